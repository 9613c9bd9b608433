// The room's triangles, and what a ray meets among them.

import { along, cross, dot, length, subtract, unit } from "../vectors.js";

/** A triangle comes as nine coordinates and a label. */
const WORDS = 10;
/** A corner this near to a plane lies in it, m. */
export const COPLANAR = 0.003;

export class Mesh {
  /** @param {ArrayBuffer} buffer as the server sends it @param {Vec} origin where its coordinates count from */
  constructor(buffer, origin) {
    this.revision = new Uint32Array(buffer, 0, 1)[0];
    this.origin = origin;
    this.floats = new Float32Array(buffer, 4);
    this.words = new Uint32Array(buffer, 4);
    this.count = this.words.length / WORDS;
    /** Three vertices for each triangle, each with its coordinates and its label. */
    this.vertices = new Float32Array(12 * this.count);
    const low = [Infinity, Infinity, Infinity];
    const high = [-Infinity, -Infinity, -Infinity];
    for (let vertex = 0; vertex < 3 * this.count; vertex++) {
      const triangle = Math.floor(vertex / 3);
      for (let axis = 0; axis < 3; axis++) {
        const coordinate = this.floats[WORDS * triangle + 3 * (vertex % 3) + axis];
        this.vertices[4 * vertex + axis] = coordinate;
        low[axis] = Math.min(low[axis], coordinate + origin[axis]);
        high[axis] = Math.max(high[axis], coordinate + origin[axis]);
      }
      this.vertices[4 * vertex + 3] = this.label(triangle);
    }
    this.low = this.count ? low : origin.map((value) => value - 1);
    this.high = this.count ? high : origin.map((value) => value + 1);
    this.size = subtract(this.high, this.low);
  }

  /** @param {number} triangle */
  label(triangle) {
    return this.words[WORDS * triangle + 9];
  }

  /** A triangle's area. It makes no arrays, since it is asked of every triangle. @param {number} triangle */
  area(triangle) {
    const { floats } = this;
    const at = WORDS * triangle;
    let sum = 0;
    for (let axis = 0; axis < 3; axis++) {
      const u = at + axis;
      const v = at + ((axis + 1) % 3);
      sum +=
        ((floats[u + 3] - floats[u]) * (floats[v + 6] - floats[v]) -
          (floats[v + 3] - floats[v]) * (floats[u + 6] - floats[u])) **
        2;
    }
    return Math.sqrt(sum) / 2;
  }

  /** A triangle's corners, in the scene's coordinates. @param {number} triangle */
  corners(triangle) {
    const { floats, origin } = this;
    const corner = (/** @type {number} */ at) => [
      floats[at] + origin[0],
      floats[at + 1] + origin[1],
      floats[at + 2] + origin[2],
    ];
    return [corner(WORDS * triangle), corner(WORDS * triangle + 3), corner(WORDS * triangle + 6)];
  }

  /** The triangles that have one of these labels. @param {number[]} labels */
  trianglesOf(labels) {
    const wanted = new Set(labels);
    const found = [];
    for (let triangle = 0; triangle < this.count; triangle++) {
      if (wanted.has(this.label(triangle))) found.push(triangle);
    }
    return found;
  }

  /** The corners of the triangles with these labels that lie in the plane of a hit. @param {number[]} labels @param {Hit} hit */
  face(labels, hit) {
    const offset = dot(hit.point, hit.normal);
    const liesInPlane = (/** @type {Vec[]} */ corners) =>
      corners.every((corner) => Math.abs(dot(corner, hit.normal) - offset) < COPLANAR) &&
      dot(vectorArea(corners), hit.normal) > 0;
    return this.trianglesOf(labels)
      .map((triangle) => this.corners(triangle))
      .filter(liesInPlane);
  }

  /**
   * The nearest surface that faces a ray, by the method of Möller and Trumbore. It runs at every move of the pointer,
   * and so makes no arrays.
   * @param {Ray} ray @param {(point: Vec, label: number) => boolean} accepts @returns {Hit | null}
   */
  cast(ray, accepts = () => true) {
    const f = this.floats;
    const [ox, oy, oz] = subtract(ray.origin, this.origin);
    const [dx, dy, dz] = ray.direction;
    let nearest = Infinity;
    let found = -1;
    for (let triangle = 0, at = 0; triangle < this.count; triangle++, at += WORDS) {
      const ax = f[at + 3] - f[at],
        ay = f[at + 4] - f[at + 1],
        az = f[at + 5] - f[at + 2];
      const bx = f[at + 6] - f[at],
        by = f[at + 7] - f[at + 1],
        bz = f[at + 8] - f[at + 2];
      const px = dy * bz - dz * by,
        py = dz * bx - dx * bz,
        pz = dx * by - dy * bx;
      const determinant = ax * px + ay * py + az * pz;
      if (determinant < 1e-12) continue;
      const tx = ox - f[at],
        ty = oy - f[at + 1],
        tz = oz - f[at + 2];
      const u = (tx * px + ty * py + tz * pz) / determinant;
      if (u < -1e-6 || u > 1 + 1e-6) continue;
      const qx = ty * az - tz * ay,
        qy = tz * ax - tx * az,
        qz = tx * ay - ty * ax;
      const v = (dx * qx + dy * qy + dz * qz) / determinant;
      const distance = (bx * qx + by * qy + bz * qz) / determinant;
      if (v < -1e-6 || u + v > 1 + 1e-6 || distance <= 0 || distance >= nearest) continue;
      if (!accepts(along(ray.origin, ray.direction, distance), this.label(triangle))) continue;
      nearest = distance;
      found = triangle;
    }
    if (found < 0) return null;
    const normal = unit(vectorArea(this.corners(found)));
    return { point: along(ray.origin, ray.direction, nearest), normal, label: this.label(found) };
  }

  /** The lines in which a plane cuts the surfaces. @param {{normal: Vec, offset: number}} plane */
  cutLines({ normal, offset }) {
    const { floats } = this;
    const level = offset - dot(normal, this.origin);
    const height = (/** @type {number} */ at) =>
      floats[at] * normal[0] + floats[at + 1] * normal[1] + floats[at + 2] * normal[2] - level;
    const lines = [];
    for (let triangle = 0, at = 0; triangle < this.count; triangle++, at += WORDS) {
      if (height(at) > 0 === height(at + 3) > 0 && height(at) > 0 === height(at + 6) > 0) continue;
      const corners = this.corners(triangle);
      const crossing = (/** @type {Vec} */ start, /** @type {number} */ corner) => {
        const next = (corner + 1) % 3;
        const [from, to] = [height(at + 3 * corner), height(at + 3 * next)];
        return from > 0 === to > 0 ? [] : [along(start, subtract(corners[next], start), from / (from - to))];
      };
      lines.push(corners.flatMap(crossing));
    }
    return lines;
  }

  /** The height of the floor under a point, if there is one. @param {Vec} point */
  floorUnder(point) {
    return this.cast({ origin: point, direction: [0, 0, -1] })?.point[2] ?? null;
  }
}

/** A triangle's normal, with the length of its area. @param {Vec[]} corners */
export function vectorArea([a, b, c]) {
  return cross(subtract(b, a), subtract(c, a)).map((value) => value / 2);
}

/** @param {Vec[][]} triangles */
export function totalArea(triangles) {
  return triangles.reduce((sum, corners) => sum + length(vectorArea(corners)), 0);
}
