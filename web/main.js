// Starts the page, and draws all of it from the state.

import { byId, h, render } from "./dom.js";
import { drawer } from "./drawer/drawer.js";
import { removeSelected, retrace, save } from "./edits.js";
import { resultsPanel } from "./panels/results.js";
import { sidePanel } from "./panels/side.js";
import { forgetFiles, openFiles, startScreen } from "./panels/start.js";
import { banners, topBar } from "./panels/top.js";
import { select } from "./scene.js";
import { followNews } from "./server.js";
import { drawWith, state, update } from "./store.js";
import { fit } from "./view/camera.js";
import { TOOLS, chooseTool, drawView, startView } from "./view/view.js";
import { closeDialog, iconButton } from "./widgets.js";

const dialogBox = /** @type {HTMLDialogElement} */ (byId("dialog"));

/** @param {boolean} isOnlyView */
function draw(isOnlyView) {
  const hasRoom = Boolean(state.desk?.record && state.scene && state.mesh) && !state.waitingFor;
  if (!isOnlyView) drawPanels(hasRoom);
  if (hasRoom) drawView();
}

/** @param {boolean} hasRoom */
function drawPanels(hasRoom) {
  const record = state.desk?.record;
  document.title = record ? `${record.is_saved ? "" : "• "}${record.file} – echogram` : "echogram";
  byId("bench").hidden = !hasRoom;
  // While the file has an error or the server is gone, the panels show a scene that is not the real one.
  byId("bench").inert = state.error !== null || !state.isConnected;
  byId("start").hidden = hasRoom;
  render(byId("top"), topBar());
  render(byId("banners"), banners());
  render(byId("start"), !hasRoom && startScreen());
  render(byId("side"), hasRoom && sidePanel());
  render(byId("results"), hasRoom && resultsPanel());
  render(byId("drawer"), drawer(hasRoom));

  render(byId("dialog-content"), state.dialog?.());
  if (state.dialog && !dialogBox.open) dialogBox.showModal();
  if (!state.dialog && dialogBox.open) dialogBox.close();
  // Nothing outside an open dialog can be seen clearly or clicked.
  const noticeParent = dialogBox.open ? dialogBox : document.body;
  if (notices.parentNode !== noticeParent) noticeParent.append(notices);
  const { notice } = state;
  const close = iconButton("close", "Dismiss", () => update({ notice: null }));
  render(
    notices,
    notice && h("div.notice", { class: notice.isError ? "error" : "" }, h("span", null, notice.text), close),
  );
}

/** A letter that is typed after a click on a surface goes into the search for its material. @param {KeyboardEvent} event */
function startsSearch({ key, target }) {
  const search = document.querySelector(".inspector .search");
  const hasChosen = target instanceof Element && target.closest(".library");
  if (state.selected?.kind !== "surface" || hasChosen || !/^\p{L}$/u.test(key)) return false;
  if (search instanceof HTMLElement) search.focus();
  return search !== null;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const key = event.key.toLowerCase();
  const field = event.target instanceof HTMLElement ? event.target.closest("input[type=text], select") : null;
  const hasModifier = event.ctrlKey || event.metaKey;
  if (!state.desk?.record || dialogBox.open) return;
  if (field instanceof HTMLElement && (key === "enter" || key === "escape" || (hasModifier && key === "s")))
    field.blur();

  if (hasModifier && key === "s") save();
  else if (field || event.altKey) return;
  else if (hasModifier && (key === "z" || key === "y")) retrace(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (hasModifier || !state.scene || byId("bench").inert) return;
  else if (key === "delete" || key === "backspace") removeSelected();
  else if (key === "escape" && state.tool === "select") select(null);
  else if (key === "escape") chooseTool("select");
  else if (startsSearch(event)) return;
  else if (key === "f") fit();
  else {
    const tool = TOOLS.find(([, , shortcut]) => shortcut === key);
    if (!tool) return;
    chooseTool(tool[0]);
  }
  event.preventDefault();
  update();
}

const notices = byId("notices");
dialogBox.onclose = () => dialogBox.open || closeDialog();
document.addEventListener("keydown", onKey);
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  openFiles([...(event.dataTransfer?.files ?? [])]);
});
window.addEventListener("focus", forgetFiles);
startView();
drawWith(draw);
followNews();
