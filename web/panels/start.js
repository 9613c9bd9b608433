// The start page: a dropped model, a file of the folder, a template or a drawn plan.

import { askForPlan } from "../dialogs/plan.js";
import { h } from "../dom.js";
import { retrace, setKey } from "../edits.js";
import { icon } from "../icons.js";
import { ask, askJson, complain, send } from "../server.js";
import { state, update } from "../store.js";
import { button, callout, fileButton, searchInput } from "../widgets.js";
import { area, fixed } from "../words.js";

/** Each template with its title, a few words and its picture: first the floor, then the walls, then the details. */
const TEMPLATES = [
  [
    "classroom",
    "Classroom",
    "8.4 × 7.2 m, BB93",
    "M20 50 62 32 104 48 62 68z",
    "M20 50V28L62 10l42 16v22L62 32z",
    "M70 19l27 10v10L70 29zM42 50l10-4 8 3-10 4zM58 56l10-4 8 3-10 4zM58 43l10-4 8 3-10 4z",
  ],
  [
    "hall",
    "Hall",
    "24 × 14 m, with a stage",
    "M10 46 42 32 114 54 82 70z",
    "M10 46V22L26 4l16 6 72 20v24L42 32z",
    "M16 44l24-10 13 4-24 11zM44 51l22-10 30 9-22 11z",
  ],
  [
    "practice-room",
    "Practice room",
    "13 m², with waves for the bass",
    "M34 54 60 42 92 52 66 68z",
    "M34 54V24L60 12l32 10v30L60 42z",
    "M67 22l18 6v14l-18-6zM40 51V31l9-4v20z",
  ],
  [
    "office",
    "Office",
    "Open plan, ISO 3382-3",
    "M8 42 38 28 116 54 86 70z",
    "M8 42V28l30-14 78 26v14L38 28z",
    "M34 45v-8l16-8v8zM54 52v-8l16-8v8zM74 59v-8l16-8v8z",
  ],
  [
    "stairwell",
    "Stairwell",
    "Three storeys, Document E",
    "M40 62 58 54 86 62 68 72z",
    "M40 62V10l18-7 28 8v51l-28-8z",
    "M46 61l28-14 6 3-28 14zM80 46 52 34l-6 3 28 12zM46 33l28-14 6 3-28 14z",
  ],
];
const MODEL_ENDINGS = ".obj,.gltf,.glb,.bin,.dae,.dxf,.stl,.ply,.ac,.geo,.loc,.ifc,.ifczip,.hbjson,.gbxml,.xml";
/** These files go with a model, and are none themselves. */
const COMPANION = /\.(bin|loc)$/i;
/** These often come with a model, and hold only its looks. */
const UNUSED = /\.(mtl|png|jpe?g)$/i;

/** @type {{scenes: string[], models: string[], unsaved: string[]}} */
let files = { scenes: [], models: [], unsaved: [] };
/** The revision for which the files were listed. */
let listedFor = -1;
let query = "";

/** Does something that leaves nothing to look at until it is done. @param {string} waitingFor @param {() => Promise<unknown>} work */
export async function waitFor(waitingFor, work) {
  update({ waitingFor, dialog: null, notice: null });
  await work().catch(complain);
  update({ waitingFor: null, tab: "surfaces" });
}

/** @param {File[]} dropped */
export function openFiles(dropped) {
  takeModel(dropped, (file) => send({ open: { file } }));
}

/** Puts a revised model into the scene that is open, which keeps its materials and its positions. @param {File[]} chosen */
export function replaceModel(chosen) {
  takeModel(chosen, (file) => setKey("Replace the model", ["geometry", "file"], file));
}

/** Copies files into the project's folder, and uses the model among them.
 * @param {File[]} dropped @param {(file: string) => Promise<unknown>} use */
function takeModel(dropped, use) {
  const wanted = dropped.filter((file) => dropped.length === 1 || !UNUSED.test(file.name));
  const models = wanted.filter((file) => !COMPANION.test(file.name));
  const main = models.find((file) => /master/i.test(file.name)) ?? models[0];
  if (!main) return;
  if (/\.toml$/i.test(main.name))
    return complain("A scene needs the files beside it. Start “echogram open” with that scene instead.");
  waitFor(`Reading ${main.name}`, async () => {
    let file = "";
    for (const body of wanted) {
      const storedName = await (await ask(`upload/${encodeURIComponent(body.name)}`, { method: "POST", body })).json();
      if (body === main) file = storedName;
    }
    listedFor = -1;
    await use(file);
  });
}

/** @param {string} file @param {string} [space] */
function open(file, space) {
  return waitFor(`Reading ${file}`, () => send({ open: { file, space } }));
}

/** Offers to take out of the scene what an error is about, so that a revised model needs no text editor.
 * @param {string} error */
export function cureFor(error) {
  const remove = (/** @type {string} */ text, /** @type {Key} */ key) =>
    button(text, () => setKey(text, key, undefined));
  const problem = error.replace(/^.*?\.toml(:\d+)?: /, "");
  const part = /^geometry\.(?:patches|openings|panels|blocks)\.\d+/.exec(problem)?.[0];
  if (part) return remove("Remove that object", part.split("."));
  const map = /^maps\.\d+/.exec(problem)?.[0];
  if (map) return remove("Remove that map", map.split("."));
  const surface = /^surfaces\.("[^"\\]*"|[\w-]+): /.exec(problem)?.[1];
  if (surface) return remove("Take that material off", ["surfaces", surface.replaceAll('"', "")]);
  return problem.startsWith("geometry.file: ") && fileButton("Choose the model", replaceModel, { multiple: true });
}

export function startScreen() {
  const { desk, error, building, waitingFor } = state;
  if (desk?.record && error && !waitingFor) {
    const actions = [
      cureFor(error),
      desk.record.undo && button("Undo", () => retrace("undo")),
      button("Open something else", () => send("close")),
    ];
    const advice = h("p", null, "Correct it in a text editor. The room appears as soon as you save.");
    return h(
      "div.middle",
      null,
      h("h1", null, `${desk.record.file} cannot be used yet`),
      callout("error", error),
      advice,
      h("div.buttons", null, actions),
    );
  }
  if (!desk || desk.record || waitingFor) {
    const text = waitingFor ?? (desk?.record ? `Reading ${desk.record.file}` : "Starting");
    return (
      state.isConnected &&
      h(
        "div.middle.waiting",
        null,
        h("span.spinner.large"),
        h("h2", null, text),
        h("p", null, "Repairing the model and finding the room in it"),
      )
    );
  }
  if (building) return spaceChoice(building);
  if (listedFor !== desk.revision) {
    listedFor = desk.revision;
    listFiles().catch(complain);
  }
  return h(
    "div.page",
    null,
    h("h1", null, "Start with a room"),
    h("p.lead", null, "Give it materials, a source and some seats. The results follow every change that you make."),
    h("div.ways", null, dropZone(), folderList(desk.folder)),
    h("h2", null, "Or begin without a model"),
    h(
      "div.cards",
      null,
      TEMPLATES.map(templateCard),
      card("Draw a plan", "Any shape, corner by corner", askForPlan, planPicture()),
    ),
  );
}

/** Lists the folder again, since the user may have been away to put a model into it. */
export function forgetFiles() {
  listedFor = -1;
  update();
}

async function listFiles() {
  files = await askJson("files");
  update();
}

function dropZone() {
  return h(
    "div.drop",
    null,
    icon("upload"),
    h("h2", null, "Drop a model here"),
    h("p", null, "OBJ, glTF, COLLADA, DXF, STL, PLY, AC3D or CATT, or a building as IFC, HBJSON or gbXML"),
    fileButton("Choose a file", openFiles, { multiple: true, accept: MODEL_ENDINGS }, "primary"),
  );
}

/** @param {string} folder */
function folderList(folder) {
  const row = (/** @type {string} */ kind) => (/** @type {string} */ file) =>
    h(
      "button.row",
      { onclick: () => open(file) },
      icon(kind === "Scene" ? "report" : "block"),
      h("span.name", null, file),
      files.unsaved.includes(file) ? h("span.unsaved", null, "Unsaved changes") : h("span.soft", null, kind),
    );
  // Work that is under way comes first, and a scene comes before the designs that were kept of it.
  const order = (/** @type {string} */ file) => `${files.unsaved.includes(file) ? 0 : 1}${file.replace(/\.toml$/, "")}`;
  const scenes = [...files.scenes].sort((a, b) => order(a).localeCompare(order(b)));
  const rows = [...scenes.map(row("Scene")), ...files.models.map(row("Model"))];
  return h(
    "div.folder",
    null,
    h("h2", null, "In this folder"),
    h("p.path", { title: folder }, folder),
    h(
      "div.rows",
      null,
      rows.length > 0 ? rows : h("p.soft", null, "No scenes or models yet. What you start is saved here."),
    ),
  );
}

/** @param {string[]} template */
function templateCard([template, name, text, floor, walls, details]) {
  const create = () =>
    waitFor(`Making the ${name.toLowerCase()}`, () => send({ create: { name, template, changes: [] } }));
  return card(name, text, create, [
    h("path.wall", { d: walls }),
    h("path.floor", { d: floor }),
    h("path.detail", { d: details }),
  ]);
}

function planPicture() {
  const corners = [
    [30, 14],
    [94, 14],
    [94, 40],
    [68, 40],
    [68, 62],
    [30, 62],
  ];
  return [
    h("polygon.drawn", { points: corners.join(" ") }),
    corners.map(([cx, cy]) => h("circle.corner", { cx, cy, r: 2.5 })),
  ];
}

/** @param {string} title @param {string} text @param {() => unknown} onclick @param {Child} picture */
function card(title, text, onclick, picture) {
  return h(
    "button.card",
    { onclick },
    h("svg", { viewBox: "0 0 124 76" }, picture),
    h("b", null, title),
    h("span", null, text),
  );
}

/** @param {{file: string, spaces: Space[]}} building */
function spaceChoice({ file, spaces }) {
  const title = (/** @type {Space} */ space) => [space.name, space.long_name].filter(Boolean).join(" ") || space.id;
  const matching = spaces.filter((space) =>
    `${title(space)} ${space.storey}`.toLowerCase().includes(query.toLowerCase()),
  );
  const row = (/** @type {Space} */ space) =>
    h(
      "button.row",
      { onclick: () => open(file, space.id) },
      icon("room"),
      h("span.name", null, title(space)),
      [space.storey ?? "", area(space.floor_area), `${fixed(space.volume, 0)} m³`].map((text) =>
        h("span.soft.cell", null, text),
      ),
    );
  return h(
    "div.page",
    null,
    h("h1", null, "Choose a room"),
    h("p.lead", null, `${file} has ${spaces.length} spaces.`),
    h(
      "div.line",
      null,
      searchInput(query, "Search by name or storey", (text) => (query = text)),
      button("Back", () => send("close")),
    ),
    h("div.folder.spaces", null, h("div.rows", null, matching.map(row))),
  );
}
