// The buttons that leave the chosen unit out or hold its instruction, and one to undo each that stands.

import { byId, element } from "../common/dom.js";
import { heldUnits } from "./overrides.js";

export class OverrideButtons {
  #actions;

  constructor(actions) {
    this.#actions = actions;
  }

  /** `stay()` keeps the unit on show through the solve that follows. */
  show({ desk, run, current }, id, stay) {
    const held = heldUnits(desk);
    const instructed = current && run.answer.instructions.some(({ unit }) => unit === id);
    const offer = (button, act, on, possible) => {
      button.ariaPressed = on;
      button.disabled = !on && !possible;
      button.onclick = () => {
        stay();
        (on ? this.#actions.release : act)(id);
      };
    };
    offer(byId("leave-out"), this.#actions.leaveOut, desk.leftOut.includes(id), true);
    offer(byId("hold"), this.#actions.hold, held.includes(id), instructed);
    byId("overrides").replaceChildren(
      ...desk.leftOut.map((unit) => this.#chip(unit, "left out")),
      ...held.map((unit) => this.#chip(unit, "held")),
    );
  }

  #chip(unit, state) {
    const attributes = {
      class: "chip",
      title: `Release ${unit}`,
      onclick: () => this.#actions.release(unit),
    };
    return element("button", attributes, `${unit} ${state} ×`);
  }
}
