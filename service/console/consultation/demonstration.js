// Replying in a provider's place, by its own token, so that a consultation can be tried with nobody outside.

import { post } from "../common/api.js";
import { byId, element, onSubmit } from "../common/dom.js";
import { numberIn } from "../common/forms.js";
import { clearProblems, showProblem } from "../common/problems.js";

export class Demonstration {
  #form = byId("demonstration");
  #waiting = new Map();
  #path;
  #tokens;

  constructor() {
    const { provider, mw } = this.#form.elements;
    const contracted = () => [...this.#waiting].map(([name, contract]) => [name, contract.mw]);
    provider.addEventListener("change", () => this.#suggestLevel());
    onSubmit(this.#form, () => this.#reply(() => [[provider.value, numberIn(mw)]]));
    byId("decline").addEventListener("click", () => this.#reply(() => [[provider.value, 0]]));
    byId("accept-all").addEventListener("click", () => this.#reply(contracted));
  }

  begin(path, tokens) {
    [this.#path, this.#tokens, this.#waiting] = [path, tokens, new Map()];
  }

  /** A provider with a webhook is someone real, and is left to reply for itself. */
  show({ state, providers }) {
    const playable = providers.filter(
      ({ provider, status, channel }) =>
        status === "waiting" && channel === "polling" && Object.hasOwn(this.#tokens, provider),
    );
    this.#form.hidden = state !== "open" || !playable.length;
    if (playable.length === this.#waiting.size) return;
    this.#waiting = new Map(playable.map(({ provider, contract }) => [provider, contract]));
    const options = playable.map(({ provider }) => element("option", { value: provider }, provider));
    this.#form.elements.provider.replaceChildren(...options);
    this.#suggestLevel();
  }

  #suggestLevel() {
    const { provider, mw } = this.#form.elements;
    mw.value = this.#waiting.get(provider.value)?.mw ?? "";
  }

  /** `replies()` gives pairs of a provider and the MW that it accepts. */
  async #reply(replies) {
    const [path, tokens] = [this.#path, this.#tokens];
    clearProblems();
    try {
      for (const [provider, mw] of replies())
        await post(`${path}/reply`, { mw }, { token: tokens[provider] });
    } catch (error) {
      showProblem(error, byId("reply-problem"));
    }
  }
}
