// The measures at every seat, and the choice of the pair that the other views are about.

import { h } from "../dom.js";
import { scene, select } from "../scene.js";
import { isCurrent, state, update } from "../store.js";
import { choice, empty, field } from "../widgets.js";
import { figure, fixed, heading, single } from "../words.js";

const MEASURES = ["t_mf", "edt", "c50", "c80", "g", "spl_a", "sti"];
const MAX_ROWS = 300;

/** The source and the seat that are looked at closely. The pairs of the results are in this order too. */
export function chosenPair() {
  const { sources, receivers } = scene();
  const index = state.pair < sources.length * receivers.length ? state.pair : 0;
  const sourceIndex = Math.floor(index / receivers.length);
  return { index, sourceIndex, source: sources[sourceIndex], receiver: receivers[index % receivers.length] };
}

export function pairChoice() {
  const { sources, receivers } = scene();
  const names = sources.flatMap((source) => receivers.map((receiver) => `${source.name} → ${receiver.name}`));
  const options = names.slice(0, MAX_ROWS).map((name, index) => [String(index), name]);
  return field(
    "Source and seat",
    choice(options, String(chosenPair().index), (index) => update({ pair: Number(index) })),
  );
}

export function seatsView() {
  const results = state.live?.results;
  if (!results) return empty("The first results are on their way.");
  const row = (/** @type {Pair} */ pair, /** @type {number} */ index) => {
    const onclick = () => {
      update({ pair: index });
      select({
        kind: "point",
        list: "receivers",
        index: scene().receivers.findIndex(({ name }) => name === pair.receiver),
      });
    };
    const cells = [fixed(pair.distance, 1), ...MEASURES.map((key) => figure(key, single(pair.measures, key)))];
    return h(
      "tr",
      { onclick, "aria-selected": index === state.pair },
      h("th", null, `${pair.source} → ${pair.receiver}`),
      cells.map((text) => h("td", null, text)),
    );
  };
  const headings = ["Source and seat", "Distance, m", ...MEASURES.map(heading)];
  return table(headings, results.pairs.slice(0, MAX_ROWS).map(row), !isCurrent(state.live));
}

/** @param {string[]} headings @param {Child} rows @param {boolean} isStale */
export function table(headings, rows, isStale) {
  const head = h(
    "thead",
    null,
    h(
      "tr",
      null,
      headings.map((text) => h("th", null, text)),
    ),
  );
  return h("div.scroll", { class: isStale ? "stale" : "" }, h("table", null, head, h("tbody", null, rows)));
}
