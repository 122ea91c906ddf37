// Clock times on this page: UTC, as in the Balancing Mechanism, or British time if the user prefers it.

const STORED_AS = "flattop.v1.time-zone";
const BRITISH = "Europe/London";
const STYLES = {
  clock: { timeStyle: "short" },
  day: { dateStyle: "medium" },
  zone: { timeZoneName: "short" },
};

let formats;

export const isBritish = () => formats.clock.resolvedOptions().timeZone === BRITISH;

export function useBritishTime(british) {
  const timeZone = british ? BRITISH : "UTC";
  const made = ([name, style]) => [name, new Intl.DateTimeFormat("en-GB", { ...style, timeZone })];
  formats = Object.fromEntries(Object.entries(STYLES).map(made));
  sessionStorage.setItem(STORED_AS, timeZone);
}

export const clock = (time) => formats.clock.format(new Date(time));

export const day = (time) => formats.day.format(new Date(time));

/** UTC, GMT or BST. */
export const zone = (time) => formats.zone.formatToParts(new Date(time)).at(-1).value;

export function span(start, end) {
  if (+new Date(start) === +new Date(end)) return clock(start);
  if (zone(start) === zone(end)) return `${clock(start)} to ${clock(end)}`;
  return `${clock(start)} ${zone(start)} to ${clock(end)}`;
}

useBritishTime(sessionStorage.getItem(STORED_AS) === BRITISH);
