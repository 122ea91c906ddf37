// The tokens of providers who poll. The service gives them only at the opening, so the tab keeps them.

import { byId } from "../common/dom.js";
import { downloadCsv } from "../common/download.js";
import { Table, prose, text } from "../common/table.js";
import { pathOf } from "./opening.js";

const STORED_AS = "flattop.v1.consultation.tokens";
const MOST_CHARACTERS = 1_000_000; // A fifth of what a tab may store.
const ELSEWHERE = "They were given to the tab or the program that opened this consultation.";

const table = new Table(byId("tokens"), "Tokens", [
  text("Provider", (row) => row.provider),
  prose("Bearer token", (row) => row.token),
]);
// Pairs of an id and its tokens, newest first.
const held = JSON.parse(sessionStorage.getItem(STORED_AS) ?? "[]");

export const tokensOf = (id) => held.find(([each]) => each === id)?.[1] ?? {};

export function keepTokens(id, tokens) {
  held.unshift([id, tokens]);
  while (held.length > 1 && JSON.stringify(held).length > MOST_CHARACTERS) held.pop();
  try {
    sessionStorage.setItem(STORED_AS, JSON.stringify(held));
  } catch {
    // Storage is full. They are still on show, and the consultation must be followed.
  }
}

/** They are needed after the close too, when each provider reads what it is to do. */
export function showTokens({ id, providers }) {
  const [tokens, url] = [tokensOf(id), location.origin + pathOf(id)];
  const polling = providers.filter(({ channel }) => channel === "polling");
  const rows = polling
    .filter(({ provider }) => Object.hasOwn(tokens, provider))
    .map(({ provider }) => ({
      provider,
      token: tokens[provider],
      reply_url: `${url}/reply`,
      notification_url: `${url}/notification`,
    }));
  byId("tokens-panel").hidden = !polling.length;
  byId("tokens").hidden = byId("save-tokens").hidden = !rows.length;
  byId("tokens-use").textContent = rows.length ? `For ${url}/reply and /notification` : ELSEWHERE;
  byId("save-tokens").onclick = () => downloadCsv("tokens.csv", Object.keys(rows[0]), rows);
  table.show(rows);
}
