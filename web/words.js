// Names, units and numbers as the page writes them.

/** The symbol, unit and decimals of each measure, and the factor from the results' unit to that one.
 * @type {Record<string, [string, string, number, number?]>} */
const MEASURES = {
  t_mf: ["Tmf", "s", 2],
  t30: ["T30", "s", 2],
  t20: ["T20", "s", 2],
  edt: ["EDT", "s", 2],
  c50: ["C50", "dB", 1],
  c80: ["C80", "dB", 1],
  d50: ["D50", "", 2],
  ts: ["Ts", "ms", 0, 1000],
  g: ["G", "dB", 1],
  lf: ["LF", "", 2],
  lfc: ["LFC", "", 2],
  lj: ["LJ", "dB", 1],
  spl: ["Level", "dB", 1],
  spl_a: ["Level", "dB(A)", 1],
  sti: ["STI", "", 2],
  bass_ratio: ["Bass ratio", "", 2],
  noise: ["Ambient noise", "dB(A)", 1],
  nr: ["NR", "", 0],
  d2s: ["D2,S", "dB", 1],
  lp_a_s_4m: ["Speech at 4 m", "dB(A)", 1],
  r_c: ["Comfort distance", "m", 1],
  r_d: ["Distraction distance", "m", 1],
  a_over_v: ["A/V", "m²/m³", 2],
  class_c_share: ["Class C share", "%", 0, 100],
  method_a: ["Absorber", "m²", 1],
  method_b: ["Absorption", "m²", 1],
  share: ["Share of the area", "%", 0, 100],
};

/** @param {string} key */
export function measure(key) {
  const [name, unit, decimals, factor = 1] = MEASURES[key] ?? [spoken(key), "", 2];
  return { name, unit, decimals, factor };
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
