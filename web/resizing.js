// Changes the size of a box or a plan, and takes along what lies on its surfaces.

import { edit } from "./edits.js";
import { parts, valueAt } from "./scene.js";
import { tell } from "./store.js";
import { along, clamp, length, rounded, subtract } from "./vectors.js";

/** A patch that is on a surface may be this far from it, m. */
const NEAR = 0.02;
/** A patch keeps this far from the ends of its surface, so that rounding never puts it over them, m. */
const MARGIN = 0.002;

/** @typedef {{corners: Vec[], height: number}} Shape */

/** Sets one key of the room's shape, such as ["box", 0]. @param {Key} key @param {number} value */
export async function resize(key, value) {
  /** @type {string[]} */
  const cutNames = [];
  const isDone = await edit("Resize the room", () => {
    const geometry = structuredClone(valueAt(["geometry"]));
    const before = shapeOf(geometry);
    key.slice(0, -1).reduce((table, part) => table[part], geometry)[key[key.length - 1]] = value;
    const after = shapeOf(geometry);
    /** @type {Change[]} */
    const changes = [[["geometry", ...key], value]];
    for (const { key: partKey, table, name } of parts()) {
      const moved = before && after && table.centre && table.size && carried(table, before, after);
      if (!moved) continue;
      if (String(moved.size) !== String(table.size)) cutNames.push(name);
      for (const [name, numbers] of Object.entries(moved)) changes.push([[...partKey.split("."), name], numbers]);
    }
    return changes;
  });
  if (isDone && cutNames.length > 0) tell(`Made smaller to fit the room: ${cutNames.join(", ")}.`);
}

/** @param {Table} geometry @returns {Shape | null} */
function shapeOf({ box, plan, height }) {
  if (plan) return { corners: structuredClone(plan), height };
  if (!box) return null;
  const corners = [0, 1, 3, 2].map((bits) => [bits & 1 ? box[0] : 0, bits & 2 ? box[1] : 0]);
  return { corners, height: box[2] };
}

/** The centre and the size of a patch in the new shape. @param {Table} patch @param {Shape} before @param {Shape} after */
function carried({ centre, size }, before, after) {
  const isOnCeiling = Math.abs(centre[2] - before.height) < NEAR;
  for (const wall of before.corners.keys()) {
    const [start, run] = wallOf(before, wall);
    const share = length(subtract(centre.slice(0, 2), start)) / length(run);
    if (share > 1 || length(subtract(along(start, run, share), centre)) > NEAR) continue;
    const [newStart, newRun] = wallOf(after, wall);
    const across = length(newRun) === length(run) ? null : fitted(share * length(newRun), size[0], 0, length(newRun));
    const up = after.height < before.height ? fitted(centre[2], size[1], 0, after.height) : null;
    const place = along(newStart, newRun, across ? across.middle / length(newRun) : share);
    return {
      centre: rounded([...place, up?.middle ?? centre[2]], 4),
      size: [across?.side ?? size[0], up?.side ?? size[1]],
    };
  }
  if (!isOnCeiling && Math.abs(centre[2]) > NEAR) return null;
  const [x, y] = [0, 1].map((axis) => {
    const coordinates = after.corners.map((corner) => corner[axis]);
    return fitted(centre[axis], size[axis], Math.min(...coordinates), Math.max(...coordinates));
  });
  return { centre: rounded([x.middle, y.middle, isOnCeiling ? after.height : 0], 4), size: [x.side, y.side] };
}

/** Where a wall starts, and the way from there to its end. @param {Shape} shape @param {number} wall */
function wallOf({ corners }, wall) {
  return [corners[wall], subtract(corners[(wall + 1) % corners.length], corners[wall])];
}

/** Pushes a span between two bounds, and shortens it only if it is too long for them.
 * @param {number} middle @param {number} wanted @param {number} low @param {number} high */
function fitted(middle, wanted, low, high) {
  if (middle - wanted / 2 >= low && middle + wanted / 2 <= high) return { middle, side: wanted };
  const side = Math.min(wanted, Math.floor(100 * (high - low - 2 * MARGIN)) / 100);
  return { middle: clamp(middle, low + side / 2 + MARGIN, high - side / 2 - MARGIN), side };
}
