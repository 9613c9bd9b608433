// The dialog in which targets are added and removed.

import { h } from "../dom.js";
import { appended, edit, removed } from "../edits.js";
import { icon } from "../icons.js";
import { limitsInWords } from "../panels/results.js";
import { tablesAt, valueAt } from "../scene.js";
import { complain } from "../server.js";
import { state, update } from "../store.js";
import {
  button,
  checkbox,
  choice,
  closeDialog,
  dialog,
  field,
  iconButton,
  numberInput,
  searchInput,
  segments,
} from "../widgets.js";
import { heading, measure } from "../words.js";

const OWN_MEASURES = ["t_mf", "t30", "edt", "c50", "c80", "d50", "g", "sti", "spl_a"];

const form = {
  page: "standard",
  query: "",
  isRefurbished: false,
  measure: "t_mf",
  min: /** @type {number | undefined} */ (undefined),
  max: /** @type {number | undefined} */ (undefined),
};

/** @param {Partial<typeof form>} changes */
function fill(changes) {
  Object.assign(form, changes);
  update();
}

export function askForTargets() {
  form.query = "";
  update({ dialog: targetsDialog, tool: "select" });
}

function targetsDialog() {
  const chosen = tablesAt(["targets"]);
  const row = (/** @type {Table} */ target, /** @type {number} */ index) => {
    const key = Array.isArray(valueAt(["targets"])) ? ["targets", index] : ["targets"];
    const remove = iconButton("trash", "Remove this target", () => edit("Remove a target", () => removed(key)));
    return h("div.line.chosen", null, icon("target"), h("span.grow", null, describe(target)), remove);
  };
  return dialog(
    "Targets",
    [
      h("div.stack", null, chosen.map(row)),
      segments(
        [
          ["standard", "Add from a standard"],
          ["own", "Add a limit of my own"],
        ],
        form.page,
        (page) => fill({ page }),
      ),
      form.page === "standard" ? standards() : ownLimit(),
    ],
    button("Done", closeDialog),
    form.page === "own" && button("Add the limit", addOwn, { class: "primary" }),
  );
}

/** @param {Table} target */
function describe(target) {
  const known = state.catalogue.standards.find(
    ({ standard, room }) => standard === target.standard && room === target.room,
  );
  if (target.name) return target.name;
  if (known) return `${documentOf(known)}, ${known.title}${target.refurbished ? ", refurbished" : ""}`;
  if (target.standard) return `${target.standard}, ${target.room}`;
  const hasOneLimit = !Array.isArray(target.min ?? target.max);
  return `${measure(target.measure).name} ${hasOneLimit ? limitsInWords(target.measure, { bands: [], min: target.min, max: target.max }) : "by band"}`;
}

/** @param {StandardRoom} room */
function documentOf(room) {
  return room.source.split(/[,;]/)[0];
}

/** @param {Table} table */
async function add(table) {
  if (await edit("Add a target", () => appended(["targets"], [table]))) closeDialog();
}

function standards() {
  const words = form.query.toLowerCase().split(/\s+/);
  const found = state.catalogue.standards.filter((room) =>
    words.every((word) => `${room.source} ${room.title}`.toLowerCase().includes(word)),
  );
  const row = (/** @type {StandardRoom} */ entry) => {
    const refurbished = (form.isRefurbished && entry.has_refurbished) || undefined;
    const onclick = () => add({ standard: entry.standard, room: entry.room, refurbished });
    return h(
      "button.row",
      { onclick },
      h("span.name", null, entry.title + (refurbished ? ", refurbished" : "")),
      h("span.soft", null, documentOf(entry)),
    );
  };
  return [
    h(
      "div.line",
      null,
      searchInput(form.query, "Search: classroom, BB93, DIN…", (query) => fill({ query }), true),
      checkbox("Refurbishment", form.isRefurbished, (isRefurbished) => fill({ isRefurbished })),
    ),
    h(
      "div.rows.boxed.tall",
      null,
      found.map(row),
      found.length === 0 && h("p.soft.padded", null, "No standard has such a room."),
    ),
  ];
}

function ownLimit() {
  const limit = (/** @type {"min" | "max"} */ key, /** @type {string} */ caption) =>
    field(
      caption,
      numberInput(form[key], (value) => fill({ [key]: value }), {
        clear: () => fill({ [key]: undefined }),
        placeholder: "No limit",
      }),
    );
  const measures = choice(
    OWN_MEASURES.map((key) => [key, heading(key)]),
    form.measure,
    (key) => fill({ measure: key }),
  );
  return [
    h("div.fields", null, field("Measure", measures), limit("min", "At least"), limit("max", "At most")),
    h("p.soft", null, "Tmf and T30 are judged as the mean of the seats. The others are judged at the worst seat."),
  ];
}

function addOwn() {
  const { measure, min, max } = form;
  return min === undefined && max === undefined ? complain("Give at least one limit.") : add({ measure, min, max });
}
