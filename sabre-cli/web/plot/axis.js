// The range of an axis, and the round numbers along it.

import { extent } from "../numbers.js";

/** @typedef {{share: number, label: string}} Tick */

export class Axis {
  /**
   * @param {number} low
   * @param {number} high
   * @param {"real" | "whole" | "log"} kind The ends of a logarithmic axis are exponents.
   */
  constructor(low, high, kind = "real") {
    this.low = Math.max(low, -1e300);
    this.span = high - low > 1e-300 ? Math.min(high, 1e300) - this.low : 1;
    this.kind = kind;
  }

  /**
   * Room for a bar at each count from `low` to `high`.
   * @param {number[]} range
   */
  static counts([low, high]) {
    return new Axis(low - 0.5, high + 0.5, "whole");
  }

  /**
   * Room for `values` and for 0, or whole decades around those above 0.
   * @param {number[]} values
   * @param {boolean} log
   */
  static around(values, log) {
    if (!log) {
      const [low, high] = extent([...values, 0]);
      return new Axis(low * 1.06, high * 1.06);
    }
    const [low, high] = extent(values.map(Math.log10));
    const top = low <= high ? Math.ceil(high) : 0;
    return new Axis(Math.min(Math.floor(low), top - 1), top, "log");
  }

  /**
   * How far along the axis `value` lies. Outside it, that is below 0 or above 1.
   * @param {number} value
   */
  position(value) {
    return ((this.kind === "log" ? Math.log10(Math.max(value, 0)) : value) - this.low) / this.span;
  }

  /**
   * As `position`, but what is beyond an end lies on it.
   * @param {number} value
   */
  share(value) {
    return Math.min(Math.max(this.position(value), 0), 1);
  }

  /**
   * At most `most + 1` round values.
   * @param {number} most
   * @returns {Tick[]}
   */
  ticks(most) {
    const least = Math.max(this.span / most, this.kind === "real" ? 0 : 1);
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= least) ?? 10);
    const first = Math.ceil(this.low / step - 1e-9);
    const length = Math.floor((this.low + this.span) / step + 1e-9) - first + 1;
    const values = Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(13)));
    return values.map((value) => ({ share: (value - this.low) / this.span, label: this.#label(value) }));
  }

  /** @param {number} value */
  #label(value) {
    if (this.kind === "log") {
      const raised = [...String(value)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻").join("");
      return ["1", "10"][value] ?? `10${raised}`;
    }
    const [plain, scientific] = [String(value), value.toExponential().replace("e+", "e")];
    const size = Math.max(Math.abs(this.low), Math.abs(this.low + this.span));
    const isModerate = size >= 1e-3 && size < 1e6;
    return (isModerate || plain.length <= scientific.length ? plain : scientific).replaceAll("-", "−");
  }
}
