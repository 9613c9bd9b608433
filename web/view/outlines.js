// Finds the edges of the room's flat faces. The edges between the triangles of one face are not drawn.

import { along, cross, dot, length, subtract, unit } from "../vectors.js";
import { COPLANAR, vectorArea } from "./mesh.js";

/** Beyond these, a surface is a curve or a fine mesh, on which lines would only be clutter. */
const MAX_FACES_OF_LABEL = 300;
const MAX_EDGES_OF_FACE = 1200;
const MAX_TRIANGLES = 20000;
/** A face under this share of the square of the room's diagonal gets no outline. */
const MIN_FACE_SHARE = 2e-5;

/** Returns both ends of each edge: their place in the mesh's own coordinates, and the normal of their face.
 * @param {import("./mesh.js").Mesh} mesh */
export function outlines(mesh) {
  return flatFaces(mesh).flatMap(({ normal, triangles }) => {
    const edges = unpairedEdges(triangles);
    const points = edges.length > MAX_EDGES_OF_FACE ? [] : edges.flatMap((edge) => uncovered(edge, edges));
    return points.flatMap((point) => [...subtract(point, mesh.origin), ...normal]);
  });
}

/** Groups the triangles by label and plane. @param {import("./mesh.js").Mesh} mesh */
function flatFaces(mesh) {
  const minArea = MIN_FACE_SHARE * length(mesh.size) ** 2;
  const triangles = [];
  for (let index = 0; index < mesh.count; index++) {
    const size = mesh.area(index);
    if (mesh.count > MAX_TRIANGLES && size < minArea) continue;
    const corners = mesh.corners(index);
    triangles.push({ corners, area: vectorArea(corners), size, label: mesh.label(index) });
  }
  // A large triangle tells the plane best.
  triangles.sort((a, b) => b.size - a.size);

  /** @type {Map<number, {normal: Vec, offset: number, size: number, triangles: Vec[][]}[]>} */
  const byLabel = new Map();
  for (const { corners, area, size, label } of triangles.slice(0, MAX_TRIANGLES)) {
    const faces = byLabel.get(label) ?? [];
    byLabel.set(label, faces);
    const face = faces.find(
      ({ normal, offset }) =>
        dot(normal, area) >= 0 && corners.every((corner) => Math.abs(dot(corner, normal) - offset) < COPLANAR),
    );
    if (face) {
      face.triangles.push(corners);
      face.size += size;
    } else if (faces.length < MAX_FACES_OF_LABEL) {
      faces.push({ normal: unit(area), offset: dot(corners[0], unit(area)), size, triangles: [corners] });
    }
  }
  const planar = [...byLabel.values()].filter(
    (faces) => faces.length < MAX_FACES_OF_LABEL || mesh.count <= MAX_TRIANGLES,
  );
  return planar.flat().filter((face) => face.size >= minArea);
}

/** The edges that no other triangle runs along the other way, from corner to corner. @param {Vec[][]} triangles */
export function unpairedEdges(triangles) {
  /** @type {Map<string, Vec[]>} */
  const edges = new Map();
  for (const corners of triangles) {
    corners.forEach((start, index) => {
      const end = corners[(index + 1) % 3];
      if (!edges.delete(`${end} ${start}`)) edges.set(`${start} ${end}`, [start, end]);
    });
  }
  return [...edges.values()];
}

/** The ends of the parts of an edge that no opposite edge lies on. Those meet where a corner touches a side.
 * @param {Vec[]} edge @param {Vec[][]} edges */
export function uncovered([start, end], edges) {
  const direction = unit(subtract(end, start));
  const reach = length(subtract(end, start));
  const startDistance = dot(start, direction);
  const covered = [];
  for (const other of edges) {
    const from = dot(other[1], direction) - startDistance;
    const to = dot(other[0], direction) - startDistance;
    if (to <= from || to < 0 || from > reach) continue;
    if (other.every((point) => length(cross(subtract(point, start), direction)) < COPLANAR)) covered.push([from, to]);
  }
  covered.sort((a, b) => a[0] - b[0]).push([reach, reach]);
  const points = [];
  let reached = 0;
  for (const [from, to] of covered) {
    if (from > reached + COPLANAR) points.push(along(start, direction, reached), along(start, direction, from));
    reached = Math.max(reached, to);
  }
  return points;
}
