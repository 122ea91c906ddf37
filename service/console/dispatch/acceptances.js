// Acceptances as a control engineer reads them: from and to, in the order of sending.

import { downloadCsv } from "../common/download.js";
import { number } from "../common/format.js";
import { figure, text } from "../common/table.js";
import { clock, span } from "./time.js";

const SAVED = ["acceptance", "unit", "issue_by", "from_time", "from_mw", "to_time", "to_mw"];

/** An instruction's acceptances stay together, since each is laid over those before it. */
export function inSendingOrder(instructions) {
  return instructions
    .toSorted((a, b) => Date.parse(a.issue_by) - Date.parse(b.issue_by))
    .flatMap((instruction) =>
      instruction.acceptances.map((points, place) => ({ instruction, place, points })),
    )
    .map((each, at) => ({
      ...each,
      acceptance: at + 1,
      unit: each.instruction.unit,
      issue_by: each.instruction.issue_by,
    }));
}

/** The straight lines that make up an acceptance. */
export function linesOf({ acceptance, unit, issue_by, points }) {
  return points.slice(1).map((to, at) => ({
    ...{ acceptance, unit, issue_by },
    ...{ from_time: points[at].time, from_mw: points[at].mw, to_time: to.time, to_mw: to.mw },
  }));
}

export const saveAcceptances = (name, acceptances) => downloadCsv(name, SAVED, acceptances.flatMap(linesOf));

/** The level that it is sent to, and when it is there: its flat, or else its furthest turn. */
export function targetOf({ points }) {
  const flat = points.findIndex(({ mw }, at) => mw === points[at + 1]?.mw);
  if (flat >= 0) return { mw: points[flat].mw, from: points[flat].time, to: points[flat + 1].time };
  const turns = points.filter(({ mw }, at) => (mw - points[at - 1]?.mw) * (mw - points[at + 1]?.mw) > 0);
  const away = ({ mw }) => Math.abs(mw - points[0].mw);
  const { mw, time } = turns.sort((a, b) => away(b) - away(a))[0] ?? points.at(-1);
  return { mw, from: time, to: time };
}

export const timeColumn = (title, time) => ({
  ...text(title, (row) => Date.parse(time(row)), clock),
  kind: "number",
});

export const fuelColumn = (fuelOf) => ({ ...text("Fuel", ({ unit }) => fuelOf(unit)), kind: "fuel" });

export const SHAPE_COLUMNS = [
  timeColumn("From", ({ points }) => points[0].time),
  figure("MW", ({ points }) => points[0].mw),
  {
    ...text(
      "Target, MW",
      (row) => targetOf(row).mw,
      (mw) => number(mw),
    ),
    kind: "number target",
  },
  text(
    "At target",
    (row) => Date.parse(targetOf(row).from),
    (from, row) => span(from, targetOf(row).to),
  ),
  timeColumn("To", ({ points }) => points.at(-1).time),
  figure("MW", ({ points }) => points.at(-1).mw),
];
