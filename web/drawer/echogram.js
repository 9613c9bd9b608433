// The energy-time curve of one pair. A click on it shows the path of the nearest reflection in the room.

import { byId, h } from "../dom.js";
import { ticksTo } from "../panels/chart.js";
import { askJson } from "../server.js";
import { isCurrent, state, update } from "../store.js";
import { clamp } from "../vectors.js";
import { empty, segments } from "../widgets.js";
import { fixed } from "../words.js";
import { chosenPair, pairChoice } from "./seats.js";

/** The range of levels that is shown, dB. */
const RANGE = 40;
/** Only this many of the strongest reflections are marked. */
const MAX_STEMS = 90;
const [LEFT, RIGHT, TOP, BOTTOM, HEIGHT] = [44, 16, 10, 166, 188];
/** The controls beside the curve take up this many pixels. */
const CONTROLS_WIDTH = 220;

/** @type {(PairResponse & {pair: number, bands: number[]}) | null} */
let response = null;
let asked = "";
/** The surfaces of the chosen reflection. They find it again after the seat has moved. @type {string | null} */
let chosen = null;
/** The length of the time axis in milliseconds, once the user has chosen one. */
let span = "";

async function load() {
  const { settled } = state;
  const pair = chosenPair().index;
  const wanted = `${settled?.revision} ${pair}`;
  if (!settled?.results || wanted === asked) return;
  asked = wanted;
  const loaded = await askJson(`response/${pair}`).catch(() => null);
  if (wanted === asked) response = loaded && withEchoes({ ...loaded, pair, bands: settled.results.bands });
  update();
}

/** Lists each echo among the reflections, by its strongest path.
 * @template {PairResponse} T @param {T} loaded */
function withEchoes(loaded) {
  for (const { delay, surfaces, paths } of loaded.echoes) {
    if (paths.length === 0) continue;
    const { points } = paths[0];
    const echoEnergy = Math.max(...loaded.energy.slice(Math.max(0, 1000 * delay - 3), 1000 * delay + 4));
    loaded.reflections.push({ delay, order: points.length, surfaces, points, level: [], echoEnergy });
  }
  return loaded;
}

function isFresh() {
  return isCurrent(response) && response?.pair === chosenPair().index;
}

/** Several paths can meet surfaces of the same names, so each is also numbered among those. @param {Reflection} reflection */
function identity(reflection) {
  const alike = response?.reflections.filter((other) => String(other.surfaces) === String(reflection.surfaces)) ?? [];
  return `${reflection.surfaces} ${alike.indexOf(reflection)}`;
}

function chosenReflection() {
  const candidates = response?.reflections.filter((reflection) => chosen?.startsWith(`${reflection.surfaces} `));
  return candidates?.find((reflection) => identity(reflection) === chosen);
}

export function shownPath() {
  const reflection = isFresh() && chosenReflection();
  if (!reflection) return null;
  const { source, receiver } = chosenPair();
  return [source.position, ...reflection.points, receiver.position];
}

/** A reflection's level from 500 Hz to 2 kHz, on the scale of G. @param {Reflection} reflection */
function levelOf({ level, echoEnergy }) {
  if (echoEnergy) return 10 * Math.log10(echoEnergy);
  const middle = level.filter((_, band) => (response?.bands[band] ?? 0) >= 500 && (response?.bands[band] ?? 0) <= 2000);
  return (
    10 *
    Math.log10(
      middle.map((value) => 10 ** ((value ?? -Infinity) / 10)).reduce((sum, value) => sum + value, 0) / middle.length,
    )
  );
}

/** The time axis is long enough for every echo. */
function shownSpan() {
  const latest = 1000 * Math.max(0, ...(response?.echoes ?? []).map((echo) => echo.delay));
  return span || (["100", "300"].find((length) => Number(length) > latest) ?? "1000");
}

export function echogramView() {
  load();
  const reflection = chosenReflection();
  const setSpan = (/** @type {string} */ value) => {
    span = value;
    update();
  };
  const about = reflection && [
    h(
      "b",
      null,
      reflection.echoEnergy ? "Echo at " : "",
      `${fixed(1000 * reflection.delay, 1)} ms, ${fixed(levelOf(reflection), 1)} dB`,
    ),
    h("br"),
    reflection.order === 0 ? "The direct sound" : reflection.surfaces.join(" → "),
  ];
  const text = h(
    "p",
    { class: !about ? "soft" : isFresh() ? "" : "stale" },
    about ?? "Click a reflection to see its path in the room.",
  );
  return [
    h(
      "div.options",
      null,
      pairChoice(),
      segments(
        [
          ["100", "100"],
          ["300", "300"],
          ["1000", "1000 ms"],
        ],
        shownSpan(),
        setSpan,
      ),
      text,
    ),
    response ? curve(response, reflection) : empty("The curve comes with the final results."),
  ];
}

/** @param {PairResponse} response @param {Reflection | undefined} chosenOne */
function curve({ energy, reflections }, chosenOne) {
  const width = Math.max(200, byId("drawer").clientWidth - CONTROLS_WIDTH);
  const milliseconds = Number(shownSpan());
  const levels = energy.slice(0, milliseconds).map((value) => 10 * Math.log10(value));
  const ceiling = 5 * Math.ceil(Math.max(-60, ...levels) / 5);
  const x = (/** @type {number} */ time) => LEFT + 6 + ((width - LEFT - RIGHT - 6) * time) / milliseconds;
  const y = (/** @type {number} */ level) => TOP + (BOTTOM - TOP) * clamp((ceiling - level) / RANGE, 0, 1);
  const inView = reflections.filter(
    (reflection) => 1000 * reflection.delay <= milliseconds && levelOf(reflection) > ceiling - RANGE,
  );
  inView.sort((a, b) => levelOf(b) - levelOf(a));
  const shown = inView.filter((reflection, rank) => rank < MAX_STEMS || reflection.echoEnergy);
  const tip = (/** @type {Reflection} */ reflection) => [x(1000 * reflection.delay), y(levelOf(reflection))];

  const onclick = (/** @type {MouseEvent} */ event) => {
    const frame = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
    const distance = (/** @type {Reflection} */ reflection) =>
      Math.hypot(
        tip(reflection)[0] - event.clientX + frame.left,
        0.3 * (tip(reflection)[1] - event.clientY + frame.top),
      );
    const [nearest] = [...shown].sort((a, b) => distance(a) - distance(b));
    chosen = nearest ? identity(nearest) : null;
    update();
  };
  const stem = (/** @type {Reflection} */ reflection) => {
    const [cx, cy] = tip(reflection);
    const isChosen = reflection === chosenOne;
    return h(
      "g.stem",
      { class: isChosen ? "chosen" : reflection.echoEnergy ? "echo" : "" },
      h("line", { x1: cx, x2: cx, y1: BOTTOM, y2: cy }),
      h("circle", { cx, cy, r: isChosen || reflection.echoEnergy ? 4.5 : 2.2 }),
      reflection.echoEnergy ? h("text", { x: cx + 8, y: cy + 4 }, "Echo") : null,
    );
  };
  const steps = levels.flatMap((level, time) => [
    [x(time), y(level)],
    [x(time + 1), y(level)],
  ]);
  return h(
    "svg.chart.echogram",
    {
      width,
      height: HEIGHT,
      class: isFresh() ? "" : "stale",
      onclick,
      role: "img",
      "aria-label": "The energy-time curve",
    },
    [0, 10, 20, 30, 40].map((drop) => [
      h("line.grid", { x1: LEFT, x2: width - RIGHT, y1: y(ceiling - drop), y2: y(ceiling - drop) }),
      h("text.tick", { x: LEFT - 5, y: y(ceiling - drop) + 4 }, fixed(ceiling - drop, 0) + (drop === 0 ? " dB" : "")),
    ]),
    ticksTo(milliseconds).map((time) =>
      h("text.cell", { x: x(time), y: BOTTOM + 16 }, time === 0 ? "0 ms" : String(time)),
    ),
    h("polygon.range", { points: [[x(0), BOTTOM], ...steps, [x(levels.length), BOTTOM]].join(" ") }),
    h("g", null, shown.map(stem)),
  );
}
