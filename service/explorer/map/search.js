// Finds an element by its name.
import { button, fill, h } from "../lib/dom.js";
import { kindOf } from "../lib/format.js";

const MOST = 8;

export function searchBox(elements, choose) {
  const list = h("div", { class: "matches" });
  const input = h("input", { type: "search", placeholder: "Find an element", "aria-label": "Find an element" });

  function pick(element) {
    input.value = "";
    fill(list);
    input.focus();
    choose(element);
  }

  function search() {
    const text = input.value.trim().toLowerCase();
    const found = [...elements()].filter((element) => text && element.name.toLowerCase().includes(text));
    const rows = found
      .sort((a, b) => a.name.length - b.name.length)
      .slice(0, MOST)
      .map((element) => button([element.name, h("small", kindOf(element))], () => pick(element)));
    fill(list, rows, text !== "" && !rows.length && h("p", "No element has that name."));
  }

  function onkeydown(event) {
    const stops = [input, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === input) stops[1]?.click();
    else return;
    event.preventDefault();
  }

  return h(
    "div",
    { class: "search", role: "search", "aria-label": "The map", oninput: search, onkeydown },
    input,
    list,
  );
}
