// The changes that the page makes to the scene. Each is one step of undo.

import { freeName, isMovable, parts, scene, select, tableKey, tablesAt, valueAt } from "./scene.js";
import { askJson, complain, send } from "./server.js";
import { state, tell, update } from "./store.js";
import { rounded } from "./vectors.js";
import { count } from "./words.js";

/**
 * Changes some keys. The edits of one `gesture`, such as a drag, are undone together.
 * @param {string} label @param {() => Change[]} makeChanges @param {string} [gesture]
 */
export function edit(label, makeChanges, gesture) {
  return send(() => ({ edit: { label, gesture, changes: encode(makeChanges()) } }), true);
}

/** @param {string} label @param {Key} key @param {unknown} value */
export function setKey(label, key, value) {
  return edit(label, () => [[key, value]]);
}

/** @param {Change[]} changes */
export function encode(changes) {
  return changes.map(([key, value]) => ({ key: key.map(String), value: value === undefined ? null : toml(value) }));
}

/** Writes a value as TOML, which unlike JSON keeps the order of a table's keys on its way. @param {unknown} value @returns {string} */
function toml(value) {
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${entries.map(([name, item]) => `${JSON.stringify(name)} = ${toml(item)}`).join(", ")} }`;
}

/** The changes that add tables to an array. @param {Key} key @param {Table[]} tables @returns {Change[]} */
export function appended(key, tables) {
  const old = valueAt(key);
  if (Array.isArray(old) && old.length > 0) return tables.map((table, index) => [[...key, old.length + index], table]);
  // The key is written afresh, so that each table gets a heading. It may have been the name of a file of receivers.
  const kept = tablesAt(key).map((table) => (typeof table === "string" ? { file: table } : table));
  return [
    [key, undefined],
    [key, [...kept, ...tables]],
  ];
}

/** The changes that take a table out of its array. @param {Key} key @returns {Change[]} */
export function removed(key) {
  const parent = key.slice(0, -1);
  return [[Array.isArray(valueAt(parent)) && valueAt(parent).length === 1 ? parent : key, undefined]];
}

/** Gives a material to the surface, the face or the part that is selected. @param {string} material */
export async function assign(material) {
  const { selected } = state;
  if (selected?.kind === "part") {
    await setKey("Assign a material", [...selected.key.split("."), "material"], material);
  } else if (selected?.kind === "surface" && selected.isFace && selected.hit) {
    const name = freeName(`${selected.name} face `, parts());
    await addPart("Assign a material", "patches", {
      name,
      on: selected.name,
      face: rounded(selected.hit.point, 3),
      material,
    });
  } else if (selected?.kind === "surface") {
    await setKey("Assign a material", ["surfaces", selected.name], material);
  }
}

export async function guessMaterials() {
  /** @type {[string, string][]} */
  const guesses = (await askJson("guesses").catch(complain)) ?? [];
  if (await edit("Guess the materials", () => guesses.map(([name, material]) => [["surfaces", name], material]))) {
    tell(`Guessed ${count(guesses.length, "material")} from the names. Check each one against the drawings.`);
  }
}

/** Tables for the points that echogram has suggested, which have to be written down before any can change.
 * @param {PointList} list */
function suggestedTables(list) {
  if (valueAt([list]) !== undefined) return [];
  const points = scene()[list];
  return points
    .filter((point) => point.is_suggested)
    .map(({ name, position }) => ({ name, position: rounded(position) }));
}

/** @param {PointList} list @param {Vec[]} positions @returns {Change[]} */
function addedPoints(list, positions) {
  if (positions.length === 0) return [];
  if (valueAt([list]) === undefined && scene()[list].some((point) => !point.is_suggested && !point.key)) {
    tell(`The ${list} that came with the model have given way to the new one. Undo brings them back.`);
  }
  const tables = suggestedTables(list);
  for (const position of positions) {
    tables.push({
      name: freeName(list === "sources" ? "S" : "R", [...scene()[list], ...tables]),
      position: rounded(position),
    });
  }
  return appended([list], tables);
}

/** @param {PointList} list @param {Vec} position */
export async function addPoint(list, position) {
  if (await edit(list === "sources" ? "Add a source" : "Add a seat", () => addedPoints(list, [position]))) {
    const points = scene()[list];
    select({ kind: "point", list, index: points.map((point) => tableKey(point) !== null).lastIndexOf(true) });
  }
}

export async function suggestPoints() {
  const places = await askJson("places").catch(complain);
  if (!places) return;
  await edit("Place sources and seats", () => [
    ...addedPoints("sources", places.sources),
    ...addedPoints("receivers", places.receivers),
  ]);
}

/** @param {string} label @param {PointList} list @param {number} index @param {() => Table} values @param {string} [gesture] */
export function changePoint(label, list, index, values, gesture) {
  /** @returns {Change[]} */
  const makeChanges = () => {
    const key = tableKey(scene()[list][index]);
    const own = Object.entries(values()).map(
      ([name, value]) => /** @type {Change} */ ([[...(key ?? [list, index]), name], value]),
    );
    return key ? own : [...appended([list], suggestedTables(list)), ...own];
  };
  return edit(label, makeChanges, gesture);
}

/** @param {string} label @param {string} kind @param {Table} table */
export async function addPart(label, kind, table) {
  const key = ["geometry", kind];
  if (await edit(label, () => appended(key, [table]))) {
    select({ kind: "part", key: `geometry.${kind}.${tablesAt(key).length - 1}` });
  }
}

export async function removeSelected() {
  const { selected } = state;
  let isRemoved = false;
  // After an undo, what was selected may be gone.
  const point = selected?.kind === "point" && scene()[selected.list][selected.index];
  if (selected?.kind === "part" && valueAt(selected.key.split("."))) {
    isRemoved = await edit("Delete an object", () => removed(selected.key.split(".")));
  } else if (point && isMovable(point)) {
    isRemoved = await edit("Delete a position", () => removedPoint(selected.list, selected.index));
  }
  if (isRemoved) update({ selected: null });
}

/** An empty list stays in the file, or echogram would suggest new points. @param {PointList} list @param {number} index
 * @returns {Change[]} */
function removedPoint(list, index) {
  const key = tableKey(scene()[list][index]);
  if (key && key.length > 1) return [[key, undefined]];
  return [[[list], suggestedTables(list).filter((_, other) => other !== index)]];
}

/** @param {"undo" | "redo"} step */
export async function retrace(step) {
  const label = state.desk?.record?.[step];
  if (label && (await send(step, true))) tell(`${step === "undo" ? "Undone" : "Redone"}: ${label}`);
}

export async function save() {
  const isSaved = await send("save");
  if (isSaved) tell(`Saved ${state.desk?.record?.file}`);
  return isSaved;
}
