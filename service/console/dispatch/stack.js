// The main chart: the bounds, and each unit's response stacked inside them, cheapest nearest to zero.

import { DASHED, DOTTED, Figure, area, axis, line, marks, points } from "../common/charts.js";
import { brief, greatest, least, number, pounds } from "../common/format.js";
import { AMBER, INK, RED, hatching, shade } from "../common/palette.js";
import { Cursor } from "./cursor.js";
import { clock, zone } from "./time.js";

const MOST_BANDS = 80; // Past this, neighbouring units are drawn as one band.

export class Stack {
  #figure;
  #shown;

  constructor(holder, onChoose) {
    const description = "The requirement's bounds, and the response of each unit stacked inside them";
    this.#figure = new Figure(holder, description, { events: [], parsing: false, normalized: true });
    new Cursor(this.#figure, holder, (minute, mw) => this.#readout(minute, mw)).onClick((minute, mw) => {
      const layer = this.#layerAt(minute, mw);
      if (layer) onChoose(layer.id);
    });
  }

  /** `totals` has no `response_mw` until its bounds have been solved for. */
  draw({ grid, totals, layers, prices, chosen }) {
    const [ups, downs] = [1, -1].map((sign) => pile(layers, sign));
    const piles = [...ups, ...downs];
    this.#shown = { grid, totals, prices, piles };
    const extremes = [ups.at(-1), downs.at(-1)].flatMap((outermost) => outermost?.to ?? []);
    const series = [
      line("Lower bound", points(totals.lower_mw), INK, { borderWidth: 2, clip: 2 }),
      line("Upper bound", points(totals.upper_mw), INK, { borderDash: DASHED, clip: 2 }),
      ...[totals.lower_mw, totals.upper_mw].map(halo),
      ups.length &&
        downs.length &&
        totals.response_mw &&
        line("Net response", points(totals.response_mw), INK, { borderDash: DOTTED }),
      ...missed("Not met", totals.response_mw, totals.lower_mw, totals.upper_mw),
      ...bands(ups, "Up"),
      ...bands(downs, "Down"),
      ...piles.filter(({ layer }) => layer.id === chosen).flatMap(highlight),
    ];
    this.#figure.draw(series, grid.axis(), axis("Change from base, MW", range(totals, extremes)));
  }

  #layerAt(minute, mw) {
    const holds = ({ from, to }) => (mw - from[minute]) * (mw - to[minute]) < 0;
    return this.#shown.piles.find(holds)?.layer;
  }

  #readout(minute, mw) {
    const { grid, totals, prices } = this.#shown;
    const layer = this.#layerAt(minute, mw);
    const parts = [
      `${clock(grid.timeAt(minute))} ${zone(grid.timeAt(minute))}`,
      `bounds ${brief(totals.lower_mw[minute])} to ${brief(totals.upper_mw[minute])} MW`,
      totals.response_mw && `response ${number(totals.response_mw[minute], 1, 0)} MW`,
      prices && `marginal price ${pounds(prices[minute], 2)}/MWh`,
      layer && `${layer.id}: ${number(layer.mw[minute], 1, 0)} MW at ${pounds(layer.price, 2)}/MWh`,
    ];
    return parts.filter(Boolean).join(" · ");
  }
}

/** Where each layer lies on one side of zero, by point. */
function pile(layers, sign) {
  const onSide = layers.filter(({ mw }) => mw.some((each) => sign * each > 0));
  let to = layers[0]?.mw.map(() => 0);
  return onSide.map((layer) => {
    const from = to;
    to = from.map((mw, minute) => mw + (sign * layer.mw[minute] > 0 ? layer.mw[minute] : 0));
    return { layer, from, to };
  });
}

function bands(piled, way) {
  if (!piled.length) return [];
  const every = Math.ceil(piled.length / MOST_BANDS);
  const edges = piled.filter((_, at) => (piled.length - 1 - at) % every === 0);
  const [cheapest, dearest] = [piled[0], piled.at(-1)].map(({ layer }) => pounds(layer.price));
  const label = `${way}, by cost: ${cheapest === dearest ? cheapest : `${cheapest} to ${dearest}`}/MWh`;
  // Every other band is a little lighter, so that neighbours can be told apart without an outline.
  const colours = edges.map((_, at) => shade((0.9 * (at + 0.5)) / edges.length + 0.07 * (at % 2)));
  return edges.map(({ to }, at) =>
    area(at ? "" : label, points(to), colours[at], { legendColours: colours }),
  );
}

/** Keeps a bound in sight where it crosses the darkest bands. */
const halo = (bound) => line("", points(bound), "#ffffff80", { borderWidth: 3.5 });

function highlight({ layer, from, to }, at) {
  return between(at ? "" : layer.id, from, to, AMBER);
}

/** Series that mark where `levels` are outside their bounds. Any of the three may be absent. */
export function missed(label, levels, lower, upper) {
  const within = (mw, at) => Math.min(Math.max(mw, lower?.[at] ?? mw), upper?.[at] ?? Infinity);
  const wanted = levels?.map(within) ?? [];
  const misses = points(wanted).filter(({ x, y }) => Math.abs(y - levels[x]) > 1e-5);
  if (!misses.length) return [];
  // A miss of a few MW has no visible area, so each point of it is marked as well.
  const marked = marks("", misses, RED, "circle", { pointRadius: 2.5, order: -2 });
  return [marked, ...between(label, levels, wanted, hatching(RED))];
}

/** The area between two lines, over the stack. */
function between(label, from, to, colour) {
  return [
    area(label, points(to), colour, { fill: "+1", order: -1 }),
    area("", points(from), colour, { fill: false, order: -1 }),
  ];
}

/** A bound far from the action, which only means "no limit", must not squash the picture. */
function range({ lower_mw: lower, upper_mw: upper }, extremes) {
  const action = [1, greatest(lower), -least(upper), ...extremes.map(Math.abs)];
  const reach = 2 * greatest(action);
  const seen = [0, ...extremes, ...lower, ...upper].filter((mw) => Math.abs(mw) <= reach);
  const margin = 0.06 * (greatest(seen) - least(seen) || 10);
  return { min: least(seen) < 0 ? least(seen) - margin : 0, max: greatest(seen) + margin };
}
