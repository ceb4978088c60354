// Builds elements. A string always becomes a text node, so a user's text is never read as markup.
function build(element, parts) {
  for (const part of parts.flat(Infinity)) {
    if (part?.constructor === Object) {
      for (const [name, value] of Object.entries(part)) set(element, name, value);
    } else if (part instanceof Node || (part && typeof part === "string") || typeof part === "number") {
      element.append(part);
    }
  }
  return element;
}

function set(element, name, value) {
  if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
  else if (name === "style") Object.assign(element.style, value);
  else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
}

/** Each part is an object of attributes and listeners, a child, or a list of them. Null and false are left out. */
export const h = (tag, ...parts) => build(document.createElement(tag), parts);

export const svg = (tag, ...parts) => build(document.createElementNS("http://www.w3.org/2000/svg", tag), parts);

export function fill(element, ...parts) {
  element.replaceChildren();
  return build(element, parts);
}

export const button = (label, onclick, more = {}) => h("button", { type: "button", onclick, ...more }, label);

/** `options` are pairs of a value and a label. */
export function select(options, chosen, more = {}) {
  return h(
    "select",
    more,
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

export const labelled = (text, control) => h("label", h("span", text), control);

export const section = (title, ...parts) => h("section", h("h2", title), parts);

export function table(headings, rows) {
  const head = h(
    "thead",
    h(
      "tr",
      headings.map((heading) => h("th", { scope: "col" }, heading)),
    ),
  );
  return h(
    "table",
    head,
    h(
      "tbody",
      rows.map((row) =>
        h(
          "tr",
          row.map((cell) => h("td", cell)),
        ),
      ),
    ),
  );
}

/** Pairs of a term and its description. */
export const facts = (pairs) =>
  h(
    "dl",
    pairs.filter(Boolean).map(([term, value]) => [h("dt", term), h("dd", value)]),
  );

export function dialog(title, ...parts) {
  const box = h("dialog", { "aria-label": title, onclose: () => box.remove() }, h("h2", title), parts);
  box.append(button("×", () => box.close(), { class: "quiet close", "aria-label": "Close" }));
  document.body.append(box);
  box.showModal();
  return box;
}
