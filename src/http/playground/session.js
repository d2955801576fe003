// The session's variables, functions and scripts.

import { ask, context, reading, send, session } from "./api.js";
import { offers } from "./completion.js";
import { byId, field, filler, make, note, spell, toast } from "./dom.js";

/** @import { Problem } from "./api.js" */
/** @typedef {{name: string, source: string, params?: string[]}} Stored */

const fill = filler(byId("names"));

/** Makes a change, and tells the page. @param {Promise<unknown>} change */
const announce = (change) =>
  change.then(
    () => document.dispatchEvent(new Event("session")),
    (/** @type {Problem} */ problem) => toast(problem.message),
  );

/** @param {string} title @param {Stored[]} entries */
function group(title, entries) {
  const row = (/** @type {Stored} */ { name, source }) => {
    const path = `${title.toLowerCase()}/${encodeURIComponent(name)}`;
    const onclick = () => announce(send({ method: "DELETE", path, query: { session } }));
    return make("div", { className: "entry" }, make("code", {}, source), make("button", { ariaLabel: `Delete ${name}`, onclick }, "×"));
  };
  return entries.length ? [make("h3", {}, title), ...entries.map(row)] : [];
}

export const refreshSession = () =>
  fill(async () => {
    const query = { session, locale: reading().locale };
    /** @type {[{variables: Record<string, unknown>}, {functions: Stored[]}, {scripts: Stored[]}]} */
    const [{ variables }, { functions }, { scripts }] = await Promise.all([
      ask({ path: "variables", query: { session } }),
      ask({ path: "functions", query }),
      ask({ path: "scripts", query }),
    ]);
    /** @type {Stored[]} */
    const values = Object.entries(variables).map(([name, value]) => ({ name, source: `${name} = ${spell(value).slice(0, 200)}` }));
    const all = [...values, ...functions, ...scripts];
    offers.session = all.map(({ name, source, params }) => ({ insert: name + (params?.length ? "(" : ""), label: name, about: source }));
    if (all.length === 0) return [note("Nothing yet. Type r = 2 or f(x) := x² and press Enter.")];
    const titled = scripts.map(({ name, source }) => ({ name, source: `${name}:\n${source}` }));
    return [...group("Variables", values), ...group("Functions", functions), ...group("Scripts", titled)];
  });

export async function refreshBuiltins() {
  /** @type {{builtins: {name: string, signature: string, description: string, local_names: string[]}[]}} */
  const { builtins } = await ask({ path: "builtins", query: { locale: reading().locale } }).catch(() => ({ builtins: [] }));
  offers.builtins = builtins.flatMap(({ name, signature, description, local_names }) =>
    [...new Set([...local_names.slice(0, 1), name])].map((spelling) => ({
      insert: spelling + (signature.includes("(") ? "(" : ""),
      label: signature.replace(name, spelling),
      about: description,
    })),
  );
}

byId("script-form").onsubmit = (event) => {
  event.preventDefault();
  announce(send({ path: "scripts", json: { ...context(), name: field("script-name").value, source: field("formula").value } }));
};
