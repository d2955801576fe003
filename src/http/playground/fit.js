// A model fitted to data, and drawn over it.

import { ask, copyAsCurl, download, reading, session } from "./api.js";
import { byId, field, filler, note, picture, table, worded } from "./dom.js";

/** @import { Call, Problem } from "./api.js" */

const CURVE_POINTS = 200;
const MAX_DOTS = 1000;

const fill = filler(byId("fit-output"));
const data = () => field("fit-file").files?.[0] ?? new File([field("fit-data").value], "data.csv");
/** Fits are done in doubles, whatever the page's setting. */
const options = () => ({ locale: reading().locale, angle: reading().angle });

/** @returns {Call} */
function call() {
  const pairs = field("fit-start").value.split(";").filter((pair) => pair.trim());
  const start = Object.fromEntries(pairs.map((pair) => pair.split("=").map((part) => part.trim())).map(([name, value]) => [name, value ?? ""]));
  return { path: "fit", query: { expr: field("fit-model").value, target: field("fit-target").value || "y", start, session, ...options() }, csv: data() };
}

/** The data as dots under the model's curve; or, for several variables, the model against the data. @param {Record<string, number>} vars */
async function plot(vars) {
  const [model, target] = [field("fit-model").value, field("fit-target").value || "y"];
  const shared = { session, vars, options: options() };
  const query = { session, vars, inputs: false, ...options() };
  /** @type {{inputs: string[]}} */
  const { inputs } = await ask({ path: "parse", json: { expr: model, ...shared } });
  if (inputs.length !== 1) {
    const drawn = { expr: { "(data)": target, "(model)": model }, format: "svg", plot: { x: "(data)", y: "(model)", dots: ["(model)"] } };
    return download({ path: "sweep", query: { ...query, ...drawn }, csv: data() });
  }
  const expr = { x: `\`${inputs[0].replaceAll("`", "``")}\``, y: target };
  /** @type {{rows: number[][]}} */
  const { rows } = await ask({ path: "sweep", query: { ...query, expr, format: "json" }, csv: data() });
  const dots = rows.filter((_, index) => index % Math.ceil(rows.length / MAX_DOTS) === 0);
  const [low, high] = [Math.min(...dots.map(([x]) => x)), Math.max(...dots.map(([x]) => x))];
  const curve = Array.from({ length: CURVE_POINTS }, (_, index) => [low + ((high - low) * index) / (CURVE_POINTS - 1), 0, 0]);
  // The curve's rows have no datum, so dividing by their flag leaves the dots' cell empty.
  const all = [...dots.map(([x, y]) => [x, y, 1]), ...curve].sort(([a], [b]) => a - b);
  const over = Object.fromEntries([inputs[0], "_datum", "_is_datum"].map((name, index) => [name, all.map((row) => row[index])]));
  const drawn = { expr: { "the data": "_datum/_is_datum", "the model": model }, over, combine: "zip", plot: { dots: ["the data"] } };
  return download({ path: "sweep", json: { ...drawn, format: "svg", ...shared } });
}

export const fit = () =>
  fill(async () => {
    /** @type {{params: Record<string, number>, stderr: Record<string, number>, fixed: string[], r2: number | null, dof: number, warnings?: Problem[]}} */
    const { params, stderr, fixed, r2, dof, warnings = [] } = await ask(call());
    const rows = Object.entries(params).map(([name, value]) => [name, value.toPrecision(8), stderr[name].toPrecision(3)]);
    const drawing = picture(await plot(params), "The fitted model over its data");
    const quality = `r² is ${r2?.toFixed(6) ?? "undefined"}, with ${dof} degrees of freedom.`;
    const held = fixed.length ? ` Held at their values: ${fixed.join(", ")}. Give one a start to fit it.` : "";
    const doubts = warnings.map((warning) => note(...worded(warning.message)));
    return [table(["parameter", "value", "standard error"], rows), note(quality + held), ...doubts, drawing];
  });

byId("fit-form").onsubmit = (event) => {
  event.preventDefault();
  fit();
};
byId("fit-file").onchange = () => {
  Object.assign(field("fit-data"), { value: "", placeholder: `The data are in ${data().name}. Type here to use others.` });
  fit();
};
byId("fit-data").oninput = () => (field("fit-file").value = "");
byId("fit-curl").onclick = () => copyAsCurl(call());
