// A line that follows the pointer or the arrow keys across a chart by minutes, with a readout beneath.
// It is an element over the canvas, so moving it redraws nothing.

import { element } from "../common/dom.js";

const HINT = "Point at the chart, or use the arrow keys on it, to read a minute. Click to choose a unit.";

export class Cursor {
  #line = element("div", { class: "cursor", hidden: "" });
  #readout = element("output", { class: "readout" }, HINT);
  #minute = 0;
  #chart;
  #describe;

  /** `describe(minute, mw)` gives the readout. With the keyboard there is no `mw`. */
  constructor({ chart, canvas }, holder, describe) {
    this.#chart = chart;
    this.#describe = describe;
    canvas.after(this.#line);
    holder.append(this.#readout);
    canvas.tabIndex = 0;
    canvas.addEventListener("pointermove", (event) => this.#moveTo(...this.#under(event)));
    canvas.addEventListener("keydown", (event) => this.#step(event));
    for (const leaving of ["pointerleave", "blur"]) canvas.addEventListener(leaving, () => this.#hide());
  }

  onClick(handle) {
    this.#chart.canvas.addEventListener("click", (event) => handle(...this.#under(event)));
  }

  #under({ offsetX, offsetY }) {
    const { x, y } = this.#chart.scales;
    return [Math.round(x.getValueForPixel(offsetX)), y.getValueForPixel(offsetY)];
  }

  #step(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!by) return;
    event.preventDefault();
    this.#moveTo(this.#minute + by);
  }

  #moveTo(minute, mw) {
    const { scales, chartArea } = this.#chart;
    this.#minute = Math.min(Math.max(minute, 0), scales.x.max);
    this.#line.hidden = false;
    Object.assign(this.#line.style, {
      left: `${scales.x.getPixelForValue(this.#minute)}px`,
      top: `${chartArea.top}px`,
      height: `${chartArea.height}px`,
    });
    this.#readout.textContent = this.#describe(this.#minute, mw);
  }

  #hide() {
    this.#line.hidden = true;
    this.#readout.textContent = HINT;
  }
}
