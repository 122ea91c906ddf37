// What has been sent, and the runs that can be gone back to.

import { byId, element } from "../common/dom.js";
import { count, pounds } from "../common/format.js";
import { Table, figure, text } from "../common/table.js";
import { SHAPE_COLUMNS, fuelColumn, timeColumn } from "./acceptances.js";
import { Grid } from "./grid.js";
import { clock } from "./time.js";

export class Log {
  #runs;
  #goBack;
  #fleet;
  #shift;

  constructor(onChoose, goBack) {
    this.#goBack = goBack;
    const sent = [
      figure("No.", (row) => row.acceptance),
      text("Unit", (row) => row.unit),
      fuelColumn((unit) => this.#fleet.fuelOf(unit)),
      timeColumn("Sent", (row) => row.accepted),
      ...SHAPE_COLUMNS,
    ];
    const runs = [
      text("Run", (run) => run.number),
      text("Window", ({ desk }) => +new Grid(desk.request).timeAt(0), clock),
      { ...text("After", (run) => this.#cause(run)), kind: "wrapped" },
      figure("Cost, £", ({ answer }) => answer.cost),
      figure("Not met, MWh", ({ answer }) => answer.imbalance_mwh, 2),
    ];
    this.table = new Table(byId("sent"), "Sent", sent, onChoose);
    this.#runs = new Table(byId("runs"), "Runs", runs, (number) =>
      goBack(this.#shift.runs.find((run) => run.number === number)),
    );
  }

  show(fleet, shift) {
    [this.#fleet, this.#shift] = [fleet, shift];
    const { desk, run, runs } = shift;
    this.table.show(desk.sent.toReversed(), "Nothing has been accepted yet.");
    byId("sent-summary").textContent = desk.sent.length
      ? `${count(desk.sent.length, "acceptance")}, ${pounds(desk.sentCost)}`
      : "";
    byId("save-sent").disabled = !desk.sent.length;
    this.#runs.show(runs);
    this.#runs.mark(run?.number);
    byId("earlier").replaceChildren(...(run && run !== runs[0] ? this.#warning(run, runs[0]) : []));
  }

  #cause({ why, desk: { market } }) {
    return why === "Opened" || market !== this.#shift.desk.market ? `${market.source}: ${why}` : why;
  }

  #warning(run, latest) {
    const since = latest.desk.sent.filter((each) => !run.desk.sent.includes(each)).length;
    const lacks = since && latest.desk.market === run.desk.market;
    return [
      `This is run ${run.number}, not the latest. `,
      lacks ? `It knows nothing of ${count(since, "acceptance")} sent since. ` : "",
      element("button", { onclick: () => this.#goBack(latest) }, `Return to run ${latest.number}`),
    ];
  }
}
