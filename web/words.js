// Names, units and numbers as the page writes them.

/** The measures that are written alike, each with its symbol. `factor` leads from the results' unit to `unit`.
 * @type {{unit: string, decimals: number, factor?: number, names: Record<string, string>}[]} */
const MEASURES = [
  { unit: "s", decimals: 2, names: { t_mf: "Tmf", t30: "T30", t20: "T20", edt: "EDT" } },
  { unit: "ms", decimals: 0, factor: 1000, names: { ts: "Ts" } },
  { unit: "dB", decimals: 1, names: { c50: "C50", c80: "C80", g: "G", lj: "LJ", spl: "Level", d2s: "D2,S" } },
  { unit: "dB(A)", decimals: 1, names: { spl_a: "Level", noise: "Ambient noise", lp_a_s_4m: "Speech at 4 m" } },
  { unit: "", decimals: 2, names: { d50: "D50", lf: "LF", lfc: "LFC", sti: "STI", bass_ratio: "Bass ratio" } },
  { unit: "", decimals: 0, names: { nr: "NR" } },
  { unit: "m", decimals: 1, names: { r_c: "Comfort distance", r_d: "Distraction distance" } },
  { unit: "m²", decimals: 1, names: { method_a: "Absorber", method_b: "Absorption" } },
  { unit: "m²/m³", decimals: 2, names: { a_over_v: "A/V" } },
  { unit: "%", decimals: 0, factor: 100, names: { class_c_share: "Class C share", share: "Share of the area" } },
];

/** @param {string} key */
export function measure(key) {
  const group = MEASURES.find(({ names }) => key in names);
  const { unit = "", decimals = 2, factor = 1 } = group ?? {};
  return { name: group?.names[key] ?? spoken(key), unit, decimals, factor };
}

/** Writes a number, or a dash if there is none. @param {Maybe} value @param {number} decimals */
export function fixed(value, decimals) {
  if (value === null || value === undefined) return "–";
  // This is many times as quick as toLocaleString, and every frame writes many numbers.
  const digits = Math.abs(value)
    .toFixed(decimals)
    .replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
  return value < 0 && /[1-9]/.test(digits) ? `−${digits}` : digits;
}

/** Writes a measure's value without its unit. @param {string} key @param {Maybe} value */
export function figure(key, value) {
  const { decimals, factor } = measure(key);
  return fixed(typeof value === "number" ? value * factor : null, decimals);
}

/** Writes a measure's value with its unit. @param {string} key @param {Maybe} value */
export function quantity(key, value) {
  return typeof value === "number" ? `${figure(key, value)} ${measure(key).unit}`.trim() : "–";
}

/** Writes a measure's name with its unit, for a heading. @param {string} key */
export function heading(key) {
  const { name, unit } = measure(key);
  return unit ? `${name}, ${unit}` : name;
}

/** The one number that stands for a measure. @param {Measures | undefined} measures @param {string} key @returns {Maybe} */
export function single(measures, key) {
  return Array.isArray(measures?.[key]) ? measures.single_number[key] : measures?.[key];
}

/** @param {number} squareMetres */
export function area(squareMetres) {
  return `${fixed(squareMetres, squareMetres < 100 ? 1 : 0)} m²`;
}

/** @param {number} frequency */
export function hertz(frequency) {
  return frequency < 1000 ? String(frequency) : `${frequency / 1000}k`;
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${fixed(number, 0)} ${noun}${number === 1 ? "" : "s"}`;
}

/** Turns a key such as "painted_block" into words. @param {string} name */
export function spoken(name) {
  return (
    name.charAt(0).toUpperCase() +
    name
      .slice(1)
      .replaceAll("_", " ")
      .replace(/(?<=lass )[a-e]\b/, (letter) => letter.toUpperCase())
  );
}

/** Makes a sentence of a message, without the file, line and key that it starts with. @param {string} message */
export function plain(message) {
  const text = message.replace(/^(?:.*?\.toml|study)(?::\d+)?: (?:[a-z_]+(?:\.[^\s:]+)*: )?/, "");
  const startsWithName = /^\S*[./]/.test(text);
  const sentence = startsWithName ? text : text.charAt(0).toUpperCase() + text.slice(1);
  return /[.?]$/.test(sentence) ? sentence : `${sentence}.`;
}
