// The model's text, with line numbers and a mark on the line of a mistake.

import { explain } from "./api.js";
import { element, html, textArea, togglesClass } from "./dom.js";

export class Editor {
  #source = textArea("source");
  #gutter = element("gutter");
  #mark = element("fault-line");
  #verdict = element("verdict");
  #lines = 0;
  #markedLine = 0;

  /** @param {() => void} onEdit */
  constructor(onEdit) {
    this.#source.addEventListener("input", () => {
      this.#number();
      onEdit();
    });
    this.#source.addEventListener("scroll", () => this.#follow());
    togglesClass("widen", "wide");
  }

  get text() {
    return this.#source.value;
  }

  set text(text) {
    this.#source.value = text;
    this.#source.scrollTo(0, 0);
    this.#number();
  }

  /** @param {string} verdict */
  approve(verdict) {
    this.#judge(0, false, verdict);
  }

  /** @param {import("./api.js").Fault} fault */
  object(fault) {
    const { line, column } = fault;
    if (!line) return this.#judge(0, true, explain(fault));
    const link = html("button", { type: "button" }, `Line ${line}, column ${column}`);
    link.addEventListener("click", () => this.#goTo(line, column ?? 1));
    this.#judge(line, true, link, `: ${explain(fault)}`);
  }

  /**
   * @param {number} line
   * @param {boolean} isFault
   * @param {(Node | string)[]} words
   */
  #judge(line, isFault, ...words) {
    this.#verdict.replaceChildren(...words);
    this.#verdict.classList.toggle("fault", isFault);
    this.#source.setAttribute("aria-invalid", String(isFault));
    this.#markedLine = line;
    this.#follow();
  }

  /**
   * @param {number} line
   * @param {number} column
   */
  #goTo(line, column) {
    const lines = this.text.split("\n", line);
    const before = [...(lines.pop() ?? "")].slice(0, column - 1).join("");
    const offset = [...lines, before].join("\n").length;
    this.#source.focus();
    this.#source.setSelectionRange(offset, offset);
    this.#source.scrollTop = line * this.#mark.offsetHeight - this.#source.clientHeight / 2;
  }

  #number() {
    const lines = this.text.split("\n").length;
    if (lines !== this.#lines) this.#gutter.textContent = Array.from({ length: lines }, (_, i) => i + 1).join("\n");
    this.#lines = lines;
  }

  #follow() {
    this.#gutter.scrollTop = this.#source.scrollTop;
    this.#mark.hidden = this.#markedLine === 0;
    this.#mark.style.translate = `0 calc(${this.#markedLine - 1} * var(--line) - ${this.#source.scrollTop}px)`;
  }
}

/**
 * The text of a file in any common encoding.
 * @param {Uint8Array} bytes
 */
export function decode(bytes) {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  const western = new TextDecoder("windows-1252").decode(bytes);
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([^"']+)/i.exec(western)?.[1];
  for (const encoding of declared ? ["utf-8", declared] : ["utf-8"]) {
    try {
      return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      // Not this one.
    }
  }
  return western;
}
