// What a run changed from the one that it was made from, and what that cost.

import { byId } from "../common/dom.js";
import { count, greatest, number, pounds, sum } from "../common/format.js";
import { Table, figure, text } from "../common/table.js";

const COLUMNS = [
  text("Unit", (row) => row.unit),
  text("Instruction", (row) => row.change),
  figure("Was, MWh", (row) => row.was, 2),
  figure("Now, MWh", (row) => row.now, 2),
  figure("Extra cost, £", (row) => row.cost),
];

export class Changes {
  constructor(onChoose) {
    this.table = new Table(byId("changed-units"), "Units whose instructions changed", COLUMNS, onChoose);
  }

  show(before, run) {
    byId("changes").hidden = !before;
    if (!before) return;
    const [was, now] = [before.answer, run.answer];
    const rows = changedUnits(was.instructions, now.instructions);
    const energy = (field, name) =>
      Math.abs(now[field] - was[field]) >= 0.005 &&
      `${moreOrLess(now[field] - was[field], (mwh) => `${number(mwh, 2)} MWh`)} ${name}`;
    const parts = [
      Math.abs(now.cost - was.cost) < 0.5
        ? "the same cost"
        : `costs ${moreOrLess(now.cost - was.cost, pounds)}`,
      energy("imbalance_mwh", "not met"),
      energy("overload_mwh", "overload"),
      `${count(rows.length, "unit")} changed`,
    ];
    byId("change-summary").textContent =
      `${run.why}. Against run ${before.number}: ${parts.filter(Boolean).join(", ")}.${doubt(was, now)}`;
    this.table.show(rows, "Every instruction is as it was.");
  }
}

const moreOrLess = (change, written) => `${written(Math.abs(change))} ${change > 0 ? "more" : "less"}`;

/** Short of the optimum, part of any difference is the search's. */
function doubt(...answers) {
  if (answers.some(({ bound }) => bound === null)) return " Not both runs have a bound.";
  const most = greatest(answers.map(({ objective, bound }) => objective - bound));
  return most < 0.5 ? "" : ` Each is within ${pounds(most)} of its best.`;
}

/** The greatest change of cost first. */
function changedUnits(earlier, later) {
  const [before, after] = [earlier, later].map((each) => Map.groupBy(each, ({ unit }) => unit));
  const shape = (own) => JSON.stringify(own.map(({ points }) => points));
  const mwh = (own) => sum(own.map((each) => each.offer_mwh - each.bid_mwh));
  const cost = (own) => sum(own.map((each) => each.cost));
  const rows = [...new Set([...before.keys(), ...after.keys()])].flatMap((unit) => {
    const [was, now] = [before.get(unit) ?? [], after.get(unit) ?? []];
    if (shape(was) === shape(now)) return [];
    const change = !was.length ? "New" : now.length ? "Changed" : "Dropped";
    return { unit, change, was: mwh(was), now: mwh(now), cost: cost(now) - cost(was) };
  });
  return rows.sort((a, b) => Math.abs(b.cost) - Math.abs(a.cost));
}
