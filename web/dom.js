// Describes elements as plain objects, and brings the document into line with them.
//
// Text only ever becomes a text node or the value of an attribute, so no name from a file can become markup.

const SVG = "http://www.w3.org/2000/svg";

/** What each element was last made to look like. @type {WeakMap<Node, VirtualNode>} */
const known = new WeakMap();

/**
 * Describes an element. Its classes may follow the tag, as in "div.row.wide". An element whose `key` changes is made anew.
 * @param {string} selector @param {Record<string, any> | null} properties @param {...Child} children
 * @returns {VirtualNode}
 */
export function h(selector, properties = null, ...children) {
  const [tag, ...classes] = selector.split(".");
  if (properties?.class) classes.push(properties.class);
  return { tag, properties: { ...properties, class: classes.join(" ") || null }, children: flatten(children) };
}

/** Makes an element's children match their descriptions. Those that can stay do, with their focus and scrolling.
 * @param {Element} parent @param {...Child} children */
export function render(parent, ...children) {
  const wanted = flatten(children);
  wanted.forEach((child, index) => {
    const old = parent.childNodes[index];
    const node = old && canBecome(old, child) ? old : create(parent, child);
    if (node !== old) parent.insertBefore(node, old ?? null);
    if (node !== old) old?.remove();
    if (typeof child !== "string") revise(/** @type {HTMLElement} */ (node), child);
    else if (node.nodeValue !== child) node.nodeValue = child;
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/** Puts every field back to the value that it was described with, after what was typed has been refused. */
export function resetFields() {
  for (const field of document.querySelectorAll("input, select")) {
    const value = known.get(field)?.properties.value;
    if (value !== undefined) /** @type {HTMLInputElement} */ (field).value = value;
  }
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** A child that is left out becomes an empty text, so that those after it keep their places.
 * @param {Child[]} children @returns {(VirtualNode | string)[]} */
function flatten(children) {
  return children.flatMap((child) => (Array.isArray(child) ? flatten(child) : child || ""));
}

/** @param {Node} node @param {VirtualNode | string} child */
function canBecome(node, child) {
  if (typeof child === "string") return node.nodeType === Node.TEXT_NODE;
  const old = known.get(node);
  return old?.tag === child.tag && old.properties.key === child.properties.key;
}

/** @param {Element} parent @param {VirtualNode | string} child */
function create(parent, child) {
  if (typeof child === "string") return document.createTextNode(child);
  const isDrawing = child.tag === "svg" || parent.namespaceURI === SVG;
  return isDrawing ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

/** @param {HTMLElement} element @param {VirtualNode} node */
function revise(element, node) {
  const old = known.get(element)?.properties ?? {};
  known.set(element, node);
  // A list needs its options before it can take a value.
  render(element, node.children);
  for (const name of Object.keys({ ...old, ...node.properties })) {
    const value = node.properties[name];
    if (name === "checked" || (name === "value" && node.tag === "select")) Object.assign(element, { [name]: value });
    else if (value !== old[name] && name !== "key") setProperty(element, name, value);
  }
}

/** @param {HTMLElement} element @param {string} name @param {any} value */
function setProperty(element, name, value) {
  if (name.startsWith("on")) Object.assign(element, { [name]: value ?? null });
  else if (name === "value") Object.assign(element, { value: value ?? "" });
  else if (name === "style") element.style.cssText = value ?? "";
  else if (name.startsWith("aria-") && typeof value === "boolean") element.setAttribute(name, String(value));
  else if (value === false || value === null || value === undefined) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}
