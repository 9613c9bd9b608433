// Questions about the scene that is open.

import { state, update } from "./store.js";
import { spoken } from "./words.js";

export const DEFAULT_BANDS = [125, 250, 500, 1000, 2000, 4000];

/** The scene. Only what is drawn while one is open may ask for it. */
export function scene() {
  return /** @type {Scene} */ (state.scene);
}

/** The value that the scene file has at a key. @param {Key} key @returns {any} */
export function valueAt(key) {
  return key.reduce((table, part) => (table && Object.hasOwn(table, part) ? table[part] : undefined), scene().keys);
}

/** The tables of an array such as [[targets]]. @param {Key} key @returns {Table[]} */
export function tablesAt(key) {
  return [valueAt(key) ?? []].flat();
}

/** The surfaces of the room itself that sound reaches, largest first. */
export function surfaces() {
  /** @type {Map<string, {name: string, material: string | null, area: number, labels: number[]}>} */
  const byName = new Map();
  scene().labels.forEach(({ name, material, area, part }, label) => {
    if (part || area <= 0) return;
    const surface = byName.get(name) ?? { name, material, area: 0, labels: [] };
    surface.area += area;
    surface.labels.push(label);
    byName.set(name, surface);
  });
  return [...byName.values()].sort((a, b) => Math.round(10 * b.area) - Math.round(10 * a.area));
}

/** The panels, blocks, patches and openings that the scene adds to the room. */
export function parts() {
  return ["patches", "panels", "blocks", "openings"].flatMap((kind) =>
    tablesAt(["geometry", kind]).map((table, index) => {
      const isList = Array.isArray(valueAt(["geometry", kind]));
      const key = isList ? `geometry.${kind}.${index}` : `geometry.${kind}`;
      const labels = labelsWhere((label) => label.part === key);
      const first = scene().labels[labels[0]];
      const area = labels.reduce((sum, label) => sum + scene().labels[label].area, 0);
      // The least treatment gives all its patches one name, which is made of keys.
      const isLaid = table.name === `${table.material} on ${table.on}`;
      return {
        key,
        kind,
        table,
        labels,
        area,
        name: isLaid ? `Treatment on ${table.on}` : (first?.name ?? table.name ?? kind),
        material: first?.material ?? null,
      };
    }),
  );
}

/** @param {(label: Label) => boolean} test */
export function labelsWhere(test) {
  return scene().labels.flatMap((label, index) => (test(label) ? [index] : []));
}

/** The names of the surfaces that are selected. */
export function selectedNames() {
  const { selected } = state;
  return selected?.kind === "surface" ? [selected.name, ...(selected.others ?? [])] : [];
}

/** Selects the surface or the part that a label belongs to. @param {number} label */
export function selectLabel(label) {
  const { name, part } = scene().labels[label];
  update({ tool: "select" });
  select(part ? { kind: "part", key: part } : { kind: "surface", name });
}

/** Selects these surfaces together. @param {string[]} names */
export function selectAll([name, ...others]) {
  select(name === undefined ? null : { kind: "surface", name, others });
}

/** Selects something that was clicked. With Ctrl or Shift, a surface joins those that are selected, or leaves them.
 * @param {Selected} target @param {MouseEvent} click */
export function selectBy(target, click) {
  const names = selectedNames();
  const joins = click.ctrlKey || click.metaKey || click.shiftKey;
  if (target.kind !== "surface" || !joins) select(target);
  else selectAll(names.includes(target.name) ? names.filter((name) => name !== target.name) : [...names, target.name]);
}

export function selectedLabels() {
  const { selected } = state;
  const names = new Set(selectedNames());
  if (names.size > 0) return labelsWhere((label) => !label.part && names.has(label.name));
  return selected?.kind === "part" ? labelsWhere((label) => label.part === selected.key) : [];
}

/** The names of the surfaces and parts that have no material. */
export function bareNames() {
  return [...new Set(scene().labels.flatMap((label) => (!label.material && label.area > 0 ? [label.name] : [])))];
}

/** Selects something, and shows the tab that it belongs to. @param {Selected | null} selected */
export function select(selected) {
  const tabs = /** @type {const} */ ({ surface: "surfaces", point: "points", part: "parts" });
  update({ selected, tab: selected ? tabs[selected.kind] : state.tab });
  if (selected?.kind === "point" && selected.list === "receivers") {
    const pairs = state.live?.results?.pairs ?? [];
    const name = scene().receivers[selected.index]?.name;
    const pair = pairs.findIndex(({ source, receiver }) => receiver === name && source === pairs[state.pair]?.source);
    if (pair >= 0) update({ pair });
  }
}

/** The key of a point's own table, unless the point comes from a file, a line or an area. @param {Point} point */
export function tableKey(point) {
  return !point.is_part && point.key?.endsWith(".position") ? point.key.split(".").slice(0, -1) : null;
}

/** The key of the line or the area that a point is one of, if any. @param {Point} point */
export function groupKey(point) {
  return point.key && !tableKey(point) ? point.key.replace(/\.position$/, "").split(".") : null;
}

/** What is wrong with the place of a point, if anything. @param {Point} point */
export function faultOf(point) {
  // The points of a file or a line share one key or have none, so only the name tells them apart.
  return scene().faults.find(({ code, message }) => {
    const title = `${scene().sources.includes(point) ? "source" : "receiver"} ${point.name}`;
    const isSubject = ["at [", "lies on", "is on top"].some((words) => message.includes(`${title} ${words}`));
    return code !== "large_leak" && isSubject;
  });
}

/** The materials that the scene file defines with figures of its own. @returns {Entry[]} */
export function ownMaterials() {
  return Object.entries(valueAt(["materials"]) ?? {}).flatMap(
    /** @returns {Entry[]} */ ([name, table]) => {
      const used = scene().materials.find((material) => material.name === name);
      if (used?.guess) return [];
      if (table.absorption !== undefined) {
        const bands = table.bands ?? scene().keys.bands ?? DEFAULT_BANDS;
        const absorption = Array.isArray(table.absorption) ? table.absorption : bands.map(() => table.absorption);
        return [{ name, bands, absorption, scattering: used?.scattering ?? [], source: table.source }];
      }
      const hasOwnFigures = ["like", "layers", "porous", "impedance"].some((key) => key in table);
      return used && (hasOwnFigures || !libraryEntry(name)) ? [{ ...used, bands: scene().bands }] : [];
    },
  );
}

/** @param {string | null} name */
export function libraryEntry(name) {
  return state.catalogue.materials.find((entry) => entry.name === name);
}

/** All that is known of a material, wherever it is defined. @param {string | null} name @returns {Entry | undefined} */
export function materialNamed(name) {
  const used = scene().materials.find((material) => material.name === name);
  const own = ownMaterials().find((entry) => entry.name === name);
  return own ?? libraryEntry(name) ?? (used && { ...used, bands: scene().bands });
}

/** @param {string | null} name */
export function materialTitle(name) {
  const guess = guessFor(name);
  return guess ? `Guessed: ${spoken(guess)}` : name === null ? "No material" : spoken(name);
}

/** The library's material that echogram has guessed, if this is a guess. @param {string | null} name */
export function guessFor(name) {
  return scene().materials.find((material) => material.name === name)?.guess;
}

/** A name such as "Seat 3" that none of these things has. @param {string} noun @param {{name: string}[]} things */
export function freeName(noun, things) {
  let number = 1;
  while (things.some((thing) => thing.name === `${noun}${number}`)) number += 1;
  return `${noun}${number}`;
}
