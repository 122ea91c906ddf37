// All that is shown of a request and its answer, kept in step with the unit that is chosen.

import { byId } from "../common/dom.js";
import { clock, count, day } from "../common/format.js";
import { Instructions } from "./instructions.js";
import { MeritOrder } from "./merit.js";
import { Progress } from "./progress.js";
import { Stack } from "./stack.js";
import { showSummary } from "./summary.js";
import { UnitView } from "./unit.js";

export class View {
  #choose = (id) => {
    this.#chosen = id;
    this.#showChosen();
    for (const { table } of [this.#instructions, this.#merit]) table.reveal();
  };
  #stack = new Stack(byId("stack"), this.#choose);
  #progress = new Progress(byId("progress"));
  #instructions = new Instructions(this.#choose);
  #unit = new UnitView(this.#choose);
  #merit = new MeritOrder(this.#choose);
  #fleet;
  #notes;
  #chosen;
  #answer;
  #totals;
  #layers;

  /** `notes` say what was assumed in making the request. */
  open(source, fleet, notes) {
    const { grid, units } = fleet;
    [this.#fleet, this.#notes, this.#chosen] = [fleet, notes, undefined];
    const [start, end] = [grid.timeAt(0), grid.timeAt(grid.minutes)];
    byId("source").textContent = source;
    byId("window").textContent =
      `${count(units.size, "unit")} · ${day(start)}, ${clock(start)} to ${clock(end)} UTC`;
    byId("workspace").hidden = false;
    this.#unit.list(fleet);
  }

  /** `requirement` is drawn in place of the answer's if there is no answer, or it has since been edited. */
  show({ stage, requirement, answer, history }) {
    const stale = stage === "edited";
    this.#answer = answer;
    this.#totals = answer && !stale ? answer.totals : this.#fleet.grid.bounds(requirement);
    this.#layers = answer ? this.#fleet.layers(answer.instructions) : [];
    byId("workspace").classList.toggle("stale", stale);
    showSummary(stage, answer, this.#notes);
    this.#progress.draw(history);
    this.#instructions.show(this.#fleet, answer);
    this.#merit.show(answer?.explanation, stage === "final");
    this.#showChosen();
  }

  /** Until the user chooses a unit, it is the one that moves the most energy. */
  #showChosen() {
    const [fleet, layers, totals] = [this.#fleet, this.#layers, this.#totals];
    const busiest = layers.reduce((most, layer) => (layer.mwh > most.mwh ? layer : most), layers[0]);
    const chosen = this.#chosen ?? busiest?.id ?? fleet.units.keys().next().value;
    const prices = totals.response_mw && this.#answer.explanation?.marginal_prices;
    this.#stack.draw({ grid: fleet.grid, totals, layers, prices, chosen });
    this.#unit.show(fleet, chosen, this.#answer);
    for (const { table } of [this.#instructions, this.#merit]) table.mark(chosen);
  }
}
