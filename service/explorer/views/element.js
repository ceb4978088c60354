// One entity, most often a node or a link: its series, its attributes, and its links both ways.
import { pipeDialog, valueDialog } from "../editing/components.js";
import { controlDialog } from "../editing/controls.js";
import { eventDialog } from "../editing/events.js";
import { EDITING } from "../editing/saving.js";
import { BRIEF, graphql, Refusal } from "../lib/api.js";
import { button, fill, h, labelled, section, select } from "../lib/dom.js";
import { capital, kindOf, nameOf, statisticOf } from "../lib/format.js";
import { href, linkTo, pageOf } from "../lib/routes.js";
import { CHANGE, changeSentence, EVENT, eventSentence } from "../lib/sentences.js";
import { seriesInUnits } from "../lib/units.js";
import { networkOf, STAGE, stageOf } from "../map/stage.js";
import { attributeFacts, ATTRIBUTES, linkList } from "../parts/attributes.js";
import { chart } from "../parts/chart.js";
import { FINDING, findingsList, refusal } from "../parts/findings.js";

const HOME = `networks(first: 1) { nodes { ${BRIEF} scenarios(first: 1) { nodes { id } } } }`;
const ELEMENT = `query Element($id: ID!) {
  entity(id: $id) {
    ${BRIEF} description
    findings { ${FINDING} }
    ${ATTRIBUTES}
    referencedBy(first: 200) { ${BRIEF} }
    ... on Valve { valveType }
    ... on SimulationResult { specificGravity }
    ... on NetworkNode { ${HOME} }
    ... on NetworkLink { ${HOME} }
  }
}`;
const SCENARIO = `query Scenario($id: ID!) {
  scenario(id: $id) { ...Stage ${EDITING} inputParameter { ${CHANGE} } operationalEvent { ${EVENT} } }
}
${STAGE}`;
const SERIES = `query Series($result: ID!, $parameter: OutputKind!, $id: ID!) {
  result(id: $result) { series(parameter: $parameter, targets: [$id]) { unit times values } }
}`;
const QUANTITIES = {
  Junction: ["PRESSURE", "DEMAND", "UNMET_DEMAND", "HEAD", "QUALITY"],
  Tank: ["LEVEL", "DEMAND", "HEAD", "QUALITY"],
  Reservoir: ["DEMAND", "HEAD", "QUALITY"],
  Pipe: ["FLOW", "VELOCITY", "HEADLOSS", "STATUS"],
  Pump: ["FLOW", "ENERGY_USE", "HEADLOSS", "STATUS", "SETTING"],
  Valve: ["FLOW", "HEADLOSS", "STATUS", "SETTING"],
};
const SHOWN_ELSEWHERE = ["name", "description", "x", "y", "vertexX", "vertexY", "vertices"];

const labelOf = (quantity) => capital(quantity.toLowerCase().replace("_", " "));

async function seriesSection(element, scenario) {
  const result = scenario.hasSimulationResult;
  const offered = QUANTITIES[element.type].filter(
    (quantity) => result?.times?.length && result.parameters.includes(quantity),
  );
  if (!offered.length) return h("p", "Run ", linkTo(scenario), " to see what happens here over time.");
  const place = h("div");
  const chooser = select(
    offered.map((quantity) => [quantity, labelOf(quantity)]),
    null,
    { onchange: () => draw().catch((error) => fill(place, refusal(error))) },
  );

  async function draw() {
    const parameter = chooser.value;
    const [series] = (await graphql(SERIES, { result: result.id, parameter, id: element.id })).result.series;
    const line = series && { ...seriesInUnits(series, parameter, result), label: labelOf(parameter) };
    fill(place, line ? chart([line], line.unit, statisticOf(result)) : h("p", "The result has no such series."));
  }

  await draw();
  const stale = result.outdated && h("p", { class: "notice" }, "This result is outdated.");
  return section(["In ", linkTo(scenario)], stale, labelled("Quantity", chooser), place);
}

function whatIf(element, scenario, network) {
  const isLink = ["Pipe", "Pump", "Valve"].includes(element.type);
  const buttons = [
    isLink && button("Take it out", () => eventDialog(scenario, network, { kind: "OUTAGE", target: element })),
    isLink && button("Add a control", () => controlDialog(scenario, network, { link: element })),
    element.type === "Junction" &&
      button("Draw a fire flow", () => eventDialog(scenario, network, { kind: "DRAW", target: element })),
    !isLink && button("Add a pipe", () => pipeDialog(scenario, network, element)),
    button("Change a value", () => valueDialog(scenario, element)),
  ];
  return section("What if", h("div", { class: "actions" }, buttons));
}

function saidOf(element, scenario) {
  const isOwn = ({ target, targets = [] }) => [target, ...targets].some((named) => named?.id === element.id);
  return [
    ...scenario.operationalEvent.filter(isOwn).map((event) => eventSentence(event, scenario)),
    ...scenario.inputParameter.filter(isOwn).map((change) => changeSentence(change, scenario)),
  ];
}

/** Where an entity's HTTP address leads. It goes on to the page that suits the entity's type. */
export async function entityView({ id = "" }) {
  const { entity } = await graphql("query Kind($id: ID!) { entity(id: $id) { id type } }", { id });
  if (!entity) throw new Refusal(`There is no entity with the id ${id}.`);
  location.replace(pageOf(entity));
  return { title: id, panel: [] };
}

export async function elementView(parameters) {
  const { entity } = await graphql(ELEMENT, { id: parameters.id ?? "" });
  if (!entity) throw new Refusal(`There is no entity with the id ${parameters.id}.`);
  const home = entity.networks?.nodes[0];
  const scenarioId = parameters.scenario ?? home?.scenarios.nodes[0]?.id;
  const scenario = scenarioId ? (await graphql(SCENARIO, { id: scenarioId })).scenario : null;
  const [network, isSolvable] = [scenario?.hasInputNetwork ?? home, Boolean(scenario && entity.networks)];

  const attributes = entity.attributes.filter(({ name }) => !SHOWN_ELSEWHERE.includes(name));
  const [outgoing, values] = [true, false].map((refers) =>
    attributes.filter((attribute) => attribute.targets.length > 0 === refers),
  );
  const changes = scenario ? saidOf(entity, scenario) : [];
  const incoming = entity.referencedBy.toSorted(
    (a, b) => (a.type === "SimulationResult") - (b.type === "SimulationResult"),
  );
  return {
    title: nameOf(entity),
    concerns: ({ id }) => id === entity.id || id === scenario?.id,
    panel: [
      h("p", { class: "kind" }, capital(kindOf(entity))),
      h("h1", nameOf(entity)),
      h("p", h("small", entity.id, " · ", h("a", { href: href("history", { id: entity.id }) }, "History"))),
      entity.description && h("p", entity.description),
      changes.map((sentence) => h("p", { class: "notice" }, "In this scenario: ", sentence)),
      findingsList(entity.findings),
      isSolvable && [
        await seriesSection(entity, scenario),
        whatIf(entity, scenario, await networkOf(network, scenario)),
      ],
      values.length > 0 &&
        section(
          changes.length ? "Attributes, without this scenario" : "Attributes",
          attributeFacts(values, entity, scenario),
        ),
      outgoing.length > 0 && section("Refers to", attributeFacts(outgoing, entity, scenario)),
      section("Referred to by", incoming.length ? linkList(incoming, scenario?.id) : h("p", h("small", "Nothing."))),
    ],
    stage: network && (await stageOf(network, scenario, parameters, entity.id)),
  };
}
