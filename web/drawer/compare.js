// Keeps a design, and shows it beside the present one.

import { h } from "../dom.js";
import { dismiss, send, startTask } from "../server.js";
import { isCurrent, state, tell, update } from "../store.js";
import { button, choice, closeDialog, dialog, empty, field, searchInput, taskStatus } from "../widgets.js";
import { figure, heading, measure, single } from "../words.js";
import { table } from "./seats.js";

const MEASURES = ["t_mf", "edt", "c80", "g", "sti"];

let name = "";
/** The design that was last asked for. */
let wanted = "";

export function askToKeep() {
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"].map((letter) => `Design ${letter}`);
  name = letters.find((candidate) => !state.desk?.designs.includes(candidate)) ?? "";
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    keep(name.trim());
  };
  const keepDialog = () =>
    dialog(
      "Keep this design",
      [
        h(
          "p.soft",
          null,
          "A copy is kept as a scene file of its own. Go on changing the room, and compare the two by eye and by ear.",
        ),
        h(
          "form",
          { onsubmit },
          field(
            "Name",
            searchInput(name, "Name", (text) => (name = text), true),
          ),
        ),
      ],
      button("Cancel", closeDialog),
      button("Keep", () => keep(name.trim()), { class: "primary", disabled: name.trim() === "" }),
    );
  update({ dialog: keepDialog, tool: "select" });
}

/** @param {string} design */
async function keep(design) {
  if (!design || !(await send({ keep: { design } }))) return;
  update({ dialog: null, drawer: "compare" });
  tell(`Kept as ${design}. Now change the room, and see the difference.`);
  compareWith(design);
}

/** @param {string} design */
function compareWith(design) {
  wanted = design;
  return design ? startTask("comparison", { design }) : dismiss("comparison");
}

/** The name of the design that is compared with, if any. */
export function comparedDesign() {
  return state.comparison ? (state.comparison.outcome?.design ?? wanted) : "";
}

export function designChoice() {
  const designs = (state.desk?.designs ?? []).map((design) => [design, design]);
  return field("Compare with", choice([["", "Nothing"], ...designs], comparedDesign(), compareWith));
}

export function compareView() {
  if (state.desk?.designs.length === 0) {
    return empty(
      "Keep the design as it is, change the room, and see the two side by side.",
      button("Keep this design", askToKeep, { class: "primary" }),
    );
  }
  const other = state.comparison?.outcome;
  const now = state.live?.results;
  const restore =
    other && button(`Go back to ${other.design}`, () => send({ restore: { design: other.design } }, true));
  const options = h(
    "div.options",
    null,
    designChoice(),
    restore,
    other && button("Listen to both", () => update({ drawer: "listen" })),
  );
  if (!other || !now) {
    return [
      options,
      h(
        "div.empty",
        null,
        taskStatus(state.comparison, "comparison", `Simulating ${wanted}`) ??
          h("p", null, "Choose a design to compare with."),
      ),
    ];
  }
  const row = (/** @type {string} */ title, /** @type {Results} */ { mean, verdicts }) => {
    const passes = verdicts.filter((verdict) => verdict.outcome === "pass").length;
    const cells = [
      ...MEASURES.map((key) => figure(key, single(mean, key))),
      verdicts.length > 0 ? `${passes} of ${verdicts.length}` : "–",
    ];
    return h(
      "tr",
      null,
      h("th", null, title),
      cells.map((text) => h("td", null, text)),
    );
  };
  const difference = (/** @type {string} */ key) => {
    const [before, after] = [other.results, now].map(({ mean }) => single(mean, key));
    // The change is that of the figures as they are shown, so that the rows add up.
    const shown = (/** @type {number} */ value) => Number(value.toFixed(measure(key).decimals));
    const text = figure(
      key,
      typeof before === "number" && typeof after === "number" ? shown(after) - shown(before) : null,
    );
    return h("td", null, h("b", null, /^\d.*[1-9]|^[1-9]/.test(text) ? `+${text}` : text));
  };
  const rows = [
    row(other.design, other.results),
    row("Now", now),
    h("tr", null, h("th", null, h("b", null, "Change")), MEASURES.map(difference), h("td")),
  ];
  return [options, table(["Mean of the seats", ...MEASURES.map(heading), "Passes"], rows, !isCurrent(state.live))];
}
