// Paints the coloured copy of the formula that shows through its text area.

import { byId, make } from "./dom.js";

/** @import { Span } from "./api.js" */

/**
 * @param {string} text
 * @param {{kind: string, span: Span}[]} tokens
 * @param {Span} [fault] The part to underline.
 */
export function paint(text, tokens = [], fault) {
  // Spans count code points, while JavaScript's strings count UTF-16 units.
  const characters = Array.from(text);
  const kinds = characters.map(() => "");
  for (const { kind, span } of tokens) kinds.fill(kind, span.start, span.end);

  /** @param {number} start @param {number} end */
  const coloured = (start, end) => {
    const pieces = make("span");
    for (let from = start, to = start; from < end; from = to) {
      while (to < end && kinds[to] === kinds[from]) to++;
      pieces.append(make("span", { className: kinds[from] }, characters.slice(from, to).join("")));
    }
    return pieces;
  };
  const { start, end } = fault ?? { start: 0, end: 0 };
  const mark = fault ? [make("mark", {}, ...(end > start ? [coloured(start, end)] : []))] : [];
  byId("mirror").replaceChildren(coloured(0, start), ...mark, coloured(end, characters.length));
}
