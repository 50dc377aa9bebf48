// A snapshot of the JSON output, in the shape that the views need.

import { bound, counted, real, significant } from "./numbers.js";

/** @import { Grid, Real } from "./api.js" */

/**
 * @typedef {object} Marginal
 * @property {number[]} counts Those that have probability, from the least up.
 * @property {number[]} p
 * @property {number[]} quantiles At the LEVELS.
 * @property {number[]} bulk The least and the greatest count, without the far tails.
 */

/** @typedef {{mean: number, sd?: number, interval?: number[], marginal?: Marginal}} Quantity */

/**
 * @typedef {object} Snapshot
 * @property {number} time
 * @property {{error: number, isEstimate: boolean, states: number, runs?: number}} [accuracy]
 * @property {Map<string, Quantity>} species
 * @property {Map<string, Quantity>} observed
 * @property {number[]} [stopped]
 * @property {Grid[]} maps
 */

/** @typedef {{low: Real, high: Real}} Bounds */
/** @typedef {{first?: number, counts?: number[], p: number[]}} WrittenMarginal */
/** @typedef {{mean: Real, sd?: Real, confidence_interval?: Bounds, marginal?: WrittenMarginal}} WrittenQuantity */

export const LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95];
/** The share of the mass that a linear scale leaves out on either side. */
const TAIL = 1e-4;

/**
 * @param {string} piece A snapshot's piece of the JSON output, which may start with a comma.
 * @param {Grid[]} maps
 * @returns {Snapshot}
 */
export function readSnapshot(piece, maps) {
  const { time, error, error_is_estimate, states, runs, species, observed, stopped } = JSON.parse(piece.replace(/^,/, ""));
  return {
    time: real(time),
    accuracy: error === undefined ? undefined : { error: real(error), isEstimate: error_is_estimate, states, runs },
    species: readQuantities(species),
    observed: readQuantities(observed),
    stopped: readBounds(stopped),
    maps,
  };
}

/** @param {Record<string, WrittenQuantity>} written */
function readQuantities(written) {
  /** @type {Map<string, Quantity>} */
  const quantities = new Map();
  for (const [name, { mean, sd, confidence_interval, marginal }] of Object.entries(written)) {
    quantities.set(name, {
      mean: real(mean),
      sd: sd === undefined ? undefined : real(sd),
      interval: readBounds(confidence_interval),
      marginal: marginal && readMarginal(marginal),
    });
  }
  return quantities;
}

/** @param {Bounds} [bounds] */
function readBounds(bounds) {
  return bounds && [real(bounds.low), real(bounds.high)];
}

/**
 * @param {WrittenMarginal} written
 * @returns {Marginal}
 */
function readMarginal({ first = 0, counts: listed, p: padded }) {
  const counts = listed ?? padded.flatMap((p, i) => (p > 0 ? [first + i] : []));
  const p = padded.filter((p) => p > 0);
  const total = p.reduce((a, b) => a + b, 0);
  const quantile = (/** @type {number} */ level) => {
    let passed = 0;
    return counts[p.findIndex((mass) => (passed += mass) >= level * total)] ?? NaN;
  };
  return { counts, p, quantiles: LEVELS.map(quantile), bulk: [TAIL, 1 - TAIL].map(quantile) };
}

/**
 * @param {number} time
 * @param {boolean} discrete
 */
export function clock(time, discrete) {
  return discrete ? `step ${time}` : `t = ${significant(time, 7)}`;
}

/**
 * The time of a snapshot, and how far it can be trusted.
 * @param {Snapshot} snapshot
 * @param {boolean} discrete
 */
export function caption({ time, accuracy }, discrete) {
  if (!accuracy) return `${clock(time, discrete)}, mean field`;
  const error = bound(accuracy.error, "up");
  return [
    clock(time, discrete),
    counted(accuracy.states, "state"),
    ...(accuracy.runs ? [counted(accuracy.runs, "run")] : []),
    accuracy.isEstimate ? `error ≈ ${error} (an estimate)` : `error ≤ ${error}`,
  ].join(", ");
}
