// One scenario: its answer, what it asks, and what it links to.
import { pipeDialog } from "../editing/components.js";
import { controlDialog } from "../editing/controls.js";
import { eventDialog } from "../editing/events.js";
import { optionsDialog } from "../editing/options.js";
import { EDITING } from "../editing/saving.js";
import { deleteDialog, deriveDialog, removeButton, renameDialog } from "../editing/scenario.js";
import { criticalityDialog, fireFlowDialog } from "../editing/studies.js";
import { BRIEF, download, graphql, Refusal } from "../lib/api.js";
import { button, fill, h, section } from "../lib/dom.js";
import { capital, counted, kindOf, moment, nameOf } from "../lib/format.js";
import { href, linkTo, pageOf, remember } from "../lib/routes.js";
import { CHANGE, CONTROL, EVENT, RULE, sentenceList, SENTENCES } from "../lib/sentences.js";
import { networkOf, STAGE, stageOf } from "../map/stage.js";
import { answer, ANSWER, customersOf } from "../parts/answer.js";
import { attributeFacts } from "../parts/attributes.js";
import { FINDING, findingsList, refusal } from "../parts/findings.js";
import { linksPicture } from "../parts/picture.js";
import { RUN, runButton, runReport } from "../parts/run.js";

const SCENARIO = `query Scenario($id: ID!) {
  scenario(id: $id) {
    ...Stage ${EDITING} description
    createdBy { ${BRIEF} }
    wasDerivedFrom { ${BRIEF} }
    findings { ${FINDING} }
    attributes { name value unit type }
    inputParameter { ${CHANGE} }
    operationalControl { ${CONTROL} }
    operationalEvent { ${EVENT} }
    rule { ${RULE} }
    addedComponent { ${BRIEF} ... on NetworkLink { startsAt { ${BRIEF} } endsAt { ${BRIEF} } } }
    removedComponent { ${BRIEF} }
    studies(first: 20, orderBy: { generatedAtTime: DESC }) { totalCount nodes { ${BRIEF} generatedAtTime outdated } }
    hasSimulationResult { ${ANSWER} }
  }
  runs(scenario: $id, first: 5) { ${RUN} }
}
${STAGE}`;
const NOT_OPTIONS = ["name", "description", "reportOption", ...SENTENCES.keys()];
// The lists of each section, with what one of their parts is called.
const CHANGES = {
  operationalEvent: "event",
  addedComponent: "addition",
  removedComponent: "removal",
  inputParameter: "change",
};
const CONTROLS = { operationalControl: "control", rule: "rule" };
const FORMATS = {
  inp: "EPANET",
  "ngsi-ld": "NGSI-LD",
  "ngsi-ld-keyvalues": "NGSI-LD key-values",
  "ngsi-v2": "NGSI-v2",
  "ngsi-v2-keyvalues": "NGSI-v2 key-values",
  geojson: "GeoJSON",
  jsonld: "JSON-LD",
  turtle: "Turtle",
  ntriples: "N-Triples",
  nquads: "N-Quads",
  rdfxml: "RDF/XML",
};

const smallActions = (...buttons) => h("div", { class: "actions small" }, buttons);

function partList(scenario, network, lists, none) {
  const editors = {
    event: (event) => eventDialog(scenario, network, { event }),
    control: (control) => controlDialog(scenario, network, { control }),
  };
  const shown = [];
  for (const [list, kind] of Object.entries(lists)) {
    const items = [];
    for (const part of scenario[list]) {
      const edit =
        editors[kind] &&
        button("Edit", () => editors[kind](part), { class: "quiet word", "aria-label": `Edit this ${kind}` });
      items.push([SENTENCES.get(list)(part, scenario), edit, removeButton(scenario, list, part, kind)]);
    }
    if (items.length) shown.push(sentenceList(items));
  }
  return shown.length ? shown : h("p", h("small", none));
}

function studyList({ totalCount, nodes }) {
  const row = (study) => {
    const state = study.outdated ? h("span", { class: "badge warning" }, "outdated") : null;
    const when = study.generatedAtTime && h("small", moment(study.generatedAtTime));
    return h("li", h("a", { href: pageOf(study) }, h("span", capital(kindOf(study))), h("span", state, " ", when)));
  };
  const rest = totalCount > nodes.length && h("p", h("small", `These are the newest of ${totalCount}.`));
  return nodes.length > 0 && [h("ul", { class: "rows" }, nodes.map(row)), rest];
}

function optionList(scenario) {
  const options = scenario.attributes.filter(({ name, type }) => type === "Property" && !NOT_OPTIONS.includes(name));
  const list = attributeFacts(
    options.map((option) => ({ ...option, targets: [] })),
    scenario,
    scenario,
  );
  return h("details", { open: options.length <= 12 }, h("summary", counted(options.length, "option")), list);
}

function downloads({ id, hasSimulationResult: result }) {
  const problem = h("div");
  const offer = (label, path) => download(label, path, (error) => fill(problem, refusal(error)));
  const series = (label, suffix) => offer(label, `results/${encodeURIComponent(result.id)}.${suffix}`);
  const exports = Object.entries(FORMATS).map(([format, label]) =>
    offer(label, `export?${new URLSearchParams({ format, id })}`),
  );
  const files = [
    result?.parameters.length > 0 && series("Series as CSV", "csv"),
    result?.inputDigest && series("Series as Parquet", "parquet"),
  ];
  return section("Download", smallActions(exports, files), problem);
}

function heading(scenario) {
  const { id, hasSimulationResult: result, wasDerivedFrom: original } = scenario;
  const comparison = href("compare", original?.exists ? { first: original.id, second: id } : { first: id });
  return [
    h("p", { class: "kind" }, "Scenario"),
    h("h1", nameOf(scenario)),
    original?.exists && h("p", h("small", "A variant of ", linkTo(original))),
    scenario.description && h("p", scenario.description),
    h("div", { class: "actions" }, [
      runButton(scenario, !result || result.outdated),
      button("Derive a variant", () => deriveDialog(scenario)),
      h("a", { class: "button", href: comparison }, "Compare"),
    ]),
    smallActions(
      button("Rename", () => renameDialog(scenario)),
      button("Delete", () => deleteDialog(scenario)),
      h("a", { class: "button", href: href("history", { id }) }, "History"),
    ),
  ];
}

/** A result that was loaded, or is of format 1, does not say who its customers are. */
async function resultSection(scenario) {
  const result = scenario.hasSimulationResult;
  if (result?.cutOffCount == null || !result.times?.length) return section("Result", answer(scenario, {}));
  try {
    return section("Result", answer(scenario, await customersOf(result)));
  } catch (error) {
    return section("Result", answer(scenario, {}), refusal(error));
  }
}

export async function scenarioView(parameters) {
  const { scenario, runs } = await graphql(SCENARIO, { id: parameters.id ?? "" });
  if (!scenario)
    throw new Refusal(
      `There is no scenario with the id ${parameters.id}. If it was deleted, History can bring it back.`,
    );
  const [result, network] = await Promise.all([resultSection(scenario), networkOf(scenario.hasInputNetwork, scenario)]);
  const stage = await stageOf(scenario.hasInputNetwork, scenario, parameters);
  return {
    title: nameOf(scenario),
    concerns: ({ id, type }) => id === scenario.id || type.endsWith("Study"),
    onShown: () => remember({ id: scenario.id }),
    panel: [
      heading(scenario),
      runReport(scenario, runs),
      result,
      scenario.findings.length > 0 && section("Findings", findingsList(scenario.findings)),
      section(
        "Changes",
        partList(scenario, network, CHANGES, "None. Click an element on the map to change it, or:"),
        smallActions(
          button("Take a link out", () => eventDialog(scenario, network, { kind: "OUTAGE" })),
          button("Draw a fire flow", () => eventDialog(scenario, network, { kind: "DRAW" })),
          button("Add a pipe", () => pipeDialog(scenario, network)),
        ),
      ),
      section(
        "Controls",
        partList(scenario, network, CONTROLS, "None."),
        smallActions(button("Add a control", () => controlDialog(scenario, network))),
      ),
      section(
        "Studies",
        studyList(scenario.studies),
        smallActions(
          button("Run fire flow", () => fireFlowDialog(scenario)),
          button("Run criticality", () => criticalityDialog(scenario)),
        ),
      ),
      section(
        "Options",
        optionList(scenario),
        smallActions(button("Edit the options", () => optionsDialog(scenario, network))),
      ),
      section("Links", linksPicture(scenario)),
      downloads(scenario),
    ],
    stage,
  };
}
