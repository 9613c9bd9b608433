// The state of the page. Everything on the screen is drawn from it, at most once in each frame.

export const USUAL_ABSORBER = "fabric_panel_40_gap_100";

/** @type {State} */
export const state = {
  desk: null,
  scene: null,
  error: null,
  live: null,
  building: null,
  report: null,
  treatment: null,
  effect: null,
  comparison: null,
  sound: null,
  bass: null,
  mesh: null,
  catalogue: { materials: [], standards: [] },
  settled: null,
  isConnected: true,
  pending: 0,
  waitingFor: null,
  notice: null,
  dialog: null,
  tab: "surfaces",
  drawer: null,
  selected: null,
  hovered: [],
  tool: "select",
  brush: { material: USUAL_ABSORBER, size: [2.4, 1.2] },
  view: "3d",
  colouring: "material",
  dragged: null,
  ghost: null,
  pair: 0,
};

const NOTICE_MILLISECONDS = 3500;
const ERROR_MILLISECONDS = 12000;

/** @type {(isOnlyView: boolean) => void} */
let draw = () => {};
let isScheduled = false;
let isOnlyView = true;
let noticeTimer = 0;

/** @param {typeof draw} drawer */
export function drawWith(drawer) {
  draw = drawer;
  update();
}

/** Changes the state, and draws the page again. @param {Partial<State>} changes */
export function update(changes = {}) {
  Object.assign(state, changes);
  isOnlyView = false;
  updateView();
}

/** Draws only the room again, which is all that a move of the camera needs. */
export function updateView() {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(() => {
    const wasOnlyView = isOnlyView;
    isScheduled = false;
    isOnlyView = true;
    draw(wasOnlyView);
  });
}

/** Shows a message for a few seconds. @param {string} text */
export function tell(text, isError = false) {
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => update({ notice: null }), isError ? ERROR_MILLISECONDS : NOTICE_MILLISECONDS);
  update({ notice: { text, isError } });
}

/** Whether some results are for the scene as it is on the screen. @param {{revision: number} | null} results */
export function isCurrent(results) {
  const isSettled = state.isConnected && state.pending === 0;
  return isSettled && results !== null && results.revision === state.desk?.revision;
}
