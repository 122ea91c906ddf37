// Profiles read at whole minutes, by the rules under "The grid" in docs/dispatch.md.

import { axis } from "../common/charts.js";
import { clock } from "./time.js";

export const FURTHEST_MINUTE = 1e6;
const EPS = 1e-6;
const MINUTE_MS = 60_000;

/** An ISO 8601 time. The service also takes the basic form and an offset of whole hours, but Date does not. */
function milliseconds(time) {
  const extended = time
    .toUpperCase()
    .replace(/^(\d{4})-?(\d\d)-?(\d\d).(\d\d):?(\d\d):?(?=\d)/, "$1-$2-$3T$4:$5:")
    .replace(/([+-]\d\d):?(\d\d)?$/, (_, hours, minutes = "00") => `${hours}:${minutes}`);
  return Date.parse(extended.replace(",", "."));
}

export class Grid {
  #start;

  constructor({ start, minutes }) {
    this.#start = milliseconds(start);
    this.minutes = minutes;
    this.points = Array.from({ length: minutes + 1 }, (_, minute) => minute);
  }

  minuteOf(time) {
    return (milliseconds(time) - this.#start) / MINUTE_MS;
  }

  timeAt(minute) {
    return new Date(this.#start + Math.round(minute * MINUTE_MS));
  }

  /** A profile's corners as {x: minute, y: MW}. A number has one, at the start. */
  corners(profile) {
    if (!Array.isArray(profile)) return [{ x: 0, y: profile }];
    return profile.map(({ time, mw }) => ({ x: this.minuteOf(time), y: mw }));
  }

  /** A unit's notification, limits and base at each point, in whole MW. */
  levels(unit) {
    const nearest = (values) => Math.floor(values.at(-1) + 0.5 + EPS);
    const notified = this.#sample(unit.physical_notification).map(nearest);
    const committed = this.#sample(unit.committed_level ?? unit.physical_notification).map(nearest);
    const top = this.#limit(unit.export_limit, Math.min).map((mw) => Math.floor(mw + EPS));
    const bottom = this.#limit(unit.import_limit ?? 0, Math.max).map((mw) => Math.ceil(mw - EPS));
    const base = committed.map((mw, at) => Math.max(bottom[at], Math.min(top[at], mw)));
    return { notified, top, bottom, base };
  }

  /** A requirement as a reply's `totals` give it. */
  bounds(requirement) {
    const uppers = this.#sample(requirement.upper);
    const pairs = this.#sample(requirement.lower).map((lows, at) => {
      const tighter = [Math.max(...lows), Math.min(...uppers[at])];
      return tighter[0] > tighter[1] ? [lows.at(-1), uppers[at].at(-1)] : tighter;
    });
    return { lower_mw: pairs.map(([low]) => low), upper_mw: pairs.map(([, high]) => high) };
  }

  /** A boundary's flow on the base and its limits, as a reply gives them. */
  flows({ flow, export_limit: most = null, import_limit: fewest = null }) {
    return {
      base_flow_mw: this.#sample(flow ?? 0).map((values) => values.at(-1)),
      export_limit_mw: most === null ? null : this.#limit(most, Math.min),
      import_limit_mw: fewest === null ? null : this.#limit(fewest, Math.max),
    };
  }

  /** The window as a chart's axis, reaching back to minute `from`. */
  axis(from = 0) {
    const stepSize = [1, 2, 5, 10, 15, 30].find((step) => this.minutes <= 12 * step);
    const ticks = { stepSize, maxTicksLimit: 14, autoSkipPadding: 14, includeBounds: true };
    return axis("", { min: from, max: this.minutes, format: (minute) => clock(this.timeAt(minute)), ticks });
  }

  /** A corner between two points binds both. */
  #limit(profile, tightest) {
    const corners = this.corners(profile);
    const near = (minute) => corners.filter(({ x }) => Math.abs(x - minute) < 1 - EPS).map(({ y }) => y);
    return this.points.map((minute) => tightest(...valuesAt(corners, minute), ...near(minute)));
  }

  #sample(profile) {
    const corners = this.corners(profile);
    return this.points.map((minute) => valuesAt(corners, minute));
  }
}

/** The level at a minute: several, in order, where the profile steps. */
export function valuesAt(corners, minute) {
  const here = corners.filter(({ x }) => Math.abs(x - minute) < EPS);
  if (here.length) return here.map(({ y }) => y);
  const next = corners.findIndex(({ x }) => x > minute);
  if (next <= 0) return [corners.at(next).y];
  const [a, b] = [corners[next - 1], corners[next]];
  return [a.y + ((b.y - a.y) * (minute - a.x)) / (b.x - a.x)];
}
