// Making a request from Elexon's files: what they hold, a window to choose, and what had to be assumed.

import { multipart, post } from "../common/api.js";
import { byId, onSubmit, showNotes } from "../common/dom.js";
import { acceptFiles } from "../common/files.js";
import { clock, day, greatest, least } from "../common/format.js";
import { showProblem } from "../common/problems.js";
import { Table, figure, text } from "../common/table.js";
import { attempt } from "../common/work.js";
import { AS_SENT, ownDesk } from "./opening.js";

const moment = (time) => (time ? `${day(time)} ${clock(time)}` : "");
const COLUMNS = [
  text("File", (row) => row.file),
  text("Dataset", (row) => row.dataset),
  figure("Rows", (row) => row.rows),
  figure("Units", (row) => row.units),
  text("From, UTC", (row) => row.first, moment),
  text("To, UTC", (row) => row.last, moment),
];
const LONGEST_SUGGESTED_MINUTES = 60;

/** Whether a JSON object is Elexon's rows, under whichever key, and not a request. */
export const holdsRows = (opened) =>
  "data" in opened ||
  (!("units" in opened) && /"(bmUnit|nationalGridBmUnit)":/i.test(JSON.stringify(opened)));

export class ElexonImport {
  #form = byId("elexon");
  #table = new Table(byId("inventory"), "What the files hold", COLUMNS);
  #files;

  /** `onDesk(desk, signal)` is given the desk for each request that is made. */
  constructor(onDesk) {
    const work = async (signal) => {
      const imported = await post("/v1/elexon/import", this.#fields(), { signal });
      this.#form.hidden = true;
      byId("rewindow").hidden = false;
      const market = { source: "Elexon files", notes: assumptions(imported) };
      await onDesk(ownDesk(market, imported.request), signal);
    };
    const refused = (error) => showProblem(error, byId(this.#form.hidden ? "problem" : "elexon-problem"));
    onSubmit(this.#form, () => attempt("Making the request", work, refused));
    const add = (files) => attempt("Reading", (signal) => this.#add(files, signal), refused);
    acceptFiles(byId("elexon-add"), add, this.#form);
    byId("rewindow").addEventListener("click", () => this.#ask());
    byId("elexon-close").addEventListener("click", () => (this.#form.hidden = true));
  }

  async open(files, signal) {
    const contents = await this.#list(files, signal);
    this.#form.elements.sheet.value = "";
    this.#suggestWindow(contents);
    this.#ask();
  }

  close() {
    this.#form.hidden = byId("rewindow").hidden = true;
  }

  /** A file takes the place of an earlier one of its name, and the window stays as it was typed. */
  async #add(files, signal) {
    const others = this.#files.filter((old) => !files.some(({ name }) => name === old.name));
    const contents = await this.#list([...others, ...files], signal);
    if (!this.#form.elements.start.value) this.#suggestWindow(contents);
  }

  async #list(files, signal) {
    const { contents, warnings } = await post("/v1/elexon/files", multipart({ files }), { signal });
    this.#files = files;
    this.#table.show(contents);
    showNotes(byId("elexon-warnings"), warnings);
    return contents;
  }

  #ask() {
    this.#form.hidden = false;
    this.#form.elements.start.focus();
  }

  #suggestWindow(contents) {
    const prices = contents.filter(({ dataset }) => dataset === "BOD");
    const { start, minutes } = this.#form.elements;
    const from = least(prices.map(({ first }) => Date.parse(first)));
    const to = greatest(prices.map(({ last }) => Date.parse(last)));
    start.value = prices.length ? `${new Date(from).toISOString().slice(0, 16)}Z` : "";
    minutes.value = prices.length ? Math.min((to - from) / 60_000, LONGEST_SUGGESTED_MINUTES) : "";
  }

  #fields() {
    const { fuels, ...window } = Object.fromEntries(new FormData(this.#form));
    const options = JSON.stringify(AS_SENT);
    return multipart({
      ...window,
      options,
      volume_profiles: true,
      fuels: fuels.split(/[,\s]+/),
      files: this.#files,
    });
  }
}

function assumptions({ warnings, left_out: leftOut, defaults }) {
  return [
    ...warnings,
    ...leftOut.map(({ unit, reason }) => `${unit} is left out: ${reason}`),
    ...defaults.map(
      ({ unit, fuel, values }) => `${unit} has ${fuel} defaults for ${Object.keys(values).join(", ")}.`,
    ),
  ];
}
