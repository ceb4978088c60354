// Shows the view that the address names. A view is an async function from its parameters to a `title`, a `panel` and
// perhaps a `stage`. With `concerns`, which tests an entity, it is shown again when someone changes such an entity.
import { bearerToken, forgetQueries } from "./lib/api.js";
import { button, fill, h } from "./lib/dom.js";
import { current, href } from "./lib/routes.js";
import { offersSignIn, resumeSignIn, signedInName, signOut } from "./lib/signin.js";
import { chooseUnits, isUS } from "./lib/units.js";
import { findingsList, refusal } from "./parts/findings.js";
import { takeDrops } from "./parts/importer.js";
import { catchUp, watch } from "./parts/live.js";
import { placeIn } from "./parts/place.js";
import { showQueries } from "./parts/queries.js";
import { dismiss, toast } from "./parts/toasts.js";
import { compareView } from "./views/compare.js";
import { graphqlView, sparqlView } from "./views/consoles.js";
import { elementView, entityView } from "./views/element.js";
import { historyView } from "./views/history.js";
import { homeView } from "./views/home.js";
import { scenarioView } from "./views/scenario.js";
import { signInView } from "./views/signin.js";
import { studyView } from "./views/study.js";

const VIEWS = new Map([
  ["", homeView],
  ["scenario", scenarioView],
  ["element", elementView],
  ["entity", entityView],
  ["compare", compareView],
  ["study", studyView],
  ["history", historyView],
  ["graphql", graphqlView],
  ["sparql", sparqlView],
]);
const main = document.querySelector("main");
const remarks = h("div"); // what the answers behind the view say that they leave out
const remarked = new Map();
let [latest, shown] = [null, null];
let signInProblem = null;

async function render({ view, parameters }, usesToken) {
  if (offersSignIn() && !usesToken && !(await bearerToken())) return signInView(signInProblem, () => show(true));
  try {
    if (!VIEWS.has(view)) throw new Error("There is no page at this address.");
    await catchUp();
    return await VIEWS.get(view)(parameters);
  } catch (error) {
    if (error.code === "unauthorized" && offersSignIn()) return signInView(error);
    const back = location.hash.length > 2 && h("a", { href: href("") }, "Back to the networks");
    const actions = h(
      "div",
      { class: "actions" },
      button("Try again", () => show()),
      back,
    );
    const title = "This cannot be shown";
    return { title, concerns: ({ id }) => id === parameters.id, panel: [h("h1", title), refusal(error), actions] };
  }
}

async function show(usesToken = false) {
  const route = (latest = current());
  forgetQueries();
  remarked.clear();
  main.ariaBusy = "true";
  const { title, panel, stage, concerns, onShown } = await render(route, usesToken);
  if (route !== latest) return;

  const isAgain = route.view === shown?.view && route.parameters.id === shown.parameters.id;
  const [focused, restorePlace] = [document.activeElement, placeIn(main)];
  const side = h("section", { class: "panel", tabindex: -1, "aria-label": title }, panel);
  side.querySelector("h1")?.after(fill(remarks, findingsList([...remarked.values()])));
  main.replaceChildren(side, ...(stage ? [h("section", { class: "stage" }, stage)] : []));
  main.ariaBusy = "false";
  if (!isAgain) scrollTo(0, 0);
  const hasFocus = isAgain && restorePlace();
  if (main.contains(focused) || !hasFocus)
    (main.contains(focused) && focused !== main ? focused : side).focus({ preventScroll: true });
  onShown?.();
  shown = current();
  watch(concerns);
  document.title = `${title} · Watergraph`;
  for (const link of document.querySelectorAll("header nav a")) {
    link.ariaCurrent = link.hash === href(route.view) ? "page" : null;
  }
}

function setUpHeader() {
  const units = document.getElementById("units");
  units.value = isUS() ? "US" : "metric";
  units.addEventListener("change", () => {
    chooseUnits(units.value);
    show();
  });
  document.getElementById("show-queries").addEventListener("click", showQueries);
  addEventListener("livechange", ({ detail }) => (document.getElementById("not-live").hidden = detail));
  if (signedInName()) fill(document.getElementById("account"), h("span", signedInName()), button("Sign out", signOut));
}

addEventListener("readfindings", ({ detail }) => {
  for (const finding of detail) remarked.set(finding.message, finding);
  if (detail.length && main.ariaBusy !== "true") fill(remarks, findingsList([...remarked.values()]));
});
addEventListener("writefindings", ({ detail }) => {
  dismiss("refusal");
  dismiss("undo");
  if (detail.length) toast("findings", h("b", "Saved. Please note:"), findingsList(detail));
});
await resumeSignIn().catch((error) => (signInProblem = error));
setUpHeader();
addEventListener("hashchange", () => show());
takeDrops();
show();
