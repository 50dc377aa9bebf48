// What changes over time: a species' mean, bands and mean field, and the solver's own figures.

import { significant } from "../numbers.js";
import { caption, clock } from "../snapshot.js";
import { Axis } from "./axis.js";
import { Frame } from "./frame.js";

/** @import { Area, Drawing, Point } from "./frame.js" */
/** @import { Attributes } from "../dom.js" */
/** @import { Scene } from "../figure.js" */
/** @import { Snapshot } from "../snapshot.js" */

/** @param {Drawing} drawing */
function styles({ colours }) {
  return {
    mean: { stroke: colours.blue, "stroke-width": 2 },
    inner: { fill: colours.midBlue },
    outer: { fill: colours.paleBlue },
    meanField: { stroke: colours.vermilion, "stroke-width": 2, "stroke-dasharray": "6 4" },
    meanFieldAlone: { stroke: colours.vermilion, "stroke-width": 2 },
  };
}

/**
 * @param {Drawing} drawing
 * @param {Scene} scene
 * @returns {[string, Attributes][]}
 */
export function courseKeys(drawing, { run }) {
  const { mean, inner, outer, meanField } = styles(drawing);
  /** @type {[string, Attributes][]} */
  const keys = [["mean", mean], ["25–75%", inner], ["5–95%", outer], ["mean field", meanField]];
  return keys.slice(0, run.meanField.size ? 4 : 3);
}

/**
 * @param {Scene} scene
 * @param {(snapshot: Snapshot) => number | undefined} value
 * @returns {Point[]}
 */
function series({ run }, value) {
  return run.snapshots.map((snapshot) => [snapshot.time, value(snapshot) ?? NaN]);
}

/** A frame over the whole horizon, with a mark at the time that is shown. */
class TimeFrame extends Frame {
  /**
   * @param {Drawing} drawing
   * @param {Area} area
   * @param {Scene} scene
   * @param {[Axis, string]} up
   * @param {(snapshot: Snapshot) => string} describe
   */
  constructor(drawing, area, { run, snapshot }, up, describe, isLabelled = true) {
    const { discrete, horizon } = run.settings;
    const label = discrete ? "step" : "time";
    super(drawing, area, [new Axis(0, Number(horizon), discrete ? "whole" : "real"), isLabelled ? label : ""], up);
    const [x] = this.point([snapshot.time, 1]);
    this.mark = () => drawing.path(`M${x} ${this.area.top}v${this.area.height}`, { stroke: drawing.colours.ink, opacity: 0.55 });
    this.probe = (/** @type {number} */ time) =>
      describe(run.snapshots.reduce((a, b) => (Math.abs(b.time - time) < Math.abs(a.time - time) ? b : a)));
  }

  /**
   * A line that breaks where a value has no place on the axis.
   * @param {Point[]} values
   */
  curve(values) {
    /** @type {Point[][]} */
    const stretches = [[]];
    for (const pair of values) {
      if (Number.isFinite(this.y.position(pair[1]))) stretches[stretches.length - 1].push(pair);
      else stretches.push([]);
    }
    return stretches.map((stretch) => this.line(stretch)).join("");
  }
}

/**
 * @param {Drawing} drawing
 * @param {Area} area
 * @param {Scene} scene
 * @param {string} name
 */
export function course(drawing, area, scene, name) {
  const { settings, meanField } = scene.run;
  const means = series(scene, ({ species }) => species.get(name)?.mean);
  const quantile = (/** @type {number} */ level) =>
    series(scene, ({ species }) => species.get(name)?.marginal?.quantiles[level]).filter(([, count]) => count >= 0);
  const overlay = meanField.get(name) ?? [];
  const up = Axis.around([...means, ...quantile(0), ...quantile(4), ...overlay].map(([, amount]) => amount), scene.log);
  const describe = (/** @type {Snapshot} */ { time, species }) => {
    const { mean = NaN, marginal } = species.get(name) ?? {};
    const spread = marginal ? `\n5–95%: ${marginal.quantiles[0]} to ${marginal.quantiles[4]}` : "";
    return `${clock(time, settings.discrete)}\nmean ${significant(mean, 6)}${spread}`;
  };
  const frame = new TimeFrame(drawing, area, scene, [up, `${settings.meanField ? "amount" : "count"} of ${name}`], describe);

  const style = styles(drawing);
  drawing.path(frame.line([...quantile(0), ...quantile(4).reverse()]), style.outer);
  drawing.path(frame.line([...quantile(1), ...quantile(3).reverse()]), style.inner);
  drawing.path(frame.curve(means), { class: "mean", ...(settings.meanField ? style.meanFieldAlone : style.mean) });
  drawing.path(frame.curve(overlay), { class: "mean-field", ...style.meanField });
  frame.mark();
}

/**
 * The number of states above the error.
 * @param {Drawing} drawing
 * @param {Area} area
 * @param {Scene} scene
 */
export function effort(drawing, area, scene) {
  const describe = (/** @type {Snapshot} */ snapshot) => caption(snapshot, scene.run.settings.discrete);
  const upper = (area.height - 18) / 2;
  const parts = /** @type {const} */ ([
    ["states", { ...area, height: upper }],
    ["error", { ...area, top: area.top + upper, height: area.height - upper }],
  ]);
  for (const [key, part] of parts) {
    const values = series(scene, ({ accuracy }) => accuracy?.[key]);
    const log = key === "error" && values.some(([, error]) => error > 0);
    const up = Axis.around(values.map(([, value]) => value), log);
    const frame = new TimeFrame(drawing, part, scene, [up, key], describe, key === "error");
    drawing.path(frame.curve(values), { stroke: drawing.colours.muted, "stroke-width": 2 });
    frame.mark();
  }
}
