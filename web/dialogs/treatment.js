// The dialog that finds the least absorber with which the room meets its targets.

import { h } from "../dom.js";
import { verdictCard } from "../panels/results.js";
import { materialNamed, materialTitle, ownMaterials, surfaces, tablesAt } from "../scene.js";
import { dismiss, send, startTask } from "../server.js";
import { USUAL_ABSORBER, isCurrent, state, tell, update } from "../store.js";
import { vectorArea } from "../view/mesh.js";
import { button, callout, checkbox, choice, closeDialog, dialog, field, taskStatus } from "../widgets.js";
import { area, count } from "../words.js";
import { askForTargets } from "./targets.js";

const MAX_SURFACES = 30;
const ABSORBERS = [
  "wall panels",
  "suspended ceilings",
  "porous absorbers",
  "perforated panels",
  "curtains",
  "bass absorbers",
];
const PANELS = [
  ["", "Any size"],
  ["0.6,0.6", "0.6 × 0.6 m"],
  ["1.2,0.6", "1.2 × 0.6 m"],
  ["1.2,1.2", "1.2 × 1.2 m"],
  ["2.4,1.2", "2.4 × 1.2 m"],
];
/** These are seldom covered, so they start without a tick. */
const SELDOM_TREATED = /glaz|glass|window|door|opening|seat|audience|curtain/i;

const form = { material: "", panel: "", surfaces: new Set() };

export function askForTreatment() {
  if (tablesAt(["targets"]).length === 0) {
    tell("The least treatment is the least that meets a target. Choose one first.");
    return askForTargets();
  }
  form.material = [form.material, state.brush.material].find(materialNamed) ?? USUAL_ABSORBER;
  const usual = offered().filter(
    (surface) => !SELDOM_TREATED.test(`${surface.name} ${surface.material}`) && !isFloor(surface.labels),
  );
  form.surfaces = new Set(usual.slice(0, 8).map((surface) => surface.name));
  update({ dialog: treatmentDialog, tool: "select" });
}

function offered() {
  return surfaces().slice(0, MAX_SURFACES);
}

/** Whether a surface mostly faces upwards. @param {number[]} labels */
function isFloor(labels) {
  const { mesh } = state;
  const areas = mesh?.trianglesOf(labels).map((triangle) => vectorArea(mesh.corners(triangle))) ?? [];
  return areas.reduce((sum, vector) => sum + vector[2] - 0.5 * Math.hypot(...vector), 0) > 0;
}

function treatmentDialog() {
  const task = state.treatment;
  const title = "Find the least treatment";
  if (task?.outcome && isCurrent(task)) {
    const { optimum } = task.outcome;
    const lay = optimum.area > 0 && button("Lay it in the room", apply, { class: "primary" });
    return dialog(
      title,
      outcome(optimum),
      button("Back", () => dismiss("treatment")),
      lay,
    );
  }
  const isRunning = typeof task?.progress === "number";
  const search = () => {
    const panel = form.panel ? form.panel.split(",").map(Number) : null;
    return startTask("treatment", { material: form.material, surfaces: [...form.surfaces], panel });
  };
  return dialog(
    title,
    [
      !isRunning && fields(),
      taskStatus(task, "treatment", "Simulating layouts, each in full. This may take a minute."),
    ],
    button(isRunning ? "Go on working" : "Cancel", closeDialog),
    !isRunning && button("Search", search, { class: "primary", disabled: form.surfaces.size === 0 }),
  );
}

function fields() {
  const fromLibrary = ABSORBERS.flatMap((category) =>
    state.catalogue.materials.filter((entry) => entry.category === category),
  );
  const entries = [...ownMaterials(), ...state.catalogue.materials.filter((entry) => !entry.category), ...fromLibrary];
  const materials = entries.map((entry) => [
    entry.name,
    materialTitle(entry.name) + (entry.class ? `, class ${entry.class}` : ""),
  ]);
  if (!entries.some((entry) => entry.name === form.material))
    materials.unshift([form.material, materialTitle(form.material)]);
  const row = (/** @type {ReturnType<typeof surfaces>[number]} */ surface) => {
    const toggle = (/** @type {boolean} */ isTicked) => {
      form.surfaces[isTicked ? "add" : "delete"](surface.name);
      update();
    };
    const text = [
      h("span.name", null, surface.name),
      h("span.soft", null, `${materialTitle(surface.material)}, ${area(surface.area)}`),
    ];
    return checkbox(text, form.surfaces.has(surface.name), toggle);
  };
  return [
    h("p.soft", null, "echogram finds how little absorber meets every target, and where it works best."),
    h(
      "div.fields",
      null,
      field(
        "Absorber",
        choice(materials, form.material, (material) => (form.material = material)),
      ),
      field(
        "In whole panels of",
        choice(PANELS, form.panel, (panel) => (form.panel = panel)),
      ),
    ),
    h("div.field", null, h("span", null, "It may go on"), h("div.rows.boxed", null, offered().map(row))),
  ];
}

/** @param {Optimum} optimum */
function outcome({ meets, area: total, treatments, verdicts }) {
  const row = (/** @type {Optimum["treatments"][number]} */ { on, area: laid, panels }) =>
    h(
      "div.row",
      null,
      h("span.name", null, on),
      panels ? h("span.soft", null, count(panels, "panel")) : null,
      h("b", null, area(laid)),
    );
  const found =
    total > 0 ? `${area(total)} of ${materialTitle(treatments[0].material).toLowerCase()}` : "No treatment is needed";
  return [
    meets
      ? h("h1", null, found)
      : callout("warning", "No amount of this absorber on these surfaces meets every target. This comes nearest."),
    total > 0 && h("div.rows.boxed", null, treatments.filter((treatment) => treatment.area > 0).map(row)),
    verdicts.map((verdict, index) => verdictCard(verdict, true, verdict.target !== verdicts[index - 1]?.target)),
    meets &&
      total > 0 &&
      h("p.soft", null, "The least treatment leaves nothing to spare. Add some for a better chance in the built room."),
  ];
}

async function apply() {
  if (!(await send("apply_treatment", true))) return;
  update({ dialog: null, tab: "parts", selected: null });
  dismiss("treatment");
}
