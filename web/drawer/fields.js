// Values that are laid over the room as coloured squares: the maps of the seats, and the level of the bass.

import { h } from "../dom.js";
import { appended, edit, removed } from "../edits.js";
import { scene, surfaces, tablesAt } from "../scene.js";
import { startTask } from "../server.js";
import { isCurrent, state, update } from "../store.js";
import { along, clamp, dot, scale, subtract } from "../vectors.js";
import { VALUE_SCALE, gradient, onScale } from "../view/colours.js";
import { button, choice, empty, field, taskStatus } from "../widgets.js";
import { figure, fixed, heading, quantity } from "../words.js";

const MAP_MEASURES = ["sti", "c50", "c80", "d50", "g", "spl_a", "edt", "t30", "lf"];
/** A scale spans at least this, which is about two just-noticeable differences. A narrower one would show only noise.
 * @type {Record<string, number>} */
const LEAST_SPANS = { sti: 0.06, d50: 0.1, lf: 0.1, edt: 0.2, t30: 0.2 };
const LEAST_SPAN_IN_DECIBELS = 2;
/** The scale of the bass ends this far below its top, dB. */
const BASS_RANGE = 30;
/** Finding the floor under every point may take this many tests of a ray against a triangle. */
const MAX_RAY_TESTS = 2e7;
const AUDIENCE = /audience|seat/i;
const STALE_COLOUR = [0.75, 0.77, 0.8];

/** @typedef {{positions: Vec[], spacing: number, values: Maybe[], low: number, high: number, isFresh: boolean}} Field */

const chosen = { map: 0, measure: "sti", frequency: 0 };
/** The layer that was made last, so that the same one is not made at every frame.
 * @type {{values: Maybe[], isFresh: boolean, mesh: unknown, layer: Layer} | null} */
let made = null;

/** @param {Partial<typeof chosen>} changes */
function choose(changes) {
  Object.assign(chosen, changes);
  update();
}

/** @param {Maybe[]} values */
function sortedNumbers(values) {
  return values.filter((value) => typeof value === "number").sort((a, b) => a - b);
}

/** @param {Field | null} field */
function layerOf(field) {
  const { mesh } = state;
  if (!field || !mesh) return null;
  const { positions, spacing, values, low, high, isFresh } = field;
  if (made?.values === values && made.isFresh === isFresh && made.mesh === mesh) return made.layer;
  const followsFloor =
    positions.some(([, , z]) => z !== positions[0][2]) && positions.length * mesh.count < MAX_RAY_TESTS;
  const vertices = positions.flatMap((position, index) => {
    const value = values[index];
    if (typeof value !== "number") return [];
    const colour = onScale(VALUE_SCALE, (value - low) / (high - low)).map((channel) => channel / 255);
    const paint = isFresh
      ? [...colour, 0.94]
      : [...colour.map((channel, at) => 0.25 * channel + 0.75 * STALE_COLOUR[at]), 0.7];
    // The squares lean with a raked floor, and so join up.
    const floor = followsFloor ? mesh.cast({ origin: position, direction: [0, 0, -1] })?.normal : null;
    const slope = floor && floor[2] > 0.5 ? scale(floor, -1 / floor[2]) : [0, 0, 0];
    const corners = [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, -1],
      [1, 1],
      [-1, 1],
    ];
    return corners.flatMap((corner) => {
      const point = along(position, [...corner, dot([...corner, 0], slope)], spacing / 2).map((value, axis) =>
        clamp(value, mesh.low[axis], mesh.high[axis]),
      );
      return [...subtract(point, mesh.origin), ...paint];
    });
  });
  made = { values, isFresh, mesh, layer: { vertices: new Float32Array(vertices), arePoints: false } };
  return made.layer;
}

/** The scale of colours, under a histogram of the values. @param {Field} field @param {string} key @param {string} summary */
function scaleOf({ values, low, high, isFresh }, key, summary) {
  const BARS = 36;
  const counts = Array(BARS).fill(0);
  for (const value of sortedNumbers(values))
    counts[Math.min(BARS - 1, Math.max(0, Math.floor((BARS * (value - low)) / (high - low))))] += 1;
  const bars = counts.map((count) => h("i", { style: `height: ${(100 * count) / Math.max(...counts)}%` }));
  const sorted = sortedNumbers(values);
  // The colours at the ends also stand for whatever lies beyond them.
  const signs = [sorted[0] < low ? "≤ " : "", "", "", "", sorted[sorted.length - 1] > high ? "≥ " : ""];
  const ticks = signs.map((sign, step) => h("span", null, sign + figure(key, low + (step * (high - low)) / 4)));
  return h(
    "div.scale",
    { class: isFresh ? "" : "stale" },
    h("p", null, summary),
    h("div.histogram", null, bars),
    h("div.ramp", { style: gradient(VALUE_SCALE) }),
    h("div.ticks", null, ticks),
  );
}

function shownMap() {
  const maps = tablesAt(["maps"]).length > 0 ? (state.settled?.results?.maps ?? []) : [];
  const map = maps[chosen.map] ?? maps[0];
  const keys = MAP_MEASURES.filter((key) => map?.values[key]?.some((value) => value !== null));
  const key = keys.includes(chosen.measure) ? chosen.measure : keys[0];
  if (!key) return null;
  const sorted = sortedNumbers(map.values[key]);
  // The few points right beside the source would take up the whole scale.
  const [least, most] = [0.02, 0.98].map((share) => sorted[Math.floor(share * sorted.length)]);
  const padding = Math.max(0, (LEAST_SPANS[key] ?? LEAST_SPAN_IN_DECIBELS) - (most - least)) / 2;
  const field = {
    ...map,
    values: map.values[key],
    low: least - padding,
    high: most + padding,
    isFresh: isCurrent(state.settled),
  };
  return { maps, map, keys, key, sorted, field };
}

export function mapLayer() {
  return layerOf(shownMap()?.field ?? null);
}

export function mapView() {
  if (tablesAt(["maps"]).length === 0) return offerMap();
  const shown = shownMap();
  const remove = (/** @type {number} */ index) =>
    button("Remove the map", () => edit("Remove a map", () => removed(["maps", index])), { class: "quiet" });
  if (!shown)
    return empty(
      isCurrent(state.settled) ? "No sound reaches this map." : "Tracing rays to every point of the map…",
      remove(0),
    );
  const { maps, map, keys, key, sorted } = shown;
  const span = `${figure(key, sorted[0])} to ${quantity(key, sorted.at(-1))}`;
  const summary = `From ${map.source}: ${span} at ${sorted.length} points, with a median of ${quantity(key, sorted[sorted.length >> 1])}.`;
  const mapChoice = choice(
    maps.map(({ name }, index) => [String(index), name]),
    String(maps.indexOf(map)),
    (index) => choose({ map: Number(index) }),
  );
  return [
    h(
      "div.options",
      null,
      field(
        "Measure",
        choice(
          keys.map((key) => [key, heading(key)]),
          key,
          (measure) => choose({ measure }),
        ),
      ),
      maps.length > 1 && field("Map", mapChoice),
      remove(maps.indexOf(map)),
    ),
    scaleOf(shown.field, key, summary),
  ];
}

function offerMap() {
  const add = (/** @type {Table} */ table) => () => edit("Add a map", () => appended(["maps"], [table]));
  const audience = scene().labels.find(
    (label) => label.area > 0 && AUDIENCE.test(`${label.name} ${label.material}`),
  )?.name;
  const { selected } = state;
  const on =
    selected?.kind === "surface" && surfaces().some(({ name }) => name === selected.name) ? selected.name : audience;
  return empty(
    "A map shows STI, clarity or the level at ear height, all over the audience. It goes into the report too.",
    on && button(`Map “${on}”`, add({ name: on, on }), { class: "primary" }),
    button("Map every floor", add({ name: "Floor" }), { class: on ? "" : "primary" }),
  );
}

function shownBass() {
  const plan = state.bass?.outcome?.plan;
  if (!plan) return null;
  const tones = plan.tones.map((levels) => ({ ...levels, title: `The mode at ${fixed(levels.frequency, 1)} Hz` }));
  const all = [
    ...tones,
    ...plan.bands.map((levels) => ({ ...levels, title: `The ${fixed(levels.frequency, 0)} Hz band` })),
  ];
  const index = chosen.frequency < all.length ? chosen.frequency : 0;
  const sorted = sortedNumbers(all[index].level);
  const high = sorted[Math.floor(0.99 * sorted.length)];
  const low = Math.min(Math.max(sorted[0], high - BASS_RANGE), high - LEAST_SPAN_IN_DECIBELS);
  const positions = plan.positions.map((position) => [...position, plan.height]);
  return {
    plan,
    all,
    index,
    field: { positions, spacing: plan.spacing, values: all[index].level, low, high, isFresh: isCurrent(state.bass) },
  };
}

export function bassLayer() {
  return layerOf(shownBass()?.field ?? null);
}

export function bassView() {
  const { bass } = state;
  const solve = (/** @type {string} */ text) => button(text, () => startTask("bass"), { class: "primary" });
  if (bass && !bass.outcome)
    return h(
      "div.empty",
      null,
      taskStatus(bass, "bass", "Solving the wave equation"),
      bass.error && solve("Try again"),
    );
  const shown = shownBass();
  if (!shown && isCurrent(bass))
    return empty(`There is no field to show. ${bass?.outcome?.note ?? "Waves are switched off in this scene."}`);
  if (!shown)
    return empty(
      "In a small room the bass booms in some places and vanishes in others. The wave equation shows where.",
      solve("Show the bass"),
    );
  const { plan, all, index } = shown;
  const frequencies = choice(
    all.map(({ title }, at) => [String(at), title]),
    String(index),
    (at) => choose({ frequency: Number(at) }),
  );
  return [
    h("div.options", null, field("Frequency", frequencies), !shown.field.isFresh && solve("Out of date: solve again")),
    scaleOf(
      shown.field,
      "g",
      `The level from ${plan.source} at a height of ${fixed(plan.height, 1)} m, in dB on the scale of G.`,
    ),
  ];
}
