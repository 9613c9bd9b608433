// The bar along the top, and the banners under it.

import { askForReport } from "../dialogs/report.js";
import { askForTreatment } from "../dialogs/treatment.js";
import { h } from "../dom.js";
import { askToKeep } from "../drawer/compare.js";
import { retrace, save } from "../edits.js";
import { icon } from "../icons.js";
import { send } from "../server.js";
import { isCurrent, state } from "../store.js";
import { button, iconButton } from "../widgets.js";
import { canSimulate } from "./results.js";
import { cureFor } from "./start.js";

export function topBar() {
  const brand = h("div.brand", null, h("img", { src: "icon.svg", alt: "" }), "echogram");
  const record = state.desk?.record;
  if (!record) return brand;
  const needsResults = canSimulate() ? {} : { disabled: true, title: "First finish the steps on the right" };
  return [
    brand,
    button("Open", () => send("close"), { icon: "folder", title: "Go to the start page. Unsaved changes are kept." }),
    h(
      "div.title",
      null,
      h("b", null, state.scene?.name ?? ""),
      h("span", null, record.file),
      h("span.saved", { class: record.is_saved ? "" : "not" }, record.is_saved ? "Saved" : "Unsaved changes"),
    ),
    iconButton("undo", `Undo${record.undo ? `: ${record.undo}` : ""} (Ctrl+Z)`, () => retrace("undo"), !record.undo),
    iconButton("redo", `Redo${record.redo ? `: ${record.redo}` : ""} (Ctrl+Y)`, () => retrace("redo"), !record.redo),
    button("Save", save, { disabled: record.is_saved, title: "Save the scene file (Ctrl+S)" }),
    h("span.divider"),
    button("Keep design", askToKeep, { icon: "keep", title: "Keep a copy to compare with", ...needsResults }),
    button(treatmentText(), askForTreatment, {
      icon: "wand",
      title: "Find the least absorber that passes",
      ...needsResults,
    }),
    button("Report", askForReport, {
      icon: "report",
      class: "primary",
      title: "Save, and write the report",
      ...needsResults,
    }),
  ];
}

/** The search goes on while its dialog is closed, so its button says how far it is. */
function treatmentText() {
  const { treatment } = state;
  if (typeof treatment?.progress === "number") return "Searching…";
  return treatment?.outcome && isCurrent(treatment) ? "Treatment found" : "Least treatment";
}

export function banners() {
  const record = state.desk?.record;
  if (!state.isConnected) {
    return banner(
      "error",
      "The workbench has stopped. Nothing is lost: start “echogram open” again, and use the address that it prints.",
    );
  }
  return [
    record?.has_conflict &&
      banner(
        "warning",
        `Another program has changed ${record.file}, and you have unsaved changes here. Undo brings back the version that you give up.`,
        button("Use the file’s version", () => send({ settle: { keeps_own: false } }, true)),
        button("Save mine over it", () => send({ settle: { keeps_own: true } })),
      ),
    record?.is_recovered &&
      !record.has_conflict &&
      banner(
        "info",
        "Your unsaved changes from last time are back. Save to keep them, or undo to drop them.",
        button("Save", save),
      ),
    state.error !== null &&
      state.scene &&
      banner(
        "error",
        `${state.error}. Correct the file, and it will be read again.`,
        cureFor(state.error),
        record?.undo && button("Undo", () => retrace("undo")),
      ),
  ];
}

/** @param {string} tone @param {string} text @param {...Child} actions */
function banner(tone, text, ...actions) {
  return h(
    "div.banner",
    { class: tone, role: "alert" },
    icon(tone === "info" ? "check" : "warning"),
    h("span.grow", null, text),
    actions,
  );
}
