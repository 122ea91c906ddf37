// Keeping a tab's shift across a reload or a change of page. A real market is too large for session storage,
// so that holds only the tab's name, and IndexedDB the rest. It stores once what runs share.

import { Refusal } from "../common/problems.js";

const VERSION = 1;
const NAMED_IN = "flattop.v1.tab";
const MOST_TABS = 4; // Nothing says that a tab has closed, so the longest unused make way.

let database;
let latest;

/** The {desk, run, runs} that this tab kept, if any. */
export async function recall() {
  const tab = sessionStorage.getItem(NAMED_IN);
  if (!tab) return undefined;
  const kept = await outcome((await shifts("readonly")).get(tab));
  if (kept?.version === VERSION) return kept.shift;
  sessionStorage.removeItem(NAMED_IN); // What another version kept is not written over.
  if (!kept) throw new Refusal("the browser no longer has it");
  throw new Refusal(`it is in format ${kept.version}, and this console reads format ${VERSION}`);
}

/** Resolves to "all", or to "latest" if there was room only for the run on show, or else rejects. */
export async function keep({ desk, run, runs }) {
  const mine = (latest = { desk, run, runs });
  try {
    await write(mine);
    return "all";
  } catch (error) {
    if (error.name !== "QuotaExceededError" || mine !== latest) throw error;
  }
  // The delete stands even if the write fails, or an older state would come back as if it were the last.
  const deleted = transact((store) => store.delete(tabName()));
  await Promise.all([deleted, write({ desk, run, runs: run ? [run] : [] })]);
  return "latest";
}

async function write(shift) {
  await transact((store) => {
    store.put({ version: VERSION, saved: Date.now(), shift }, tabName());
    store.transaction.commit(); // At once, in case the page is about to go.
  });
  await transact((store) => {
    store.index("saved").getAllKeys().onsuccess = ({ target }) => {
      for (const tab of target.result.slice(0, -MOST_TABS)) store.delete(tab);
    };
  });
}

function tabName() {
  if (!sessionStorage.getItem(NAMED_IN)) {
    sessionStorage.setItem(NAMED_IN, crypto.getRandomValues(new Uint32Array(2)).join("-"));
  }
  return sessionStorage.getItem(NAMED_IN);
}

async function transact(change) {
  const store = await shifts("readwrite");
  change(store);
  return new Promise((resolve, reject) => {
    store.transaction.oncomplete = resolve;
    store.transaction.onabort = ({ target }) => reject(target.error);
  });
}

async function shifts(mode) {
  database ??= outcome(
    Object.assign(indexedDB.open("flattop", 1), {
      onupgradeneeded: ({ target }) =>
        target.result.createObjectStore("shifts").createIndex("saved", "saved"),
    }),
  );
  return (await database).transaction("shifts", mode).objectStore("shifts");
}

function outcome(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
