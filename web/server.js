// Talks to the server. Every address is relative to the page's own, and so holds the secret.

import { resetFields } from "./dom.js";
import { state, tell, update } from "./store.js";
import { Mesh } from "./view/mesh.js";
import { plain } from "./words.js";

const RETRY_MILLISECONDS = 1500;

/** The number of the last post on the server's board that has been taken in. */
let seen = 0;
/** News is taken in one piece at a time, and commands are sent one at a time. */
let intake = Promise.resolve();
/** @type {Promise<unknown>} */
let commands = Promise.resolve();

/** Fetches a route, and throws the server's reason if it refuses. @param {string} route @param {RequestInit} [options] */
export async function ask(route, options) {
  const response = await fetch(route, options).catch(() => null);
  if (!response) throw new Error("The workbench does not answer. Is it still running?");
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {string} route */
export async function askJson(route) {
  return (await ask(route)).json();
}

/** @param {unknown} error */
export function complain(error) {
  const message = error instanceof Error ? error.message : String(error);
  // A change to the room may be refused for the sake of an object, which the message knows only by its number.
  const [, kind, index] = /: geometry\.(\w+)\.(\d+)/.exec(message) ?? [];
  const name = state.scene?.keys.geometry[kind]?.[index]?.name;
  const isOff = /is not (wholly )?on (the|its) surface/.test(message);
  const reason = isOff ? "It would not lie wholly on its surface, so nothing was changed." : plain(message);
  tell(name ? `${name}: ${reason}` : plain(message), true);
  resetFields();
}

/** Follows the server's board for as long as the page is open. */
export async function followNews() {
  for (;;) {
    try {
      await takeIn(await askJson(`news/${seen}`));
      if (!state.isConnected) update({ isConnected: true });
    } catch {
      update({ isConnected: false });
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
    // A browser allows few connections to one server, so a hidden tab gives its own up.
    if (document.hidden && state.desk) {
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    }
  }
}

/**
 * Sends a command once those before it are done, and says whether the server took it. A command that depends on the
 * scene is given as a function, so that it is made from the scene as it is by then.
 * @param {object | string | (() => object)} command
 * @param {boolean} changesScene whether the results are stale from now on
 * @returns {Promise<boolean>}
 */
export function send(command, changesScene = false) {
  update({ pending: state.pending + Number(changesScene) });
  const outcome = commands.then(async () => {
    try {
      const revision = (state.scene && !state.error ? state.scene : state.desk)?.revision ?? 0;
      const body = JSON.stringify({ revision, seen, command: typeof command === "function" ? command() : command });
      await takeIn(await (await ask("command", { method: "POST", body })).json());
      return true;
    } catch (error) {
      complain(error);
      return false;
    } finally {
      update({ pending: state.pending - Number(changesScene) });
    }
  });
  commands = outcome;
  return outcome;
}

/** Starts a long piece of work. @param {string} kind @param {object} details */
export function startTask(kind, details = {}) {
  return send({ start: { kind, ...details } });
}

/** Stops a piece of work, and forgets its outcome. @param {string} topic */
export function dismiss(topic) {
  return send({ dismiss: { topic } });
}

/** @param {{serial: number, topics: Partial<Topics>}} news */
function takeIn(news) {
  const outcome = intake.then(() => apply(news));
  intake = outcome.catch(() => {});
  return outcome;
}

/** @param {{serial: number, topics: Partial<Topics>}} news */
async function apply({ serial, topics }) {
  if (serial <= seen) return;
  /** @type {Partial<State>} */
  const changes = { ...topics };
  const { scene, live, desk } = topics;
  if (desk && desk.record?.file !== state.desk?.record?.file) {
    Object.assign(changes, { selected: null, tool: "select", dialog: null, drawer: null, mesh: null, pair: 0 });
  }
  if (scene && scene.room_revision !== state.mesh?.revision) {
    changes.mesh = new Mesh(await (await ask("mesh")).arrayBuffer(), scene.origin);
  }
  if (scene && String(scene.keys.libraries) !== String(state.scene ? state.scene.keys.libraries : null)) {
    askJson("catalogue").then((catalogue) => update({ catalogue }), complain);
  }
  if (live === null || live?.is_final) changes.settled = live;
  if (scene && state.scene && !("selected" in changes)) changes.selected = foundAgain(state.scene, scene);
  seen = serial;
  update(changes);
}

/** Finds what is selected in a changed scene. A point or a part is known by its place in a list, and that may now be
 * another's, which Delete would then remove. @param {Scene} before @param {Scene} after @returns {Selected | null} */
function foundAgain(before, after) {
  const { selected } = state;
  if (!selected || selected.kind === "surface") return selected;
  const [, kind, number] = selected.kind === "part" ? selected.key.split(".") : [];
  if (selected.kind === "part" && number === undefined) return selected;
  const identities = (/** @type {Scene} */ scene) =>
    selected.kind === "point"
      ? scene[selected.list].map(({ name }) => name)
      : [scene.keys.geometry[kind] ?? []].flat().map((table) => JSON.stringify(table));
  const [old, now] = [before, after].map(identities);
  const place = selected.kind === "point" ? selected.index : Number(number);
  // What has only been renamed or changed is still in its place.
  const isInPlace = now[place] === old[place] || (!now.includes(old[place]) && now.length === old.length);
  const index = isInPlace ? place : now.indexOf(old[place]);
  if (index < 0) return null;
  return selected.kind === "point" ? { ...selected, index } : { kind: "part", key: `geometry.${kind}.${index}` };
}
