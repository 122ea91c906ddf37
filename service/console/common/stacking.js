// Named quantities stacked through time: the largest in colour, and the rest as one.

import { area, steps } from "./charts.js";
import { number, sum } from "./format.js";
import { GREY, SERIES } from "./palette.js";

/** Series for `layers` of {name, values}, each held between `edges`. Negative values stack downwards. */
export function stackedSteps(layers, edges) {
  const shown = fewLayers(layers);
  return [1, -1].flatMap((sign) => {
    let tops = edges.slice(1).map(() => 0);
    return shown.map(({ name, values }, at) => {
      tops = tops.map((top, step) => top + (sign * values[step] > 0 ? values[step] : 0));
      const data = steps(tops, edges).map((point, corner) => ({ ...point, value: values[corner >> 1] }));
      return area(sign > 0 ? name : "", data, SERIES[at] ?? GREY);
    });
  });
}

function fewLayers(layers) {
  if (layers.length <= SERIES.length) return layers;
  const sized = layers.map((layer) => ({ ...layer, size: sum(layer.values.map(Math.abs)) }));
  const rest = sized.sort((a, b) => b.size - a.size).splice(SERIES.length);
  const values = rest[0].values.map((_, step) => sum(rest.map((layer) => layer.values[step])));
  return [...sized, { name: `${number(rest.length)} more`, values }];
}
