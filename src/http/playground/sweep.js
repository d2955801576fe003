// A sweep over one or two axes, or over an uploaded table, as a plot and a table.

import { context, copyAsCurl, download, reading, send, session } from "./api.js";
import { byId, field, filler, make, note, picture, table, toast, worded } from "./dom.js";

/** @import { Call, Problem } from "./api.js" */

/** The page shows no more of a table, and reads no more of it than these bytes if it can help it. */
const SHOWN_ROWS = 200;
const READ_BYTES = 2_000_000;

const fill = filler(byId("sweep-output"));
const upload = () => field("sweep-file").files?.[0];

/** The fields of each axis: its name, its ends and its number of values. */
export const axes = ["Axis", "Axis 2"].map((title) => {
  const inputs = [0, 1, 2, 3].map(() => make("input", { spellcheck: false, autocapitalize: "off" }));
  const labels = [title, "from", "to", "values"].map((text, index) => make("label", {}, text, inputs[index]));
  byId("axes").append(make("div", { className: "axis" }, ...labels));
  return inputs;
});

/** @param {string} format @returns {Call} */
function call(format) {
  const lines = field("sweep-formulas").value.split("\n").map((line) => line.trim()).filter(Boolean);
  const given = axes.map((inputs) => inputs.map((input) => input.value.trim())).filter(([name]) => name);
  const csv = upload();
  // A column is named by its formula, in brackets if that is already a column.
  const names = lines.map((line) => (/^[\p{L}\p{N}_]+$/u.test(line) ? `(${line})` : line));
  const expr = Object.fromEntries(lines.map((line, index) => [names[index], line]));
  const plot = format === "svg" && field("parametric").checked ? { x: names[0], y: names[1] } : undefined;
  if (csv) return { path: "sweep", query: { expr, format, plot, session, ...reading() }, csv };
  const over = Object.fromEntries(given.map(([name, from, to, count]) => [name, { from, to, count: Number(count) }]));
  return { path: "sweep", json: { expr, over, format, plot, ...context() } };
}

/** The first rows of a JSON table, and its report if the table is short enough to read to its end. */
async function head() {
  const response = await send(call("json"));
  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    text += chunk.value;
    if (text.length < READ_BYTES) continue;
    reader.cancel();
    // The text is cut after a whole row. A place that only looks like one, inside a cell, does not parse.
    for (let end = text.lastIndexOf("],[", 200_000); end > 0; end = text.lastIndexOf("],[", end - 1)) {
      try {
        return { ...JSON.parse(`${text.slice(0, end)}]]}`), row_count: Number(response.headers.get("X-Row-Count")), errors: [] };
      } catch {
        continue;
      }
    }
  }
  return JSON.parse(text);
}

export const draw = () =>
  fill(async () => {
    byId("axes").hidden = Boolean(upload());
    Object.assign(byId("sweep-forget"), { hidden: !upload(), textContent: `Remove ${upload()?.name}` });
    /** @type {{columns: string[], rows: unknown[][], row_count: number, error_count?: number, errors: {row: number, error: Problem}[]}} */
    const { columns, rows, row_count, error_count, errors } = await head();
    const plot = picture(await download(call("svg")), `A plot of ${columns.join(", ")}`);
    const failures = errors.length ? ` Cells that failed: ${error_count}. The first is in row ${errors[0].row + 1}: ${errors[0].error.message}.` : "";
    const count = `Rows: ${row_count.toLocaleString("en")}${row_count > SHOWN_ROWS ? `, of which ${SHOWN_ROWS} are shown` : ""}.`;
    return [plot, table(columns, rows.slice(0, SHOWN_ROWS)), note(...worded(count + failures))];
  });

byId("sweep-form").onsubmit = (event) => {
  event.preventDefault();
  draw();
};
byId("sweep-file").onchange = draw;
byId("sweep-forget").onclick = () => {
  field("sweep-file").value = "";
  draw();
};
byId("sweep-curl").onclick = () => copyAsCurl(call("csv"));
byId("sweep-download").onclick = () =>
  download(call("csv")).then(
    (csv) => make("a", { href: URL.createObjectURL(csv), download: "table.csv" }).click(),
    (/** @type {Problem} */ problem) => toast(problem.message),
  );
