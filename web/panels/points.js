// The tab for the sources and the seats.

import { h } from "../dom.js";
import { changePoint, removeSelected, setKey, suggestPoints } from "../edits.js";
import { faultOf, groupKey, scene, tableKey, valueAt } from "../scene.js";
import { state } from "../store.js";
import { rounded } from "../vectors.js";
import { facing } from "../view/marks.js";
import { chooseTool } from "../view/view.js";
import { button, callout, choice, field, iconButton, numberInput, numberRow, textInput } from "../widgets.js";
import { fixed, plain, spoken } from "../words.js";
import { inspector, listRow } from "./list.js";

const MAX_ROWS = 300;
const DEGREE = Math.PI / 180;
const EFFORTS = ["relaxed", "normal", "raised", "loud", "very_loud"].map((effort) => [
  effort,
  `${spoken(effort)} voice`,
]);

export function pointsTab() {
  const { selected } = state;
  const point = selected?.kind === "point" && scene()[selected.list][selected.index];
  const lacksAny = scene().sources.length === 0 || scene().receivers.length === 0;
  const offer = button("Place them for me", suggestPoints, { icon: "wand" });
  return [
    h(
      "div.scroll.list",
      null,
      group("sources", "Sources", "source"),
      group("receivers", "Seats", "seat"),
      lacksAny &&
        h(
          "div.padded",
          null,
          callout("info", "A simulation needs a source and at least one seat.", h("div.buttons", null, offer)),
        ),
    ),
    point
      ? details(selected.list, selected.index, point)
      : h("p.footnote", null, "Drag a source or a seat in the room, and the results follow."),
  ];
}

/** @param {PointList} list @param {string} title @param {"source" | "seat"} tool */
function group(list, title, tool) {
  const { selected } = state;
  const row = (/** @type {Point} */ point, /** @type {number} */ index) =>
    listRow(
      { kind: "point", list, index },
      selected?.kind === "point" && selected.list === list && selected.index === index,
      [],
      h("i.pin", { class: faultOf(point) ? "faulty" : list }),
      h("span.name", null, h("b", null, point.name)),
      h("span.soft", null, point.position.map((value) => fixed(value, 1)).join(",  ")),
    );
  const add = button(`Add ${tool}`, () => chooseTool(tool), {
    icon: "plus",
    class: "quiet",
    "aria-pressed": state.tool === tool,
  });
  return h(
    "div",
    null,
    h("div.heading", null, h("h3.grow", null, title), add),
    scene()[list].slice(0, MAX_ROWS).map(row),
  );
}

/** @param {PointList} list @param {number} index @param {Point} point */
function details(list, index, point) {
  const change = (/** @type {Table} */ values) => changePoint(`Change ${point.name}`, list, point.name, () => values);
  const move = (/** @type {number} */ axis, /** @type {number} */ value) =>
    changePoint(`Move ${point.name}`, list, point.name, () => ({
      position: rounded(
        scene()[list][index].position.map((old, other) => (other === axis ? value : old)),
        3,
      ),
    }));
  const group = groupKey(point);
  const fault = faultOf(point);
  const key = tableKey(point);
  return inspector(
    point.name,
    iconButton("trash", group ? "Delete them all" : "Delete", removeSelected),
    h(
      "div.scroll.padded.stack",
      { key: `${list}${index}` },
      fault &&
        callout("error", fault.code === "outside" ? "It is outside the room. Drag it in." : plain(fault.message)),
      group
        ? groupFields(group)
        : field(
            "Name",
            textInput(point.name, (name) => change({ name })),
          ),
      !group && numberRow(["x, m", "y, m", "z, m"], point.position, move),
      list === "sources" &&
        !group &&
        sourceFields(point, key ? valueAt(key) : { power: point.power ?? undefined }, change),
    ),
  );
}

/** The ends of a line, or the corner of an area. @param {Key} key */
function groupFields(key) {
  const table = valueAt(key);
  const change = (/** @type {Key} */ rest, /** @type {number} */ value) =>
    setKey("Change a line or an area", [...key, ...rest], value);
  const row = (/** @type {string} */ name, /** @type {string} */ caption) =>
    table[name] &&
    numberRow([`${caption} x, m`, "y, m", "z, m"], table[name], (axis, value) => change([name, axis], value));
  return [
    h("p.soft", null, `It is a point of ${table.size ? "an area" : "a line"}, which moves as a whole.`),
    row(table.from ? "from" : "position", "From"),
    row("to", "To"),
    row("size", "Size"),
    table.from &&
      field(
        "Seats",
        numberInput(table.count, (count) => change(["count"], count)),
      ),
  ];
}

/** @param {Point} source @param {Table} table @param {(values: Table) => unknown} change */
function sourceFields(source, table, change) {
  const kind = table.coverage === undefined ? (table.directivity ?? "omni") : "beam";
  const kinds = [
    ["omni", "All round"],
    ["talker", "Talker"],
    ["beam", "Loudspeaker"],
  ];
  if (!kinds.some(([value]) => value === kind)) kinds.push([kind, kind]);
  const setKind = (/** @type {string} */ chosen) => {
    const noAim = { aim: undefined, direction: undefined, roll: undefined };
    const aim = facing(source) ? {} : { aim: rounded(audienceMiddle(source)) };
    const pattern = {
      directivity: chosen === "beam" || chosen === "omni" ? undefined : chosen,
      coverage: chosen === "beam" ? [90, 60] : undefined,
    };
    change({ ...pattern, ...(chosen === "omni" ? noAim : aim) });
  };
  const isSpeech = ["level", "power", "watts", "sensitivity"].every((key) => table[key] === undefined);
  const strength = isSpeech
    ? field(
        "Level",
        choice(EFFORTS, table.effort ?? "normal", (effort) => change({ effort })),
      )
    : field(
        "Gain, dB",
        numberInput(table.gain ?? 0, (gain) => change({ gain })),
      );
  const coverage = Array.isArray(table.coverage) ? table.coverage : [table.coverage, table.coverage];
  const setCoverage = (/** @type {number} */ index, /** @type {number} */ angle) =>
    change({ coverage: coverage.map((old, other) => (other === index ? angle : old)) });
  return [
    h("div.fields", null, field("Radiates as", choice(kinds, kind, setKind)), strength),
    kind === "beam" && numberRow(["Coverage across, °", "Up and down, °"], coverage, setCoverage),
    kind !== "omni" && aimFields(facing(source) ?? [1, 0, 0], change),
  ];
}

/** A new loudspeaker faces the middle of the seats. @param {Point} source */
function audienceMiddle(source) {
  const { receivers } = scene();
  if (receivers.length === 0) return [source.position[0] + 2, source.position[1], source.position[2]];
  return [0, 1, 2].map((axis) => receivers.reduce((sum, seat) => sum + seat.position[axis], 0) / receivers.length);
}

/** @param {Vec} direction @param {(values: Table) => unknown} change */
function aimFields([x, y, z], change) {
  const angles = rounded([Math.atan2(y, x) / DEGREE, Math.atan2(z, Math.hypot(x, y)) / DEGREE], 1);
  const setAngle = (/** @type {number} */ index, /** @type {number} */ value) => {
    const [turn, tilt] = angles.map((old, other) => (other === index ? value : old) * DEGREE);
    change({
      direction: rounded([Math.cos(turn) * Math.cos(tilt), Math.sin(turn) * Math.cos(tilt), Math.sin(tilt)], 4),
    });
  };
  return [
    numberRow(["Turn from x, °", "Tilt upwards, °"], angles, setAngle),
    h("small.soft", null, "Or drag the end of its line to what it should face."),
  ];
}
