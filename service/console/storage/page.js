// The storage page: a fleet and a request, from the example, a JSON request or tables.

import { exampleOf, multipart, post } from "../common/api.js";
import { byId, onSubmit } from "../common/dom.js";
import { acceptFiles, jsonObjectIn, onlyOne } from "../common/files.js";
import { fillForm, numberIn, withEdits } from "../common/forms.js";
import { Refusal } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { recalculate } from "../common/work.js";
import { showResults } from "./results.js";

const TABLES = { devices: "fleet", other_devices: "second fleet", request: "request" };
const MOST_DEVICE_STEPS = 200_000; // Past this, the chart shows the fleet's total and not each device.

let request = {};
let sources = {}; // What each part of the request came from.
let notes = {}; // What was assumed in reading each part.

function adopt(opened, from, noted = {}) {
  [request, sources, notes] = [opened, from, noted];
  byId("source").textContent = Object.values(sources).join(", ");
  fillForm(byId("terms"), request);
  byId("cross-charging").value = request.cross_charging ? "yes" : "";
  offerCrossCharging();
}

/** Only foresight can plan it. */
function offerCrossCharging() {
  const choice = byId("cross-charging");
  choice.disabled = byId("terms").elements.policy.value !== "foresight";
  if (choice.disabled) choice.value = "";
}

function edited() {
  return { ...withEdits(byId("terms"), request), cross_charging: Boolean(byId("cross-charging").value) };
}

async function openExample(signal) {
  const example = await exampleOf("/v1/storage/dispatch", { signal });
  // Its efficiency would otherwise pass to a fleet that is opened as a table.
  adopt({ ...example, efficiency: undefined }, { whole: "Example" });
  await dispatch(signal);
}

async function openRequest(file, signal) {
  const opened = await jsonObjectIn(file);
  if (!opened)
    throw new Refusal(`${file.name} is not a JSON request. If it is a table, drop it on its own button.`);
  adopt(opened, { whole: file.name });
  await dispatch(signal);
}

async function openTable(role, file, signal) {
  const { table_step_hours: step, sheet } = byId("sources").elements;
  const form = multipart({
    [role]: file,
    step_hours: step.value.trim() && numberIn(step),
    sheet: sheet.value.trim(),
  });
  const { warnings, ...tables } = await post("/v1/storage/tables", form, { signal });
  const read = Object.fromEntries(Object.entries(tables).filter(([, value]) => value !== null));
  adopt(
    { ...edited(), ...read },
    { ...sources, [role]: `${TABLES[role]} from ${file.name}` },
    { ...notes, [role]: warnings },
  );
  await dispatch(signal);
}

async function dispatch(signal) {
  const { other_devices: others, ...asked } = edited();
  if (asked.devices?.length * asked.request_mw?.length > MOST_DEVICE_STEPS) asked.totals_only = true;
  const answer = await post("/v1/storage/dispatch", asked, { signal });
  const forCurves = { ...asked, other_devices: others, totals_only: true };
  const curves = await post("/v1/storage/capability", forCurves, { signal });
  showResults(asked, answer, curves, Object.values(notes).flat());
}

for (const id of ["sources", "terms"]) onSubmit(byId(id), () => recalculate("Dispatching", dispatch));
byId("terms").elements.policy.addEventListener("change", offerCrossCharging);
byId("example").addEventListener("click", () => recalculate("Dispatching", openExample));
acceptFiles(byId("open"), (files) => recalculate("Reading", (signal) => openRequest(onlyOne(files), signal)));
for (const role of Object.keys(TABLES)) {
  const button = byId(`open-${role}`);
  const take = (files) => recalculate("Reading", (signal) => openTable(role, onlyOne(files), signal));
  acceptFiles(button, take, button);
}

await openPage("Storage");
recalculate("Dispatching", openExample);
