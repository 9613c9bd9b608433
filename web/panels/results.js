// The panel on the right: the steps that are still to do, and then the results.

import { askForTargets } from "../dialogs/targets.js";
import { askForTreatment } from "../dialogs/treatment.js";
import { h } from "../dom.js";
import { bringIn, guessMaterials, suggestPoints } from "../edits.js";
import { icon } from "../icons.js";
import { bareNames, faultOf, labelsWhere, scene, select, selectLabel, tablesAt } from "../scene.js";
import { isCurrent, state, update } from "../store.js";
import { chooseTool } from "../view/view.js";
import { button, callout } from "../widgets.js";
import { area, count, figure, fixed, measure, plain, quantity, single } from "../words.js";
import { alerts, closeButton, isGrave, openButton } from "./alerts.js";
import { reverberationChart } from "./chart.js";
import { roomFaults } from "./room.js";

const OUTCOMES = { pass: "Pass", fail: "Fail", too_close: "Too close to call", unknown: "Not known" };
const OTHER_MEASURES = ["edt", "c80", "g", "sti"];

export function canSimulate() {
  const { scene, error } = state;
  return (
    scene !== null &&
    error === null &&
    scene.faults.length === 0 &&
    scene.sources.length > 0 &&
    scene.receivers.length > 0
  );
}

export function resultsPanel() {
  const { live } = state;
  const [tone, text] = status();
  const heading = h(
    "div.heading",
    null,
    h("h2.grow", null, "Results"),
    h("span.status", { class: tone }, tone.includes("busy") ? h("span.spinner") : h("i"), text),
  );
  // A point that is dragged through a wall and back should not make the panel jump.
  if (!canSimulate() && state.error === null && !(state.dragged && live?.results))
    return [heading, h("div.scroll", { key: "steps" }, steps())];
  if (live?.error && isCurrent(live)) {
    const isLeak = live.error.includes("geometry.open");
    const text = isLeak ? leakInWords(live.error) : plain(live.error);
    return [heading, h("div.padded.stack", null, callout("error", text), isLeak && [closeButton(), openButton()])];
  }
  if (!live?.results) return [heading, h("div.skeleton", null, h("div"), h("div"), h("div"))];
  const warnings = (live.is_final ? live : state.settled)?.results?.warnings ?? scene().warnings;
  return [
    heading,
    h(
      "div.scroll",
      { class: isCurrent(live) ? "" : "stale" },
      alerts(warnings),
      verdicts(live),
      reverberation(live.results),
      notes(warnings.filter((warning) => !isGrave(warning))),
    ),
  ];
}

/** The class and the words of the badge that says how far the numbers can be trusted. */
function status() {
  const { live } = state;
  if (!state.isConnected || state.error !== null) return ["stopped", "Out of date"];
  if (!canSimulate()) return ["", "Not ready"];
  if (!live || !isCurrent(live)) return ["busy updating", "Updating"];
  if (live.error) return ["stopped", "Stopped"];
  if (!live.is_final) return ["busy", "Sharpening"];
  return live.results?.run.converged ? ["final", "Up to date"] : ["final rough", "Up to date, but rough"];
}

/** The message about a large leak, without its advice on the keys of a scene file. @param {string} message */
function leakInWords(message) {
  return `${plain(message.split(" Close the model")[0])} The gaps are marked in red.`;
}

function steps() {
  const { sources, receivers, leaks } = scene();
  const gaps = leaks.length > 0 ? ` It has ${count(leaks.length, "gap")}, marked in red.` : "";
  const bare = bareNames();
  const [roomFault] = roomFaults();
  const auto = button("Place for me", suggestPoints, { class: "quiet" });
  const pointStep = (
    /** @type {PointList} */ list,
    /** @type {string} */ title,
    /** @type {"source" | "seat"} */ tool,
  ) => {
    const points = scene()[list];
    const index = points.findIndex(faultOf);
    if (index >= 0) {
      const show = button("Show it", () => select({ kind: "point", list, index }), { class: "quiet" });
      const move = button("Move it in", () => bringIn(list, points[index]));
      return step(false, title, `${points[index].name} is outside the room, or too near to something.`, [move, show]);
    }
    return step(
      points.length > 0,
      title,
      points.length > 0 ? `${points.length} placed` : "Click in the room where it goes.",
      [
        button(`Add ${tool}`, () => chooseTool(tool), { icon: tool }),
        (list === "sources" ? receivers : sources).length > 0 || list === "sources" ? auto : null,
      ],
    );
  };
  const size = scene()
    .room.size.map((side) => fixed(side, 1))
    .join(" × ");
  const targets = tablesAt(["targets"]).length;
  const allHaveOne = scene().materials.some(({ guess }) => guess) ? "Some are guessed. Check those." : "All have one";
  return h(
    "ol.steps",
    null,
    h("p.soft", null, "The simulation starts by itself once the room has materials, a source and a seat."),
    step(
      !roomFault && leaks.length === 0,
      "Check the room",
      roomFault ? plain(roomFault.message) : `It measures ${size} m.${gaps}`,
      [
        closeButton(),
        button("Unit, axis and gaps", () => update({ tab: "room" })),
        roomFault?.code === "large_leak" && openButton(),
      ],
    ),
    step(
      bare.length === 0,
      "Give every surface a material",
      bare.length > 0 ? `${count(bare.length, "surface")} to go. Click a striped one.` : allHaveOne,
      [
        button("Next surface", () => selectLabel(labelsWhere(({ material, area }) => !material && area > 0)[0]), {
          icon: "surfaces",
        }),
        button("Guess for me", guessMaterials, { class: "quiet" }),
      ],
    ),
    pointStep("sources", "Place a source", "source"),
    pointStep("receivers", "Place some seats", "seat"),
    step(
      targets > 0,
      "Choose a target, if you have one",
      targets > 0 ? `${targets} chosen` : "BB93, DIN 18041 and others, or your own.",
      [button("Choose a target", askForTargets, { icon: "target" })],
    ),
  );
}

/** @param {boolean} isDone @param {string} title @param {string} text @param {Child} actions */
function step(isDone, title, text, actions) {
  const body = h("div", null, h("b", null, title), h("p.soft", null, text), !isDone && h("div.buttons", null, actions));
  return h("li", { class: isDone ? "done" : "" }, h("span.number", null, isDone && icon("check")), body);
}

/** @param {Live} live */
function verdicts({ results, is_final: isFinal }) {
  const all = results?.verdicts ?? [];
  const hasTargets = tablesAt(["targets"]).length > 0;
  const lacksAbsorption = all.some((verdict) => verdict.outcome === "fail" && (verdict.missing_absorption ?? 0) > 0);
  return h(
    "section.section",
    null,
    h(
      "div.line",
      null,
      h("h3.grow", null, "Targets"),
      hasTargets && button("Change", askForTargets, { class: "quiet" }),
    ),
    all.map((verdict, index) => verdictCard(verdict, isFinal, verdict.target !== all[index - 1]?.target)),
    !hasTargets && button("Choose a target", askForTargets, { icon: "target" }),
    hasTargets && all.length === 0 && h("p.soft", null, "The verdict comes with the final results."),
    lacksAbsorption &&
      h(
        "div.fields",
        null,
        button("Add panels", () => chooseTool("panel"), { icon: "panel" }),
        button("Find the least", askForTreatment, { icon: "wand" }),
      ),
  );
}

/** @param {string} key @param {Limits} limits */
export function limitsInWords(key, { min, max }) {
  if (typeof min === "number" && typeof max === "number") return `${figure(key, min)} to ${quantity(key, max)}`;
  return typeof max === "number" ? `at most ${quantity(key, max)}` : `at least ${quantity(key, min)}`;
}

/** @param {Verdict} verdict @param {boolean} isFinal @param {boolean} showsTitle */
export function verdictCard(verdict, isFinal, showsTitle) {
  const { outcome, bands, chance, missing_absorption: missing, place } = verdict;
  const isMap = verdict.scope === "map";
  const key = isMap ? "share" : verdict.measure;
  const where = [bands.length === 1 && `at ${bands[0]} Hz`, place && `${isMap ? "of" : "for"} ${place}`];
  const overMap = isMap && verdict.ranges[0] ? `${limitsInWords(verdict.measure, verdict.ranges[0])} on ` : "";
  const lines = [
    [`Needs ${overMap}${limitsInWords(key, verdict)}`, ...where, verdict.provisional && "(provisional)"]
      .filter(Boolean)
      .join(" "),
    verdict.design_margin && `A pass needs a margin of ${quantity(key, verdict.design_margin)}`,
    outcome === "fail" &&
      missing &&
      `About ${area(Math.abs(missing))} of absorption ${missing > 0 ? "is missing" : "too much"}`,
    typeof chance === "number" &&
      `${chance > 0.99 ? "Over 99" : chance < 0.01 ? "Under 1" : fixed(100 * chance, 0)} % chance that the built room meets it`,
    outcome === "unknown" && verdict.note,
  ];
  return h(
    "div.verdict",
    { class: `${outcome} ${isFinal ? "" : "early"}`, title: verdict.note },
    showsTitle && h("div.target", null, verdict.target),
    h(
      "div.line",
      null,
      h(
        "span.grow",
        null,
        `${measure(verdict.measure).name} ${isMap ? "is met on " : ""}`,
        h("b", null, quantity(key, verdict.value)),
      ),
      h(
        "span.outcome",
        null,
        OUTCOMES[outcome] + (isFinal || outcome === "unknown" || outcome === "too_close" ? "" : " so far"),
      ),
    ),
    lines.map((text) => (text ? h("small", null, text) : null)),
  );
}

/** @param {Results} results */
function reverberation(results) {
  const { mean, sabine, range_causes: causes } = results;
  const range = mean.range && `${figure("t_mf", mean.range.low.t_mf)}–${quantity("t_mf", mean.range.high.t_mf)}`;
  const cause = causes[0] && `The range comes mostly from ${causes[0].name}.`;
  const fact = (/** @type {string} */ value, /** @type {string} */ caption, title = "") =>
    h("div", { title }, h("b", null, value), caption);
  return h(
    "section.section",
    null,
    h("h3", null, "Reverberation"),
    h(
      "div.facts.headline",
      null,
      fact(
        quantity("t_mf", mean.t_mf),
        `Tmf ± ${fixed(mean.error.t_mf, 3)}`,
        "The mean T30 from 500 Hz to 2 kHz, with the sampling error of the rays",
      ),
      fact(range ?? "–", "Built room", `Nine measurements in ten should lie in this range. ${cause ?? ""}`),
      fact(quantity("t_mf", sabine.t_mf), sabine.applies ? "Sabine" : "Sabine*", sabine.reasons.join(" ")),
    ),
    reverberationChart(results, state.comparison?.outcome),
    !sabine.applies && h("small.soft", null, "* This room is outside the limits of Sabine’s formula."),
    h(
      "div.facts",
      null,
      OTHER_MEASURES.map((key) => fact(quantity(key, single(mean, key)), measure(key).name, "The mean of the seats")),
    ),
  );
}

/** @param {Warning[]} warnings */
function notes(warnings) {
  const summary = h("summary", null, icon("right"), `${count(warnings.length, "note")} on assumptions and doubts`);
  return (
    warnings.length > 0 &&
    h(
      "details.section.notes",
      null,
      summary,
      warnings.map((warning) => h("p", null, warning.message)),
    )
  );
}
