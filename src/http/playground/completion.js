// Offers built-ins and the session's names for the word at the caret.

import { byId, field, make } from "./dom.js";

/** @typedef {{insert: string, label: string, about: string}} Offer */

/** What can be offered, by where it comes from. @type {{session: Offer[], builtins: Offer[]}} */
export const offers = { session: [], builtins: [] };

const formula = field("formula");
const list = byId("completions");
/** @type {Offer[]} */
let shown = [];
/** The offer that the arrow keys have moved to, if they have. */
let chosen = -1;

function word() {
  return formula.value.slice(0, formula.selectionStart ?? 0).match(/[\p{L}_][\p{L}\p{N}_.]*$/u)?.[0] ?? "";
}

/** @param {Offer[]} some @param {number} index */
function display(some, index = -1) {
  [shown, chosen] = [some, index];
  const item = (/** @type {Offer} */ offer, /** @type {number} */ at) => {
    const properties = { id: `offer-${at}`, role: "option", ariaSelected: String(at === Math.max(chosen, 0)) };
    const element = make("li", properties, make("code", {}, offer.label), make("small", {}, offer.about));
    element.onmousedown = (event) => {
      event.preventDefault();
      accept(offer);
    };
    return element;
  };
  list.replaceChildren(...shown.map(item));
  list.hidden = shown.length === 0;
  formula.setAttribute("aria-activedescendant", chosen < 0 ? "" : `offer-${chosen}`);
}

/** @param {Offer} offer */
function accept({ insert }) {
  const end = formula.selectionStart ?? 0;
  formula.setRangeText(insert, end - word().length, end, "end");
  formula.dispatchEvent(new Event("input"));
  close();
}

export const close = () => display([]);

export function suggest() {
  const typed = word().toLowerCase();
  const fits = (/** @type {Offer} */ { insert }) => insert.toLowerCase().startsWith(typed) && insert !== word();
  display(typed.length < 2 ? [] : [...offers.session, ...offers.builtins].filter(fits).slice(0, 7));
}

/** Whether the key was for the list. @param {KeyboardEvent} event */
export function takesKey({ key, shiftKey }) {
  if (shown.length === 0 || shiftKey) return false;
  if (key === "ArrowDown") display(shown, (Math.max(chosen, 0) + 1) % shown.length);
  else if (key === "ArrowUp") display(shown, (Math.max(chosen, 0) + shown.length - 1) % shown.length);
  else if (key === "Tab" || (key === "Enter" && chosen >= 0)) accept(shown[Math.max(chosen, 0)]);
  else if (key === "Escape") close();
  else return false;
  return true;
}
