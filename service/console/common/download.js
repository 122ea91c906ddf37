// Saving results as JSON, or as CSV that a spreadsheet opens without running anything.

import { element } from "./dom.js";

const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;

export function downloadJson(name, value) {
  save(name, `${JSON.stringify(value, null, 1)}\n`, "application/json");
}

/** The byte-order mark tells a spreadsheet that the text is UTF-8. */
export function downloadCsv(name, fields, records) {
  const rows = [fields, ...records.map((record) => fields.map((field) => record[field]))];
  save(name, `\ufeff${rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("")}`, "text/csv");
}

/** All text is quoted, or a spreadsheet that splits at semicolons would find a formula in `a;=1`. */
function cell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${FORMULA.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function save(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
