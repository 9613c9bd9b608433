// The reverberation time in each band, with its range, its target and Sabine's time.

import { h } from "../dom.js";
import { fixed, hertz } from "../words.js";

/** The edges of the plot, and the height of a row of figures under it, in pixels. */
const [LEFT, WIDTH, TOP, BOTTOM, ROW] = [44, 300, 8, 132, 17];
/** With more bands than this, there is room for the figures of only every third. */
const MAX_COLUMNS = 9;
const TIMES = ["t_mf", "t30", "t20"];

/** Round values from zero to at least `largest`. @param {number} largest */
export function ticksTo(largest) {
  const power = 10 ** Math.floor(Math.log10(largest / 4));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= largest / 5) ?? 10);
  return Array.from({ length: Math.ceil(largest / step) + 1 }, (_, index) => index * step);
}

/** @param {Results} results @param {{design: string, results: Results} | null | undefined} other a kept design */
export function reverberationChart(results, other) {
  const { bands, mean, sabine, run } = results;
  const limits = timeLimits(results);
  const otherTimes = bands.map((band) => other?.results.mean.t30[other.results.bands.indexOf(band)]);
  const all = [
    ...mean.t30,
    ...sabine.t,
    ...otherTimes,
    ...(mean.range?.high.t30 ?? []),
    ...limits.map((limit) => limit.max ?? limit.min),
  ];
  const ticks = ticksTo(Math.max(0.2, ...all.map((value) => value ?? 0)) * 1.03);
  const column = (WIDTH - LEFT) / bands.length;
  const x = (/** @type {number} */ band) => LEFT + (band + 0.5) * column;
  const y = (/** @type {number} */ time) => BOTTOM - ((BOTTOM - TOP) * time) / ticks[ticks.length - 1];
  const points = (/** @type {Maybe[]} */ times) =>
    times.flatMap((time, band) => (typeof time === "number" ? [[x(band), y(time)]] : []));
  const line = (/** @type {string} */ kind, /** @type {Maybe[]} */ times) =>
    h("polyline", { class: kind, points: points(times).join(" ") });
  const row = (
    /** @type {number} */ index,
    /** @type {string} */ kind,
    /** @type {string} */ title,
    /** @type {string[]} */ cells,
  ) => {
    const baseline = BOTTOM + ROW * (index + 1) - 2;
    const cell = (/** @type {string} */ text, /** @type {number} */ band) =>
      (bands.length <= MAX_COLUMNS || band % 3 === 1) && h("text.cell", { x: x(band), y: baseline }, text);
    return h("g", { class: kind }, h("text", { x: 0, y: baseline }, title), cells.map(cell));
  };
  const figures = (/** @type {Maybe[]} */ times) => times.map((time) => fixed(time, (time ?? 0) < 10 ? 2 : 1));

  const limit = (/** @type {Limits} */ { bands: judged, min, max }) => {
    const inside = bands.flatMap((band, index) =>
      band > Math.min(...judged) / 1.3 && band < Math.max(...judged) * 1.3 ? [index] : [],
    );
    if (inside.length === 0) return null;
    const [left, right] = [x(inside[0]) - column / 2, x(inside[inside.length - 1]) + column / 2];
    const top = typeof max === "number" ? y(max) : TOP;
    const edge = (/** @type {Maybe} */ time) =>
      typeof time === "number" && h("line.limit", { x1: left, x2: right, y1: y(time), y2: y(time) });
    return [
      h("rect.allowed", { x: left, y: top, width: right - left, height: y(min ?? 0) - top }),
      edge(min),
      edge(max),
    ];
  };
  const key = (/** @type {string} */ kind, /** @type {string} */ text, title = "") =>
    h("span", { title }, h("i", { class: kind }), text);
  const hasWaves = run.solvers.includes("waves");
  return [
    h(
      "svg.chart",
      {
        viewBox: `0 0 ${WIDTH} ${BOTTOM + 3 * ROW + 2}`,
        role: "img",
        "aria-label": "The reverberation time in each band",
      },
      h(
        "g",
        null,
        ticks.map((tick) => [
          h("line.grid", { x1: LEFT, x2: WIDTH, y1: y(tick), y2: y(tick) }),
          h("text.tick", { x: LEFT - 8, y: y(tick) + 3.5 }, tick === 0 ? "0 s" : String(Number(tick.toFixed(2)))),
        ]),
      ),
      h("g", null, limits.map(limit)),
      mean.range &&
        h("polygon.range", {
          points: [...points(mean.range.high.t30), ...points(mean.range.low.t30).reverse()].join(" "),
        }),
      line("sabine", sabine.t),
      line("other", otherTimes),
      line("simulated", mean.t30),
      h(
        "g",
        null,
        points(mean.t30).map(([cx, cy]) =>
          h("circle.simulated", { cx, cy, r: bands.length > MAX_COLUMNS ? 1.8 : 2.8 }),
        ),
      ),
      row(
        0,
        "bands",
        "Hz",
        bands.map((band, index) => hertz(band) + (run.solvers[index] === "waves" ? "†" : "")),
      ),
      row(1, "times", "T30", figures(mean.t30)),
      row(2, "formula", "Sabine", figures(sabine.t)),
    ),
    h(
      "div.legend",
      null,
      key("simulated", "Simulated"),
      mean.range && key("range", "Range", "Where a measurement in the built room should lie, nine times in ten"),
      key("sabine", "Sabine"),
      limits.length > 0 && key("allowed", "Target"),
      other && key("other", other.design),
      hasWaves && h("span", null, "† Waves"),
    ),
  ];
}

/** The limits on the reverberation time, each with the bands that it is for. @param {Results} results @returns {Limits[]} */
function timeLimits(results) {
  const verdicts = results.verdicts.filter((verdict) => TIMES.includes(verdict.measure) && verdict.scope !== "map");
  return verdicts.flatMap(({ measure, ranges }) => {
    const usualBands = measure === "t_mf" ? [500, 2000] : [500, 1000];
    return ranges.map((range) => ({ ...range, bands: range.bands.length > 0 ? range.bands : usualBands }));
  });
}
