// The rows and the headings that the tabs have in common.

import { h } from "../dom.js";
import { selectBy } from "../scene.js";
import { state, update } from "../store.js";
import { iconButton } from "../widgets.js";

let revealed = "";

/** A row that selects something, and lights up its surfaces while the pointer is over it.
 * @param {Selected} target @param {boolean} isSelected @param {number[]} labels @param {...Child} children */
export function listRow(target, isSelected, labels, ...children) {
  const identity = JSON.stringify(state.selected);
  if (isSelected && identity !== revealed) {
    revealed = identity;
    queueMicrotask(() => document.querySelector(".list [aria-pressed=true]")?.scrollIntoView({ block: "nearest" }));
  }
  const properties = {
    "aria-pressed": isSelected,
    onclick: (/** @type {MouseEvent} */ event) => {
      update({ tool: "select" });
      selectBy(target, event);
    },
    onpointerenter: () => update({ hovered: labels }),
    onpointerleave: () => update({ hovered: [] }),
  };
  return h("button.row", properties, children);
}

/** The lower part of a tab, which is about the one thing that is selected.
 * @param {string} title @param {Child} actions @param {...Child} children */
export function inspector(title, actions, ...children) {
  const close = iconButton("close", "Done", () => update({ selected: null, tool: "select" }));
  return h("div.inspector", null, h("div.heading", null, h("h2.name", { title }, title), actions, close), children);
}
