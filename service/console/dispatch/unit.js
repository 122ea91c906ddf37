// One unit: its base, its limits, and its instructions between them.

import { DASHED, DOTTED, Figure, area, axis, line, marks, points } from "../common/charts.js";
import { byId, element, showFacts, showNotes } from "../common/dom.js";
import { brief, greatest, least } from "../common/format.js";
import { BLUE, GREEN, INK, ORANGE, PINK, SLATE, faint } from "../common/palette.js";
import { Table, figure } from "../common/table.js";
import { linesOf, timeColumn } from "./acceptances.js";
import { valuesAt } from "./grid.js";

const COLUMNS = [
  figure("No.", (row) => row.acceptance),
  timeColumn("From", (row) => row.from_time),
  figure("MW", (row) => row.from_mw),
  timeColumn("To", (row) => row.to_time),
  figure("MW", (row) => row.to_mw),
];
const ACTIONS = { offers: "Offers only", bids: "Bids only", none: "None" };

export class UnitView {
  #figure = new Figure(byId("unit-chart"), "The chosen unit's base, limits and instructions");
  #lines = new Table(byId("unit-lines"), "The lines of its acceptances", COLUMNS);

  constructor(onChoose) {
    byId("unit").addEventListener("change", ({ target }) => onChoose(target.value));
  }

  list(fleet) {
    const ids = [...fleet.units.keys()].sort();
    byId("unit").replaceChildren(...ids.map((id) => element("option", { value: id }, id)));
    byId("unit-panel").hidden = !ids.length;
  }

  show(fleet, id, answer, acceptances) {
    const unit = fleet.units.get(id);
    if (!unit) return;
    const own = (records) => records?.filter((record) => record.unit === id) ?? [];
    const instructions = own(answer?.instructions);
    const issued = instructions.map(({ issue_by: time }) => fleet.grid.minuteOf(time));
    const series = [...instructed(fleet, id, instructions, issued), ...declared(unit, fleet.levels(id))];
    this.#figure.draw(
      series,
      fleet.grid.axis(least([0, ...issued])),
      axis("Output, MW", { beginAtZero: true, grace: "4%" }),
    );
    byId("unit").value = id;
    showFacts(byId("unit-facts"), dynamics(unit, fleet));
    this.#lines.show(own(acceptances).flatMap(linesOf), "It has nothing to send.");
    const skipped = own(answer?.explanation?.merit_order).filter(({ skip }) => skip);
    showNotes(
      byId("unit-skips"),
      skipped.map(({ skip }) => skip.reason),
    );
  }
}

function instructed(fleet, id, instructions, issued) {
  if (!instructions.length) return [];
  const { base } = fleet.levels(id);
  const [{ mw: change }] = fleet.layers(instructions);
  const gap = ({ x }) => ({ x, y: null });
  const corners = instructions.map((each) => fleet.grid.corners(each.points));
  return [
    line(
      "Instruction",
      corners.flatMap((each) => [...each, gap(each.at(-1))]),
      BLUE,
      { borderWidth: 2, pointRadius: 2 },
    ),
    marks(
      "Issue by",
      points(
        issued.map((minute) => base[Math.max(minute, 0)]),
        issued,
      ),
      ORANGE,
      "rectRot",
    ),
    area("", points(base.map((mw, minute) => mw + change[minute])), faint(BLUE), { fill: "+1" }),
  ];
}

function declared(unit, { base, notified, top, bottom }) {
  const level = (label, mw) => mw && line(label, points(base.map(() => mw)), GREEN, { borderDash: DOTTED });
  return [
    line("Base", points(base), INK, { borderDash: DASHED }),
    notified.some((mw, at) => mw !== base[at]) &&
      line("PN", points(notified), PINK, { borderDash: [8, 3, 2, 3] }),
    line("MEL", points(top), SLATE, { borderWidth: 1 }),
    line(bottom.some(Boolean) ? "MIL" : "", points(bottom), SLATE, { borderWidth: 1 }),
    level("SEL", unit.stable_export_limit),
    level("SIL", unit.stable_import_limit),
  ];
}

function dynamics(unit, { grid, boundaries }) {
  const rates = (ramp) =>
    Array.isArray(ramp) ? ramp.map(({ rate }) => brief(rate)).join(", ") : brief(ramp);
  const minutes = (...fields) => `${fields.map((field) => unit[field] ?? 0).join(" / ")} min`;
  const volumes = [unit.max_offer_mwh, unit.max_bid_mwh].map((limit) => volume(limit, grid));
  const behind = boundaries.filter(({ factors }) => factors.get(unit.id)).map(({ id }) => id);
  return [
    unit.fuel && ["Fuel", unit.fuel],
    behind.length && ["Behind", behind.join(", ")],
    ["Ramp up / down", `${rates(unit.ramp_up)} / ${rates(unit.ramp_down)} MW/min`],
    ["NTO / NTB / NDZ", minutes("notice_to_offer", "notice_to_bid", "notice_to_deviate_from_zero")],
    ["MZT / MNZT", minutes("min_zero_time", "min_non_zero_time")],
    ["Flat top", `${unit.min_flat_top ?? 1} min`],
    volumes.some((each) => each !== "–") && ["Offer / bid left", `${volumes.join(" / ")} MWh`],
    ACTIONS[unit.actions] && ["Actions", ACTIONS[unit.actions]],
    unit.all_or_nothing && ["Loading", "All or nothing"],
  ];
}

/** A profile is given by its least and its most in the window. */
function volume(limit, grid) {
  if (!Array.isArray(limit)) return brief(limit);
  const corners = limit.map(({ time, mwh }) => ({ x: grid.minuteOf(time), y: mwh }));
  const levels = grid.points.flatMap((minute) => valuesAt(corners, minute));
  return [...new Set([least(levels), greatest(levels)].map(brief))].join(" to ");
}
