// The wave front from a source, as points that fly along mirrored rays.

import { h } from "../dom.js";
import { scene } from "../scene.js";
import { ask, complain } from "../server.js";
import { state, update } from "../store.js";
import { css } from "../view/colours.js";
import { button, choice, field, slider } from "../widgets.js";
import { fixed } from "../words.js";
import { chosenPair } from "./seats.js";

/** The colour of the direct sound, and of the sound after one, two, and three or more reflections. */
const COLOURS = [
  [226, 88, 34],
  [22, 115, 177],
  [26, 150, 120],
  [120, 104, 170],
];
const ORDERS = ["Direct", "Reflected once", "Twice", "More often"];
/** The whole flight takes this long on the screen. */
const PLAYING_MILLISECONDS = 9000;
/** The flight lasts for this many mean free paths. Few rays have used up their reflections by then. */
const FREE_PATHS = 4;
/** The numbers before the first flight. */
const HEAD = 6;

/** @type {{rays: number, flights: number, speed: number, numbers: Float32Array, reach: number, key: string} | null} */
let front = null;
let asked = "";
/** How much of the flight has passed, from 0 to 1. */
let share = 0.25;
let isPlaying = false;
/** @type {{front: unknown, share: number, layer: Layer} | null} */
let made = null;

function wantedKey() {
  return `${scene().revision} ${chosenPair().sourceIndex}`;
}

async function load() {
  const key = wantedKey();
  if (key === asked || state.dragged) return;
  asked = key;
  const buffer = await (await ask(`wave-front/${chosenPair().sourceIndex}`)).arrayBuffer();
  const [rays, flights] = new Uint32Array(buffer, 0, 2);
  const numbers = new Float32Array(buffer);
  const { volume, surface_area: area, size } = scene().room;
  const reach = Math.max((FREE_PATHS * 4 * volume) / area, ...size);
  if (key === asked) front = { rays, flights, speed: numbers[2], numbers, reach, key };
  update();
}

export function waveLayer() {
  if (front?.key !== wantedKey()) return null;
  if (made?.front === front && made.share === share) return made.layer;
  const { rays, flights, numbers, reach } = front;
  const vertices = new Float32Array(7 * rays);
  let filled = 0;
  for (let ray = 0; ray < rays; ray++) {
    let left = share * reach;
    for (let flight = 0, start = 3; flight < flights; flight++) {
      const end = HEAD + 4 * (flight * rays + ray);
      const length = Math.hypot(
        numbers[end] - numbers[start],
        numbers[end + 1] - numbers[start + 1],
        numbers[end + 2] - numbers[start + 2],
      );
      if (left < length) {
        for (let axis = 0; axis < 3; axis++) {
          vertices[filled + axis] =
            numbers[start + axis] + (left / length) * (numbers[end + axis] - numbers[start + axis]);
          vertices[filled + 3 + axis] = COLOURS[Math.min(flight, 3)][axis] / 255;
        }
        vertices[filled + 6] = numbers[end + 3];
        if (numbers[end + 3] > 0.05) filled += 7;
        break;
      }
      left -= length;
      start = end;
    }
  }
  made = { front, share, layer: { vertices: vertices.subarray(0, filled), arePoints: true } };
  return made.layer;
}

function play() {
  isPlaying = !isPlaying;
  let last = performance.now();
  const advance = (/** @type {number} */ now) => {
    isPlaying &&= state.drawer === "wave";
    if (!isPlaying) return;
    share = (share + Math.max(0, now - last) / PLAYING_MILLISECONDS) % 1;
    last = now;
    update();
    requestAnimationFrame(advance);
  };
  requestAnimationFrame(advance);
  update();
}

export function waveView() {
  load().catch(complain);
  const { sources, receivers } = scene();
  const names = sources.map(({ name }, index) => [String(index), name]);
  const seek = (/** @type {number} */ value) => {
    share = value;
    isPlaying = false;
    update();
  };
  const time = front && fixed((1000 * share * front.reach) / front.speed, 1);
  return [
    h(
      "div.options",
      null,
      field(
        "Source",
        choice(names, String(chosenPair().sourceIndex), (index) => update({ pair: Number(index) * receivers.length })),
      ),
    ),
    h(
      "div.scale",
      null,
      h(
        "div.line",
        null,
        button(isPlaying ? "Pause" : "Play", play, { icon: isPlaying ? "stop" : "play", class: "primary" }),
        slider("Time", share, seek),
        h("b.time", null, `${time ?? "–"} ms`),
      ),
      h(
        "div.legend",
        null,
        ORDERS.map((text, order) =>
          h("span", null, h("i.spot", { style: `background: ${css(COLOURS[order])}` }), text),
        ),
      ),
      h(
        "p.soft",
        null,
        "It shows mirror reflections only, from a source that radiates all round. A point fades as the surfaces absorb it at 1 kHz.",
      ),
    ),
  ];
}
