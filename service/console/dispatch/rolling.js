// Accepting acceptances and moving the window on, which gives the desk for the next run.

import { post } from "../common/api.js";
import { Refusal } from "../common/problems.js";
import { Grid } from "./grid.js";
import { eitherWay, judge } from "./judging.js";

/** Part of a lawful answer need not be lawful: a short run may rely on a later one, say. */
export class Unlawful extends Refusal {
  constructor(violations) {
    super(
      "Nothing was accepted.",
      violations.map(({ unit, message }) => ({ field: unit, message })),
    );
    this.units = violations.map(({ unit }) => unit);
  }
}

export async function rolledOn(desk, { acceptances, minutes }, signal) {
  const { request } = desk;
  const taken = Map.groupBy(acceptances, ({ instruction }) => instruction);
  const instructions = [...taken].map(([whole, own]) =>
    own.length === whole.acceptances.length
      ? whole
      : { unit: whole.unit, acceptances: own.map(({ points }) => points) },
  );
  const { violations, cost } = await judge(request, instructions, signal);
  if (violations.length) throw new Unlawful(violations);
  const body = { request: eitherWay(request), instructions, minutes };
  const next = await post("/v1/dispatch/advance", body, { signal });

  // Runs share the units that did not change, so a long history takes little room.
  const moved = new Set(instructions.map(({ unit }) => unit));
  const units = next.units.map((unit, at) => (moved.has(unit.id) ? unit : request.units[at]));
  const accepted = new Grid(request).timeAt(0).toISOString();
  const sent = acceptances.map(({ unit, issue_by, points }, at) => ({
    ...{ unit, issue_by, points, accepted },
    acceptance: desk.sent.length + at + 1,
  }));
  return {
    ...desk,
    request: { ...next, units, options: request.options },
    held: desk.held.filter((instruction) => !taken.has(instruction)),
    sent: [...desk.sent, ...sent],
    sentCost: desk.sentCost + cost,
  };
}
