// Starts the page, and connects its parts.

import { preview } from "./calculator.js";
import { byId, field, make } from "./dom.js";
import { examples, fitFields } from "./examples.js";
import { fit } from "./fit.js";
import { refreshBuiltins, refreshSession } from "./session.js";
import { axes, draw } from "./sweep.js";

/** @import { Example } from "./examples.js" */

/** Each tab, and what brings it up to date. The tree and the steps always are. @type {Record<string, () => void>} */
const views = { sweep: draw, explain: () => {}, fit };
const tabs = Object.keys(views);
let current = tabs[0];

/** @param {string} tab */
function select(tab) {
  current = tab;
  for (const id of tabs) {
    Object.assign(byId(`tab-${id}`), { ariaSelected: String(id === tab), tabIndex: id === tab ? 0 : -1 });
    byId(id).hidden = id !== tab;
  }
  views[tab]();
}

function refresh() {
  preview();
  refreshSession();
  refreshBuiltins();
  select(current);
}

/** @param {Example} example */
function load(example) {
  const values = { locale: "", angle: "", number: "", ...fitFields, ...example.fields };
  for (const [id, value] of Object.entries(values)) field(id).value = value;
  field("fit-file").value = "";
  if (example.axes) {
    axes.forEach((inputs, axis) => inputs.forEach((input, index) => (input.value = example.axes?.[axis]?.[index] ?? "")));
    field("parametric").checked = Boolean(example.parametric);
    field("sweep-file").value = "";
  }
  current = example.tab;
  refresh();
}

tabs.forEach((tab, index) => {
  byId(`tab-${tab}`).onclick = () => select(tab);
  byId(`tab-${tab}`).onkeydown = ({ key }) => {
    const step = { ArrowRight: 1, ArrowLeft: tabs.length - 1 }[key];
    if (!step) return;
    select(tabs[(index + step) % tabs.length]);
    byId(`tab-${current}`).focus();
  };
});
byId("settings").onchange = refresh;
byId("settings").onsubmit = (event) => event.preventDefault();
document.addEventListener("session", refreshSession);
byId("examples").append(...examples.map((example) => make("button", { onclick: () => load(example) }, example.title)));
load(examples[0]);
