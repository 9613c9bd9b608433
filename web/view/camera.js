// Where the room is looked at from, and how points get to the screen and back.

import { add, along, clamp, cross, dot, length, scale, subtract, unit } from "../vectors.js";

/** The distance from the eye to its target, over half the height that is seen there. */
const LENS = 4;
const QUARTER_TURN = Math.PI / 2;
/** The controls along the edges of the view take up this many pixels. */
const MARGINS = [92, 66];

export const camera = {
  target: [0, 0, 0],
  azimuth: -2.1,
  elevation: 0.55,
  /** Half the height of what is seen at the target, m. */
  reach: 5,
  /** Whether the projection is parallel, as in a drawing. */
  isFlat: false,
  /** How much of the room is left by the cut, from 0 to 1. */
  cut: 1,
  /** Whether the room is kept in the frame when the view changes its size. That ends once the user moves the camera. */
  isFitted: true,
  width: 1,
  height: 1,
  /** The corners of the box around the room. */
  bounds: [
    [0, 0, 0],
    [1, 1, 1],
  ],
};

/** The directions to the right, upwards and back towards the eye. */
function axes() {
  const { azimuth, elevation } = camera;
  const back = [Math.cos(azimuth) * Math.cos(elevation), Math.sin(azimuth) * Math.cos(elevation), Math.sin(elevation)];
  const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
  return [right, cross(back, right), back];
}

export function towardsEye() {
  return axes()[2];
}

function diagonal() {
  return length(subtract(camera.bounds[1], camera.bounds[0]));
}

/** @param {ViewName} view */
export function lookAs(view) {
  const [x, y] = subtract(camera.bounds[1], camera.bounds[0]);
  const angles = {
    "3d": [x >= y ? -2.1 : -0.55, 0.55],
    plan: [-QUARTER_TURN, QUARTER_TURN],
    ceiling: [-QUARTER_TURN, -QUARTER_TURN],
    section: [x >= y ? -QUARTER_TURN : 0, 0],
  };
  [camera.azimuth, camera.elevation] = angles[view];
  camera.isFlat = view !== "3d";
  camera.cut = view === "section" ? 0.55 : 1;
  fit();
}

export function turnQuarter() {
  camera.azimuth += QUARTER_TURN;
  fit();
}

export function boxCorners() {
  const [low, high] = camera.bounds;
  return [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => low.map((value, axis) => ((bits >> axis) & 1 ? high[axis] : value)));
}

/** Makes the room fill the view. */
export function fit() {
  camera.isFitted = true;
  camera.target = scale(add(camera.bounds[0], camera.bounds[1]), 0.5);
  camera.reach = diagonal();
  const size = [camera.width, camera.height];
  // Perspective makes the size on the screen depend on the distance in no simple way, so it is approached in steps.
  for (let step = 0; step < 8; step++) {
    const points = boxCorners().map((corner) => project(corner) ?? [0, 0]);
    const low = [0, 1].map((axis) => Math.min(...points.map((point) => point[axis])));
    const high = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])));
    shift([0, 1].map((axis) => (size[axis] - low[axis] - high[axis]) / 2));
    const fills = [0, 1].map(
      (axis) => (high[axis] - low[axis]) / Math.max(size[axis] - 2 * MARGINS[axis], size[axis] / 2),
    );
    camera.reach *= Math.max(...fills) ** 0.8;
  }
}

/** @param {number[]} pixels */
function shift([x, y]) {
  const [right, up] = axes();
  const metres = (2 * camera.reach) / camera.height;
  camera.target = along(along(camera.target, right, -x * metres), up, y * metres);
}

/** @param {number[]} pixels */
export function pan(pixels) {
  camera.isFitted = false;
  shift(pixels);
}

/** @param {number[]} pixels */
export function orbit([x, y]) {
  camera.azimuth -= x / 160;
  camera.elevation = clamp(camera.elevation + y / 160, -QUARTER_TURN, QUARTER_TURN);
}

/** Zooms so that what is under the pointer stays there. @param {number} factor @param {number[]} pixel */
export function zoom(factor, [x, y]) {
  const offset = [x - camera.width / 2, y - camera.height / 2];
  pan(scale(offset, -1));
  camera.reach = clamp(camera.reach * factor, diagonal() / 200, 5 * diagonal());
  pan(offset);
}

/** The pixel at which a point is seen, unless it is behind the eye. @param {Vec} point */
export function project(point) {
  const [x, y, z] = axes().map((axis) => dot(subtract(point, camera.target), axis));
  const depth = camera.isFlat ? 1 : 1 - z / (LENS * camera.reach);
  const pixels = camera.height / (2 * camera.reach * depth);
  return depth > 0.02 ? [camera.width / 2 + x * pixels, camera.height / 2 - y * pixels] : null;
}

/** @param {number[]} pixel @returns {Ray} */
export function rayThrough([x, y]) {
  const [right, up, back] = axes();
  const metres = (2 * camera.reach) / camera.height;
  const point = along(
    along(camera.target, right, (x - camera.width / 2) * metres),
    up,
    (camera.height / 2 - y) * metres,
  );
  if (camera.isFlat) return { origin: along(point, back, 2 * diagonal()), direction: scale(back, -1) };
  const eye = along(camera.target, back, LENS * camera.reach);
  return { origin: eye, direction: unit(subtract(point, eye)) };
}

/** The matrix for WebGL, column by column, for coordinates that count from `origin`. @param {Vec} origin */
export function matrix(origin) {
  const target = subtract(camera.target, origin);
  const [x, y, z] = axes().map((axis) => [...axis, -dot(axis, target)]);
  const distance = LENS * camera.reach;
  const far = distance + 4 * diagonal();
  const near = distance / 50;
  const ahead = subtract([0, 0, 0, distance], z);
  const rows = camera.isFlat
    ? [scale(z, -1 / far), [0, 0, 0, 1]]
    : [
        scale(subtract(scale(ahead, far + near), [0, 0, 0, 2 * far * near]), 1 / ((far - near) * distance)),
        scale(ahead, 1 / distance),
      ];
  rows.unshift(scale(x, camera.height / camera.width / camera.reach), scale(y, 1 / camera.reach));
  return [0, 1, 2, 3].flatMap((column) => rows.map((row) => row[column]));
}

/** The plane in front of which the room is cut away. It faces the eye in a drawing, and upwards otherwise. */
export function cutPlane() {
  const normal = camera.isFlat ? towardsEye() : [0, 0, 1];
  const heights = boxCorners().map((corner) => dot(corner, normal));
  const low = Math.min(...heights);
  return { normal, offset: low + 0.01 + camera.cut * (Math.max(...heights) - low) };
}

/** @param {Vec} point */
export function isCutAway(point) {
  const { normal, offset } = cutPlane();
  return camera.cut < 1 && dot(point, normal) > offset;
}
