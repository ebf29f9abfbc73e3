// Building the page. Strings only ever become text nodes, so a name cannot become markup.

/** @typedef {Node | string | null | false | undefined} Child */

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {Element} element @param {Record<string, string | number>} attributes @param {Child[]} children */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @param {string} tag @param {Record<string, string>} attributes @param {Child[]} children */
export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Record<string, string | number>} attributes @param {Child[]} children */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} classes @param {Child[]} children */
export const paragraph = (classes, ...children) => html("p", { class: classes }, ...children);

/** @param {string} classes @param {Child[]} children */
export const span = (classes, ...children) => html("span", { class: classes }, ...children);

/** Messages mark commands and keys with backticks, as for a terminal. @param {string} message */
export const withCode = (message) =>
  message.split(/`([^`]*)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));

/**
 * @template Row
 * @typedef {{ title: string, hint?: string, wide?: boolean, cell: (row: Row) => Child }} Column
 */

/**
 * Columns marked `wide` are left out on a phone.
 * @template Row
 * @param {Column<Row>[]} columns @param {Row[]} rows @param {(row: Row) => Record<string, string>} [attributes]
 */
export function table(columns, rows, attributes = () => ({})) {
  const width = (/** @type {Column<Row>} */ column) => ({ class: column.wide ? "wide" : "" });
  const head = columns.map((column) =>
    html("th", { ...width(column), scope: "col", title: column.hint ?? "" }, column.title));
  const body = rows.map((row) =>
    html("tr", attributes(row), ...columns.map((column) => html("td", width(column), column.cell(row)))));
  return html("div", { class: "scroll" },
    html("table", {}, html("thead", {}, html("tr", {}, ...head)), html("tbody", {}, ...body)));
}

/**
 * Makes `children` the content of element `id`. Only what differs is touched, so that focus,
 * selection and scrolling survive each update.
 * @param {string} id @param {Child[]} children
 */
export function show(id, ...children) {
  patchChildren(byId(id), html("div", {}, ...children));
}

/** @param {Node} shown @param {Node} wanted */
function patchChildren(shown, wanted) {
  const children = [...wanted.childNodes];
  while (shown.childNodes.length > children.length) shown.lastChild?.remove();
  children.forEach((child, index) => {
    const old = shown.childNodes[index];
    if (!old) shown.appendChild(child);
    else if (!old.isEqualNode(child)) patch(old, child);
  });
}

/** @param {ChildNode} shown @param {ChildNode} wanted */
function patch(shown, wanted) {
  if (!(shown instanceof Element && wanted instanceof Element && shown.tagName === wanted.tagName)) {
    shown.replaceWith(wanted);
    return;
  }
  for (const name of shown.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  patchChildren(shown, wanted);
}
