// The view of the room, with its tools.

import { byId, h, render } from "../dom.js";
import { drawerLayer, drawerPath } from "../drawer/drawer.js";
import { icon } from "../icons.js";
import { bareNames, materialNamed, materialTitle, parts, scene, selectedLabels } from "../scene.js";
import { USUAL_ABSORBER, state, update, updateView } from "../store.js";
import { dot } from "../vectors.js";
import { iconButton, segments, slider } from "../widgets.js";
import { camera, cutPlane, fit, lookAs, matrix, towardsEye, turnQuarter } from "./camera.js";
import { ABSORPTION_SCALE, gradient, materialColour } from "./colours.js";
import { listenToPointer, pointer } from "./gestures.js";
import { marks } from "./marks.js";
import { FLAGS, Renderer } from "./renderer.js";

/** Each tool with its name, its key and what to do with it. @type {[Tool, string, string, string][]} */
export const TOOLS = [
  ["select", "Select", "v", "Click to select · drag to turn · right-drag to pan · scroll to zoom"],
  ["source", "Source", "s", "Click on a floor to place a source 1.5 m above it"],
  ["seat", "Seat", "r", "Click on a floor to place seats 1.2 m above it · Esc when done"],
  ["panel", "Panel", "p", "Click a surface to lay a panel, or drag to size one · right-drag to turn · Esc when done"],
  ["raft", "Raft", "h", "Click on a floor to hang a raft above it"],
  ["block", "Block", "b", "Click on a floor to stand a cupboard, a screen or a stage there"],
];

const canvas = /** @type {HTMLCanvasElement} */ (byId("room"));
/** @type {Renderer | null} */
let renderer = null;
/** The file and the size of the room that the camera was set up for. */
let framed = "";

export function startView() {
  const connect = () => {
    const gl = canvas.getContext("webgl2");
    renderer = gl && new Renderer(gl);
    updateView();
  };
  connect();
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", connect);
  new ResizeObserver(() => update()).observe(byId("view"));
  listenToPointer();
}

/** @param {Tool} tool */
export function chooseTool(tool) {
  // The material may have belonged to another scene.
  if (!materialNamed(state.brush.material)) state.brush.material = USUAL_ABSORBER;
  const needsFloor = tool !== "select" && tool !== "panel";
  if (needsFloor && towardsEye()[2] < 0.1) chooseView("3d");
  if (tool !== "select") update({ selected: null, tab: tool === "source" || tool === "seat" ? "points" : "parts" });
  update({ tool, ghost: null });
}

/** @param {ViewName} view */
function chooseView(view) {
  lookAs(view);
  update({ view });
}

export function drawView() {
  const { mesh } = state;
  if (!mesh) return;
  frame(mesh);
  const { selected } = state;
  const local = (/** @type {Vec} */ normal, /** @type {number} */ offset) => [
    ...normal,
    offset - dot(normal, mesh.origin),
  ];
  const cut = cutPlane();
  const face = selected?.kind === "surface" && selected.isFace ? selected.hit : null;
  const uniforms = {
    matrix: matrix(mesh.origin),
    cut: local(cut.normal, cut.offset),
    face: face ? local(face.normal, dot(face.normal, face.point)) : [0, 0, 0, 0],
    eye: towardsEye(),
    gridOrigin: mesh.origin.map((value) => value % 1),
    pixel: [devicePixelRatio],
  };
  renderer?.draw({ mesh, looks: looks(), layer: drawerLayer(), uniforms });
  canvas.className = state.tool;
  render(byId("marks"), marks(drawerPath()));
  render(byId("controls"), controls());
}

/** Brings the camera and the canvas into line with the room and the window. @param {import("./mesh.js").Mesh} mesh */
function frame(mesh) {
  const { clientWidth: width, clientHeight: height } = byId("view");
  const isResized = width !== camera.width || height !== camera.height;
  Object.assign(camera, { width, height, bounds: [mesh.low, mesh.high] });
  const file = `${state.desk?.record?.file}/`;
  const room = file + mesh.size.map((side) => side.toFixed(1));
  if (!framed.startsWith(file)) chooseView("3d");
  else if (room !== framed || (isResized && camera.isFitted)) fit();
  framed = room;
  const size = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
}

/** The colour and the flags of each label. */
function looks() {
  const selected = new Set(selectedLabels());
  const hovered = new Set(state.hovered);
  const areFewBare = bareNames().length <= 3 && scene().materials.length > 0;
  /** @type {Map<string | null, number[]>} */
  const colours = new Map();
  return scene().labels.map(({ material, part }, label) => {
    const colour = colours.get(material) ?? materialColour(material);
    colours.set(material, colour);
    let flags = material ? 0 : FLAGS.bare;
    if (selected.has(label)) flags |= FLAGS.selected;
    if (hovered.has(label)) flags |= FLAGS.hovered;
    // A panel on the ceiling would otherwise vanish with the ceiling, and so would the last surfaces without a material.
    if (part?.startsWith("geometry.patches") || (!material && areFewBare)) flags |= FLAGS.seenFromBehind;
    return [...colour, flags];
  });
}

function controls() {
  const tool = (/** @type {(typeof TOOLS)[number]} */ [name, text, key]) =>
    h(
      "button",
      { "aria-pressed": state.tool === name, title: `${text} (${key.toUpperCase()})`, onclick: () => chooseTool(name) },
      icon(name),
      text,
    );
  const moveCut = (/** @type {number} */ cut) => {
    camera.cut = cut;
    updateView();
  };
  const andRedraw = (/** @type {() => void} */ action) => () => {
    action();
    updateView();
  };
  return [
    h("div.tools.floating", { role: "toolbar" }, TOOLS.map(tool)),
    h(
      "div.views",
      null,
      h(
        "div.floating",
        null,
        segments(
          [
            ["material", "Materials"],
            ["absorption", "Absorption"],
          ],
          state.colouring,
          (colouring) => update({ colouring }),
        ),
      ),
      h(
        "div.floating",
        null,
        segments(
          [
            ["3d", "3D"],
            ["plan", "Plan"],
            ["ceiling", "Ceiling"],
            ["section", "Section"],
          ],
          state.view,
          chooseView,
        ),
        camera.isFlat && iconButton("turn", "Turn by a quarter", andRedraw(turnQuarter)),
        iconButton("fit", "Fit the room to the view (F)", andRedraw(fit)),
      ),
    ),
    h("label.cut.floating", null, "Cut", slider("Cut the room", camera.cut, moveCut)),
    state.colouring === "absorption" &&
      h(
        "div.key.floating",
        null,
        "α, 500 Hz to 2 kHz",
        h("div.line", null, "0", h("div.ramp", { style: gradient(ABSORPTION_SCALE) }), "1"),
      ),
    h("div.hint", { class: state.tool === "select" ? "" : "active" }, hint()),
    tooltip(),
    !renderer &&
      h("div.no-view", null, "This browser has no WebGL 2, so it cannot draw the room. Everything else works."),
  ];
}

function hint() {
  if (state.tool === "select" && state.selected?.kind === "point")
    return "Drag to move · Shift-drag to raise or lower · Delete to remove";
  if (state.tool === "select" && state.selected?.kind === "part")
    return "Drag the object to move it · Delete to remove";
  const text = TOOLS.find(([name]) => name === state.tool)?.[3] ?? "";
  return camera.isFlat
    ? text.replace("drag to turn · right-drag to pan", "drag to pan").replace("to turn", "to pan")
    : text;
}

function tooltip() {
  const label = state.tool === "select" && pointer.hit && scene().labels[pointer.hit.label];
  if (!label) return null;
  const [x, y] = pointer.pixel;
  const side = x > camera.width - 220 ? `right: ${camera.width - x + 10}px` : `left: ${x + 14}px`;
  return h(
    "div.tooltip",
    { style: `${side}; top: ${y + 16}px` },
    h("b", null, (label.part && parts().find(({ key }) => key === label.part)?.name) ?? label.name),
    materialTitle(label.material),
  );
}
