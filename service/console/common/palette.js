// Okabe and Ito's colours, which a colour-blind reader can tell apart. Red is kept for what is not met.

export const BLUE = "#0072b2";
export const ORANGE = "#e69f00";
export const GREEN = "#009e73";
export const RED = "#d55e00";
export const SKY = "#56b4e9";
export const PINK = "#cc79a7";
const YELLOW = "#f0e442";
export const AMBER = "#f2c35e"; // Orange, softened for large areas.
export const INK = "#17232e";
export const SLATE = "#566573";
export const GREY = "#c3cbd3";
export const SERIES = [BLUE, SKY, GREEN, PINK, ORANGE, YELLOW];

export const faint = (colour) => `${colour}33`;

const DARK = [11, 60, 102];
const MIDDLE = [38, 140, 184];
const LIGHT = [186, 228, 226];

/** From dark at 0 to light at 1. Lightness carries the order, so it reads without hue. */
export function shade(share) {
  const [from, to, part] = share < 0.5 ? [DARK, MIDDLE, 2 * share] : [MIDDLE, LIGHT, 2 * share - 1];
  return `rgb(${from.map((channel, at) => Math.round(channel + part * (to[at] - channel))).join()})`;
}

export function hatching(colour) {
  const tile = new OffscreenCanvas(6, 6);
  const pen = tile.getContext("2d");
  pen.fillStyle = faint(colour);
  pen.fillRect(0, 0, 6, 6);
  pen.fillStyle = colour;
  for (let step = 0; step < 6; step++) pen.fillRect(step, 5 - step, 1, 1);
  return pen.createPattern(tile, "repeat");
}
