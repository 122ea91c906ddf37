// Charts that look alike: a thin layer over Chart.js. A series with a label is in the legend.

import "../vendor/chart.umd.min.js";
import { element } from "./dom.js";
import { brief } from "./format.js";
import { SLATE } from "./palette.js";

const { Chart } = globalThis;

Object.assign(Chart.defaults, {
  animation: false,
  maintainAspectRatio: false,
  color: SLATE,
  locale: "en-GB",
});
Object.assign(Chart.defaults.font, { size: 11, family: getComputedStyle(document.body).fontFamily });
Chart.defaults.plugins.legend.display = false;

export const DASHED = [6, 4];
export const DOTTED = [2, 3];

/** Points from values, one for each of `xs`, or else for 0, 1, 2 and so on. */
export const points = (ys, xs) => ys.map((y, at) => ({ x: xs ? xs[at] : at, y }));

/** Points that hold each value from one of `edges` to the next. */
export const steps = (ys, edges) => ys.flatMap((y, at) => points([y, y], [edges[at], edges[at + 1]]));

export function line(label, data, colour, more) {
  return {
    label,
    data,
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: 1.5,
    pointRadius: 0,
    ...more,
  };
}

/** Filled down to zero, or to the series that `fill` names, such as "+1" for the next. */
export const area = (label, data, colour, more) =>
  line(label, data, colour, { borderWidth: 0, fill: "origin", ...more });

export const marks = (label, data, colour, pointStyle, more) =>
  line(label, data, colour, {
    showLine: false,
    pointRadius: 5,
    pointHoverRadius: 6,
    clip: 8,
    pointStyle,
    ...more,
  });

export const bars = (label, data, colour, more) =>
  line(label, data, colour, { type: "bar", borderWidth: 0, ...more });

/** A linear axis. `format` writes its ticks, and its values in tooltips. */
export function axis(title, { format = brief, ticks, ...more } = {}) {
  return {
    type: "linear",
    title: { display: Boolean(title), text: title, padding: 2 },
    grid: { offset: false, color: ({ tick }) => (tick?.value === 0 ? "#c3cbd3" : "#edf0f3"), tickLength: 5 },
    border: { display: false },
    ticks: {
      callback: (value) => format(value),
      maxRotation: 0,
      maxTicksLimit: 9,
      includeBounds: false,
      ...ticks,
    },
    ...more,
  };
}

export class Figure {
  #legend = element("div", { class: "legend" });

  /** `description` is the chart's name for a screen reader. */
  constructor(holder, description, options) {
    this.canvas = element("canvas", { role: "img", "aria-label": description });
    holder.classList.add("chart");
    holder.append(this.#legend, element("div", { class: "plot" }, this.canvas));
    this.chart = new Chart(this.canvas, {
      type: "line",
      options: {
        interaction: { mode: "nearest", intersect: false },
        layout: { padding: { top: 4, right: 8 } },
        plugins: {
          filler: { drawTime: "beforeDatasetsDraw" },
          tooltip: { displayColors: false, filter: (item) => item.dataset.label, callbacks: TOOLTIP },
        },
        ...options,
      },
    });
  }

  /** The first series is drawn on top. One that is false, or has no points, is left out. */
  draw(series, x, y) {
    const datasets = series.filter((each) => each && each.data.length);
    this.#legend.replaceChildren(...datasets.filter((each) => each.label).map(legendEntry));
    this.chart.data.datasets = datasets;
    this.chart.options.scales = { x, y };
    this.chart.update();
  }
}

const written = (chart, name, value) => chart.config.options.scales[name].ticks.callback(value);

/** A point may carry its own `note`, in place of its value. */
const TOOLTIP = {
  title: ([item]) => (item && !item.raw.note ? written(item.chart, "x", item.raw.x) : ""),
  label: ({ chart, dataset, raw }) =>
    raw.note ?? `${dataset.label}: ${written(chart, "y", raw.value ?? raw.y)}`,
};

function legendEntry(series) {
  const swatch = element("canvas", { width: 48, height: 24, "aria-hidden": "true" });
  const pen = swatch.getContext("2d");
  pen.scale(2, 2);
  Object.assign(pen, { fillStyle: series.backgroundColor, strokeStyle: series.borderColor, lineWidth: 1.5 });
  if (series.showLine === false) {
    const { pointStyle, rotation } = series;
    Chart.helpers.drawPoint(pen, { pointStyle, rotation, radius: 4.5, borderWidth: 1 }, 16, 6);
  } else if (series.borderWidth === 0) {
    const colours = series.legendColours ?? [series.backgroundColor];
    colours.forEach((colour, at) => {
      pen.fillStyle = colour;
      pen.fillRect((24 * at) / colours.length, 1, 24 / colours.length, 10);
    });
  } else {
    pen.setLineDash(series.borderDash ?? []);
    pen.stroke(new Path2D("M0 6H24"));
  }
  return element("span", {}, swatch, series.label);
}
