// A request's units, and what an answer asks of each.

import { sum } from "../common/format.js";
import { Grid, valuesAt } from "./grid.js";

export class Fleet {
  #levels = new Map();

  constructor(request) {
    this.grid = new Grid(request);
    this.units = new Map(request.units.map((unit) => [unit.id, unit]));
    this.boundaries = request.boundaries.map((each) => ({ ...each, factors: factorsOf(each) }));
    this.straight = request.options.ramps === "straight";
  }

  fuelOf(id) {
    return this.units.get(id).fuel;
  }

  levels(id) {
    if (!this.#levels.has(id)) this.#levels.set(id, this.grid.levels(this.units.get(id)));
    return this.#levels.get(id);
  }

  /** An instruction's MW from its unit's base, at each point of the window. */
  change({ unit, points }) {
    const corners = this.grid.corners(points);
    const during = (minute) => corners[0].x <= minute && minute <= corners.at(-1).x;
    return this.levels(unit).base.map((mw, minute) =>
      during(minute) ? valuesAt(corners, minute)[0] - mw : 0,
    );
  }

  /** Their MW from base at each point, in all. With a boundary's `factors`, it is the change in its flow. */
  total(instructions, factors) {
    const weight = (id) => (factors ? (factors.get(id) ?? 0) : 1);
    const changes = instructions.map((each) => this.change(each).map((mw) => mw * weight(each.unit)));
    return this.grid.points.map((minute) => sum(changes.map((change) => change[minute])));
  }

  /** For each instructed unit, cheapest first: its id, MW from base by point, MWh moved and cost of each. */
  layers(instructions) {
    const layers = [...Map.groupBy(instructions, ({ unit }) => unit)].map(([id, own]) => {
      const mwh = sum(own.map(mwhMoved));
      return { id, mw: this.total(own), mwh, price: sum(own.map(({ cost }) => cost)) / mwh };
    });
    return layers.sort((a, b) => a.price - b.price);
  }
}

/** MW of a boundary's flow for each MW of change, by unit id. */
export const factorsOf = ({ units }) =>
  new Map(Array.isArray(units) ? units.map((id) => [id, 1]) : Object.entries(units));

export const mwhMoved = (instruction) => instruction.offer_mwh + instruction.bid_mwh;
