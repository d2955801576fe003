// Builds the page's elements. Text only ever becomes text nodes, so nothing that a user wrote is markup.

/** @import { Problem } from "./api.js" */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {NoInfer<HTMLElementTagNameMap[Tag]>}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** An input, a text area or a list of choices. @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** A value of an answer, as it stands alone. @param {unknown} value @returns {string} */
export const show = (value) => (typeof value === "string" || value === null ? (value ?? "") : spell(value));

/**
 * A value as a formula would write it. JSON has decimals as strings, so a string that spells a number has no quotes.
 * @param {unknown} value @returns {string}
 */
export function spell(value) {
  if (Array.isArray(value)) return `[${value.map(spell).join(", ")}]`;
  if (value && typeof value === "object") return `{${Object.entries(value).map(([name, field]) => `${name}: ${spell(field)}`).join(", ")}}`;
  const text = String(value ?? "");
  return typeof value === "number" || /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
}

/** @param {string[]} columns @param {unknown[][]} rows */
export function table(columns, rows) {
  const line = (/** @type {"th" | "td"} */ tag, /** @type {unknown[]} */ cells) =>
    make("tr", {}, ...cells.map((cell) => make(tag, tag === "th" ? { title: show(cell) } : {}, show(cell))));
  const body = make("tbody", {}, ...rows.map((row) => line("td", row)));
  return make("div", { className: "scroll", tabIndex: 0 }, make("table", {}, make("thead", {}, line("th", columns)), body));
}

/** A message of the service, which quotes in backticks. @param {string} text */
export const worded = (text) => text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? make("code", {}, piece) : piece));

/** @param {(Node | string)[]} children */
export const note = (...children) => make("p", { className: "note" }, ...children);

/** @param {Problem} problem */
export function describe({ message, hint, within = [] }) {
  const frames = within.map(({ name, source }) => note("in ", make("code", {}, source ?? name)));
  return make("div", { className: "problem" }, make("p", { className: "message" }, ...worded(message)), ...frames, note(...worded(hint ?? "")));
}

/** An SVG as an image, in which nothing can run. @param {Blob} svg @param {string} alt */
export function picture(svg, alt) {
  const src = URL.createObjectURL(svg);
  return make("img", { className: "plot", src, alt, width: 800, height: 480, onload: () => URL.revokeObjectURL(src) });
}

/** @param {string} text */
export function toast(text) {
  byId("toast").textContent = text;
  setTimeout(() => byId("toast").replaceChildren(), 2500);
}

/**
 * A function that fills `target` with what its work gives, or with its problem, unless later work has begun.
 * @param {HTMLElement} target
 */
export function filler(target) {
  let latest = 0;
  return async (/** @type {() => Promise<(Node | string)[]>} */ work) => {
    const turn = ++latest;
    const children = await work().catch((/** @type {Problem} */ problem) => [describe(problem)]);
    if (turn === latest) target.replaceChildren(...children);
  };
}
