// The consultation page: open one or choose one, follow it to its allocation, and cancel it.

import { exampleOf, get, post } from "../common/api.js";
import { byId, onSubmit } from "../common/dom.js";
import { acceptFiles, jsonObjectIn, onlyOne } from "../common/files.js";
import { clockSeconds, count } from "../common/format.js";
import { fillForm, withEdits } from "../common/forms.js";
import { Refusal } from "../common/problems.js";
import { openPage } from "../common/shell.js";
import { attempt, pause, showBusy } from "../common/work.js";
import { Demonstration } from "./demonstration.js";
import { Listing, isUndecided } from "./listing.js";
import { ROUTE, isUnanswered, openOnce, pathOf } from "./opening.js";
import { showConsultation } from "./results.js";
import { keepTokens, showTokens, tokensOf } from "./tokens.js";

const POLL_S = 0.5;
const UNANSWERED =
  "The last request got no answer, and may have reached the providers. Asking again cannot call them twice.";

const demonstration = new Demonstration();
const listing = new Listing((id) => attempt("Fetching", (signal) => visit(id, signal)));
let request = {};
let shown = null;

const idInAddress = () => new URLSearchParams(location.search).get("id") || null;

function adopt(source, opened) {
  request = opened;
  const providers = Array.isArray(request.providers) ? request.providers : [];
  const hooked = providers.filter((provider) => provider?.webhook_url).length;
  const reach = hooked
    ? `${count(hooked, "webhook")} will really be sent`
    : "None has a webhook, so nothing is sent out";
  byId("source").textContent = source;
  byId("reach").textContent = `${count(providers.length, "provider")}. ${reach}.`;
  fillForm(byId("terms"), request);
}

/** With an id, it also shows that consultation. */
async function openExample(signal, id = null) {
  adopt("Example event", await exampleOf(ROUTE, { signal }));
  await visit(id, signal);
}

async function openFile(file, signal) {
  const opened = await jsonObjectIn(file);
  if (!opened) throw new Refusal(`${file.name} is not a JSON request for a consultation.`);
  adopt(file.name, opened);
  await visit(null, signal);
}

async function consult(signal) {
  const [terms, after, retrying] = [withEdits(byId("terms"), request), byId("after").value, isUnanswered()];
  byId("ask").disabled = true;
  const { tokens, ...opened } = await openOnce(terms, after, signal).catch(async (error) => {
    byId("ask").disabled = false;
    showNotice();
    await listing.refresh(signal).catch(() => {}); // The first failure is the one to tell.
    throw error;
  });
  keepTokens(opened.id, tokens);
  if (after) listing.carryFrom(opened.id); // Or the next would miss this one's calls.
  turnTo(opened.id);
  if (retrying) showNotice(`It opened at ${clockSeconds(opened.opened_at)} UTC. Nobody was asked twice.`);
  await follow(opened, signal);
}

async function visit(id, signal) {
  turnTo(id);
  await listing.refresh(signal);
  if (id) await follow(await get(pathOf(id), { signal }), signal);
}

/** Clears the page for this consultation, or for none, and puts it in the address. */
function turnTo(id) {
  if (id !== idInAddress())
    history.pushState(null, "", id ? `?${new URLSearchParams({ id })}` : location.pathname);
  shown = null;
  for (const part of ["consultation", "demonstration", "tokens-panel"]) byId(part).hidden = true;
  [byId("ask").disabled, byId("cancel").disabled] = [false, true];
  if (id) demonstration.begin(pathOf(id), tokensOf(id));
  listing.mark(id);
  showNotice();
}

/** The consultation goes on whether or not the page can see it, so a lost connection is waited out. */
async function follow(consultation, signal) {
  let listed;
  show(consultation);
  while (listed !== shown.state || isUndecided(shown)) {
    try {
      if (listed === shown.state) {
        await pause(POLL_S);
        show(await get(pathOf(consultation.id), { signal }));
      } else {
        await listing.refresh(signal);
        listed = shown.state;
      }
      showBusy(isUndecided(shown) ? "Waiting for replies" : "Fetching");
    } catch (error) {
      if (signal.aborted || !(error instanceof Refusal) || error.status < 500) throw error;
      showBusy("The service is not answering, so this may be out of date. Trying again");
      await pause(POLL_S);
      signal.throwIfAborted();
    }
  }
}

/** Asking is off until the one on show is decided, so that a second press cannot ask everyone twice. */
function show(consultation) {
  if (JSON.stringify(consultation) === JSON.stringify(shown)) return;
  if (!shown) showTokens(consultation);
  shown = consultation;
  byId("ask").disabled = isUndecided(shown);
  byId("cancel").disabled = ["cancelled", "expired"].includes(shown.state);
  demonstration.show(shown);
  showConsultation(shown);
}

function showNotice(text = isUnanswered() ? UNANSWERED : "") {
  byId("asked-once").textContent = text;
}

async function cancel(signal) {
  await follow(await post(`${pathOf(shown.id)}/cancel`, undefined, { signal }), signal);
}

const revisit = () => attempt("Fetching", (signal) => visit(idInAddress(), signal));

onSubmit(byId("terms"), () => attempt("Asking", consult));
byId("cancel").addEventListener("click", () => attempt("Cancelling", cancel));
byId("example").addEventListener("click", () => attempt("Fetching the example", openExample));
byId("refresh").addEventListener("click", revisit);
addEventListener("popstate", revisit);
acceptFiles(byId("open"), (files) => attempt("Reading", (signal) => openFile(onlyOne(files), signal)));

await openPage("Consultation");
attempt("Fetching the example", (signal) => openExample(signal, idInAddress()));
