// The dialog in which a floor plan is drawn with the mouse.

import { h } from "../dom.js";
import { encode } from "../edits.js";
import { send } from "../server.js";
import { update } from "../store.js";
import { length, rounded, subtract } from "../vectors.js";
import { button, choice, closeDialog, dialog, field, numberInput, textInput } from "../widgets.js";
import { area, fixed } from "../words.js";

const [WIDTH, HEIGHT] = [800, 420];
/** The plan's origin is this many pixels from the lower left corner. */
const INSET = 30;
/** The pointer takes hold of a corner within this many pixels. */
const GRIP = 10;
/** The widths that the sheet can have, each with the steps of its grid and of the corners, m.
 * @type {Record<string, {grid: number, step: number}>} */
const SHEETS = { 16: { grid: 1, step: 0.1 }, 40: { grid: 2, step: 0.25 }, 100: { grid: 5, step: 0.5 } };

const form = {
  name: "New room",
  height: 3,
  sheet: "16",
  corners: /** @type {number[][]} */ ([]),
  isClosed: false,
  pointer: /** @type {number[] | null} */ (null),
  /** The index of the corner that is being dragged. */
  held: -1,
};

/** @param {Partial<typeof form>} changes */
function fill(changes) {
  Object.assign(form, changes);
  update();
}

export function askForPlan() {
  fill({ corners: [], isClosed: false });
  update({ dialog: planDialog });
}

function pixelsPerMetre() {
  return WIDTH / Number(form.sheet);
}

/** @param {number[]} point */
function toPixel([x, y]) {
  return [INSET + x * pixelsPerMetre(), HEIGHT - INSET - y * pixelsPerMetre()];
}

/** The point under the pointer. It lines up with any corner that is nearly in line, which keeps walls square.
 * @param {PointerEvent} event */
function pointAt(event) {
  const frame = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
  const pixel = [event.clientX - frame.left, frame.bottom - event.clientY].map(
    (value) => (value * WIDTH) / frame.width,
  );
  const { step } = SHEETS[form.sheet];
  const others = form.corners.filter((_, index) => index !== form.held);
  const point = pixel.map((value, axis) => {
    const exact = (value - INSET) / pixelsPerMetre();
    const inLine = others.find((corner) => Math.abs(corner[axis] - exact) * pixelsPerMetre() < GRIP);
    return inLine?.[axis] ?? Math.round(exact / step) * step;
  });
  return rounded(point);
}

/** @param {PointerEvent} event */
function press(event) {
  const point = pointAt(event);
  const index = form.corners.findIndex((corner) => String(corner) === String(point));
  if (form.isClosed) fill({ held: index });
  else if (index < 0) fill({ corners: [...form.corners, point] });
  else if (form.corners.length >= 3) fill({ isClosed: true });
}

/** @param {PointerEvent} event */
function move(event) {
  const pointer = pointAt(event);
  fill({ pointer, corners: form.corners.map((corner, index) => (index === form.held ? pointer : corner)) });
}

function planDialog() {
  const { corners, isClosed } = form;
  const twiceArea = corners.reduce((sum, [x, y], index) => {
    const next = corners[(index + 1) % corners.length];
    return sum + x * next[1] - y * next[0];
  }, 0);
  const advice =
    corners.length < 3
      ? "Click the corners of the floor, one after another."
      : "Click the first corner to close the plan.";
  const sheets = Object.keys(SHEETS).map((width) => [width, `${width} m wide`]);
  const takeBack = () => fill(isClosed ? { isClosed: false } : { corners: corners.slice(0, -1) });
  return dialog(
    "Draw a plan",
    [
      h(
        "div.fields",
        null,
        field(
          "Name",
          textInput(form.name, (name) => fill({ name })),
        ),
        field(
          "Height, m",
          numberInput(form.height, (height) => fill({ height })),
        ),
        field(
          "Sheet",
          choice(sheets, form.sheet, (sheet) => fill({ sheet })),
        ),
      ),
      sheet(),
    ],
    h(
      "span.grow.soft",
      null,
      isClosed
        ? `${area(Math.abs(twiceArea) / 2)}. Drag a corner to move it. Exact figures can be typed afterwards.`
        : advice,
    ),
    button("Take back", takeBack, { icon: "undo", disabled: corners.length === 0 }),
    button("Cancel", closeDialog),
    button("Make the room", create, { class: "primary", disabled: corners.length < 3 }),
  );
}

function sheet() {
  const { corners, isClosed, pointer } = form;
  const { grid } = SHEETS[form.sheet];
  const lines = Array.from({ length: Number(form.sheet) / grid }, (_, index) => {
    const [x, y] = toPixel([index * grid, index * grid]);
    return [
      h("path.grid", { d: `M${x} 0V${HEIGHT}M0 ${y}H${WIDTH}` }),
      h("text.tick", { x, y: HEIGHT - 8 }, String(index * grid)),
      h("text.tick", { x: 12, y: y + 4 }, String(index * grid)),
    ];
  });
  const last = isClosed ? corners[0] : pointer;
  const path = last ? [...corners, last] : corners;
  const lengths = path.slice(1).map((end, index) => {
    const [x, y] = toPixel(end.map((value, axis) => (value + path[index][axis]) / 2));
    const metres = length(subtract(end, path[index]));
    return metres > 0 && h("text.length", { x, y: y + 4 }, `${fixed(metres, 2)} m`);
  });
  const handle = (/** @type {number[]} */ corner) =>
    h("circle.corner", { cx: toPixel(corner)[0], cy: toPixel(corner)[1], r: 5 });
  const listeners = {
    onpointerdown: press,
    onpointermove: move,
    onpointerup: () => fill({ held: -1 }),
    onpointerleave: () => fill({ held: -1, pointer: null }),
  };
  const outline = h("polyline.drawn", { points: path.map(toPixel).join(" ") });
  return h(
    "svg.sheet",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, ...listeners },
    h("g", null, lines),
    outline,
    h("g", null, lengths),
    path.map(handle),
  );
}

function create() {
  const name = form.name || "New room";
  const changes = encode([[["geometry"], { plan: form.corners, height: form.height }]]);
  return send({ create: { name, changes } });
}
