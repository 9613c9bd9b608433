// Works out where a panel, a raft or a block would go, and the outline that shows it.

import { labelsWhere, parts, scene } from "../scene.js";
import { state } from "../store.js";
import { add, along, clamp, dot, planeAxes, scale, subtract } from "../vectors.js";
import { fixed } from "../words.js";

/** Panels are placed and sized in steps of this, m. */
const STEP = 0.05;
/** A panel keeps this far from the edge of its face, so that rounding never puts it over the edge, m. */
const MARGIN = 0.002;
/** A panel is tested for holes under it at this many points along each side. */
const PROBES = 9;

/** The face that was last asked for, since a drag asks for the same one many times. @type {Face | null} */
let lastFace = null;

/** A flat face that panels can lie on, with coordinates along its two axes. */
class Face {
  /** @param {string} on @param {Hit} hit */
  constructor(on, hit) {
    const covers = parts()
      .filter((part) => part.table.on === on)
      .flatMap((part) => part.labels);
    const labels = [...labelsWhere((label) => label.name === on), ...covers, hit.label];
    this.mesh = state.mesh;
    this.on = on;
    this.normal = hit.normal;
    this.offset = dot(hit.point, hit.normal);
    this.axes = planeAxes(hit.normal);
    this.triangles = (state.mesh?.face(labels, hit) ?? []).map((corners) =>
      corners.map((corner) => this.flatten(corner)),
    );
    const corners = this.triangles.flat();
    this.low = [0, 1].map(
      (axis) => corners.reduce((least, corner) => Math.min(least, corner[axis]), Infinity) + MARGIN,
    );
    this.high = [0, 1].map(
      (axis) => corners.reduce((most, corner) => Math.max(most, corner[axis]), -Infinity) - MARGIN,
    );
  }

  /** @param {Vec} point */
  flatten(point) {
    return this.axes.map((axis) => dot(point, axis));
  }

  /** A rectangle about a point, pushed inside the face's bounds. @param {Vec} point @param {number[]} wanted @returns {Patch} */
  patch(point, wanted) {
    const { low, high } = this;
    const size = wanted.map((side, axis) => Math.min(side, Math.floor(100 * (high[axis] - low[axis])) / 100));
    const middle = this.flatten(point).map((value, axis) =>
      clamp(value, low[axis] + size[axis] / 2, high[axis] - size[axis] / 2),
    );
    let fits = Math.min(...size) >= STEP;
    for (let probe = 0; probe < PROBES ** 2 && fits; probe++) {
      const shares = [probe % PROBES, Math.floor(probe / PROBES)].map((step) => step / (PROBES - 1) - 0.5);
      fits = this.holds(middle.map((value, axis) => value + shares[axis] * size[axis]));
    }
    const centre = along(along(scale(this.normal, this.offset), this.axes[0], middle[0]), this.axes[1], middle[1]);
    return { on: this.on, centre, size, normal: this.normal, fits };
  }

  /** The rectangle between two points. @param {Vec} from @param {Vec} to */
  patchBetween(from, to) {
    const [start, end] = [from, to].map((point) =>
      this.flatten(point).map((value, axis) => clamp(value, this.low[axis], this.high[axis])),
    );
    const extent = subtract(end, start).map((side) => Math.round(side / STEP) * STEP);
    const centre = along(along(from, this.axes[0], extent[0] / 2), this.axes[1], extent[1] / 2);
    return this.patch(centre, extent.map(Math.abs));
  }

  /** @param {number[]} point */
  holds([x, y]) {
    return this.triangles.some((corners) => {
      const sides = corners.map(([startX, startY], index) => {
        const [endX, endY] = corners[(index + 1) % 3];
        return (endX - startX) * (y - startY) - (endY - startY) * (x - startX);
      });
      return sides.every((side) => side >= -1e-4) || sides.every((side) => side <= 1e-4);
    });
  }
}

/** The face under a hit. A panel that is laid on another belongs to the surface under both. @param {Hit} hit */
export function faceAt(hit) {
  const label = scene().labels[hit.label];
  const on = parts().find((part) => part.key === label.part)?.table.on ?? label.name;
  const isSame = lastFace?.mesh === state.mesh && lastFace.on === on && dot(lastFace.normal, hit.normal) > 0.9999;
  if (!lastFace || !isSame || Math.abs(lastFace.offset - dot(hit.point, hit.normal)) > 0.003)
    lastFace = new Face(on, hit);
  return lastFace;
}

/** @param {Vec} point */
export function snapped(point) {
  return point.map((value) => Math.round(value / STEP) * STEP);
}

/** @param {Patch} patch */
export function patchGhost({ centre, size, normal, fits }) {
  const [width, height] = planeAxes(normal).map((axis, index) => scale(axis, size[index] / 2));
  const outline = [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ].map(([x, y]) => along(along(centre, width, x), height, y));
  return {
    outlines: [outline],
    fits,
    caption: fits ? `${fixed(size[0], 2)} × ${fixed(size[1], 2)} m` : "Does not fit here",
  };
}

/** The outline of a block or a raft, from the keys of its table. @param {Table} table */
export function solidGhost({ position, size, turn = 0 }) {
  const angle = (turn * Math.PI) / 180;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const corner = (/** @type {number} */ bits) => {
    const [x, y, z] = [0, 1, 2].map((axis) => ((bits >> axis) & 1) * size[axis]);
    return add(position, [x * cos - y * sin, x * sin + y * cos, z]);
  };
  const faces = [
    [0, 1, 3, 2],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [2, 3, 7, 6],
  ];
  return { outlines: faces.map((face) => face.map(corner)), fits: true, caption: "" };
}

/** The table of a new block that stands at a point of the floor, or of a raft that hangs over it.
 * @param {"block" | "raft"} tool @param {Vec} point @returns {Table} */
export function solidAt(tool, point) {
  const DROP = 0.4;
  const size = tool === "block" ? [1.2, 0.5, 1.8] : [2.4, 1.2, 0];
  const [x, y] = snapped([point[0] - size[0] / 2, point[1] - size[1] / 2]);
  if (tool === "block") return { position: [x, y, point[2]], size };
  const ceiling =
    state.mesh?.cast({ origin: add(point, [0, 0, 0.01]), direction: [0, 0, 1] })?.point[2] ?? point[2] + 3;
  return { position: [x, y, ceiling - DROP], size };
}
