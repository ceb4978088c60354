// One entity, most often a node or a link: its series, its attributes, and its links both ways.
import { BRIEF, graphql, Refusal } from "../lib/api.js";
import { fill, h, labelled, section, select } from "../lib/dom.js";
import { capital, kindOf, nameOf } from "../lib/format.js";
import { linkTo, pageOf } from "../lib/routes.js";
import { changeSentence, CHANGE, settingUnit } from "../lib/sentences.js";
import { STAGE, stageOf } from "../map/stage.js";
import { attributeFacts, ATTRIBUTES, linkList } from "../parts/attributes.js";
import { chart } from "../parts/chart.js";
import { changeForm } from "../parts/editing.js";
import { FINDING, findingsList, refusal } from "../parts/findings.js";

const HOME = `networks(first: 1) { nodes { ${BRIEF} scenarios(first: 1) { nodes { id } } } }`;
const ELEMENT = `query Element($id: ID!) {
  entity(id: $id) {
    ${BRIEF} description
    findings { ${FINDING} }
    ${ATTRIBUTES}
    referencedBy(first: 200) { ${BRIEF} }
    ... on Valve { valveType }
    ... on NetworkNode { ${HOME} }
    ... on NetworkLink { ${HOME} }
  }
}`;
const SCENARIO = `query Scenario($id: ID!) {
  scenario(id: $id) { ...Stage flowUnits wasDerivedFrom { id } inputParameter { ${CHANGE} } }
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
  const offered = QUANTITIES[element.type].filter((each) => result?.times?.length && result.parameters.includes(each));
  if (!offered.length) return h("p", "Run ", linkTo(scenario), " to see what happens here over time.");
  const place = h("div");
  const chooser = select(
    offered.map((each) => [each, labelOf(each)]),
    null,
    { onchange: () => draw().catch((error) => fill(place, refusal(error))) },
  );

  async function draw() {
    const parameter = chooser.value;
    const [series] = (await graphql(SERIES, { result: result.id, parameter, id: element.id })).result.series;
    fill(
      place,
      series
        ? chart([{ ...series, label: labelOf(parameter) }], series.unit)
        : h("p", "The result has no such series."),
    );
  }

  await draw();
  const stale = result.outdated && h("p", { class: "notice" }, "This result is outdated.");
  return section(["In ", linkTo(scenario)], stale, labelled("Quantity", chooser), place);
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

  const attributes = entity.attributes
    .filter(({ name }) => !SHOWN_ELSEWHERE.includes(name))
    .map((each) => (each.name === "setting" ? { ...each, unit: each.unit ?? settingUnit(entity.valveType, scenario) } : each));
  const [outgoing, values] = [true, false].map((refers) =>
    attributes.filter((each) => each.targets.length > 0 === refers),
  );
  const changes = scenario?.inputParameter.filter((each) => each.targetURI === entity.id) ?? [];
  const incoming = entity.referencedBy.toSorted(
    (a, b) => (a.type === "SimulationResult") - (b.type === "SimulationResult"),
  );
  return {
    title: nameOf(entity),
    panel: [
      h("p", { class: "kind" }, capital(kindOf(entity))),
      h("h1", nameOf(entity)),
      h("p", h("small", entity.id)),
      entity.description && h("p", entity.description),
      changes.map((each) => h("p", { class: "notice" }, "This scenario says: ", changeSentence(each, scenario))),
      findingsList(entity.findings),
      isSolvable && [await seriesSection(entity, scenario), changeForm(entity, scenario)],
      values.length > 0 && section("Attributes", attributeFacts(values, scenario?.id)),
      outgoing.length > 0 && section("Refers to", attributeFacts(outgoing, scenario?.id)),
      section("Referred to by", incoming.length ? linkList(incoming, scenario?.id) : h("p", h("small", "Nothing."))),
    ],
    stage: network && (await stageOf(network, scenario, parameters, entity.id)),
  };
}
