// The library of materials, and the figures of one material.

import { askForMaterial } from "../dialogs/material.js";
import { h } from "../dom.js";
import { assign, edit, setKey } from "../edits.js";
import { icon } from "../icons.js";
import { libraryEntry, materialNamed, materialTitle, ownMaterials, scene, selectedLabels, valueAt } from "../scene.js";
import { state, update } from "../store.js";
import { css, materialColour } from "../view/colours.js";
import { button, field, iconButton, numberInput, searchInput } from "../widgets.js";
import { fixed, hertz, spoken } from "../words.js";

/** A search shows no more than this many materials. */
const MAX_FOUND = 60;
const IN_SCENE = "in this scene";

let query = "";
let searchedFor = "";
/** @type {string | null} */
let openCategory = IN_SCENE;
let showsFigures = false;

/** @param {string | null} material */
export function swatch(material) {
  return h(
    "i.swatch",
    material === null ? { class: "bare" } : { style: `background: ${css(materialColour(material))}` },
  );
}

/** A material's absorption against frequency, from 0 to 1. @param {Entry} entry */
function curve({ absorption }) {
  const points = absorption.map((value, band) => [
    (56 * band) / Math.max(absorption.length - 1, 1),
    27 - 25 * Math.min(value, 1),
  ]);
  return h(
    "svg.curve",
    { viewBox: "0 0 56 28", "aria-hidden": true },
    h("polygon", { points: [[0, 28], ...points, [56, 28]].join(" ") }),
    h("polyline", { points: points.join(" ") }),
  );
}

/** The search and its results. @param {string | null} current @param {(name: string) => unknown} choose */
export function library(current, choose) {
  // A search is for one surface or part, and the next one starts afresh.
  const subject = state.tool === "panel" ? "" : String(selectedLabels());
  if (subject !== searchedFor) query = "";
  searchedFor = subject;
  // A model may bring materials of its own, which neither the scene file nor a library has.
  const isFromModel = (/** @type {Material} */ { name, guess }) =>
    !guess && !libraryEntry(name) && !valueAt(["materials", name]);
  /** @type {Entry[]} */
  const own = [
    ...ownMaterials(),
    ...scene()
      .materials.filter(isFromModel)
      .map((used) => ({ ...used, bands: scene().bands })),
  ];
  /** @type {Entry[]} */
  const all = [...own, ...state.catalogue.materials.filter((entry) => !own.some(({ name }) => name === entry.name))];
  const row = (/** @type {Entry} */ entry) => materialRow(entry, entry.name === current, choose);
  const found = query.trim() ? search(all) : null;
  const inScene = all.filter(
    (entry) => own.includes(entry) || scene().materials.some(({ name }) => name === entry.name),
  );
  const categoryOf = (/** @type {Entry} */ entry) =>
    own.includes(entry) ? IN_SCENE : (entry.category ?? "your libraries");
  const categories = [...new Set([...(inScene.length > 0 ? [IN_SCENE] : []), ...all.map(categoryOf)])];
  const group = (/** @type {string} */ category) => {
    const entries = category === IN_SCENE ? inScene : all.filter((entry) => categoryOf(entry) === category);
    const isOpen = category === openCategory;
    const onclick = () => {
      openCategory = isOpen ? null : category;
      update();
    };
    const name = h("span.name", null, spoken(category));
    const head = h(
      "button.row.category",
      { "aria-expanded": isOpen, onclick },
      icon(isOpen ? "down" : "right"),
      name,
      h("span.soft", null, `${entries.length}`),
    );
    return h("div", null, head, isOpen && entries.map(row));
  };
  const onkeydown = (/** @type {KeyboardEvent} */ { key, target }) => {
    const [best] = key === "Enter" && target instanceof HTMLInputElement && query.trim() ? search(all) : [];
    if (best) choose(best.name);
  };
  return [
    h(
      "div.padded.line",
      { onkeydown },
      searchInput(query, `Search ${all.length} materials`, (text) => (query = text)),
      iconButton("plus", "Type in a material of your own", () => askForMaterial(choose)),
    ),
    h(
      "div.scroll.library",
      { key: query },
      found ? found.slice(0, MAX_FOUND).map(row) : categories.map(group),
      found?.length === 0 && h("p.soft.padded", null, "No material has all of those words."),
      found &&
        found.length > MAX_FOUND &&
        h("p.soft.padded", null, `${found.length - MAX_FOUND} more. Add a word to narrow the search.`),
    ),
  ];
}

/** Those whose names have the words, and best of all start with them, come first. @param {Entry[]} entries */
function search(entries) {
  const text = query.toLowerCase().replaceAll("_", " ");
  const wantedClass = /\bclass ([a-e])\b/.exec(text);
  const words = text
    .replace(wantedClass?.[0] ?? "", "")
    .split(/\s+/)
    .filter(Boolean);
  const hasAll = (/** @type {string} */ content) => words.every((word) => content.toLowerCase().includes(word));
  const found = entries.filter(
    (entry) =>
      hasAll(`${entry.name} ${entry.description} ${entry.category}`) &&
      (!wantedClass || entry.class?.toLowerCase() === wantedClass[1]),
  );
  const rank = (/** @type {Entry} */ { name }) => {
    const parts = name.toLowerCase().split(/[_ ]/);
    return Number(hasAll(name)) + Number(words.every((word) => parts.includes(word))) + Number(parts[0] === words[0]);
  };
  return found.sort((a, b) => rank(b) - rank(a));
}

/** The mean coefficient from 500 Hz to 2 kHz. @param {Entry} entry */
function middleAbsorption({ absorption, bands }) {
  const middle = absorption.filter((_, band) => bands[band] >= 500 && bands[band] <= 2000);
  return middle.length > 0 ? middle.reduce((sum, value) => sum + value) / middle.length : null;
}

/** @param {Entry} entry @param {boolean} isChosen @param {(name: string) => unknown} choose */
function materialRow(entry, isChosen, choose) {
  const figures = entry.bands.map((band, index) => `${hertz(band)}: ${fixed(entry.absorption[index], 2)}`).join("   ");
  return h(
    "button.row.material",
    {
      "aria-pressed": isChosen,
      title: [
        entry.description,
        figures,
        `Mean from 500 Hz to 2 kHz: ${fixed(middleAbsorption(entry), 2)}`,
        entry.class && `Class ${entry.class}`,
        entry.source,
      ]
        .filter(Boolean)
        .join("\n"),
      onclick: () => choose(entry.name),
    },
    curve(entry),
    h("span.name", null, h("b", null, spoken(entry.name)), h("small", null, entry.description ?? "Your own figures")),
    h("span.rating", null, fixed(middleAbsorption(entry), 2), entry.class && h("span.class", null, entry.class)),
  );
}

/** The material of what is selected. It opens to show its figures, and to change them. @param {string | null} name */
export function currentMaterial(name) {
  const entry = materialNamed(name);
  if (!entry) return h("p.prompt", null, "No material yet. Click one below.");
  const onclick = () => {
    showsFigures = !showsFigures;
    update();
  };
  const title = h(
    "span.name",
    null,
    h("b", null, materialTitle(name)),
    h("small", null, showsFigures ? "Hide the figures" : "Show the figures"),
  );
  const head = h(
    "button.row",
    { "aria-expanded": showsFigures, onclick },
    curve(entry),
    title,
    icon(showsFigures ? "down" : "right"),
  );
  return h("div.current", null, head, showsFigures && figures(entry));
}

/** @param {Entry} entry */
function figures(entry) {
  const { name, bands, absorption } = entry;
  const isOwn = valueAt(["materials", name, "absorption"]) !== undefined;
  const scattering = scene().materials.find((material) => material.name === name)?.scattering ?? [];
  const isEven = scattering.every((value) => value === scattering[0]);
  const setBand = (/** @type {number} */ band, /** @type {number} */ value) =>
    edit(`Change ${name}`, () => {
      const values = (materialNamed(name) ?? entry).absorption.map((old, index) => (index === band ? value : old));
      return [[["materials", name, "absorption"], values]];
    });
  const input = (/** @type {number} */ band, /** @type {number} */ index) =>
    field(
      hertz(band),
      numberInput(Number(absorption[index]?.toFixed(2)), (value) => setBand(index, value), { disabled: !isOwn }),
    );
  const setScattering = (/** @type {number} */ value) =>
    setKey(`Change ${name}`, ["materials", name, "scattering"], value);
  // A material that came with the model has no table in the scene to add a key to.
  const hasTable = isOwn || Boolean(libraryEntry(name) ?? valueAt(["materials", name]));
  return h(
    "div.figures",
    null,
    h("div.bands", null, bands.map(input)),
    h(
      "div.fields",
      null,
      field(
        "Scattering",
        numberInput(isEven ? scattering[0] : null, setScattering, { placeholder: "By band", disabled: !hasTable }),
      ),
      !isOwn && button("Edit a copy", () => askForMaterial(assign, entry)),
    ),
    entry.source && h("small.soft", null, entry.source),
  );
}
