// A request's units, and what an answer asks of each.

import { sum } from "../common/format.js";
import { Grid, valuesAt } from "./grid.js";

export class Fleet {
  #levels = new Map();

  constructor(request) {
    this.grid = new Grid(request);
    this.units = new Map(request.units.map((unit) => [unit.id, unit]));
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

  /** For each instructed unit, cheapest first: its id, MW from base by point, MWh moved and cost of each. */
  layers(instructions) {
    const layers = [...Map.groupBy(instructions, ({ unit }) => unit)].map(([id, own]) => {
      const changes = own.map((instruction) => this.change(instruction));
      const mw = this.grid.points.map((minute) => sum(changes.map((change) => change[minute])));
      const mwh = sum(own.map(mwhMoved));
      return { id, mw, mwh, price: sum(own.map(({ cost }) => cost)) / mwh };
    });
    return layers.sort((a, b) => a.price - b.price);
  }
}

export const mwhMoved = (instruction) => instruction.offer_mwh + instruction.bid_mwh;
