// The dispatch page: get a request, solve it as a stream, and save the answer.

import { answers, get, post } from "../common/api.js";
import { byId, onSubmit } from "../common/dom.js";
import { downloadJson } from "../common/download.js";
import { acceptFiles, jsonObjectIn } from "../common/files.js";
import { fillForm, withEdits } from "../common/forms.js";
import { Refusal, showProblem } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { attempt, showBusy, stopWork } from "../common/work.js";
import { ElexonImport, holdsRows } from "./elexon.js";
import { Fleet } from "./fleet.js";
import { RequirementEditor } from "./requirement.js";
import { View } from "./view.js";

const DEADLINE_S = 5; // For a request that the page makes: long enough to watch the search.
const REDRAW_MS = 300; // Answers can come faster than they are worth drawing.

const view = new View();
const editor = new RequirementEditor(edited);
const elexon = new ElexonImport((made, notes, signal) =>
  begin("Elexon files", ownRequest(made), notes, signal),
);

let request; // As it was opened.
let run; // The latest solve: its stage, requirement, request, answer and history.
let redraw = null;

/** Its own zone keeps it from replacing the warm start of a real one. */
function ownRequest(made) {
  return { ...made, zone: "console", options: { ...made.options, deadline_s: DEADLINE_S } };
}

async function openExample(signal) {
  const example = await get("/v1/dispatch/example", { signal });
  elexon.close();
  await begin("Synthetic fleet", ownRequest(example), [], signal);
}

async function openFiles(files, signal) {
  const opened = files.length === 1 && (await jsonObjectIn(files[0]));
  if (!opened || holdsRows(opened)) return elexon.open(files, signal);
  await validate(files[0].name, opened, signal);
  elexon.close();
  await begin(files[0].name, opened, [], signal);
}

/** The checker judges a request without solving it, so nothing is drawn from a bad one. */
function validate(name, opened, signal) {
  return post("/v1/dispatch/check", { request: opened, instructions: [] }, { signal }).catch((refusal) => {
    const inFile = (error) => ({
      ...error,
      field: error.field.replace(/^request\./, `${name}: `).replace(/^request$/, name),
    });
    throw new Refusal(refusal.message, refusal.errors?.map(inFile));
  });
}

async function begin(source, opened, notes, signal) {
  request = opened;
  const fleet = new Fleet(request);
  view.open(source, fleet, notes);
  editor.show(fleet.grid, request.requirement);
  fillForm(byId("solving"), request);
  run = { stage: "unsolved", requirement: request.requirement, history: [] };
  await solve(signal);
}

async function solve(signal) {
  const asked = withEdits(byId("solving"), { ...request, requirement: editor.read() });
  const sent = { ...asked, options: { ...asked.options, explain: true } };
  const earlier = run;
  const mine = { stage: "solving", requirement: sent.requirement, request: sent, history: [] };
  run = mine;
  showBusy("Solving");
  draw();
  try {
    for await (const { answer, final } of answers("/v1/dispatch/stream", sent, { signal })) {
      mine.answer = answer;
      mine.history.push({ objective: answer.objective, bound: answer.bound, seconds: answer.solver.seconds });
      if (final) mine.stage = "final";
      redraw ??= setTimeout(draw, REDRAW_MS);
    }
  } finally {
    if (mine.stage === "solving") {
      mine.stage = mine.answer ? "taken" : "unsolved";
      if (!mine.answer && run === mine) run = earlier; // A refusal does not cost the answer before it.
    }
    draw();
  }
}

function edited(requirement) {
  if (JSON.stringify(requirement) === JSON.stringify(run.requirement)) return;
  stopWork();
  Object.assign(run, { requirement, stage: run.answer ? "edited" : "unsolved" });
  draw();
}

function draw() {
  clearTimeout(redraw);
  redraw = null;
  const solving = run.stage === "solving";
  byId("solve").disabled = false;
  byId("take").disabled = !solving || !run.answer;
  for (const id of ["save-csv", "save-json", "save-request"]) byId(id).disabled = solving || !run.answer;
  view.show(run);
}

function solveAgain() {
  const slotFor = ({ message }) => byId(message.includes("requirement") ? "requirement-problem" : "problem");
  attempt("Solving", solve, (error) => showProblem(error, slotFor(error)));
}

for (const id of ["solving", "requirement"]) onSubmit(byId(id), solveAgain);
byId("take").addEventListener("click", () => {
  stopWork();
  byId("solve").focus();
});
byId("example").addEventListener("click", () => attempt("Fetching the example", openExample));
byId("save-json").addEventListener("click", () => downloadJson("dispatch.json", run.answer));
byId("save-request").addEventListener("click", () => downloadJson("request.json", run.request));
acceptFiles(byId("open"), (files) => attempt("Reading", (signal) => openFiles(files, signal)));

await openPage("Dispatch");
attempt("Fetching the example", openExample);
