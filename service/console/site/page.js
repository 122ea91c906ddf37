// The site page: the best contract for a generator, from the example, a JSON request or a meter export.

import { exampleOf, multipart, post } from "../common/api.js";
import { byId, onSubmit } from "../common/dom.js";
import { acceptFiles, jsonObjectIn, onlyOne } from "../common/files.js";
import { fillForm, withEdits } from "../common/forms.js";
import { fieldRefusal } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { recalculate } from "../common/work.js";
import { showResults } from "./results.js";

const SUGGESTED_CALLS_A_YEAR = 30;
const OF_ONE_SITE = ["generator_mw", "existing_mw"];

let request = {};
let meterExport = null;
let lastSized = {};

async function begin(source, opened, file, signal) {
  [request, meterExport] = [opened, file];
  byId("source").textContent = source;
  byId("hints").hidden = !file;
  byId("hints").reset();
  byId("call-rate").hidden = !file && !request.readings;
  fillForm(byId("terms"), request);
  await size(signal);
}

async function openExample(signal) {
  await begin("Example site", await exampleOf("/v1/reserve/capacity", { signal }), null, signal);
}

/**
 * An export has no terms of its own, so it takes those in the form, and nothing that is out of sight. A
 * generator and its contract belong to one site, so they pass on only if they were typed for this file.
 */
async function openFile(file, signal) {
  const opened = await jsonObjectIn(file);
  if (opened) return begin(file.name, opened, null, signal);
  const edited = withEdits(byId("terms"), request);
  const terms = Object.fromEntries(
    [...new FormData(byId("terms")).keys()].map((field) => [field, edited[field]]),
  );
  for (const field of OF_ONE_SITE)
    if ([request, lastSized].some((site) => site[field] === terms[field])) delete terms[field];
  terms.calls_per_year ??= SUGGESTED_CALLS_A_YEAR;
  await begin(file.name, terms, file, signal);
}

async function size(signal) {
  const asked = withEdits(byId("terms"), request);
  if (meterExport && asked.generator_mw === undefined) {
    byId("terms").elements.generator_mw.focus();
    throw fieldRefusal("generator_mw", "give this site's own, and check the other terms");
  }
  lastSized = asked;
  if (!meterExport) return showResults(await post("/v1/reserve/capacity", asked, { signal }), asked.bins);
  const { meters, ...hints } = Object.fromEntries(new FormData(byId("hints")));
  const names = meters.split(";").map((name) => name.trim());
  const form = multipart({ file: meterExport, terms: JSON.stringify(asked), meters: names, ...hints });
  showResults(await post("/v1/reserve/capacity/meter", form, { signal }));
}

for (const id of ["terms", "hints"]) onSubmit(byId(id), () => recalculate("Sizing", size));
byId("example").addEventListener("click", () => recalculate("Sizing", openExample));
acceptFiles(byId("open"), (files) => recalculate("Reading", (signal) => openFile(onlyOne(files), signal)));

await openPage("Site contract");
recalculate("Sizing", openExample);
