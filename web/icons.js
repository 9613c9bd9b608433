// Line drawings on a grid of 20 by 20.

import { h } from "./dom.js";

const PATHS = {
  undo: "M7 4 3 8l4 4M3 8h9a4 4 0 0 1 0 8H8",
  redo: "m13 4 4 4-4 4M17 8H8a4 4 0 0 0 0 8h4",
  select: "M5 3v12l3.5-3 2.3 5 2-1-2.3-4.8H15z",
  source: "M3 8v4h3l4 3.5v-11L6 8zM13 7.5a3.5 3.5 0 0 1 0 5M15.3 5a7 7 0 0 1 0 10",
  seat: "M10 3a2.8 2.8 0 1 0 0 5.6A2.8 2.8 0 0 0 10 3M4 17c0-7.5 12-7.5 12 0",
  panel: "M3 5h14v10H3zM3 11l6-6M5 15 15 5M11 15l6-6",
  raft: "M6 3v8M14 3v7M2 15l4-5h12l-4 5z",
  block: "m10 2.5 7 3.5v8l-7 3.5L3 14V6zM3 6l7 3.5L17 6M10 9.5v8",
  room: "M3 17V8l7-5 7 5v9zM8 17v-5h4v5",
  surfaces: "m10 3 8 4-8 4-8-4zM2 10.5l8 4 8-4M2 14l8 4 8-4",
  report: "M5 2.5h7l3.5 3.5v11.5H5zM11.5 2.5v4h4M7.5 11h5.5M7.5 14h5.5",
  wand: "m3 17 9-9M14 2v3M14 9v2M16.5 7H19M9 5.5h2M17 4l-1 1",
  keep: "M5 3h10v14l-5-3.5L5 17z",
  check: "m4 10.5 4 4 8-9",
  close: "m5 5 10 10M15 5 5 15",
  plus: "M10 4v12M4 10h12",
  trash: "M4 6h12M8 6V3.5h4V6M5.5 6l.7 11h7.6l.7-11",
  copy: "M7 7h10v10H7zM13 7V3H3v10h4",
  fit: "M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4",
  turn: "M16.5 10A6.5 6.5 0 1 1 14 4.9M14.5 1.5v4h-4",
  warning: "M10 3 2 17h16zM10 8v4M10 14.4v.1",
  down: "m5 8 5 5 5-5",
  right: "m8 5 5 5-5 5",
  play: "M6 4v12l10-6z",
  stop: "M5 5h10v10H5z",
  upload: "M10 13V3M6 7l4-4 4 4M3 13v4h14v-4",
  folder: "M2.5 4.5h5l2 2h8v10h-15z",
  target: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M10 7a3 3 0 1 0 0 6 3 3 0 0 0 0-6",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return h("svg.icon", { viewBox: "0 0 20 20", "aria-hidden": true }, h("path", { d: PATHS[name] }));
}
