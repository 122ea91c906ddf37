// The search so far: each answer's objective, and the bound closing on it.

import { DASHED, Figure, axis, line, points } from "../common/charts.js";
import { brief, greatest, least, pounds } from "../common/format.js";
import { BLUE, INK } from "../common/palette.js";

const NEAR = 0.1; // The first answers cost many times the last, and are left off the top of the chart.

export class Progress {
  #figure;

  constructor(holder) {
    this.#figure = new Figure(holder, "The objective and its bound, against seconds of search");
  }

  /** `history` has an {objective, bound, seconds} for each answer. */
  draw(history) {
    const seconds = history.map((each) => each.seconds);
    const [objectives, bounds] = ["objective", "bound"].map((field) => history.map((each) => each[field]));
    const style = {
      stepped: true,
      pointRadius: ({ dataIndex }) => (dataIndex === history.length - 1 ? 2.5 : 0),
    };
    const series = [
      line("Objective", points(objectives, seconds), BLUE, { ...style, borderWidth: 2 }),
      line("Bound", points(bounds, seconds), INK, { ...style, borderDash: DASHED }),
    ];
    const x = axis("", {
      min: 0,
      grace: "3%",
      format: (each) => `${brief(each)} s`,
      ticks: { maxTicksLimit: 6 },
    });
    const y = axis("", { format: (each) => pounds(each), ticks: { maxTicksLimit: 5, precision: 0 } });
    this.#figure.draw(series, x, { ...y, ...range(history.at(-1), [...objectives, ...bounds]) });
  }
}

function range(latest, values) {
  if (!latest) return {};
  const { objective, bound } = latest;
  const reach = Math.max(NEAR * Math.abs(objective), objective - (bound ?? objective));
  const near = values.filter((value) => value !== null && Math.abs(value - objective) <= reach);
  const margin = Math.max(0.15 * (greatest(near) - least(near)), 2);
  return { min: least(near) - margin, max: greatest(near) + margin };
}
