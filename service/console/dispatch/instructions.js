// The instructions as a table, and as a file.

import { byId } from "../common/dom.js";
import { downloadCsv } from "../common/download.js";
import { clock, number } from "../common/format.js";
import { Table, figure, text } from "../common/table.js";
import { mwhMoved } from "./fleet.js";

const COLUMNS = [
  text("Unit", (row) => row.unit),
  text("Issue by", (row) => Date.parse(row.issue_by), clock),
  text("Start", (row) => Date.parse(row.start), clock),
  text("End", (row) => Date.parse(row.end), clock),
  figure("Change, MW", (row) => row.peak_change_mw),
  figure("Offer, MWh", (row) => row.offer_mwh, 2),
  figure("Bid, MWh", (row) => row.bid_mwh, 2),
  figure("£/MWh", (row) => row.cost / mwhMoved(row), 2),
  figure("Cost, £", (row) => row.cost, 2),
];
const SAVED = "unit issue_by start end peak_change_mw offer_mwh bid_mwh cost settlement_cost profile".split(
  " ",
);

export class Instructions {
  #rows = null;

  constructor(onChoose) {
    this.table = new Table(byId("instructions"), "Instructions", COLUMNS, onChoose);
    byId("find").addEventListener("input", () => this.#filter());
    byId("save-csv").addEventListener("click", () => downloadCsv("instructions.csv", SAVED, this.#rows));
  }

  /** In the order in which they must be issued. */
  show(fleet, answer) {
    this.#rows = answer?.instructions.map((instruction) => rowFor(instruction, fleet));
    this.#rows?.sort((a, b) => Date.parse(a.issue_by) - Date.parse(b.issue_by));
    byId("instruction-count").textContent = answer ? number(this.#rows.length) : "";
    this.#filter();
  }

  #filter() {
    if (!this.#rows) return this.table.show([], "There is no answer yet.");
    const sought = byId("find").value.trim().toLowerCase();
    const found = this.#rows.filter(({ unit }) => unit.toLowerCase().includes(sought));
    this.table.show(found, sought ? "No instructed unit has that in its name." : "No unit is instructed.");
  }
}

function rowFor(instruction, fleet) {
  const { points } = instruction;
  const peak = fleet.change(instruction).reduce((most, mw) => (Math.abs(mw) > Math.abs(most) ? mw : most));
  return {
    ...instruction,
    start: points[0].time,
    end: points.at(-1).time,
    peak_change_mw: Math.round(peak),
    profile: points.map(({ time, mw }) => `${time} ${mw} MW`).join(" | "),
  };
}
