// The tab for the room as a whole: its shape, its furniture, its noise and the report's title page.

import { h } from "../dom.js";
import { edit, setKey } from "../edits.js";
import { resize } from "../resizing.js";
import { faultOf, scene, valueAt } from "../scene.js";
import {
  button,
  callout,
  checkbox,
  choice,
  field,
  fileButton,
  numberInput,
  numberRow,
  section,
  segments,
  textInput,
} from "../widgets.js";
import { area, count, fixed, plain, spoken } from "../words.js";
import { closeButton } from "./alerts.js";
import { replaceModel } from "./start.js";

const UNITS = [
  ["", "As the file says"],
  ["m", "Metres"],
  ["cm", "Centimetres"],
  ["mm", "Millimetres"],
  ["ft", "Feet"],
  ["in", "Inches"],
];
const FURNISHINGS = [
  ["", "None"],
  ...["classroom", "office", "restaurant", "sports_hall"].map((name) => [name, spoken(name)]),
];

/** The faults that are neither a missing material nor a misplaced point. */
export function roomFaults() {
  const ofPoints = [...scene().sources, ...scene().receivers].map(faultOf);
  return scene().faults.filter((fault) => fault.code !== "no_material" && !ofPoints.includes(fault));
}

export function roomTab() {
  const { room, name, keys } = scene();
  const fact = (/** @type {string} */ value, /** @type {string} */ caption) =>
    h("div", null, h("b", null, value), caption);
  return h(
    "div.scroll",
    null,
    section(
      "Room",
      field(
        "Name",
        textInput(name, (text) => setKey("Rename the room", ["name"], text || undefined)),
      ),
      h(
        "div.facts",
        null,
        fact(room.open_air ? "Open air" : `${fixed(room.volume, 0)} m³`, "Volume"),
        fact(area(room.surface_area), "Surface"),
      ),
      roomFaults()
        .slice(0, 1)
        .map((fault) => callout("error", plain(fault.message))),
      leaks(),
    ),
    shape(keys.geometry),
    section(
      "In the room",
      field(
        "Usual furniture, not drawn",
        choice(FURNISHINGS, keys.furnishing ?? "", (kind) =>
          setKey("Furnish the room", ["furnishing"], kind || undefined),
        ),
      ),
      noise(keys.noise),
      numberRow(
        ["Temperature, °C", "Humidity, %"],
        [keys.air?.temperature ?? 20, keys.air?.humidity ?? 50],
        (index, value) => setKey("Change the air", ["air", ["temperature", "humidity"][index]], value),
      ),
    ),
    section(
      "For the report",
      [
        ["title", "Project"],
        ["client", "Client"],
        ["author", "Author"],
        ["number", "Job number"],
      ].map(([key, caption]) =>
        field(
          caption,
          textInput(valueAt(["project", key]), (text) =>
            setKey("Change the title page", ["project", key], text || undefined),
          ),
        ),
      ),
    ),
  );
}

function leaks() {
  const { leaks } = scene();
  const total = leaks.reduce((sum, leak) => sum + leak.area, 0);
  const text = `The model has ${count(leaks.length, "gap")} of ${area(total)} in all, marked in red. Sound is lost there.`;
  return leaks.length > 0 && callout("warning", text, h("div.buttons", null, closeButton()));
}

/** @param {Table} geometry */
function shape(geometry) {
  const top =
    geometry.ceiling?.top !== undefined &&
    field(
      "Highest point of the ceiling",
      numberInput(geometry.ceiling.top, (value) => resize(["ceiling", "top"], value)),
    );
  if (geometry.box) {
    return section(
      "Size, m",
      numberRow(["Length", "Width", "Height"], geometry.box, (axis, value) => resize(["box", axis], value)),
      top,
    );
  }
  if (geometry.plan) {
    const corner = (/** @type {number[]} */ point, /** @type {number} */ index) =>
      numberRow([`Corner ${index + 1}, x`, "y"], point, (axis, value) => resize(["plan", index, axis], value));
    return section(
      "Plan, m",
      field(
        "Height",
        numberInput(geometry.height, (value) => resize(["height"], value)),
      ),
      top,
      geometry.plan.map(corner),
    );
  }
  if (geometry.stairwell) {
    const row = (/** @type {string[]} */ keys) =>
      numberRow(
        keys.map(spoken),
        keys.map((key) => geometry.stairwell[key]),
        (index, value) => resize(["stairwell", keys[index]], value),
      );
    return section("Stairwell, m", row(["length", "width"]), row(["storeys", "rise"]));
  }
  const setOpen = (/** @type {boolean} */ isOpen) =>
    setKey("Open or close the room", ["geometry", "open"], isOpen || undefined);
  /** @type {[string, string][]} */
  const axes = [
    ["x", "x"],
    ["y", "y"],
    ["z", "z"],
  ];
  return section(
    "Model",
    h(
      "div.line",
      null,
      h("p.soft.path.grow", { title: geometry.file }, geometry.file),
      fileButton("Replace…", replaceModel, { multiple: true }, "quiet"),
    ),
    h(
      "div.fields",
      null,
      field(
        "Unit",
        choice(UNITS, geometry.unit ?? "", (unit) =>
          setKey("Change the unit", ["geometry", "unit"], unit || undefined),
        ),
      ),
      h(
        "div.field",
        null,
        h("span", null, "Up axis"),
        segments(axes, geometry.up, (up) => setKey("Turn the model", ["geometry", "up"], up)),
      ),
    ),
    h("p.soft", null, "Check them against the dimensions and the figure in the view."),
    scaleFigure(geometry),
    checkbox("Sound is meant to leave the model", geometry.open ?? false, setOpen),
  );
}

/** @param {Table} geometry */
function scaleFigure(geometry) {
  const name = scene()
    .warnings.find((warning) => warning.code === "scale_figure")
    ?.message.split(" at [")[0];
  const omit = () => edit("Leave out the figure", () => [[["geometry", "omit"], [geometry.omit ?? [], name].flat()]]);
  return (
    name &&
    callout("warning", `${name} looks like a scale figure.`, h("div.buttons", null, button("Leave it out", omit)))
  );
}

/** @param {Table | undefined} table */
function noise(table) {
  if (table && table.nr === undefined) return h("p.soft", null, "The background noise is described in the scene file.");
  const change = (/** @type {Table | undefined} */ value) => setKey("Change the noise", ["noise"], value);
  return field(
    "Background noise, NR",
    numberInput(table?.nr, (nr) => change({ ...table, nr }), {
      clear: () => change(undefined),
      placeholder: "Silence",
    }),
  );
}
