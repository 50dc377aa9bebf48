// Numbers from the server, and numbers as text.

/** @param {import("./api.js").Real | string} value */
export function real(value) {
  return typeof value === "number" ? value : Number(value.replace(/inf(inity)?/i, "Infinity"));
}

/**
 * @param {number} x
 * @param {number} digits
 */
export function significant(x, digits = 4) {
  const rounded = Number(x.toPrecision(digits));
  const isModerate = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e10);
  return isModerate ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/**
 * A bound, rounded so that it stays one.
 * @param {number} x
 * @param {"up" | "down"} direction
 * @param {number} digits
 */
export function bound(x, direction, digits = 2) {
  const nearest = Number(x.toPrecision(digits));
  const sign = direction === "up" ? 1 : -1;
  const lastPlace = 10 ** (Math.floor(Math.log10(Math.abs(x))) + 1 - digits);
  return significant(sign * (x - nearest) > 0 ? nearest + sign * lastPlace : nearest, digits);
}

/**
 * @param {number} count
 * @param {string} thing
 */
export function counted(count, thing) {
  return `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
}

/**
 * The least and the greatest finite value; the wrong way round if there is none.
 * @param {number[]} values
 * @returns {[number, number]}
 */
export function extent(values) {
  const finite = values.filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), -Infinity)];
}
