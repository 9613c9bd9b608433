// The controls that all the panels are made of.

import { h } from "./dom.js";
import { icon } from "./icons.js";
import { complain, dismiss } from "./server.js";
import { update } from "./store.js";
import { plain } from "./words.js";

/** @typedef {import("./icons.js").IconName} IconName */

/** @param {string} text @param {() => unknown} action @param {{icon?: IconName} & Record<string, unknown>} options */
export function button(text, action, { icon: name, ...properties } = {}) {
  return h("button.button", { type: "button", onclick: () => action(), ...properties }, name && icon(name), text);
}

/** @param {IconName} name @param {string} title @param {() => unknown} action */
export function iconButton(name, title, action, disabled = false) {
  return h(
    "button.icon-button",
    { type: "button", title, "aria-label": title, disabled, onclick: () => action() },
    icon(name),
  );
}

/** A row of buttons of which one is chosen.
 * @template {string} T @param {[T, string][]} options @param {T} chosen @param {(value: T) => unknown} choose */
export function segments(options, chosen, choose) {
  const segment = (/** @type {[T, string]} */ [value, text]) =>
    h("button", { type: "button", "aria-pressed": value === chosen, onclick: () => choose(value) }, text);
  return h("div.segments", { role: "group" }, options.map(segment));
}

/** A control with its caption above it. @param {string} caption @param {Child} control */
export function field(caption, control) {
  return h("label.field", null, h("span", null, caption), control);
}

/** @param {string | undefined} value @param {(text: string) => unknown} commit @param {object} properties */
export function textInput(value, commit, properties = {}) {
  const onchange = (/** @type {{target: HTMLInputElement}} */ event) => commit(event.target.value.trim());
  return h("input", {
    type: "text",
    value: value ?? "",
    spellcheck: "false",
    autocomplete: "off",
    onchange,
    ...properties,
  });
}

/** @param {{target: HTMLInputElement}} event */
function selectText(event) {
  event.target.select();
}

/** A field that takes effect at every key. @param {string} value @param {string} placeholder @param {(text: string) => unknown} keep */
export function searchInput(value, placeholder, keep, autofocus = false) {
  const oninput = (/** @type {{target: HTMLInputElement}} */ event) => {
    keep(event.target.value);
    update();
  };
  return textInput(value, () => {}, {
    class: "search",
    placeholder,
    "aria-label": placeholder,
    oninput,
    onfocus: selectText,
    autofocus,
  });
}

/** A field for a number, which may be typed with a decimal comma. With `clear`, it may be left empty.
 * @param {Maybe} value @param {(value: number) => unknown} commit @param {{clear?: () => unknown} & Record<string, unknown>} options */
export function numberInput(value, commit, { clear, ...properties } = {}) {
  const read = (/** @type {string} */ text) => {
    const number = Number(text.replace(",", ".").replace("−", "-"));
    if (text === "" && clear) clear();
    else if (text === "" || !Number.isFinite(number)) complain(`“${text}” is not a number. Type one such as 1.25.`);
    else commit(number);
  };
  const shown = typeof value === "number" ? String(Number(value.toFixed(3))) : "";
  return textInput(shown, read, { inputmode: "decimal", onfocus: selectText, ...properties });
}

/** A row of fields for the items of an array. `commit` gets the index of the item that was changed.
 * @param {string[]} captions @param {number[]} values @param {(index: number, value: number) => unknown} commit */
export function numberRow(captions, values, commit) {
  const item = (/** @type {string} */ caption, /** @type {number} */ index) =>
    field(
      caption,
      numberInput(values[index], (value) => commit(index, value)),
    );
  return h("div.fields", null, captions.map(item));
}

/** @param {string[][]} options each value with its text @param {string} chosen @param {(value: string) => unknown} choose */
export function choice(options, chosen, choose) {
  const onchange = (/** @type {{target: HTMLSelectElement}} */ event) => choose(event.target.value);
  return h(
    "select",
    { value: chosen, onchange },
    options.map(([value, text]) => h("option", { value }, text)),
  );
}

/** @param {Child} text @param {boolean} checked @param {(checked: boolean) => unknown} toggle */
export function checkbox(text, checked, toggle) {
  const onchange = (/** @type {{target: HTMLInputElement}} */ event) => toggle(event.target.checked);
  return h("label.check", null, h("input", { type: "checkbox", checked, onchange }), text);
}

/** A slider from 0 to 1. @param {string} title @param {number} value @param {(value: number) => unknown} move */
export function slider(title, value, move) {
  const oninput = (/** @type {{target: HTMLInputElement}} */ event) => move(event.target.valueAsNumber);
  return h("input", { type: "range", min: 0, max: 1, step: 0.002, value, "aria-label": title, oninput });
}

/** A button that asks for files. @param {string} text @param {(files: File[]) => unknown} take @param {object} properties */
export function fileButton(text, take, properties = {}, classes = "") {
  const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    take([...(target.files ?? [])]);
    target.value = "";
  };
  return h("label.button", { class: classes }, text, h("input.unseen", { type: "file", onchange, ...properties }));
}

/** @param {string} title @param {...Child} children */
export function section(title, ...children) {
  return h("section.section", null, h("h3", null, title), children);
}

/** @param {"info" | "warning" | "error"} tone @param {...Child} children */
export function callout(tone, ...children) {
  return h("div.callout", { class: tone }, tone !== "info" && icon("warning"), h("div", null, children));
}

/** What a panel shows when it has nothing to show. @param {string} text @param {...Child} actions */
export function empty(text, ...actions) {
  return h("div.empty", null, h("p", null, text), h("div.buttons", null, actions));
}

/** Shows that a task is running, or why it failed. It shows nothing once the task has its outcome.
 * @param {Task<unknown> | null} task @param {string} topic @param {string} doing */
export function taskStatus(task, topic, doing) {
  if (task?.error) return callout("error", plain(task.error));
  if (typeof task?.progress !== "number") return null;
  // Some work cannot tell how far it is, and a bar that stood still would look like a hang.
  const bar = task.progress > 0 && h("div.bar", null, h("div", { style: `width: ${100 * task.progress}%` }));
  const stop = button("Stop", () => dismiss(topic), { class: "quiet" });
  return h("div.working", null, h("div.line", null, h("span.spinner"), h("span.grow", null, doing), stop), bar);
}

export function closeDialog() {
  update({ dialog: null });
}

/** @param {string} title @param {Child} body @param {...Child} actions */
export function dialog(title, body, ...actions) {
  return [
    h("header", null, h("h2", null, title), iconButton("close", "Close", closeDialog)),
    h("div.body", { key: title }, body),
    h("footer", null, actions),
  ];
}
