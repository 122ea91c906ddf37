// The VPP page: a day's bid, from the example, a JSON request, or a plant and its tables.

import { exampleOf, multipart, post } from "../common/api.js";
import { byId, onSubmit } from "../common/dom.js";
import { acceptFiles, jsonObjectIn, onlyOne } from "../common/files.js";
import { fillForm, withEdits } from "../common/forms.js";
import { Refusal } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { recalculate } from "../common/work.js";
import { showResults } from "./results.js";

let request = {};
let notes = [];
let upload = null; // The files that the request was made from, to which scenarios can be added.

async function begin(source, opened, warnings, signal) {
  [request, notes] = [opened, warnings];
  byId("source").textContent = source;
  fillForm(byId("terms"), request);
  await bid(signal);
}

async function openExample(signal) {
  const example = await exampleOf("/v1/vpp/bid", { signal });
  upload = null;
  await begin(example.name ?? "Example", example, [], signal);
}

async function openFiles(files, signal) {
  const objects = await Promise.all(files.map(jsonObjectIn));
  const plants = files.filter((_, at) => objects[at]);
  if (plants.length !== 1)
    throw new Refusal("Give one JSON file, the request or the plant, along with any tables.");
  upload = { plant: plants[0], tables: files.filter((_, at) => !objects[at]) };
  await assemble(upload, signal);
}

async function openScenarios(scenarios, signal) {
  if (!upload) throw new Refusal("Open the plant that these scenarios are for, and then add them.");
  await assemble({ ...upload, scenarios }, signal);
}

async function assemble(files, signal) {
  const sheet = byId("sheets").value.split(";").map((name) => name.trim());
  const assembled = await post("/v1/vpp/tables", multipart({ ...files, sheet }), { signal });
  const names = Object.values(files)
    .flat()
    .map(({ name }) => name);
  await begin(names.join(", "), assembled.request, assembled.warnings, signal);
}

async function bid(signal) {
  showResults(await post("/v1/vpp/bid", withEdits(byId("terms"), request), { signal }), notes);
}

onSubmit(byId("terms"), () => recalculate("Bidding", bid));
byId("example").addEventListener("click", () => recalculate("Bidding", openExample));
acceptFiles(byId("open"), (files) => recalculate("Bidding", (signal) => openFiles(files, signal)));
acceptFiles(
  byId("open-scenarios"),
  (files) => recalculate("Bidding", (signal) => openScenarios(onlyOne(files), signal)),
  byId("open-scenarios"),
);

await openPage("VPP");
recalculate("Bidding", openExample);
