// What has to be known before the results are believed. It stands above them, and all other notes go under them.

import { h } from "../dom.js";
import { closeGaps, setKey } from "../edits.js";
import { icon } from "../icons.js";
import { guessFor, parts, scene, selectLabel, surfaces } from "../scene.js";
import { state, update } from "../store.js";
import { rims } from "../view/gaps.js";
import { button } from "../widgets.js";
import { count } from "../words.js";

/** The headline of each warning that is grave enough to have one. @type {Record<string, string>} */
const HEADLINES = {
  unit_implausible: "The model’s unit looks wrong",
  up_implausible: "The model’s up axis looks wrong",
  may_be_open_air: "The model may be in the open air",
  lost_energy: "Sound is lost through gaps",
  open_side: "The room is open to another space",
  receiver_cut_off: "No sound reaches some seats",
  no_sound: "No sound reaches some seats",
  no_decay: "Some decays cannot be measured",
  not_converged: "The results are rough",
  part_unreached: "Some objects are not in the room",
  echo: "There is an echo",
  flutter: "There is a flutter echo",
};

/** @param {Warning} warning */
export function isGrave({ code }) {
  return code in HEADLINES;
}

/** @param {Warning[]} warnings */
export function alerts(warnings) {
  const guessed = [...surfaces(), ...parts()].filter(({ material, area }) => area > 0 && guessFor(material));
  const [next] = guessed;
  const { keys, room } = scene();
  return h(
    "div.alerts",
    null,
    guessed.length > 0 &&
      alert(
        `${count(guessed.length, "material")} ${guessed.length === 1 ? "is" : "are"} only guessed`,
        "Check each guess against the drawings, and confirm it or choose another. The range is wider until you do.",
        button("Check the next one", () => selectLabel(next.labels[0])),
      ),
    keys.geometry.open === true &&
      !room.open_air &&
      alert(
        "Gaps count as openings",
        "Any gap in the model absorbs all the sound that reaches it, as an open window does.",
        button("Change this", () => update({ tab: "room" })),
      ),
    warnings.filter(isGrave).map(({ code, message }) => alert(HEADLINES[code], message, remedy(code))),
  );
}

/** @param {string} headline @param {string} text @param {Child} action */
function alert(headline, text, action) {
  return h(
    "details.alert",
    { key: headline },
    h("summary", null, icon("warning"), h("span.grow", null, headline), icon("down")),
    h("p", null, text),
    action && h("div.buttons", null, action),
  );
}

/** @param {string} code */
function remedy(code) {
  if (code === "lost_energy") return closeButton();
  if (code.endsWith("_implausible")) return button("Unit and axis", () => update({ tab: "room" }));
  const pair = state.settled?.results?.pairs.findIndex((pair) => pair.has_echo) ?? -1;
  return code === "echo" && pair >= 0 && button("Show it", () => update({ drawer: "echogram", pair }));
}

/** Offers to close those gaps whose rims are known, if there are any. */
export function closeButton() {
  const known = rims().filter((rim) => rim !== null);
  const { length } = scene().leaks;
  const text =
    known.length < length ? `Close ${known.length} of the gaps` : length > 1 ? "Close the gaps" : "Close the gap";
  return known.length > 0 && button(text, () => closeGaps(known), { class: "primary" });
}

export function openButton() {
  return button("Treat the gaps as openings", () => setKey("Treat the gaps as openings", ["geometry", "open"], true));
}
