// Quantities as text, always with their unit.

export const NONE = "–";

/** @param {number} value @param {number} [digits] */
export function significant(value, digits = 3) {
  if (value === 0) return "0";
  const rounded = Number(value.toPrecision(digits));
  const magnitude = Math.floor(Math.log10(Math.abs(rounded)));
  if (magnitude < -5 || magnitude > 6) return rounded.toExponential(digits - 1);
  return rounded.toFixed(Math.max(0, digits - 1 - magnitude));
}

/** With no trailing zeros. @param {number} value */
export const plain = (value) => String(Number(value.toPrecision(9)));

/**
 * `value` in the largest unit that it fills, or else in the last.
 * @param {number} value @param {[number, string][]} units @param {(value: number) => string} digits
 */
function scaled(value, units, digits) {
  const fitting = units.find(([size]) => Math.abs(value) >= size * 0.9995);
  const [size, name] = fitting ?? units[units.length - 1];
  return `${digits(value / size)}\u00a0${name}`;
}

/** @param {number} seconds @param {(value: number) => string} [digits] */
export function time(seconds, digits = significant) {
  if (seconds === 0) return "0\u00a0s";
  if (seconds >= 120 && digits !== plain) {
    return scaled(seconds, [[86400, "d"], [3600, "h"], [60, "min"]], digits);
  }
  return scaled(seconds, [[1, "s"], [1e-3, "ms"], [1e-6, "µs"], [1e-9, "ns"]], digits);
}

/** @param {number} hertz */
export const frequency = (hertz) =>
  scaled(Math.round(hertz), [[1e9, "GHz"], [1e6, "MHz"], [1e3, "kHz"], [1, "Hz"]], plain);

/** @param {number} bytes */
export const size = (bytes) =>
  scaled(bytes, [[1e9, "GB"], [1e6, "MB"], [1e3, "kB"], [1, "B"]], significant);

/** A rare event keeps two digits, so that it does not read as none. @param {number | null | undefined} share */
export function percent(share) {
  if (share === null || share === undefined) return NONE;
  return `${share > 0 && share < 0.01 ? significant(100 * share, 2) : (100 * share).toFixed(1)}%`;
}

/** @param {number | null} dbfs */
export const level = (dbfs) =>
  dbfs === null ? NONE : `${dbfs.toFixed(1).replace("-", "−")}\u00a0dBFS`;

/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/** @param {number} number @param {string} noun */
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} part @param {number} whole */
export const shareOf = (part, whole) => (whole > 0 ? part / whole : null);
