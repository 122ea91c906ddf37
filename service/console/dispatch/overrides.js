// Units that the user has left out, and instructions that they hold: the rest is solved around them.

import { sum } from "../common/format.js";
import { Fleet } from "./fleet.js";
import { eitherWay, judge } from "./judging.js";

export const heldUnits = (desk) => [...new Set(desk.held.map(({ unit }) => unit))];

export const released = (desk, id) => ({
  ...desk,
  leftOut: desk.leftOut.filter((each) => each !== id),
  held: desk.held.filter(({ unit }) => unit !== id),
});

export const leavingOut = (desk, id) => ({ ...released(desk, id), leftOut: [...desk.leftOut, id] });

export const holding = (desk, id, instructions) => ({
  ...released(desk, id),
  held: [...desk.held, ...instructions.filter(({ unit }) => unit === id)],
});

/** The request that a desk's answer is lawful for, held instructions included. */
export function requestOf(desk) {
  const request = onBase(desk.request, desk.leftOut);
  const explained = { ...request, options: { ...request.options, explain: true } };
  return desk.held.length ? eitherWay(explained) : explained;
}

/**
 * What to ask the solver, and how to make its reply `whole` again. A hold that time or an edit has made
 * unlawful is released, so the desk is returned too.
 */
export async function around(desk, signal, warnings = []) {
  if (!desk.held.length) {
    const whole = (reply) => ({ ...reply, warnings: [...warnings, ...reply.warnings] });
    return { desk, asked: requestOf(desk), whole };
  }
  const verdict = await judge(desk.request, desk.held, signal);
  if (!verdict.lawful) {
    const [{ unit, message }] = verdict.violations;
    return around(released(desk, unit), signal, [...warnings, `${unit} is no longer held. ${message}`]);
  }
  const [fleet, units] = [new Fleet(desk.request), heldUnits(desk)];
  const caveat = `Held as instructed: ${units.join(", ")}. The bound is for answers that keep them so.`;
  const rest = requestOf({ ...desk, leftOut: [...desk.leftOut, ...units], held: [] });
  return {
    desk,
    asked: restated(rest, fleet, desk.held),
    whole: (reply) => withHeld(reply, desk, fleet, verdict, [...warnings, caveat]),
  };
}

function onBase(request, ids) {
  const units = request.units.map((unit) => (ids.includes(unit.id) ? { ...unit, actions: "none" } : unit));
  return { ...request, units };
}

/** Not by /advance, which rounds to whole MW: these stay part of the answer, fractions and all. */
function restated(request, fleet, held) {
  const { grid } = fleet;
  const profile = (levels, by, sign) =>
    levels.map((mw, minute) => ({ time: grid.timeAt(minute).toISOString(), mw: mw + sign * by[minute] }));
  const [bounds, given] = [grid.bounds(request.requirement), fleet.total(held)];
  return {
    ...request,
    requirement: { lower: profile(bounds.lower_mw, given, -1), upper: profile(bounds.upper_mw, given, -1) },
    boundaries: fleet.boundaries.map(({ factors, ...boundary }) => ({
      ...boundary,
      flow: profile(grid.flows(boundary).base_flow_mw, fleet.total(held, factors), 1),
    })),
  };
}

function withHeld(reply, { request, held }, fleet, { cost, ramps }, warnings) {
  const { options } = request;
  const extra = cost + ramps * (options.ramp_cost ?? 1);
  const [objective, bound] = [reply.objective + extra, reply.bound === null ? null : reply.bound + extra];
  const gap = bound === null ? null : (objective - bound) / Math.max(Math.abs(objective), 1);
  // A held credit can bring the objective nearer to zero, and so widen a gap that was proven.
  const widened =
    gap > Math.max(reply.gap, options.gap ?? 0) && objective - bound > (options.absolute_gap ?? 0);
  const given = fleet.total(held);
  return {
    ...reply,
    status: widened ? "feasible" : reply.status,
    objective,
    bound,
    gap,
    cost: reply.cost + cost,
    settlement_cost: reply.settlement_cost + sum(held.map((each) => each.settlement_cost)),
    ramps: reply.ramps + ramps,
    instructions: [...held, ...reply.instructions],
    totals: {
      ...fleet.grid.bounds(request.requirement),
      response_mw: reply.totals.response_mw.map((mw, minute) => mw + given[minute]),
    },
    boundaries: reply.boundaries.map((each, at) => ({
      ...each,
      ...fleet.grid.flows(request.boundaries[at]),
    })),
    warnings: [...warnings, ...reply.warnings],
  };
}
