// Joins the form to the results.

import { builtIns, limits } from "./api.js";
import { button, element } from "./dom.js";
import { ModelPanel } from "./model.js";
import { counted, significant } from "./numbers.js";
import { Results } from "./results.js";
import { Run } from "./run.js";
import { SettingsForm } from "./settings.js";
import { showMessages, showStatus } from "./summary.js";
import { followTheme } from "./theme.js";

const results = new Results();
const settings = new SettingsForm();
followTheme(() => results.redraw());

const [models, granted] = await Promise.all([builtIns(), limits()]);
const panel = new ModelPanel(models, granted.max_upload, (builtIn) => settings.startAfresh(builtIn));
panel.choose("exclusive_switch");

const mebibytes = (/** @type {number} */ bytes) => `${significant(bytes / 2 ** 20)} MiB`;
element("limits").textContent =
  `This server takes models of up to ${mebibytes(granted.max_upload)} and ${counted(granted.max_runs, "run")} at once, ` +
  `each with ${mebibytes(granted.max_memory)} for ${granted.max_seconds} s.`;

/** @type {Run | undefined} */
let latest;

/** Starts a run in place of any other. What is on screen stays until the server has accepted it. */
async function start() {
  latest?.stop();
  const model = await panel.check();
  if (!model) return element("verdict").scrollIntoView({ block: "nearest" });
  const run = new Run(model, settings.read(), results.favourites);
  latest = run;
  button("stop").disabled = false;
  await run.follow((kind) => {
    if (kind === "start") results.present(run);
    if (kind === "progress") return showStatus(run);
    results.redraw();
    if (run === latest) showMessages(run);
  });
  if (run !== latest) return;
  if (document.activeElement === button("stop")) button("run").focus();
  button("stop").disabled = true;
  if (run.fault?.line) panel.editor.object(run.fault);
}

element("setup").addEventListener("submit", (event) => {
  event.preventDefault();
  start();
});
button("stop").addEventListener("click", () => latest?.stop());
addEventListener("keydown", (event) => {
  if (event.key === "Escape") latest?.stop();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  start();
});
// A page that the browser keeps for its back button would keep its connection too.
addEventListener("pagehide", () => latest?.stop());
