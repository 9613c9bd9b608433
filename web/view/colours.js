// The colours of materials and of scales. A colour is its red, green and blue, each from 0 to 255.

import { guessFor, libraryEntry, scene } from "../scene.js";
import { state } from "../store.js";
import { clamp } from "../vectors.js";

export const BARE = [247, 178, 103];
/** More absorption is darker. */
export const ABSORPTION_SCALE = ["f4f1e8", "b9dcc9", "5fb0b0", "2b7399", "213f73"].map(rgb);
/** It grows lighter all the way, so it can be read without telling red from green. */
export const VALUE_SCALE = ["2c2f7a", "2f6fb0", "2fa8a5", "8fce6b", "fbe35a"].map(rgb);

/** A material looks roughly like what its name or its category says that it is. @type {[RegExp, string][]} */
const LOOKS = [
  [/opening|transparent/, "8794a3"],
  [/(?<!out)door/, "c39c72"],
  [/glaz|glass(?!_wool)|window|water/, "a9d3ec"],
  [/seat|audience|chair|children|orchestra/, "bd6a6a"],
  [/curtain|velour|banner|drape/, "a584b8"],
  [/carpet/, "a3aec2"],
  [/wall panels|porous|absorber|cloud/, "4fb3a5"],
  [/suspended|perforated/, "a5d1c4"],
  [/timber|wood|parquet|stage|panelling|diffuser|shel/, "d8b88a"],
  [/brick/, "d3a590"],
  [/floor/, "c3bdb0"],
  [/plaster|ceiling|coffer/, "f7f4ec"],
  [/masonry|concrete|block|wall/, "e9e9e4"],
];
const OTHERS = ["cfd6e4", "d9cfe0", "cfe0d2", "e4d9c6", "c9dde0", "e0cfcf"];

/** @param {string} hex */
function rgb(hex) {
  return [0, 2, 4].map((start) => parseInt(hex.slice(start, start + 2), 16));
}

/** @param {number[]} colour */
export function css(colour) {
  return `rgb(${colour.map(Math.round).join(" ")})`;
}

/** @param {number[][]} scale @param {number} share */
export function onScale(scale, share) {
  const place = clamp(share, 0, 0.9999) * (scale.length - 1);
  const index = Math.floor(place);
  return scale[index].map((value, channel) => value + (place - index) * (scale[index + 1][channel] - value));
}

/** @param {number[][]} scale */
export function gradient(scale) {
  return `background: linear-gradient(to right, ${scale.map(css).join(", ")})`;
}

/** @param {string | null} name @returns {number[]} */
export function materialColour(name) {
  if (name === null) return BARE;
  if (state.colouring === "absorption") {
    const absorption = scene().materials.find((material) => material.name === name)?.absorption ?? [];
    const middle = absorption.filter((_, band) => scene().bands[band] >= 500 && scene().bands[band] <= 2000);
    return onScale(ABSORPTION_SCALE, middle.reduce((sum, value) => sum + value, 0) / (middle.length || 1));
  }
  const guess = guessFor(name);
  if (guess && guess !== name) return materialColour(guess);
  const lookOf = (/** @type {string} */ words) => LOOKS.find(([pattern]) => pattern.test(words.toLowerCase()))?.[1];
  const category = libraryEntry(name)?.category ?? "";
  // Absorbers are named after what they are made of, and should not look like glass or timber for that.
  const isAbsorber = /absorbers|panels|suspended/.test(category);
  const hash = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 0);
  const look = lookOf(isAbsorber ? category : name) ?? lookOf(category) ?? OTHERS[hash % OTHERS.length];
  // Two materials of one kind differ a little, so that the line between them shows.
  return rgb(look).map((value) => value * (0.95 + 0.007 * (hash % 8)));
}
