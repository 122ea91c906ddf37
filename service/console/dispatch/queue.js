// What there is to send, the most pressing first, and which of it is ticked to be accepted.

import { byId, element } from "../common/dom.js";
import { count, number } from "../common/format.js";
import { numberIn } from "../common/forms.js";
import { fieldRefusal } from "../common/problems.js";
import { Table, figure, text } from "../common/table.js";
import { SHAPE_COLUMNS, fuelColumn, inSendingOrder, targetOf, timeColumn } from "./acceptances.js";
import { Countdown } from "./countdown.js";
import { mwhMoved } from "./fleet.js";
import { clock } from "./time.js";

export class Queue {
  acceptances = [];
  #countdown = new Countdown(byId("queue"));
  #step = byId("rolling").elements.minutes_on;
  #ticked = new Set();
  #chosen = null;
  #fleet;
  #answer;
  #current;

  constructor(onChoose) {
    const ofInstruction = (value) => (row) => (row.place ? null : value(row.instruction));
    const columns = [
      {
        ...text(
          "No.",
          (row) => row.acceptance,
          (_, row) => this.#box(row),
        ),
        kind: "tick",
      },
      text("Unit", (row) => row.unit),
      fuelColumn((unit) => this.#fleet.fuelOf(unit)),
      timeColumn("Issue by", (row) => row.issue_by),
      text(
        "Due",
        (row) => Date.parse(row.issue_by),
        (time) => this.#countdown.to(time),
      ),
      ...SHAPE_COLUMNS,
      figure(
        "£/MWh",
        ofInstruction((each) => each.cost / mwhMoved(each)),
        2,
      ),
      figure(
        "Cost, £",
        ofInstruction((each) => each.cost),
      ),
    ];
    this.table = new Table(byId("acceptances"), "Acceptances to send", columns, onChoose);
    byId("find").addEventListener("input", () => this.#filter());
    this.#step.addEventListener("input", () => this.#tickOnly());
    byId("tick-due").addEventListener("click", () => this.#tickOnly(null));
    byId("tick-none").addEventListener("click", () => this.#tickOnly([]));
  }

  /** Only an answer that is `current` can be accepted. */
  show(fleet, answer, current) {
    const isNew = answer !== this.#answer;
    [this.#fleet, this.#answer, this.#current] = [fleet, answer, current];
    this.#countdown.follow(fleet.grid);
    if (isNew) this.acceptances = inSendingOrder(answer?.instructions ?? []);
    byId("acceptance-count").textContent = answer ? count(this.acceptances.length, "acceptance") : "";
    byId("next").replaceChildren(...this.#headline());
    this.#filter();
    this.#tickOnly(isNew ? null : this.#chosen);
  }

  /** The acceptances that are ticked, in sending order, and how far to move the window. */
  read() {
    const minutes = numberIn(this.#step);
    if (!Number.isInteger(minutes) || minutes < 0 || minutes > this.#fleet.grid.minutes) {
      throw fieldRefusal(this.#step.name, `give whole minutes from 0 to ${this.#fleet.grid.minutes}`);
    }
    return { acceptances: this.acceptances.filter((row) => this.#ticked.has(row)), minutes };
  }

  /** Ticks the rest of these units' acceptances, and says if there were any. */
  tickAllOf(units) {
    const before = this.#ticked.size;
    this.#tickOnly([...this.#ticked, ...this.acceptances.filter(({ unit }) => units.includes(unit))]);
    return this.#ticked.size > before;
  }

  /** What cannot wait for the next run. With no step, that is what must go this minute. */
  #due() {
    const nextRun = this.#fleet.grid.timeAt(Number(this.#step.value) || 1);
    return this.acceptances.filter((row) => Date.parse(row.issue_by) < nextRun);
  }

  #headline() {
    const [first] = this.acceptances;
    if (!first) return [this.#answer ? "Nothing to send" : "No answer yet"];
    const { mw, from } = targetOf(first);
    const when = [`Issue by ${clock(first.issue_by)}, `, this.#countdown.to(first.issue_by)];
    return [`${first.unit} to ${number(mw)} MW at ${clock(from)}`, element("span", {}, ...when)];
  }

  #box(row) {
    const box = element("input", {
      type: "checkbox",
      value: row.acceptance,
      "aria-label": `Accept number ${row.acceptance}`,
      onchange: () => this.#tick(row, box.checked),
    });
    Object.assign(box, { checked: this.#ticked.has(row), disabled: !this.#current });
    return element("label", {}, box, number(row.acceptance));
  }

  /** A straight acceptance needs those under it. The pieces of any other instruction go all together. */
  #tick(row, on) {
    const tied = ({ instruction, place }) =>
      instruction === row.instruction &&
      (!this.#fleet.straight || (on ? place <= row.place : place >= row.place));
    this.#tickOnly(this.acceptances.filter((each) => (tied(each) ? on : this.#ticked.has(each))));
  }

  /** Until the user has `chosen`, the ticks follow what is due. */
  #tickOnly(chosen = this.#chosen) {
    [this.#chosen, this.#ticked] = [chosen, new Set(chosen ?? this.#due())];
    for (const box of byId("acceptances").querySelectorAll("input")) {
      box.checked = this.#ticked.has(this.acceptances[box.value - 1]);
    }
    const lapsing = this.#due().filter((row) => !this.#ticked.has(row)).length;
    byId("lapsing").textContent = lapsing ? `${number(lapsing)} due but not ticked` : "";
    byId("accept").textContent = this.#ticked.size
      ? `Accept ${number(this.#ticked.size)} and roll on`
      : "Roll on";
    for (const id of ["accept", "tick-due", "tick-none"]) byId(id).disabled = !this.#current;
  }

  #filter() {
    const sought = byId("find").value.trim().toLowerCase();
    const has = (words) => words?.toLowerCase().includes(sought);
    const found = this.acceptances.filter(({ unit }) => has(unit) || has(this.#fleet.fuelOf(unit)));
    this.table.show(found, this.acceptances.length ? "No instructed unit has that in its name or fuel." : "");
  }
}
