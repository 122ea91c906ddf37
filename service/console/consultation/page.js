// The consultation page: open one, follow it to its allocation, and cancel it.

import { exampleOf, get, post } from "../common/api.js";
import { byId, onSubmit } from "../common/dom.js";
import { acceptFiles, jsonObjectIn, onlyOne } from "../common/files.js";
import { count } from "../common/format.js";
import { fillForm, withEdits } from "../common/forms.js";
import { Refusal } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { attempt, pause, showBusy } from "../common/work.js";
import { Demonstration } from "./demonstration.js";
import { showConsultation } from "./results.js";

const ROUTE = "/v1/reserve/consultations";
const POLL_S = 0.5;

const demonstration = new Demonstration();
let request = {};
let path; // Of the consultation on show.

function adopt(source, opened) {
  request = opened;
  const providers = Array.isArray(request.providers) ? request.providers : [];
  const hooked = providers.filter((provider) => provider?.webhook_url).length;
  const reach = hooked
    ? `${count(hooked, "webhook")} will really be sent`
    : "None has a webhook, so nothing is sent out";
  byId("source").textContent = source;
  byId("reach").textContent = `${count(providers.length, "provider")}. ${reach}.`;
  byId("consultation").hidden = byId("demonstration").hidden = byId("cancel").disabled = true;
  fillForm(byId("terms"), request);
}

async function openExample(signal) {
  adopt("Example event", await exampleOf(ROUTE, { signal }));
}

async function openFile(file) {
  const opened = await jsonObjectIn(file);
  if (!opened) throw new Refusal(`${file.name} is not a JSON request for a consultation.`);
  adopt(file.name, opened);
}

/** The button is off until this one is decided, so that a second press cannot ask everyone twice. */
async function consult(signal) {
  byId("ask").disabled = true;
  try {
    await follow(await post(ROUTE, withEdits(byId("terms"), request), { signal }), signal);
  } finally {
    byId("ask").disabled = false;
  }
}

async function follow({ tokens, ...opened }, signal) {
  path = `${ROUTE}/${encodeURIComponent(opened.id)}`;
  demonstration.begin(path, tokens);
  show(opened);
  showBusy("Waiting for replies");
  let shown = opened;
  while (["open", "closed"].includes(shown.state)) {
    await pause(POLL_S);
    const latest = await get(path, { signal });
    if (JSON.stringify(latest) !== JSON.stringify(shown)) show(latest);
    shown = latest;
  }
}

async function cancel(signal) {
  show(await post(`${path}/cancel`, undefined, { signal }));
}

function show(consultation) {
  byId("cancel").disabled = ["cancelled", "expired"].includes(consultation.state);
  demonstration.show(consultation);
  showConsultation(consultation);
}

onSubmit(byId("terms"), () => attempt("Asking", consult));
byId("cancel").addEventListener("click", () => attempt("Cancelling", cancel));
byId("example").addEventListener("click", () => attempt("Fetching the example", openExample));
acceptFiles(byId("open"), (files) => attempt("Reading", () => openFile(onlyOne(files))));

await openPage("Consultation");
attempt("Fetching the example", openExample);
