// The tab in which the room's surfaces get their materials.

import { h } from "../dom.js";
import { assign, assignTo, guessMaterials } from "../edits.js";
import { bareNames, guessFor, materialTitle, selectAll, selectedNames, surfaces } from "../scene.js";
import { dismiss, startTask } from "../server.js";
import { isCurrent, state, update } from "../store.js";
import { totalArea } from "../view/mesh.js";
import { button, callout, searchInput, segments, taskStatus } from "../widgets.js";
import { area, count, fixed, measure, single } from "../words.js";
import { currentMaterial, library, swatch } from "./library.js";
import { inspector, listRow } from "./list.js";
import { canSimulate } from "./results.js";

/** A list shows no more surfaces than this. The others can still be clicked in the view. */
const MAX_ROWS = 400;
/** A longer list than this can be filtered. */
const MAX_UNFILTERED = 12;

/** @typedef {ReturnType<typeof surfaces>[number]} Surface */

/** The area of the face that was clicked, which takes a pass over the mesh to find. @type {WeakMap<Hit, number>} */
const faceAreas = new WeakMap();
let filter = "";

export function surfacesTab() {
  const { effect } = state;
  const all = surfaces();
  const names = new Set(selectedNames());
  const chosen = all.filter((surface) => names.has(surface.name));
  const key = judgedMeasure();
  const slopes = new Map(effect?.outcome?.surfaces.map((slope) => [slope.name, single(slope, key) ?? 0]));
  const strength = (/** @type {Surface} */ surface) => Math.abs(slopes.get(surface.name) ?? 0);
  all.sort((a, b) => strength(b) - strength(a));
  const row = (/** @type {Surface} */ surface) =>
    listRow(
      { kind: "surface", name: surface.name },
      names.has(surface.name),
      surface.labels,
      swatch(surface.material),
      h(
        "span.name",
        null,
        h("b", { title: surface.name }, surface.name),
        h(
          "small",
          { class: surface.material && !guessFor(surface.material) ? "" : "missing" },
          materialTitle(surface.material),
        ),
      ),
      slopes.has(surface.name)
        ? slope(key, slopes.get(surface.name) ?? 0, strength(all[0]))
        : h("span.soft", null, area(surface.area)),
    );
  if (all.length <= MAX_UNFILTERED) filter = "";
  const shown = all.filter(({ name, material }) =>
    `${name} ${materialTitle(material)}`.toLowerCase().includes(filter.trim().toLowerCase()),
  );
  return [
    chosen.length === 0 && heading(key),
    all.length > MAX_UNFILTERED && filterRow(shown),
    h("div.scroll.list", null, shown.slice(0, MAX_ROWS).map(row)),
    chosen.length > 0
      ? details(chosen, all)
      : h("p.footnote", null, "Click a surface, here or in the room, to choose its material. Ctrl-click adds more."),
  ];
}

/** @param {Surface[]} shown */
function filterRow(shown) {
  const selectShown = () => selectAll(shown.map(({ name }) => name));
  return h(
    "div.padded.line.filter",
    null,
    searchInput(filter, "Filter the surfaces", (text) => (filter = text)),
    filter !== "" && shown.length > 1 && button(`Select ${shown.length}`, selectShown),
  );
}

/** @param {Surface[]} chosen @param {Surface[]} all */
function details(chosen, all) {
  const [first] = chosen;
  const total = chosen.reduce((sum, surface) => sum + surface.area, 0);
  const isMixed = chosen.some(({ material }) => material !== first.material);
  const guesses = chosen.flatMap(({ name, material }) => {
    const guess = guessFor(material);
    return guess ? [[name, guess]] : [];
  });
  return inspector(
    chosen.length > 1 ? `${chosen.length} surfaces, ${area(total)}` : first.name,
    guesses.length > 0 && button("Confirm", () => assignTo(guesses), { title: "The guess is right", icon: "check" }),
    scope(first),
    isMixed ? h("p.prompt.mixed", null, "They have different materials.") : currentMaterial(first.material),
    library(isMixed ? null : first.material, assign),
    !isMixed && offerToRest(first, all),
  );
}

/** The measure of the first target that absorption bears on. */
function judgedMeasure() {
  const results = state.live?.results;
  return (
    results?.verdicts.find((verdict) => typeof single(results.mean, verdict.measure) === "number")?.measure ?? "t_mf"
  );
}

/** @param {string} key */
function heading(key) {
  const bare = bareNames();
  if (bare.length > 0) {
    const text = `${count(bare.length, "surface")} ${bare.length === 1 ? "has" : "have"} no material, and ${bare.length === 1 ? "is" : "are"} striped in the view.`;
    return h(
      "div.padded",
      null,
      callout(
        "warning",
        text,
        h("div.buttons", null, button("Guess from the names", guessMaterials, { icon: "wand" })),
      ),
    );
  }
  const { effect } = state;
  const sort = (/** @type {string} */ order) => (order === "effect" ? startTask("effect") : dismiss("effect"));
  const { name, unit } = measure(key);
  return h(
    "div.padded.stack",
    null,
    canSimulate() &&
      h(
        "div.line",
        null,
        h("span.soft.grow", null, "Sort by"),
        segments(
          [
            ["area", "Area"],
            ["effect", `Effect on ${name}`],
          ],
          effect ? "effect" : "area",
          sort,
        ),
      ),
    taskStatus(effect, "effect", "Trying absorber on each surface"),
    effect?.outcome &&
      h("small.soft", null, `The change of ${name}${unit && `, in ${unit},`} for each m² of perfect absorber.`),
    effect?.outcome &&
      !isCurrent(effect) &&
      button("The scene has changed: work it out again", () => startTask("effect")),
  );
}

/** @param {string} key @param {number} value @param {number} largest */
function slope(key, value, largest) {
  const { factor } = measure(key);
  const decimals = Math.min(5, Math.max(1, 1 - Math.floor(Math.log10(largest * factor || 1))));
  const bar = h("div.bar", null, h("div", { style: `width: ${(100 * Math.abs(value)) / (largest || 1)}%` }));
  return h("span.slope", { class: isCurrent(state.effect) ? "" : "stale" }, fixed(value * factor, decimals), bar);
}

/** Offers a surface's material to all that still have none. @param {Surface} surface @param {Surface[]} all */
function offerToRest({ material }, all) {
  const bare = all.filter((surface) => surface.material === null);
  const assignAll = () => assignTo(bare.map(({ name }) => [name, material ?? ""]));
  const text = `Use it for the ${bare.length} without one too`;
  return material && bare.length > 1 && h("div.offer", null, button(text, assignAll, { class: "quiet" }));
}

/** The choice between the whole surface and the flat face that was clicked, if they differ. @param {Surface} surface */
function scope(surface) {
  const { selected, mesh } = state;
  if (selected?.kind !== "surface" || !selected.hit || !mesh) return null;
  const faceArea = faceAreas.get(selected.hit) ?? totalArea(mesh.face(surface.labels, selected.hit));
  faceAreas.set(selected.hit, faceArea);
  if (faceArea > 0.99 * surface.area && !selected.isFace) return null;
  /** @type {[string, string][]} */
  const options = [
    ["surface", `All, ${area(surface.area)}`],
    ["face", `This face, ${area(faceArea)}`],
  ];
  const choose = (/** @type {string} */ scope) => update({ selected: { ...selected, isFace: scope === "face" } });
  return h("div.padded", null, segments(options, selected.isFace ? "face" : "surface", choose));
}
