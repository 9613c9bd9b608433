// Arithmetic on points and directions.

export const UP = [0, 0, 1];

/** @param {Vec} a @param {Vec} b */
export const add = (a, b) => a.map((value, axis) => value + b[axis]);
/** @param {Vec} a @param {Vec} b */
export const subtract = (a, b) => a.map((value, axis) => value - b[axis]);
/** @param {Vec} a @param {number} factor */
export const scale = (a, factor) => a.map((value) => value * factor);
/** Goes some way from a point along a direction. @param {Vec} point @param {Vec} direction @param {number} distance */
export const along = (point, direction, distance) => add(point, scale(direction, distance));
/** @param {Vec} a @param {Vec} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {Vec} a @param {Vec} b */
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
/** @param {Vec} a */
export const length = (a) => Math.hypot(...a);
/** @param {Vec} a */
export const unit = (a) => scale(a, 1 / (length(a) || 1));
/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** Rounds so that a scene file stays readable. @param {Vec} a */
export const rounded = (a, decimals = 2) => a.map((value) => Number(value.toFixed(decimals)) + 0);

/** Where a ray meets a plane, unless it runs along it or away from it.
 * @param {Ray} ray @param {Vec} point @param {Vec} normal */
export function meet(ray, point, normal) {
  const slope = dot(ray.direction, normal);
  const distance = dot(subtract(point, ray.origin), normal) / slope;
  return Math.abs(slope) > 0.02 && distance > 0 ? along(ray.origin, ray.direction, distance) : null;
}

/** The directions of a patch's width and height on a plane, as the scene file counts them. @param {Vec} normal */
export function planeAxes(normal) {
  const WALL_TILT = 0.2;
  const isWall = Math.abs(normal[2]) <= WALL_TILT;
  const level = unit(isWall ? cross(UP, normal) : along([1, 0, 0], normal, -normal[0]));
  const first = scale(level, Math.sign(Math.abs(level[1]) > Math.abs(level[0]) + 1e-6 ? level[1] : level[0]));
  const second = cross(normal, first);
  return [first, scale(second, Math.sign(second[isWall ? 2 : 1]))];
}
