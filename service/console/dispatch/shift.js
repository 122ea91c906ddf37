// The state of the page: the desk as it stands, the run on show, and the runs to go back to.
//
// A desk is {market, request, leftOut, held, sent, sentCost}, and a market {source, notes}. Neither is
// ever changed in place, so a run is current for just as long as its desk is the very one that stands.

import { answers } from "../common/api.js";
import { around } from "./overrides.js";

const MOST_RUNS = 30;
const MOST_MARKETS = 2;

export const newDesk = (market, request) => ({
  market,
  request,
  leftOut: [],
  held: [],
  sent: [],
  sentCost: 0,
});

export class Shift {
  desk;
  run = null;
  runs = [];
  #solving = null;
  #onChange;

  /** `onChange(passing)` hears of every change. An answer that the search may yet better is `passing`. */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  get stage() {
    if (this.#solving) return this.#solving === this.run ? "improving" : "solving";
    if (!this.run) return "unsolved";
    if (this.run.desk !== this.desk) return "edited";
    return this.run.final ? "final" : "taken";
  }

  /** Whether the answer on show is finished, and is for what is on the page. */
  get current() {
    return ["final", "taken"].includes(this.stage);
  }

  /** The run that the one on show was made from, if it had the same window and bases. */
  get before() {
    return this.runs.find(({ number }) => number === this.run?.from);
  }

  /** Takes up a desk, with the run that goes with it if there is one. */
  moveTo(desk, run = null) {
    [this.desk, this.run, this.#solving] = [desk, run, null];
    this.#onChange();
  }

  edit(desk) {
    this.moveTo(desk, this.run);
  }

  /** Until there is an answer nothing is replaced, so a refusal costs nothing. `why` names the run. */
  async solve(wanted, why, signal) {
    const run = { why, from: this.run?.number, final: false, progress: [] };
    this.#solving = run;
    this.#onChange(true);
    try {
      const { desk, asked, whole } = await around(wanted, signal);
      for await (const { answer, final } of answers("/v1/dispatch/stream", asked, { signal })) {
        Object.assign(run, { desk, answer: whole(answer), final });
        const { objective, bound, solver } = run.answer;
        run.progress.push({ objective, bound, seconds: solver.seconds });
        if (this.run !== run) this.#add(run);
        this.#onChange(true);
      }
    } finally {
      if (this.#solving === run) this.#solving = null;
      this.#onChange();
    }
  }

  #add(run) {
    run.number = (this.runs[0]?.number ?? 0) + 1;
    const runs = [run, ...this.runs].slice(0, MOST_RUNS);
    const markets = [...new Set(runs.map(({ desk }) => desk.market))].slice(0, MOST_MARKETS);
    this.runs = runs.filter(({ desk }) => markets.includes(desk.market));
    [this.desk, this.run] = [run.desk, run];
  }
}
