// The changes that the page makes to the scene. Each is one step of undo.

import {
  faultOf,
  freeName,
  groupKey,
  guessFor,
  parts,
  scene,
  select,
  selectedNames,
  tableKey,
  tablesAt,
  valueAt,
} from "./scene.js";
import { askJson, complain, send } from "./server.js";
import { state, tell, update } from "./store.js";
import { UP, add, along, length, rounded, scale, subtract } from "./vectors.js";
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
    await assignTo(selectedNames().map((name) => [name, material]));
  }
}

/** Gives each of some surfaces its material. A guess that no surface has any more leaves the scene file.
 * @param {string[][]} pairs */
export function assignTo(pairs) {
  const given = Object.fromEntries(pairs);
  const isNeeded = (/** @type {string} */ guess) =>
    Object.values({ ...valueAt(["surfaces"]), ...given }).includes(guess) ||
    parts().some(({ material }) => material === guess);
  return edit("Assign a material", () => {
    const spare = Object.keys(valueAt(["materials"]) ?? {}).filter((name) => guessFor(name) && !isNeeded(name));
    /** @type {Change[]} */
    const changes = pairs.map(([name, material]) => [["surfaces", name], material]);
    for (const name of spare) changes.push([["materials", name], undefined]);
    return changes;
  });
}

/** Each guess is a material of its own that says so. The ranges, the report and the command line then know it too. */
export async function guessMaterials() {
  /** @type {string[][]} */
  const guesses = (await askJson("guesses").catch(complain)) ?? [];
  /** @type {Change[]} */
  const changes = [];
  for (const [surface, like, source] of guesses) {
    const name = like === "opening" ? like : `${like}_guessed`;
    if (name !== like) changes.push([["materials", name], { like, origin: "guessed", source }]);
    changes.push([["surfaces", surface], name]);
  }
  if (await edit("Guess the materials", () => changes)) {
    tell(`Guessed ${count(guesses.length, "material")} from the names. Check each one against the drawings.`);
  }
}

/** Puts a panel into each of these rims. It has no material yet, and so is the next thing to do. @param {Vec[][]} rims */
export async function closeGaps(rims) {
  const key = ["geometry", "panels"];
  /** @type {{name: string, corners: Vec[]}[]} */
  const tables = [];
  for (const rim of rims) {
    tables.push({
      name: freeName("Infill ", [...parts(), ...tables]),
      corners: rim.map((corner) => rounded(corner, 4)),
    });
  }
  if (await edit("Close the gaps", () => appended(key, tables))) {
    select({ kind: "part", key: `geometry.panels.${tablesAt(key).length - tables.length}` });
  }
}

/** A table for each point that echogram has suggested, or has read from the model or from another file.
 * @param {PointList} list @returns {Table[]} */
function looseTables(list) {
  const loose = scene()[list].filter((point) => point.key === null);
  return loose.map(({ name, position, power, direction, pattern }) => {
    const strength = power && { bands: scene().bands, power: rounded(power) };
    const facing = direction && { direction: rounded(direction, 4) };
    return { name, position: rounded(position, 3), ...strength, ...facing, pattern: pattern ?? undefined };
  });
}

/** The changes that put tables in place of those points, which has to be done before any of them can change.
 * @param {PointList} list @param {Table[]} tables @returns {Change[]} */
function writtenDown(list, tables) {
  const old = tablesAt([list]);
  const files = old.flatMap((table, index) => (typeof table === "string" || table.file ? [index] : []));
  if (files.length > 0) tell("The seats of the table are now in the scene file, and the table is no longer read.");
  if (files.length === old.length)
    return [
      [[list], undefined],
      [[list], tables],
    ];
  /** @type {Change[]} */
  const changes = [];
  for (const point of scene()[list]) {
    // A seat without a name is called after its place in the list, which is about to change.
    const key = tableKey(point);
    if (key) changes.push([[...key, "name"], point.name]);
  }
  changes.push(...appended([list], tables));
  for (const index of files.reverse()) changes.push([[list, index], undefined]);
  return changes;
}

/** @param {PointList} list @param {Vec[]} positions @returns {Change[]} */
function addedPoints(list, positions) {
  if (positions.length === 0) return [];
  // The model's own points count only as long as the scene has none.
  const tables = valueAt([list]) === undefined ? looseTables(list) : [];
  for (const position of positions) {
    tables.push({
      name: freeName(list === "sources" ? "S" : "R", [...scene()[list], .../** @type {Point[]} */ (tables)]),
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

/** The point is given by its name, since its place in the list may change while the edit waits for its turn.
 * @param {string} label @param {PointList} list @param {string} name @param {() => Table} values @param {string} [gesture] */
export function changePoint(label, list, name, values, gesture) {
  /** @returns {Change[]} */
  const makeChanges = () => {
    const given = values();
    const point = scene()[list].find((point) => point.name === name);
    if (!point) throw new Error(`${name} is no longer in the scene`);
    const group = groupKey(point);
    if (group) return shifted(group, subtract(given.position, point.position));
    const key = tableKey(point);
    if (key) return Object.entries(given).map(([name, value]) => [[...key, name], value]);
    return writtenDown(
      list,
      looseTables(list).map((table) => (table.name === name ? { ...table, ...given } : table)),
    );
  };
  return edit(label, makeChanges, gesture);
}

/** Moves a point that is outside the room towards one that is inside, until it has air around it.
 * @param {PointList} list @param {Point} point */
export function bringIn(list, { name, position }) {
  const STEPS = 60;
  const CLEARANCE = 0.5;
  const { mesh } = state;
  if (!mesh) return;
  const others = [...scene().sources, ...scene().receivers].filter((other) => !faultOf(other));
  const way = subtract(others.at(-1)?.position ?? scale(add(mesh.low, mesh.high), 0.5), position);
  const directions = [UP, [1, 0, 0], [0, 1, 0]].flatMap((axis) => [axis, scale(axis, -1)]);
  const isFree = (/** @type {Vec} */ origin) =>
    others.every((other) => length(subtract(other.position, origin)) > CLEARANCE) &&
    directions.every(
      (direction) => length(subtract(mesh.cast({ origin, direction })?.point ?? origin, origin)) > CLEARANCE,
    );
  const place = Array.from({ length: STEPS }, (_, step) => along(position, way, step / STEPS)).find(isFree);
  if (place) changePoint(`Move ${name}`, list, name, () => ({ position: rounded(place) }));
  else tell("No free place was found near it. Drag it, or type its position.", true);
}

/** The changes that move a whole line or area. @param {Key} key @param {Vec} offset @returns {Change[]} */
function shifted(key, offset) {
  const table = valueAt(key);
  const names = ["position", "from", "to"].filter((name) => table[name]);
  return names.map((name) => [[...key, name], rounded(add(table[name], offset), 3)]);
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
  } else if (point) {
    isRemoved = await edit("Delete a position", () => removedPoint(selected.list, selected.index));
  }
  if (isRemoved) update({ selected: null });
}

/** An empty list stays in the file, or echogram would suggest new points. @param {PointList} list @param {number} index
 * @returns {Change[]} */
function removedPoint(list, index) {
  const point = scene()[list][index];
  const key = tableKey(point) ?? groupKey(point);
  if (key) return key.length > 1 || key[0] !== list ? [[key, undefined]] : [[key, []]];
  return writtenDown(
    list,
    looseTables(list).filter(({ name }) => name !== point.name),
  );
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
