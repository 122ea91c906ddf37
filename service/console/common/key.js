// The API key: asked for when the service wants one, and kept for as long as the tab is open.

import { element } from "./dom.js";

const STORED_AS = "flattop.v1.key";

export const storedKey = () => sessionStorage.getItem(STORED_AS);

/** Resolves to true if a key was given. */
export function askForKey(reason) {
  const input = element("input", {
    type: "password",
    class: "long",
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
    title: "A key has only ASCII letters, digits and punctuation.",
    required: "",
  });
  const closer = (text, value) =>
    element("button", { type: "button", onclick: () => dialog.close(value) }, text);
  const form = element(
    "form",
    { method: "dialog", class: "column" },
    element("h2", { id: "key-title" }, "API key"),
    element("p", {}, reason),
    element("label", {}, "Key", input),
    element("p", { class: "quiet" }, "It is kept until this tab is closed, and sent only to this service."),
    element(
      "div",
      { class: "row" },
      element("button", { class: "primary", value: "use" }, "Use this key"),
      closer("Cancel", ""),
      storedKey() ? closer("Forget the key", "forget") : "",
    ),
  );
  const dialog = element("dialog", { "aria-labelledby": "key-title" }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      if (dialog.returnValue === "use") sessionStorage.setItem(STORED_AS, input.value.trim());
      if (dialog.returnValue === "forget") sessionStorage.removeItem(STORED_AS);
      dialog.remove();
      resolve(dialog.returnValue === "use");
    });
  });
}
