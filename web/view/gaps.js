// Finds the rim of each gap in the room, so that it can be shown and closed. The server knows only roughly where it is.

import { scene } from "../scene.js";
import { state } from "../store.js";
import { add, cross, dot, length, subtract, unit } from "../vectors.js";
import { vectorArea } from "./mesh.js";
import { uncovered, unpairedEdges } from "./outlines.js";

/** Beyond these, the search would hold up the page. */
const MAX_TRIANGLES = 50000;
const MAX_EDGES = 1500;
/** Corners this near to each other are one, and a rim this near to a plane is flat, m. */
const NEAR = 0.006;
/** The server samples a gap's area with rays. A rim belongs to the gap if their areas agree within this factor. */
const AREA_FACTOR = 1.4;

/** @type {WeakMap<import("./mesh.js").Mesh, (Vec[] | null)[]>} */
const found = new WeakMap();

/** For each of the scene's gaps, the corners of its rim, if that is one flat ring. */
export function rims() {
  const { mesh } = state;
  const { leaks } = scene();
  if (!mesh || leaks.length === 0 || mesh.count > MAX_TRIANGLES) return [];
  let known = found.get(mesh);
  if (!known) {
    const triangles = Array.from({ length: mesh.count }, (_, triangle) => mesh.corners(triangle));
    known = leaks.map((leak) => rimOf(leak, triangles));
    found.set(mesh, known);
  }
  return known;
}

/** @param {Leak} leak @param {Vec[][]} triangles */
function rimOf({ position, extent, area }, triangles) {
  const reach = extent.map((side) => side / 2 + 0.3 + 0.1 * length(extent));
  const isNear = (/** @type {Vec[]} */ points) =>
    position.every(
      (middle, axis) =>
        points.some((point) => point[axis] > middle - reach[axis]) &&
        points.some((point) => point[axis] < middle + reach[axis]),
    );
  const edges = unpairedEdges(triangles.filter(isNear)).filter(isNear);
  if (edges.length > MAX_EDGES) return null;
  const ends = edges.flatMap((edge) => uncovered(edge, edges));
  const pieces = ends.flatMap((start, index) => (index % 2 === 0 ? [[start, ends[index + 1]]] : []));
  const isRim = (/** @type {Vec[]} */ ring) => {
    const normal = ring
      .map((corner, index) => vectorArea([ring[0], corner, ring[(index + 1) % ring.length]]))
      .reduce(add);
    const isFlat = ring.every((corner) => Math.abs(dot(subtract(corner, ring[0]), unit(normal))) < NEAR);
    return isFlat && Math.abs(Math.log(length(normal) / area)) < Math.log(AREA_FACTOR);
  };
  // The rim runs along the walls' triangles, and a panel that faces the room has to run the other way.
  return rings(pieces).find(isRim)?.filter(isCorner).reverse() ?? null;
}

/** Joins pieces end to start, and returns the chains that close. @param {Vec[][]} pieces */
function rings(pieces) {
  const closed = [];
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    const chain = [...piece];
    const meetsEnd = (/** @type {Vec[]} */ [start]) => length(subtract(start, chain[chain.length - 1])) < NEAR;
    while (!meetsEnd(chain) && pieces.some(meetsEnd)) chain.push(pieces.splice(pieces.findIndex(meetsEnd), 1)[0][1]);
    if (meetsEnd(chain) && chain.length > 3) closed.push(chain.slice(1));
  }
  return closed;
}

/** Whether a ring turns at a point. @param {Vec} point @param {number} index @param {Vec[]} ring */
function isCorner(point, index, ring) {
  const before = ring[(index + ring.length - 1) % ring.length];
  const after = ring[(index + 1) % ring.length];
  return length(cross(subtract(point, before), unit(subtract(after, before)))) > 1e-4;
}
