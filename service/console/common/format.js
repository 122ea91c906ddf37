// Numbers and times as people read them. Clock times are UTC, as in the Balancing Mechanism.

const formats = new Map();

export function number(value, digits = 0, fewest = digits) {
  if (value === null || value === undefined) return "–";
  const key = `${fewest} ${digits}`;
  if (!formats.has(key)) {
    const options = { minimumFractionDigits: fewest, maximumFractionDigits: digits, signDisplay: "negative" };
    formats.set(key, new Intl.NumberFormat("en-GB", options));
  }
  return formats.get(key).format(value).replace("-", "−");
}

/** The decimals that give three significant figures, as one fleet is measured in kW and the next in GW. */
export const decimalsFor = (value) => Math.min(Math.max(2 - Math.floor(Math.log10(Math.abs(value))), 0), 9);

/** With no more decimals than it needs. */
export const brief = (value) => number(value, Math.max(decimalsFor(value), 3), 0);

export const pounds = (value, digits = 0) => number(value, digits).replace(/(?=\d)/, "£");

export const percent = (share, digits = 2) => (share === null ? "–" : `${number(100 * share, digits)}%`);

export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;

export const words = (name) => name.replaceAll("_", " ");

export const clock = (time) => new Date(time).toISOString().slice(11, 16);

export const clockSeconds = (time) => new Date(time).toISOString().slice(11, 19);

export const day = (time) =>
  new Date(time).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" });

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const greatest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);

export const least = (values) => values.reduce((fewest, value) => Math.min(fewest, value), Infinity);
