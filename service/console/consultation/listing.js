// The caller's consultations: a table to choose from, and those that the next can carry on from.

import { get } from "../common/api.js";
import { byId, element } from "../common/dom.js";
import { brief, clock, clockSeconds, day } from "../common/format.js";
import { Table, figure, text } from "../common/table.js";
import { ROUTE } from "./opening.js";
import { STATES } from "./results.js";

const dated = (time) => (each) => `${day(each)} ${time(each)}`;
const COLUMNS = [
  text("Id", (row) => row.id),
  text("State", (row) => STATES[row.state]),
  text("Opened, UTC", (row) => Date.parse(row.opened_at), dated(clockSeconds)),
  text("Event, UTC", (row) => Date.parse(row.start), dated(clock)),
  figure("MW", (row) => row.required_mw, 2),
  figure("Minutes", (row) => row.minutes),
];

export const isUndecided = (consultation) => ["open", "closed"].includes(consultation?.state);

export class Listing {
  #table;
  #after = "";

  constructor(onChoose) {
    this.#table = new Table(byId("listed"), "Your consultations", COLUMNS, onChoose);
    byId("after").addEventListener("change", ({ target }) => this.carryFrom(target.value));
  }

  async refresh(signal) {
    const { consultations } = await get(ROUTE, { signal });
    this.#table.show(consultations, "None yet.");
    const option = ({ id, start, required_mw: mw }) =>
      element("option", { value: id }, `${dated(clock)(start)}, ${brief(mw)} MW, ${id.slice(0, 6)}`);
    const decided = consultations.filter((each) => !isUndecided(each));
    byId("after").replaceChildren(element("option", { value: "" }, "None"), ...decided.map(option));
    byId("after").value = decided.some(({ id }) => id === this.#after) ? this.#after : "";
  }

  /** It is chosen once it is decided. */
  carryFrom(id) {
    this.#after = id;
  }

  mark(id) {
    this.#table.mark(id);
  }
}
