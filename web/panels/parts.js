// The tab for what is added to the room: panels on its surfaces, hanging rafts, and blocks.

import { h } from "../dom.js";
import { addPart, assign, removeSelected, setKey } from "../edits.js";
import { freeName, materialTitle, parts } from "../scene.js";
import { state, update } from "../store.js";
import { add, rounded } from "../vectors.js";
import { chooseTool } from "../view/view.js";
import { button, field, iconButton, numberInput, numberRow, segments, textInput } from "../widgets.js";
import { area } from "../words.js";
import { currentMaterial, library, swatch } from "./library.js";
import { inspector, listRow } from "./list.js";

const AXES = ["x, m", "y, m", "z, m"];

/** @typedef {ReturnType<typeof parts>[number]} Part */

/** Which half of a part's details is shown. */
let page = "place";

export function partsTab() {
  const { selected, tool } = state;
  const all = parts();
  const chosen = selected?.kind === "part" && all.find((part) => part.key === selected.key);
  const row = (/** @type {Part} */ part) =>
    listRow(
      { kind: "part", key: part.key },
      part === chosen,
      part.labels,
      swatch(part.material),
      h("span.name", null, h("b", null, part.name), h("small", null, materialTitle(part.material))),
      h("span.soft", null, area(part.area)),
    );
  const adder = (/** @type {"panel" | "raft" | "block"} */ kind, /** @type {string} */ text) =>
    button(text, () => chooseTool(kind), { icon: "plus", "aria-pressed": tool === kind });
  const advice =
    "A panel lies on a wall, a floor or a ceiling. A raft hangs free. A block is a cupboard, a screen or a stage.";
  return [
    h("div.padded.fields", null, adder("panel", "Panel"), adder("raft", "Raft"), adder("block", "Block")),
    h("div.scroll.list", null, all.map(row)),
    tool === "panel" ? brush() : chosen ? details(chosen) : h("p.footnote", null, advice),
  ];
}

/** What the next panel is made of. */
function brush() {
  const { material, size } = state.brush;
  const resize = (/** @type {number} */ side, /** @type {number} */ value) =>
    update({ brush: { material, size: size.map((old, other) => (other === side ? Math.abs(value) : old)) } });
  return inspector(
    "New panels",
    null,
    h("div.padded", null, numberRow(["Width, m", "Height, m"], size, resize)),
    h("p.padded.line", null, h("span.soft", null, "Made of"), h("b", null, materialTitle(material))),
    h("small.padded.soft", null, "To reach the ceiling, choose the view Ceiling."),
    library(material, (name) => update({ brush: { material: name, size } })),
  );
}

/** @param {Part} part */
function details(part) {
  const { table } = part;
  const hasPlace = table.face === undefined && table.corners === undefined;
  const hasMaterial = part.kind !== "openings";
  const showPage = (/** @type {string} */ chosen) => {
    page = chosen;
    update();
  };
  const showsMaterial = hasMaterial && (page === "material" || !hasPlace);
  return inspector(
    part.name,
    [
      table.position && iconButton("copy", "Duplicate", () => duplicate(part)),
      iconButton("trash", "Delete", removeSelected),
    ],
    hasPlace &&
      hasMaterial &&
      h(
        "div.padded",
        null,
        segments(
          [
            ["place", "Place and size"],
            ["material", "Material"],
          ],
          page,
          showPage,
        ),
      ),
    showsMaterial ? [currentMaterial(part.material), library(part.material, assign)] : placeFields(part),
  );
}

/** @param {Part} part */
function placeFields({ key, table, name }) {
  const change = (/** @type {Key} */ rest, /** @type {unknown} */ value) =>
    setKey(`Change ${name}`, [...key.split("."), ...rest], value);
  const row = (/** @type {string} */ key, /** @type {string[]} */ captions) =>
    table[key] && numberRow(captions, table[key], (index, value) => change([key, index], value));
  return h(
    "div.scroll.padded.stack",
    { key },
    field(
      "Name",
      textInput(name, (text) => change(["name"], text || undefined)),
    ),
    row("size", table.on ? ["Width, m", "Height, m"] : ["Length, m", "Width, m", "Height, m"]),
    row("centre", ["Centre x, m", ...AXES.slice(1)]),
    row("at", ["Along, m", "Up, m"]),
    row("position", ["Corner x, m", ...AXES.slice(1)]),
    table.position &&
      field(
        "Turned by, °",
        numberInput(table.turn ?? 0, (turn) => change(["turn"], turn || undefined)),
      ),
    table.area !== undefined &&
      field(
        "Area, m²",
        numberInput(table.area, (value) => change(["area"], value)),
      ),
    table.on && h("small.soft", null, `It lies on ${table.on}.`),
    table.repeat && h("small.soft", null, "The scene file repeats it, and the copies follow."),
  );
}

/** @param {Part} part */
function duplicate({ kind, table, name }) {
  const GAP = 0.6;
  const position = rounded(add(table.position, [0, table.size[1] + GAP, 0]), 3);
  const copy = { name: "", ...table, position };
  return addPart(`Duplicate ${name}`, kind, { ...copy, name: freeName(`${name.replace(/ \d+$/, "")} `, parts()) });
}
