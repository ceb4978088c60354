// The queries behind the current view.
import { queriesAsked } from "../lib/api.js";
import { dialog, h } from "../lib/dom.js";
import { href } from "../lib/routes.js";

/** One level for each line, whatever way the text was put together. */
function laidOut(query) {
  let depth = 0;
  const pieces = query.replace(/\s+/g, " ").match(/(?:\([^)]*\)|\{[^{}()]{0,60}\}|[^{}])+\{?|\}/g);
  const lines = pieces
    .map((piece) => piece.trim())
    .filter(Boolean)
    .map((piece) => {
      depth -= piece === "}";
      const indent = "  ".repeat(depth);
      depth += piece.endsWith("{");
      return indent + piece.replace(/\} (?=[\w.])(?![^(]*\))/g, `}\n${indent}`);
    });
  return lines.join("\n");
}

export function showQueries() {
  const shown = queriesAsked().map(([text, given]) => {
    const [query, variables] = [laidOut(text), JSON.stringify(given)];
    const link = h(
      "a",
      { href: href("graphql", { query, variables }), onclick: () => box.close() },
      "Open in the console",
    );
    return [h("h3", text.match(/\w+ (\w+)/)[1], " ", link), h("pre", { tabindex: 0 }, query), h("pre", variables)];
  });
  const about = shown.length ? "Each is a POST to /graphql, with its variables." : "This view shows its own query.";
  const box = dialog("The queries behind this view", h("p", about), shown);
}
