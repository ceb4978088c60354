// Shows the view that the address names. A view is an async function from its parameters to a title and elements.
import { forgetQueries } from "./lib/api.js";
import { button, h } from "./lib/dom.js";
import { current, href } from "./lib/routes.js";
import { refusal } from "./parts/findings.js";
import { takeDrops } from "./parts/importer.js";
import { showQueries } from "./parts/queries.js";
import { compareView } from "./views/compare.js";
import { graphqlView, sparqlView } from "./views/consoles.js";
import { elementView, entityView } from "./views/element.js";
import { homeView } from "./views/home.js";
import { scenarioView } from "./views/scenario.js";

const VIEWS = new Map([
  ["", homeView],
  ["scenario", scenarioView],
  ["element", elementView],
  ["entity", entityView],
  ["compare", compareView],
  ["graphql", graphqlView],
  ["sparql", sparqlView],
]);
const main = document.querySelector("main");
let [latest, shown] = [null, null];

async function render({ view, parameters }) {
  try {
    if (!VIEWS.has(view)) throw new Error("There is no page at this address.");
    return await VIEWS.get(view)(parameters);
  } catch (error) {
    const back = h("a", { href: href("") }, "Back to the networks");
    const [title, actions] = ["This cannot be shown", [button("Try again", show), location.hash.length > 2 && back]];
    return { title, panel: [h("h1", title), refusal(error), h("div", { class: "actions" }, actions)] };
  }
}

async function show() {
  const route = (latest = current());
  forgetQueries();
  main.ariaBusy = "true";
  const { title, panel, stage } = await render(route);
  if (route !== latest) return;

  // A view that is shown again keeps the user's place in it.
  const isAgain = route.view === shown?.view && route.parameters.id === shown.parameters.id;
  const [focused, scrolled] = [document.activeElement, main.firstElementChild?.scrollTop];
  const chooser = isAgain ? [...main.querySelectorAll("select")].indexOf(focused) : -1;
  const side = h("section", { class: "panel", tabindex: -1, "aria-label": title }, panel);
  main.replaceChildren(side, ...(stage ? [h("section", { class: "stage" }, stage)] : []));
  main.ariaBusy = "false";
  shown = route;
  if (isAgain) side.scrollTop = scrolled;
  (main.contains(focused) && focused !== main ? focused : (main.querySelectorAll("select")[chooser] ?? side)).focus({
    preventScroll: true,
  });
  document.title = `${title} · Watergraph`;
  for (const link of document.querySelectorAll("header nav a")) {
    link.ariaCurrent = link.hash === href(route.view) ? "page" : null;
  }
}

document.getElementById("show-queries").addEventListener("click", showQueries);
addEventListener("hashchange", show);
takeDrops();
show();
