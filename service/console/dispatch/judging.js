// The checker's verdict on a request, or on part of an answer to it.

import { post } from "../common/api.js";
import { Refusal } from "../common/problems.js";

/** Refuses a bad request without solving it. `renamed(field)` gives each field as the user knows it. */
export function validate(request, renamed, signal) {
  return post("/v1/dispatch/check", { request, instructions: [] }, { signal }).catch((refusal) => {
    const errors = refusal.errors?.map((error) => ({ ...error, field: renamed(error.field) }));
    throw new Refusal(refusal.message, errors);
  });
}

/** By the units' own rules alone: the violations, the cost and the ramps. */
export function judge(request, instructions, signal) {
  const named = new Set(instructions.map(({ unit }) => unit));
  const units = request.units.filter(({ id }) => named.has(id));
  const body = { request: { ...eitherWay(request), units, boundaries: [] }, instructions };
  return post("/v1/dispatch/check", body, { signal });
}

/** `auto` chose an instruction's direction from the requirement as it was then, which may since have moved. */
export function eitherWay(request) {
  if ((request.options.actions ?? "auto") !== "auto") return request;
  return { ...request, options: { ...request.options, actions: "both" } };
}
