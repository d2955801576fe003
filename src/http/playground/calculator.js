// The formula at the top: its value as it is typed, its tree and its steps.

import { ask, context, copyAsCurl } from "./api.js";
import * as completion from "./completion.js";
import { byId, describe, field, make, note, show, spell, table, toast, worded } from "./dom.js";
import { paint } from "./editor.js";

/** @import { Problem, Span } from "./api.js" */
/**
 * @typedef {{value?: unknown, type?: string, text?: string, defined?: string[], warnings?: Problem[], error?: Problem,
 *   steps?: {op: string, operands: unknown[], value: unknown}[], steps_truncated?: boolean}} Answer
 * @typedef {{type: string, text?: string, name?: string, op?: string, ops?: string[], args?: Tree[], statements?: Tree[], body?: Tree}} Tree
 * @typedef {{tokens: {kind: string, span: Span}[], tree?: Tree}} Parsed
 */

const formula = field("formula");
const request = () => ({ expr: formula.value, ...context() });
let latest = 0;

/** @param {Tree} node @returns {HTMLElement} */
function branch(node) {
  const label = node.text ?? node.name ?? node.op ?? node.ops?.join(" ") ?? node.type;
  const suffix = { assignment: " =", definition: " :=" }[node.type] ?? "";
  const children = node.args ?? node.statements ?? (node.body ? [node.body] : []);
  return make("li", {}, make("code", {}, label + suffix), make("ul", {}, ...children.map(branch)));
}

/** @param {Answer} answer */
function result({ error, value, type, text, defined = [], warnings = [] }) {
  if (error) return [describe(error)];
  const written = (text ?? show(value)).slice(0, 2000);
  const empty = type ? "The value is blank." : `Defines ${defined.join(", ")}.`;
  const shown = written ? make("div", { className: "value" }, written) : note(empty);
  return [shown, ...warnings.map((warning) => note(...worded(warning.message)))];
}

/** Shows the value without writing to the session, which a batch never does. */
export async function preview() {
  const [turn, { expr, ...shared }] = [++latest, request()];
  paint(expr);
  await new Promise((resolve) => setTimeout(resolve, 70));
  if (turn !== latest) return;
  if (!expr.trim()) return ["result", "tree", "steps"].forEach((id) => byId(id).replaceChildren());
  /** @type {[Answer, Parsed]} */
  const [answer, { tokens, tree }] = await Promise.all([
    ask({ path: "eval/batch", json: { items: [{ expr, trace: true }], ...shared } }).then(({ results }) => results[0], (error) => ({ error })),
    ask({ path: "parse", json: { expr, ...shared } }).catch(() => ({ tokens: [] })),
  ]);
  if (turn !== latest) return;
  paint(expr, tokens, answer.error?.span);
  formula.ariaInvalid = String(Boolean(answer.error));
  byId("result").replaceChildren(...result(answer));
  byId("tree").replaceChildren(tree ? make("ul", {}, branch(tree)) : note("The formula cannot be read."));
  const steps = (answer.steps ?? []).map(({ op, operands, value }) => [op, operands.map(spell).join(", "), value]);
  byId("steps").replaceChildren(table(["operation", "operands", "value"], steps), note(answer.steps_truncated ? "There are more." : ""));
}

/** The result stays as it is: after `n = n + 1`, a new preview would be one ahead of the session. */
async function commit() {
  completion.close();
  const [turn, json] = [++latest, request()];
  /** @type {Answer} */
  const answer = await ask({ path: "eval", json: { ...json, options: { ...json.options, keep_ans: true } } }).catch((error) => ({ error }));
  if (turn === latest) byId("result").replaceChildren(...result(answer));
  if (answer.error) return turn === latest ? paint(json.expr, [], answer.error.span) : undefined;
  toast("Saved");
  document.dispatchEvent(new Event("session"));
}

formula.addEventListener("input", () => {
  completion.suggest();
  preview();
});
formula.addEventListener("blur", completion.close);
formula.addEventListener("keydown", (event) => {
  if (event.isComposing) return;
  if (completion.takesKey(event)) return event.preventDefault();
  if (event.key !== "Enter" || event.shiftKey) return;
  event.preventDefault();
  commit();
});
byId("commit").onclick = commit;
byId("eval-curl").onclick = () => copyAsCurl({ path: "eval", json: request() });
