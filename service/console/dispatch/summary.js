// An answer's headline figures, and where it falls short.

import { byId, showFacts, showNotes } from "../common/dom.js";
import { clock, number, percent, pounds } from "../common/format.js";

const STAGES = { unsolved: "Not solved", solving: "Solving…", taken: "Stopped early", edited: "Out of date" };

/** `stage` is one of the STAGES, or "final". */
export function showSummary(stage, answer, notes) {
  const status = STAGES[stage] ?? (answer.status === "optimal" ? "Optimal" : "Best in time");
  showFacts(byId("facts"), [["Answer", status, stage === "edited"], ...(answer ? figures(answer) : [])]);
  showNotes(byId("shortfalls"), stage === "solving" ? [] : (answer?.shortfalls ?? []).map(shortfall));
  showNotes(byId("warnings"), [...(answer?.warnings ?? []), ...notes]);
}

function figures({ cost, gap, imbalance_mwh: missed, objective, instructions, ramps, solver }) {
  return [
    ["Cost", pounds(cost)],
    ["Proven gap", percent(gap)],
    ["Not met", missed > 0 ? `${number(missed, missed < 0.01 ? 4 : 2)} MWh` : "None", missed > 0],
    ["Objective", pounds(objective)],
    ["Units", number(new Set(instructions.map(({ unit }) => unit)).size)],
    ["Ramps", number(ramps)],
    ["Time", `${number(solver.seconds, 2)} s`],
  ];
}

function shortfall({ start, end, side, peak_mw: mw, mwh, reason }) {
  const when = start === end ? clock(start) : `${clock(start)} to ${clock(end)}`;
  const way = side === "lower" ? "below the lower" : "above the upper";
  return `${when}: up to ${number(mw, 2, 0)} MW ${way} bound, ${number(mwh, 2)} MWh. ${reason}`;
}
