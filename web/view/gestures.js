// What the pointer does in the view: it moves the camera, selects, places things and drags them.

import { byId } from "../dom.js";
import { addPart, addPoint, changePoint, edit } from "../edits.js";
import { freeName, parts, scene, select, selectBy } from "../scene.js";
import { state, tell, update, updateView } from "../store.js";
import { UP, add, along, length, meet, rounded, subtract } from "../vectors.js";
import { camera, isCutAway, orbit, pan, rayThrough, towardsEye, zoom } from "./camera.js";
import { faceAt, patchGhost, snapped, solidAt, solidGhost } from "./placing.js";

/** The pointer may move this many pixels and still click. */
const CLICK_SLOP = 4;
/** The heights above the floor at which new points are placed, m. */
const HEIGHTS = { sources: 1.5, receivers: 1.2 };
/** A surface whose normal rises more than this can be stood on. */
const FLOOR_SLOPE = 0.5;

/** @typedef {{move?: (pixel: number[], step: number[]) => void, drop?: () => unknown, click?: () => unknown}} Gesture */

/** What the pointer is over, and where, for the label that follows it. @type {{pixel: number[], hit: Hit | null}} */
export const pointer = { pixel: [0, 0], hit: null };
let isPressed = false;

export function listenToPointer() {
  const canvas = byId("room");
  canvas.onpointerdown = (event) => follow(event, gestureAt(event));
  canvas.onpointermove = (event) => isPressed || hover(pixelOf(event));
  canvas.onpointerleave = () => isPressed || hover(null);
  byId("view").oncontextmenu = (event) => event.preventDefault();
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    zoom(Math.exp(pixels / 700), pixelOf(event));
    updateView();
  };
  byId("view").addEventListener("wheel", onWheel, { passive: false });
}

/** @param {MouseEvent} event */
function pixelOf(event) {
  const frame = byId("view").getBoundingClientRect();
  return [event.clientX - frame.left, event.clientY - frame.top];
}

/** @param {number[]} pixel */
function pick(pixel) {
  return (
    state.mesh?.cast(rayThrough(pixel), (point, label) => label < scene().labels.length && !isCutAway(point)) ?? null
  );
}

/** Like `pick`, but it looks through a raft or a cloud to the floor under it. @param {number[]} pixel */
function pickFloor(pixel) {
  const HEADROOM = 1.6;
  const isLedge = (/** @type {Hit} */ { point, normal }) => {
    const above = state.mesh?.cast({ origin: along(point, UP, 0.01), direction: UP });
    return normal[2] > FLOOR_SLOPE && above && above.point[2] - point[2] < HEADROOM;
  };
  const { direction } = rayThrough(pixel);
  let hit = pick(pixel);
  while (hit && isLedge(hit)) hit = state.mesh?.cast({ origin: along(hit.point, direction, 0.01), direction }) ?? null;
  return hit ?? pick(pixel);
}

/** Follows the pointer from a press until it is let go. @param {PointerEvent} press @param {Gesture} gesture */
function follow(press, gesture) {
  // A field that is being typed in takes effect first, while what it belongs to is still selected.
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  press.preventDefault();
  const canvas = byId("room");
  const listeners = new AbortController();
  const { signal } = listeners;
  let last = pixelOf(press);
  let hasMoved = false;
  isPressed = true;
  canvas.setPointerCapture(press.pointerId);
  const onMove = (/** @type {PointerEvent} */ event) => {
    const pixel = pixelOf(event);
    hasMoved ||= length(subtract(pixel, last)) > CLICK_SLOP;
    if (!hasMoved) return;
    pointer.hit = null;
    gesture.move?.(pixel, subtract(pixel, last));
    last = pixel;
    updateView();
  };
  const onEnd = async (/** @type {PointerEvent} */ event) => {
    listeners.abort();
    isPressed = false;
    if (event.type === "pointerup") await (hasMoved ? gesture.drop?.() : gesture.click?.());
    if (!isPressed) update({ ghost: null, dragged: null });
  };
  canvas.addEventListener("pointermove", onMove, { signal });
  canvas.addEventListener("pointerup", onEnd, { signal });
  canvas.addEventListener("pointercancel", onEnd, { signal });
}

/** @param {number[] | null} pixel */
function hover(pixel) {
  const { tool } = state;
  const hit = pixel && (tool === "select" || tool === "panel" ? pick(pixel) : pickFloor(pixel));
  Object.assign(pointer, { pixel, hit });
  state.ghost = null;
  if (hit && tool === "panel") {
    state.ghost = patchGhost(newPatch(hit));
  } else if (hit && (tool === "block" || tool === "raft") && hit.normal[2] > FLOOR_SLOPE) {
    state.ghost = solidGhost(solidAt(tool, hit.point));
  }
  updateView();
}

/** @param {PointerEvent} event @returns {Gesture} */
function gestureAt(event) {
  const hit = pick(pixelOf(event));
  const pans = camera.isFlat || event.shiftKey || (event.button !== 0 && state.tool === "select") || event.button === 1;
  /** @type {Gesture["move"]} */
  const move = (_, step) => (pans ? pan(step) : orbit(step));
  if (event.button !== 0) return { move };
  if (state.tool === "panel" && hit) return drawPatch(hit);
  if (state.tool !== "select") return { move, click: () => place(pickFloor(pixelOf(event))) };
  const isOnSelected = hit && state.selected?.kind === "part" && scene().labels[hit.label].part === state.selected.key;
  return (isOnSelected && dragPart(hit)) || { move, click: () => selectAt(hit, event) };
}

/** @param {Hit | null} hit @param {MouseEvent} click */
function selectAt(hit, click) {
  if (!hit) return select(null);
  const { name, part } = scene().labels[hit.label];
  const { selected } = state;
  // Once a face has been asked for, further clicks on the same surface pick faces too.
  const isFace = selected?.kind === "surface" && selected.name === name && selected.isFace;
  selectBy(part ? { kind: "part", key: part } : { kind: "surface", name, hit, isFace }, click);
}

/** @param {Hit | null} hit */
function place(hit) {
  const { tool } = state;
  if (!hit || hit.normal[2] < FLOOR_SLOPE) return tell(tool === "panel" ? "Click on a surface." : "Click on a floor.");
  // One source is usually enough, and a block is adjusted next. Seats come in numbers.
  if (tool !== "seat") update({ tool: "select" });
  if (tool === "source" || tool === "seat") {
    const list = tool === "source" ? "sources" : "receivers";
    return addPoint(list, along(hit.point, UP, HEIGHTS[list]));
  }
  const isBlock = tool === "block";
  const { position, size } = solidAt(isBlock ? "block" : "raft", hit.point);
  const name = freeName(isBlock ? "Block " : "Raft ", parts());
  const table = { name, position: rounded(position, 3), size, material: isBlock ? "timber_bonded" : "mineral_wool_50" };
  return addPart(isBlock ? "Add a block" : "Add a raft", isBlock ? "blocks" : "panels", table);
}

/** @param {Hit} hit */
function newPatch(hit) {
  return faceAt(hit).patch(snapped(hit.point), state.brush.size);
}

/** A click lays a panel of the usual size, and a drag lays one from corner to corner. @param {Hit} hit @returns {Gesture} */
function drawPatch(hit) {
  let patch = newPatch(hit);
  const lay = () => {
    if (!patch.fits)
      return tell("A panel has to lie wholly on one flat face. Move it, or drag out a smaller one.", true);
    const { material } = state.brush;
    const table = {
      name: freeName("Panel ", parts()),
      on: patch.on,
      centre: rounded(patch.centre, 3),
      size: rounded(patch.size),
      material,
    };
    return addPart("Add a panel", "patches", table);
  };
  /** @type {Gesture["move"]} */
  const move = (pixel) => {
    const corner = meet(rayThrough(pixel), hit.point, hit.normal);
    if (corner) patch = faceAt(hit).patchBetween(hit.point, corner);
    state.ghost = patchGhost(patch);
  };
  return { move, drop: lay, click: lay };
}

/** The plane in which things are dragged: level, unless the view is from the side. */
function dragNormal() {
  return Math.abs(towardsEye()[2]) < 0.1 ? towardsEye() : UP;
}

/** Moves the selected part. The room has to be built again for that, so it happens when the part is dropped.
 * @param {Hit} hit @returns {Gesture | null} */
function dragPart(hit) {
  const part = parts().find(({ key }) => key === scene().labels[hit.label].part);
  if (!part?.table.size || (part.table.on && part.table.repeat)) return null;
  const { table } = part;
  const key = part.key.split(".");
  const isPatch = table.on !== undefined;
  const corners = state.mesh?.face(part.labels, hit).flat() ?? [];
  const middle = [0, 1, 2]
    .map((axis) => corners.map((corner) => corner[axis]))
    .map((all) => (Math.min(...all) + Math.max(...all)) / 2);
  /** @type {Change[]} */
  let changes = [];
  /** @type {Gesture["move"]} */
  const move = (pixel) => {
    const point = meet(rayThrough(pixel), hit.point, isPatch ? hit.normal : dragNormal());
    if (!point) return;
    const offset = snapped(subtract(point, hit.point));
    if (isPatch) {
      const patch = faceAt(hit).patch(add(table.centre ?? middle, offset), table.size);
      state.ghost = patchGhost(patch);
      changes = patch.fits
        ? [
            [[...key, "centre"], rounded(patch.centre, 3)],
            [[...key, "size"], patch.size],
          ]
        : [];
    } else {
      const position = rounded(add(table.position, offset), 3);
      state.ghost = solidGhost({ ...table, position });
      changes = [[[...key, "position"], position]];
    }
  };
  return { move, drop: () => changes.length > 0 && edit(`Move ${part.name}`, () => changes) };
}

/** Sends the newest values of a drag whenever the server is ready for more, so that results come while it goes on.
 * @param {string} label @param {PointList} list @param {string} name */
function stream(label, list, name) {
  const gesture = crypto.randomUUID();
  /** @type {Table | null} */
  let waiting = null;
  /** @type {Promise<unknown>} */
  let latest = Promise.resolve();
  const take = () => {
    const values = waiting ?? {};
    waiting = null;
    return values;
  };
  const push = (/** @type {Table} */ values) => {
    if (!waiting) latest = changePoint(label, list, name, take, gesture);
    waiting = values;
  };
  return { push, drop: () => latest };
}

/** Drags a source or a seat at its height above the floor, or with Shift straight up and down.
 * @param {PointerEvent} event @param {PointList} list @param {number} index */
export function grabPoint(event, list, index) {
  const point = scene()[list][index];
  const start = point.position;
  const floor = state.mesh?.floorUnder(start) ?? null;
  const isVertical = event.shiftKey && state.view !== "plan";
  const normal = isVertical ? [...towardsEye().slice(0, 2), 0] : dragNormal();
  const grip = meet(rayThrough(pixelOf(event)), start, normal) ?? start;
  const { push, drop } = stream(`Move ${point.name}`, list, point.name);
  /** @type {Gesture["move"]} */
  const move = (pixel) => {
    const reached = meet(rayThrough(pixel), start, normal);
    if (!reached) return;
    const position = add(start, subtract(reached, grip));
    if (isVertical) position.splice(0, 2, start[0], start[1]);
    if (normal === UP && floor !== null) {
      // The floor is sought from the last height, so that a seat climbs a rake row by row.
      const newFloor =
        state.mesh?.floorUnder([position[0], position[1], (state.dragged?.position ?? start)[2]]) ?? floor;
      position[2] += newFloor - floor;
    }
    state.dragged = { list, name: point.name, position: rounded(position) };
    push({ position: state.dragged.position });
  };
  follow(event, event.button === 0 ? { move, drop } : {});
  select({ kind: "point", list, index });
}

/** Aims a source at whatever its arrow is dragged to. Over a floor, that is the height of an ear.
 * @param {PointerEvent} event @param {number} index */
export function grabAim(event, index) {
  const { name } = scene().sources[index];
  const { push, drop } = stream(`Aim ${name}`, "sources", name);
  /** @type {Gesture["move"]} */
  const move = (pixel) => {
    const hit = pick(pixel);
    if (hit) push({ aim: rounded(along(hit.point, UP, hit.normal[2] > FLOOR_SLOPE ? HEIGHTS.receivers : 0)) });
  };
  follow(event, { move, drop });
}
