// The dialog that writes the report, and leads to its files.

import { h } from "../dom.js";
import { comparedDesign } from "../drawer/compare.js";
import { icon } from "../icons.js";
import { send, startTask } from "../server.js";
import { isCurrent, state, update } from "../store.js";
import { button, callout, closeDialog, dialog, taskStatus } from "../widgets.js";

const DOWNLOADS = [
  ["report.docx", "The report for Word"],
  ["results.xlsx", "Every figure, for Excel"],
];

/** The scene is saved first, so that the report is always that of the file. */
export async function askForReport() {
  if (!state.desk?.record?.is_saved && !(await send("save"))) return;
  const isUnderWay = typeof state.report?.progress === "number" && isCurrent(state.report);
  if (isUnderWay || (await startTask("report", { design: comparedDesign() || null })))
    update({ dialog: reportDialog, tool: "select" });
}

function reportDialog() {
  const task = state.report;
  if (!task?.outcome) {
    const status =
      taskStatus(task, "report", "Simulating afresh, and explaining the gap from Sabine") ??
      h("p.soft", null, "Stopped.");
    return dialog("Report", status, button("Close", closeDialog));
  }
  const { folder, files } = task.outcome;
  const download = (/** @type {string[]} */ [file, text]) =>
    files.includes(file) &&
    h(
      "a.row",
      { href: `report/${file}`, download: file },
      icon("report"),
      h("span.name", null, text),
      h("span.soft", null, file),
    );
  return dialog(
    "The report is ready",
    [
      !isCurrent(task) && callout("warning", "The scene has changed since this report was written."),
      h("p", null, `The scene is saved, and the report is in the folder ${folder} beside it.`),
      h("div.rows.boxed", null, DOWNLOADS.map(download)),
    ],
    button("Close", closeDialog),
    h("a.button.primary", { href: "report/report.html", target: "_blank", rel: "noopener" }, "Open the report"),
  );
}
