// Laying out the plots of a view as one picture, which is also what a download holds.

import { course, courseKeys, effort } from "./plot/course.js";
import { Drawing, LINE, inset, legend, shortened } from "./plot/frame.js";
import { heatMap } from "./plot/heat-map.js";
import { histogram } from "./plot/histogram.js";
import { caption } from "./snapshot.js";
import { palette } from "./theme.js";

/**
 * What is to be drawn.
 * @typedef {object} Scene
 * @property {import("./run.js").Run} run
 * @property {import("./snapshot.js").Snapshot} snapshot
 * @property {string} view
 * @property {boolean} log
 * @property {string[]} pair The species of the overview and the heat map.
 * @property {string[]} group The species of the other views.
 */

/** @typedef {(drawing: Drawing, area: import("./plot/frame.js").Area) => void} Panel */

const MARGIN = 14;
const BASELINE = 25;
const LEGEND_WIDTH = 310;
const LEAST = { width: 270, height: 200 };
const ROOMY = { width: 1050, height: 520 };

/**
 * @param {Scene} scene
 * @param {number} mostColumns
 * @returns {Panel[]}
 */
function panels(scene, mostColumns) {
  const { view, pair, group } = scene;
  /** @type {(name: string) => Panel} */
  const distributionOf = (name) => (drawing, area) => histogram(drawing, area, scene, name);
  // In the overview the scale is that of probabilities alone.
  /** @type {(name: string) => Panel} */
  const courseOf = (name) => (drawing, area) => course(drawing, area, { ...scene, log: scene.log && view === "courses" }, name);
  /** @type {Panel[]} */
  const [map, work] = [(drawing, area) => heatMap(drawing, area, scene), (drawing, area) => effort(drawing, area, scene)];
  if (view === "distributions") return group.map(distributionOf);
  if (view === "courses") return group.map(courseOf);
  if (view === "map") return [map];
  if (scene.run.species.length === 1) return [distributionOf(pair[0]), courseOf(pair[0]), work];
  if (mostColumns < 3) return [...pair.map(distributionOf), ...pair.map(courseOf), map, work];
  return [...pair.map(distributionOf), map, ...pair.map(courseOf), work];
}

/**
 * Fills `pixels` if the panels fit, and else grows downwards.
 * @param {Scene} scene
 * @param {{width: number, height: number}} pixels
 */
export function drawFigure(scene, pixels) {
  const { run, snapshot, view } = scene;
  // On a large screen the text grows with the plots, so that a room can read it.
  const zoom = Math.max(1, Math.min(pixels.width / ROOMY.width, pixels.height / ROOMY.height));
  const room = { width: pixels.width / zoom - MARGIN, height: pixels.height / zoom };
  const mostColumns = Math.floor(room.width / LEAST.width);
  const all = panels(scene, mostColumns);
  const wanted = all.length <= 3 ? all.length : Math.ceil(Math.sqrt(all.length));
  const columns = Math.max(1, Math.min(wanted, mostColumns));
  const rows = Math.max(1, Math.ceil(all.length / columns));

  const title = shortened(run.model.summary.model, 260, 16);
  const words = caption(snapshot, run.settings.discrete);
  const hasLegend = (view === "overview" || view === "courses") && !run.settings.meanField;
  // Reckoned from the kind of run and not from this caption, so that the plots keep still in play.
  const headingWidth = 9 * title.length + (run.snapshots.some(({ accuracy }) => accuracy?.isEstimate) ? 460 : 320);
  const isStacked = view === "map" || headingWidth > room.width;
  const legendLine = Number(isStacked) + Number(hasLegend && headingWidth + LEGEND_WIDTH > room.width);
  const top = BASELINE + legendLine * LINE + 13;

  const share = { width: room.width / columns, height: Math.max((room.height - top) / rows, LEAST.height) };
  const height = Math.floor(Math.min(share.height, share.width));
  const width = Math.floor(view === "map" ? Math.min(share.width, height + 90) : share.width);
  const drawing = new Drawing(columns * width + MARGIN, top + rows * height, zoom, palette());
  drawing.root.setAttribute("aria-label", `${title}, ${words}. The Numbers view has the values.`);
  drawing.heading(title, words, [MARGIN, BASELINE], isStacked);
  if (hasLegend) legend(drawing, [columns * width + MARGIN, BASELINE + legendLine * LINE], courseKeys(drawing, scene));
  all.forEach((panel, i) => {
    const cell = { left: (i % columns) * width, top: top + Math.floor(i / columns) * height, width, height };
    panel(drawing, inset(cell, [MARGIN - 4, 2, 0, 8]));
  });
  return drawing;
}
