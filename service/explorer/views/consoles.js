// The GraphQL and SPARQL consoles.
import { answerTo, Refusal, send } from "../lib/api.js";
import { fill, h, labelled, select, table } from "../lib/dom.js";
import { GRAPHQL, SPARQL } from "../lib/examples.js";
import { counted } from "../lib/format.js";
import { go, href, pageOf, remember } from "../lib/routes.js";
import { tabulate } from "../lib/tabulate.js";
import { forgetMap } from "../map/map.js";
import { findingsList, refusal } from "../parts/findings.js";

const MOST_ROWS = 1000;

function cell(value) {
  const type = typeof value === "string" && value.match(/^urn:ngsi-ld:([^:]+):/)?.[1];
  if (type) return h("a", { href: pageOf({ id: value, type }) }, value);
  return value == null ? "" : typeof value === "string" ? value : JSON.stringify(value);
}

/** A path of fields, with one on each line. */
const heading = (path) =>
  path.split(".").map((step, index, all) => h("div", index < all.length - 1 ? h("small", step) : step));

function results(title, { columns, rows }) {
  const count =
    counted(rows.length, "row") + (rows.length > MOST_ROWS ? `, of which the first ${MOST_ROWS} are shown` : "");
  return [
    h("h2", title, " ", h("small", count)),
    table(
      columns.map(heading),
      rows.slice(0, MOST_ROWS).map((row) => row.map(cell)),
    ),
  ];
}

async function askGraphql(query, variables) {
  let given;
  try {
    given = JSON.parse(variables.trim() || "{}");
  } catch (error) {
    throw new Refusal(`The variables are not JSON: ${error.message}`);
  }
  const answer = await answerTo(query, given);
  if (/\bmutation\b/.test(query)) forgetMap();
  return [
    answer.errors?.map(({ message }) => refusal({ message })),
    findingsList(answer.extensions?.findings ?? []),
    Object.entries(answer.data ?? {}).map(([name, value]) => results(name, tabulate(value))),
    h("details", h("summary", "As JSON"), h("pre", JSON.stringify(answer, null, 2).slice(0, 200_000))),
  ];
}

async function askSparql(query) {
  const headers = { Accept: "application/sparql-results+json, text/turtle" };
  const reply = await send("sparql", { method: "POST", headers, body: new URLSearchParams({ query }) });
  if (reply.headers.get("Content-Type").includes("turtle")) return h("pre", (await reply.text()).slice(0, 200_000));
  const { head, results: found, boolean } = await reply.json();
  if (!found) return h("h2", String(boolean));
  return results("Answer", {
    columns: head.vars,
    rows: found.bindings.map((row) => head.vars.map((name) => row[name]?.value)),
  });
}

function consoleView({ title, examples, ask, about, variables }, parameters) {
  const text = h(
    "textarea",
    { rows: 16, spellcheck: "false", wrap: "off" },
    parameters.query ?? Object.values(examples)[0],
  );
  const answer = h("div", { class: "answer", tabindex: 0, "aria-label": "The answer" });
  const chosen = Object.keys(examples).find((name) => examples[name] === text.value);
  const onchange = ({ target }) => go(href(title.toLowerCase(), { query: examples[target.value] }));
  const chooser = select(
    [...(chosen ? [] : ["Your own"]), ...Object.keys(examples)].map((name) => [name, name]),
    chosen,
    { onchange },
  );

  async function run() {
    fill(answer, h("progress", { "aria-label": "Asking" }));
    fill(answer, await ask(text.value, variables?.value).catch(refusal));
  }

  function onsubmit(event) {
    event.preventDefault();
    remember({ query: text.value, variables: variables?.value || null });
    run();
  }

  const onkeydown = (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && onsubmit(event);
  const actions = h("div", { class: "actions" }, h("button", { class: "primary" }, "Ask"), h("small", "or Ctrl-Enter"));
  const form = h(
    "form",
    { class: "stack", onsubmit, onkeydown },
    labelled("Query", text),
    variables && labelled("Variables", variables),
    actions,
  );
  // An address can come from anyone, so a mutation in it waits for the button.
  if (/mutation/.test(text.value)) fill(answer, h("p", "This may change what is stored. Press Ask to send it."));
  else run();
  return {
    title,
    panel: [h("h1", title), h("p", about), h("div", { class: "stack" }, labelled("Example", chooser), form)],
    stage: answer,
  };
}

export function graphqlView(parameters) {
  const about = [
    "This page is built on the same API. ",
    h("a", { href: "graphql" }, "GraphiQL"),
    " has the schema and completes names.",
  ];
  const variables = h("textarea", { rows: 2, spellcheck: "false", placeholder: "{}" }, parameters.variables);
  return consoleView({ title: "GraphQL", examples: GRAPHQL, ask: askGraphql, about, variables }, parameters);
}

export function sparqlView(parameters) {
  const about = [
    "The same data as RDF. ",
    h("code", "w:"),
    " is the data model, and ",
    h("code", "wg:"),
    " our own terms.",
  ];
  return consoleView({ title: "SPARQL", examples: SPARQL, ask: askSparql, about }, parameters);
}
