// The drawer under the room, in which one thing at a time is looked at closely.

import { h } from "../dom.js";
import { canSimulate } from "../panels/results.js";
import { state, update } from "../store.js";
import { empty, iconButton } from "../widgets.js";
import { compareView } from "./compare.js";
import { echogramView, shownPath } from "./echogram.js";
import { bassLayer, bassView, mapLayer, mapView } from "./fields.js";
import { listenView, stopPlaying } from "./listen.js";
import { seatsView } from "./seats.js";
import { waveLayer, waveView } from "./wave.js";

/** @type {Record<string, {title: string, draw: () => Child, layer?: () => Layer | null}>} */
const VIEWS = {
  seats: { title: "Seats", draw: seatsView },
  echogram: { title: "Reflections", draw: echogramView },
  map: { title: "Map", draw: mapView, layer: mapLayer },
  wave: { title: "Wave front", draw: waveView, layer: waveLayer },
  bass: { title: "Bass", draw: bassView, layer: bassLayer },
  compare: { title: "Compare", draw: compareView },
  listen: { title: "Listen", draw: listenView },
};

/** @param {boolean} hasRoom */
export function drawer(hasRoom) {
  const open = hasRoom ? state.drawer : null;
  if (open !== "listen") stopPlaying();
  const tabs = Object.entries(VIEWS).map(([name, { title }]) =>
    h(
      "button",
      { role: "tab", "aria-selected": name === open, onclick: () => update({ drawer: name === open ? null : name }) },
      title,
    ),
  );
  const close = open && iconButton("down", "Close the drawer", () => update({ drawer: null }));
  const isReady = canSimulate() || state.dragged;
  return [
    h("nav.strip", { role: "tablist" }, tabs, h("span.grow"), close),
    open &&
      h(
        "div.content",
        { key: open },
        isReady ? VIEWS[open].draw() : empty("This needs results. First finish the steps on the right."),
      ),
  ];
}

export function drawerLayer() {
  return (state.drawer && VIEWS[state.drawer].layer?.()) || null;
}

export function drawerPath() {
  return state.drawer === "echogram" ? shownPath() : null;
}
