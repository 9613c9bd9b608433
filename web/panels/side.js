// The panel on the left, with a tab for each part of the scene.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { bareNames, faultOf, scene } from "../scene.js";
import { state, update } from "../store.js";
import { partsTab } from "./parts.js";
import { pointsTab } from "./points.js";
import { roomFaults, roomTab } from "./room.js";
import { surfacesTab } from "./surfaces.js";

const TABS = /** @type {const} */ ([
  ["room", "Room", "room", roomTab],
  ["surfaces", "Surfaces", "surfaces", surfacesTab],
  ["points", "Positions", "seat", pointsTab],
  ["parts", "Objects", "panel", partsTab],
]);

export function sidePanel() {
  const { sources, receivers, leaks } = scene();
  const needsWork = {
    room: roomFaults().length > 0 || leaks.length > 0,
    surfaces: bareNames().length > 0,
    points: sources.length === 0 || receivers.length === 0 || [...sources, ...receivers].some(faultOf),
    parts: false,
  };
  const tabs = TABS.map(([tab, text, picture]) => {
    const onclick = () => update({ tab, selected: null, hovered: [], tool: "select" });
    return h(
      "button",
      { role: "tab", "aria-selected": state.tab === tab, onclick },
      icon(picture),
      text,
      needsWork[tab] && h("i.flag"),
    );
  });
  const content = TABS.find(([tab]) => tab === state.tab)?.[3]();
  return [h("nav.tabs", { role: "tablist" }, tabs), h("div.tab", { key: state.tab }, content)];
}
