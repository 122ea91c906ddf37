// The dispatch page: get a request, solve it as a stream, accept what is due, and roll on.

import { byId, onSubmit, showNotes } from "../common/dom.js";
import { downloadJson } from "../common/download.js";
import { acceptFiles, jsonObjectIn } from "../common/files.js";
import { fillForm, withForm } from "../common/forms.js";
import { Refusal, clearProblems, showProblem } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { attempt, showBusy, stopWork } from "../common/work.js";
import { inSendingOrder, saveAcceptances } from "./acceptances.js";
import { BoundaryEditor } from "./boundary-editor.js";
import { ElexonImport, holdsRows } from "./elexon.js";
import { Grid } from "./grid.js";
import { keep, recall } from "./keeping.js";
import { exampleDesk, fileDesk } from "./opening.js";
import { holding, leavingOut, released, requestOf } from "./overrides.js";
import { RequirementEditor } from "./requirement.js";
import { Unlawful, rolledOn } from "./rolling.js";
import { Shift } from "./shift.js";
import { isBritish, useBritishTime } from "./time.js";
import { View } from "./view.js";

const REDRAW_MS = 300; // Answers can come faster than they are worth drawing.

const shift = new Shift(changed);
const editor = new RequirementEditor(edited);
const elexon = new ElexonImport((desk, signal) => begin(desk, "Opened", signal));
const boundaries = new BoundaryEditor((list, why) =>
  solveWith((desk) => ({ ...desk, request: { ...desk.request, boundaries: list } }), why),
);
const view = new View({
  leaveOut: (id) => solveWith((desk) => leavingOut(desk, id), `Left out ${id}`),
  hold: (id) => solveWith((desk) => holding(desk, id, shift.run.answer.instructions), `Held ${id}`),
  release: (id) => solveWith((desk) => released(desk, id), `Released ${id}`),
  editBoundary: (id) => boundaries.open(shift.desk.request, id),
  goBack(run) {
    stopWork();
    clearProblems();
    takeUp(run.desk, run);
  },
});

let redraw = null;
let drawing = null;

function changed(passing) {
  if (passing && shift.stage === "improving") return void (redraw ??= setTimeout(draw, REDRAW_MS));
  drawing ??= Promise.resolve().then(draw); // Once, for several changes made together.
  if (!passing) save();
}

function draw() {
  clearTimeout(redraw);
  redraw = drawing = null;
  byId("solve").disabled = false;
  byId("take").hidden = shift.stage !== "improving";
  for (const id of ["save-csv", "save-json", "save-request"]) byId(id).disabled = !shift.current;
  view.show(shift);
}

async function save() {
  const notes = await keep(shift).then(
    (kept) => (kept === "all" ? [] : ["The browser is short of room, so a reload will keep only this run."]),
    (error) => [
      `The browser cannot keep this page, so a reload will lose it: ${error.message || error.name}`,
    ],
  );
  showNotes(byId("keeping"), notes);
}

async function resume(signal) {
  let lost;
  const kept = await recall().catch((error) => void (lost = error));
  signal.throwIfAborted();
  if (lost) showProblem(new Refusal(`This tab's last dispatch cannot be brought back: ${lost.message}.`));
  if (!kept) return openExample(signal);
  shift.runs = kept.runs;
  if (kept.run) takeUp(kept.desk, kept.run);
  else await begin(kept.desk, "Reloaded", signal);
}

async function openExample(signal) {
  const desk = await exampleDesk(signal);
  elexon.close();
  await begin(desk, "Opened", signal);
}

async function openFiles(files, signal) {
  const opened = files.length === 1 && (await jsonObjectIn(files[0]));
  if (!opened || holdsRows(opened)) return elexon.open(files, signal);
  const desk = await fileDesk(files[0].name, opened, signal);
  elexon.close();
  await begin(desk, "Opened", signal);
}

function takeUp(desk, run) {
  editor.show(new Grid(desk.request), desk.request.requirement);
  fillForm(byId("solving"), desk.request);
  shift.moveTo(desk, run);
}

function begin(desk, why, signal) {
  takeUp(desk);
  showBusy("Solving");
  return shift.solve(desk, why, signal);
}

/** The desk with what the forms now say, or a Refusal that names the input at fault. */
function asTyped(desk) {
  const request = withForm(byId("solving"), { ...desk.request, requirement: editor.read() });
  return { ...desk, request };
}

/** Even an edit that cannot be read puts the answer out of date. */
function edited(requirement = shift.desk.request.requirement) {
  stopWork();
  shift.edit({ ...shift.desk, request: { ...shift.desk.request, requirement } });
}

function solveWith(change, why) {
  const slotFor = ({ message }) => byId(message.includes("requirement") ? "requirement-problem" : "problem");
  const work = async (signal) => {
    if (change) shift.edit(change(shift.desk));
    await shift.solve(asTyped(shift.desk), why, signal);
  };
  attempt("Solving", work, (error) => showProblem(error, slotFor(error)));
}

function rollOn() {
  const work = async (signal) => {
    const chosen = view.queue.read();
    const desk = await rolledOn(asTyped(shift.desk), chosen, signal);
    await begin(desk, `Sent ${chosen.acceptances.length}, on ${chosen.minutes} min`, signal);
    if (document.activeElement === document.body) byId("accept").focus({ preventScroll: true });
  };
  attempt("Rolling on", work, (error) => {
    const slot = byId("rolling-problem");
    showProblem(error, slot);
    if (error instanceof Unlawful && view.queue.tickAllOf(error.units)) {
      showProblem(
        new Refusal("Nothing was accepted. The rest for these units is now ticked: try again."),
        slot,
      );
    }
  });
}

for (const id of ["solving", "requirement"]) {
  onSubmit(byId(id), () => solveWith(null, shift.stage === "edited" ? "Edited" : "Solved again"));
}
onSubmit(byId("rolling"), rollOn);
// A quick solve can finish between the two clicks of a double click, and the second would accept it unread.
byId("accept").addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
byId("ramps").addEventListener("change", () => edited());
byId("take").addEventListener("click", () => {
  stopWork();
  byId("solve").focus();
});
byId("british").checked = isBritish();
byId("british").addEventListener("change", ({ target }) => {
  useBritishTime(target.checked);
  if (!shift.desk) return;
  editor.showTimes();
  draw();
});
byId("example").addEventListener("click", () => attempt("Fetching the example", openExample));
byId("save-csv").addEventListener("click", () =>
  saveAcceptances("acceptances.csv", inSendingOrder(shift.run.answer.instructions)),
);
byId("save-sent").addEventListener("click", () => saveAcceptances("sent.csv", shift.desk.sent));
byId("save-json").addEventListener("click", () => downloadJson("dispatch.json", shift.run.answer));
byId("save-request").addEventListener("click", () => downloadJson("request.json", requestOf(shift.desk)));
acceptFiles(byId("open"), (files) => attempt("Reading", (signal) => openFiles(files, signal)));

await openPage("Dispatch");
attempt("Opening", resume);
