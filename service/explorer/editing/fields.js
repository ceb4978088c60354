// The inputs of forms. Each field has its `element`, and `read()` gives its value, or null where it is empty.
import { fill, h, labelled, select } from "../lib/dom.js";
import { clock, kindOf } from "../lib/format.js";

const TIME = "\\s*(\\d+(:[0-5]\\d){1,2}|\\d*\\.?\\d+)\\s*";
let lastListId = 0;

export const pair = (...fields) =>
  h(
    "div",
    { class: "pair" },
    fields.map(({ element }) => element),
  );

/** A field that is hidden is also left out of the form's checks. */
export function showField({ element, input }, isShown) {
  element.hidden = !isShown;
  input.disabled = !isShown;
}

export function textField(label, value, more = {}) {
  const input = h("input", { value, pattern: more.required && ".*\\S.*", ...more });
  return { element: labelled(label, input), input, read: () => input.value.trim() || null };
}

export function choiceField(label, options, chosen) {
  const input = select(options, chosen);
  return { element: labelled(label, input), input, read: () => input.value || null };
}

export function checkField(label, checked) {
  const input = h("input", { type: "checkbox", checked });
  return { element: h("label", { class: "check" }, input, label), input, read: () => input.checked };
}

/** `relabel` changes what it asks for. `units` is what a typed input needs to say this field's unit. */
export function numberField(label, value, unit, more = { required: true }) {
  const rounded = value == null ? null : Number(value.toPrecision(7));
  const input = h("input", { type: "number", step: "any", value: rounded, ...more });
  const field = {
    element: labelled("", input),
    input,
    read() {
      if (input.value === "") return null;
      return input.valueAsNumber === rounded ? value : input.valueAsNumber;
    },
    units: (attribute) => (field.unit && field.read() != null ? [{ attribute, unit: field.unit }] : []),
    relabel(newLabel, newUnit) {
      field.unit = newUnit;
      fill(field.element.firstChild, newUnit ? `${newLabel} (${newUnit})` : newLabel);
    },
  };
  field.relabel(label, unit);
  return field;
}

/** Takes 6:30 or 6.5, and gives seconds. */
export function timeField(label, seconds, more = {}) {
  const title = "Hours, such as 6 or 6:30";
  const input = h("input", { value: seconds == null ? null : clock(seconds), pattern: TIME, title, ...more });

  function read() {
    if (!input.value.trim()) return null;
    const [hours, minutes = 0, rest = 0] = input.value.split(":").map(Number);
    return Math.round(hours * 3600 + minutes * 60 + rest);
  }

  return { element: labelled(`${label} (h:mm)`, input), input, read };
}

/** Chooses one of some elements by its name. Those that share a name are told apart by their ids. */
export function elementField(label, elements, chosen, more = { required: true }) {
  const byText = new Map();
  for (const [name, namesakes] of Map.groupBy(elements, (element) => element.name)) {
    for (const element of namesakes) byText.set(namesakes.length > 1 ? `${name} (${element.id})` : name, element);
  }
  const options = [...byText].map(([text, element]) => h("option", { value: text }, kindOf(element)));
  const list = h("datalist", { id: `elements-${++lastListId}` }, options);
  const value = [...byText].find(([, element]) => element.id === chosen?.id)?.[0];
  const read = () => byText.get(input.value) ?? byText.get(input.value.trim()) ?? null;
  const oninput = () => input.setCustomValidity(read() || !input.value ? "" : "Choose one of the names in the list.");
  const input = h("input", { list: list.id, value, autocomplete: "off", placeholder: "Type a name", oninput, ...more });
  return { element: h("div", labelled(label, input), list), input, read };
}

/** Gives a test of whether the user has changed any of these fields since now. An edit writes only what was changed. */
export function watchEdits(...fields) {
  const state = () => JSON.stringify(fields.map(({ input }) => [input.value, input.checked]));
  const before = state();
  return () => state() !== before;
}
