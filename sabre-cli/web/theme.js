// Light and dark.

import { button } from "./dom.js";

/** @typedef {ReturnType<typeof palette>} Palette */

/** The colours of the style sheet, as values that stay right in a picture saved to a file. */
export function palette() {
  const style = getComputedStyle(document.documentElement);
  const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`).trim();
  return {
    paper: colour("paper"),
    ink: colour("ink"),
    muted: colour("muted"),
    grid: colour("grid"),
    blue: colour("blue"),
    midBlue: colour("mid-blue"),
    paleBlue: colour("pale-blue"),
    vermilion: colour("vermilion"),
  };
}

/**
 * Follows the system's theme, and the button.
 * @param {() => void} onChange
 */
export function followTheme(onChange) {
  const [toggle, system] = [button("theme"), matchMedia("(prefers-color-scheme: dark)")];
  const apply = (/** @type {boolean} */ isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    toggle.setAttribute("aria-pressed", String(isDark));
    onChange();
  };
  toggle.addEventListener("click", () => apply(document.documentElement.dataset.theme !== "dark"));
  system.addEventListener("change", () => apply(system.matches));
  apply(system.matches);
}
