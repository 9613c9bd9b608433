// What is drawn over the room in lines and letters: sources, seats, dimensions, leaks and paths.

import { h } from "../dom.js";
import { faultOf, labelsWhere, scene, selectedLabels, tableKey, valueAt } from "../scene.js";
import { state } from "../store.js";
import { add, along, dot as product, length, scale, subtract, unit } from "../vectors.js";
import { area, fixed } from "../words.js";
import { camera, cutPlane, isCutAway, project, towardsEye } from "./camera.js";
import { css, materialColour } from "./colours.js";
import { rims } from "./gaps.js";
import { grabAim, grabPoint } from "./gestures.js";
import { vectorArea } from "./mesh.js";

/** With more points than this, only the selected one has its name beside it. */
const MAX_NAMES = 30;
const MAX_CUT_LINES = 5000;
const PERSON_HEIGHT = 1.75;

/** The floor under each position, which takes a ray to find. @type {WeakMap<Vec, number | null>} */
const floors = new WeakMap();

/** @param {Vec[] | null} path the corners of a path of sound to show */
export function marks(path) {
  const lists = /** @type {PointList[]} */ (["receivers", "sources"]);
  return [
    h("g", null, cutOutline(), edgeOnPatches(), dimensions(), state.tab === "room" && person()),
    h("g", null, scene().leaks.map(leak)),
    h(
      "g",
      null,
      path && [line("path-halo", path), line("path", path), path.slice(1, -1).map((point) => dot("bounce", point, 4))],
    ),
    h("g", null, ghost()),
    lists.map((list) =>
      h(
        "g",
        null,
        scene()[list].map((point, index) => marker(list, point, index)),
      ),
    ),
  ];
}

/** @param {string} classes @param {Vec[]} points */
function line(classes, points, tag = "polyline") {
  const pixels = points.map(project);
  return pixels.every(Boolean) && h(tag, { class: classes, points: pixels.join(" ") });
}

/** @param {string} classes @param {Vec} point @param {number} radius */
function dot(classes, point, radius, properties = {}) {
  const pixel = project(point);
  return pixel && h("circle", { class: classes, cx: pixel[0], cy: pixel[1], r: radius, ...properties });
}

/** @param {string} classes @param {Vec} point @param {string} text */
function caption(classes, point, text, rise = 0) {
  const pixel = project(point);
  return pixel && h("text", { class: classes, x: pixel[0], y: pixel[1] - rise }, text);
}

/** A heavy line where the room is cut, as in an architect's section. */
function cutOutline() {
  if (camera.cut === 1 || !state.mesh) return null;
  const lines = state.mesh
    .cutLines(cutPlane())
    .slice(0, MAX_CUT_LINES)
    .map((ends) => ends.map(project));
  return h("path.cut-line", { d: lines.flatMap(([from, to]) => (from && to ? `M${from}L${to}` : [])).join("") });
}

/** A drawing would not show the patches that it sees from the side, such as the wall panels in a plan. */
function edgeOnPatches() {
  const { mesh } = state;
  if (!camera.isFlat || !mesh) return null;
  const eye = towardsEye();
  const selected = selectedLabels();
  const stroke = (/** @type {number} */ triangle) => {
    const corners = mesh.corners(triangle);
    if (Math.abs(product(unit(vectorArea(corners)), eye)) > 0.02 || corners.every(isCutAway)) return null;
    const label = mesh.label(triangle);
    const colour = selected.includes(label) ? "var(--accent)" : css(materialColour(scene().labels[label].material));
    return h("polyline.edge-on", { points: corners.map(project).join(" "), style: `stroke: ${colour}` });
  };
  const isLaid = (/** @type {Label} */ { part }) => /^geometry\.(patches|panels)/.test(part ?? "");
  const labels = labelsWhere(isLaid);
  return labels.length > 0 && h("g", null, mesh.trianglesOf(labels).slice(0, MAX_CUT_LINES).map(stroke));
}

/** The room's length, width and height, along the edges of its box that are nearest to the eye. */
function dimensions() {
  const [low, high] = camera.bounds;
  const eye = towardsEye();
  const gap = (36 * camera.reach) / camera.height;
  const side = [0, 1].map((axis) => (eye[axis] > 0.01 ? 1 : -1));
  const near = [0, 1].map((axis) => (side[axis] > 0 ? high[axis] + gap : low[axis] - gap));
  const farX = side[0] > 0 ? low[0] - gap : high[0] + gap;
  const farY = side[1] > 0 ? low[1] - gap : high[1] + gap;
  // The height stands on the right, since the tools are on the left.
  const across = (/** @type {Vec} */ post) => project([...post, low[2]])?.[0] ?? 0;
  const [post] = [
    [near[0], farY],
    [farX, near[1]],
  ].sort((a, b) => across(b) - across(a));
  const base = state.view === "section" ? low[2] - gap : low[2];
  const spans = [
    [
      [low[0], near[1], base],
      [high[0], near[1], base],
    ],
    [
      [near[0], low[1], base],
      [near[0], high[1], base],
    ],
    [
      [...post, low[2]],
      [...post, high[2]],
    ],
  ];
  return spans.map(([from, to], axis) => {
    if (Math.abs(eye[axis]) > 0.97) return null;
    const text = `${"xyz"[axis]} ${fixed(high[axis] - low[axis], 2)} m`;
    const ends = [dot("dimension", from, 1.5), dot("dimension", to, 1.5)];
    return [line("dimension", [from, to]), ends, caption("dimension", scale(add(from, to), 0.5), text, -4)];
  });
}

/** A figure of a person's height in the middle of the floor. A wrong unit or axis shows at once beside it. */
function person() {
  const [low, high] = camera.bounds;
  const middle = scale(add(low, high), 0.5);
  const foot = [middle[0], middle[1], state.mesh?.floorUnder(middle) ?? low[2]];
  const bottom = project(foot);
  const top = project(add(foot, [0, 0, PERSON_HEIGHT]));
  if (!bottom || !top || Math.abs(towardsEye()[2]) > 0.95) return null;
  const body =
    "M0-100a7 7 0 0 1 0 15 7 7 0 0 1 0-15M-9-83H9q5 1 5 7l1 29h-5L8-70 7 0H2L0-45-2 0h-5l-1-70-2 23h-5l1-29q0-6 5-7";
  const transform = `translate(${bottom}) scale(${(bottom[1] - top[1]) / 100})`;
  return [h("path.person", { d: body, transform }), caption("dimension", foot, `${PERSON_HEIGHT} m`, -14)];
}

/** @param {Leak} gap @param {number} index */
function leak(gap, index) {
  const rim = rims()[index];
  return [
    rim ? line("leak", rim, "polygon") : dot("leak", gap.position, 11),
    index < 5 && caption("leak", gap.position, `Gap, ${area(gap.area)}`, 17),
  ];
}

function ghost() {
  if (!state.ghost) return null;
  const { outlines, fits, caption: text } = state.ghost;
  const middle = scale(add(outlines[0][0], outlines[0][2]), 0.5);
  return [
    outlines.map((outline) => line(fits ? "ghost" : "ghost bad", outline, "polygon")),
    caption("name", middle, text, -4),
  ];
}

/** The way that a source faces, if its table says. @param {Point} point @returns {Vec | null} */
export function facing(point) {
  const key = tableKey(point);
  const table = key && valueAt(key);
  return table?.aim ? subtract(table.aim, point.position) : (table?.direction ?? null);
}

/** @param {PointList} list @param {Point} point @param {number} index */
function marker(list, point, index) {
  const { selected, dragged } = state;
  const position = dragged?.list === list && dragged.name === point.name ? dragged.position : point.position;
  const isSelected = selected?.kind === "point" && selected.list === list && selected.index === index;
  if (!floors.has(position))
    floors.set(position, scene()[list].length > 200 ? null : (state.mesh?.floorUnder(position) ?? null));
  const foot = [position[0], position[1], floors.get(position) ?? position[2]];
  const classes = [list, isSelected && "selected", faultOf(point) && "faulty", isCutAway(position) && "cut-away"];
  const onpointerdown = (/** @type {PointerEvent} */ event) => grabPoint(event, list, index);
  return h(
    "g.marker",
    { class: classes.filter(Boolean).join(" ") },
    line("stem", [foot, position]),
    dot("foot", foot, 2.5),
    h("g", null, list === "sources" && arrow(point, position, index, isSelected)),
    isSelected && dot("ring", position, 14),
    dot("head", position, list === "sources" ? 9 : 7.5, { onpointerdown, "aria-label": point.name }),
    (isSelected || scene()[list].length <= MAX_NAMES) && caption("name", position, point.name, isSelected ? 20 : 15),
  );
}

/** @param {Point} source @param {Vec} position @param {number} index @param {boolean} isSelected */
function arrow(source, position, index, isSelected) {
  const direction = facing(source);
  if (!direction) return null;
  const reach = (110 * camera.reach) / camera.height;
  const tip = along(position, unit(direction), isSelected ? Math.max(reach, length(direction)) : reach);
  const onpointerdown = (/** @type {PointerEvent} */ event) => grabAim(event, index);
  return [
    line("aim", [position, tip]),
    isSelected ? dot("aim-handle", tip, 6, { onpointerdown }) : dot("aim-tip", tip, 2.5),
  ];
}
