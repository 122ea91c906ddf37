// A new desk: from the synthetic example, a request in a file, or a request made from Elexon's files.

import { get } from "../common/api.js";
import { validate } from "./judging.js";
import { newDesk } from "./shift.js";

/** What the control room could send. The routes give these only to a caller that asks. */
export const AS_SENT = { ramps: "straight", ramp_cost: 10 };
const DEADLINE_S = 5; // For a request that the page makes: long enough to watch the search.

export async function exampleDesk(signal) {
  const example = await get(`/v1/dispatch/example?${new URLSearchParams(AS_SENT)}`, { signal });
  return ownDesk({ source: "Synthetic fleet" }, example);
}

/** Its own zone keeps a request that the page made from replacing the warm start of a real one. */
export function ownDesk(market, made) {
  return deskFor(market, { ...made, zone: "console", options: { ...made.options, deadline_s: DEADLINE_S } });
}

export async function fileDesk(name, opened, signal) {
  const inFile = (field) => field.replace(/^request\./, `${name}: `).replace(/^request$/, name);
  await validate(opened, inFile, signal);
  if (opened.options?.ramps) return deskFor({ source: name }, opened);
  const options = {
    ...opened.options,
    ...AS_SENT,
    ramp_cost: opened.options?.ramp_cost ?? AS_SENT.ramp_cost,
  };
  const note = `${name} names no kind of ramp, so they are straight, at £${options.ramp_cost} each.`;
  return deskFor({ source: name, notes: [note] }, { ...opened, options });
}

function deskFor(market, request) {
  return newDesk({ notes: [], ...market }, { ...request, boundaries: request.boundaries ?? [] });
}
