// Two scenarios: what differs going in, and what that does to the pressure.
import { BRIEF, graphql, Refusal } from "../lib/api.js";
import { h, labelled, section, select, table } from "../lib/dom.js";
import { amount, capital, clock, nameOf, statisticOf, words } from "../lib/format.js";
import { current, go, href, linkTo } from "../lib/routes.js";
import { CHANGE, CONTROL, EVENT, RULE, sentenceList, SENTENCES } from "../lib/sentences.js";
import { figure, impliedUnit, seriesInUnits, stated, unitFor } from "../lib/units.js";
import { colourBar, differenceLayer } from "../map/colouring.js";
import { mapOf } from "../map/map.js";
import { marksOf, STAGE, stageOf } from "../map/stage.js";
import { chart } from "../parts/chart.js";
import { CUT_OFF, hasFalsePressures, isCutOff } from "../parts/findings.js";

const CHOICES = `query Choices {
  scenarios(first: 1000, orderBy: { name: ASC }) { nodes { id name hasInputNetwork { id name } } }
}`;
const INPUTS = `query Inputs($first: ID!, $second: ID!) {
  compareScenarios(first: $first, second: $second) {
    first { ...Side }
    second { ...Side }
    options { name first second }
    parameters { first { ...Change } second { ...Change } }
    controls { first { ...Control } second { ...Control } }
    events { first { ...Event } second { ...Event } }
    rules { first { ...Rule } second { ...Rule } }
  }
}
fragment Side on SimulationScenario { 
  ...Stage hasSimulationResult { ${CUT_OFF} unmetVolume } attributes { name unit }
  addedComponent { ... on NetworkLink { startsAt { ${BRIEF} } endsAt { ${BRIEF} } } } removedComponent { ${BRIEF} }
}
fragment Event on Event { ${EVENT} }
fragment Change on InputParameter { ${CHANGE} }
fragment Control on OperationalControl { ${CONTROL} }
fragment Rule on Rule { ${RULE} }
${STAGE}`;
const LARGEST = `query Largest($first: ID!, $second: ID!, $from: Int, $to: Int, $unit: String) {
  compareResults(first: $first, second: $second, parameter: PRESSURE, limit: 6, from: $from, to: $to, unit: $unit) {
    target { ${BRIEF} } time difference unit
  }
}`;
const SERIES = `query Series($first: ID!, $second: ID!, $node: ID!) {
  entity(id: $node) {
    ${BRIEF}
    ... on NetworkNode {
      first: resultSeries(parameter: PRESSURE, of: $first) { unit times values }
      second: resultSeries(parameter: PRESSURE, of: $second) { unit times values }
    }
  }
}`;
const SIDES = ["first", "second"];
const LISTS = {
  events: "operationalEvent",
  parameters: "inputParameter",
  controls: "operationalControl",
  rules: "rule",
};

const withChanges = (changes) => href("compare", { ...current().parameters, ...changes });
const canCompare = ({ hasSimulationResult: result }) =>
  result?.times?.length > 0 && result.parameters.includes("PRESSURE");

const siblingOf = (one, scenarios) =>
  scenarios.find((scenario) => scenario.id !== one.id && scenario.hasInputNetwork.id === one.hasInputNetwork.id);

function choosers(scenarios, chosen) {
  const options = scenarios.map((scenario) => [
    scenario.id,
    `${nameOf(scenario)} (${nameOf(scenario.hasInputNetwork)})`,
  ]);
  const networkOf = (id) => scenarios.find((scenario) => scenario.id === id)?.hasInputNetwork.id;
  const fits = (first) => first !== chosen.second && networkOf(first) === networkOf(chosen.second);
  const from = (first) => (fits(first) ? { ...chosen, first } : { first });
  const chooser = (side, changed) =>
    select(options, chosen[side], { onchange: ({ target }) => go(href("compare", changed(target.value))) });
  return h(
    "div",
    { class: "stack" },
    labelled("From", chooser("first", from)),
    labelled(
      "To",
      chooser("second", (second) => ({ ...chosen, second })),
    ),
  );
}

function notices(scenario) {
  const result = scenario.hasSimulationResult;
  const problems = [
    canCompare(scenario) ? result.outdated && " has an outdated result." : " has not been run yet.",
    isCutOff(result) &&
      (hasFalsePressures(result)
        ? " cuts nodes off. Their huge negative pressures mean only that they get no water."
        : " cuts nodes off. They have no pressure then, so the differences leave them out."),
  ];
  return problems.map((problem) => problem && h("p", { class: "notice" }, linkTo(scenario), problem));
}

/** The period that both results cover, where they cover different ones. */
function sharedPeriod(sides) {
  const results = sides.map((side) => side.hasSimulationResult);
  const [starts, ends] = [0, -1].map((place) => results.map(({ times }) => times.at(place)));
  const isSame = starts[0] === starts[1] && ends[0] === ends[1];
  if (isSame || results.some(statisticOf)) return null;
  return { from: Math.max(...starts), to: Math.min(...ends) };
}

/** The largest differences, or why there are none. */
async function largestOf(chosen, period) {
  try {
    const largest = (await graphql(LARGEST, { ...chosen, ...period, unit: unitFor("pressure") })).compareResults;
    return { largest, apart: "Their results share no node and time." };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { largest: [], apart: `${capital(error.message)}.` };
  }
}

/** The sentences for what only one side has. */
function onlyIn(comparison, side) {
  const [scenario, other] = [comparison[side], comparison[SIDES.find((name) => name !== side)]];
  const sentences = [];
  for (const list of ["addedComponent", "removedComponent"]) {
    const own = scenario[list].filter((component) => !other[list].some(({ id }) => id === component.id));
    sentences.push(...own.map((component) => SENTENCES.get(list)(component, scenario)));
  }
  for (const [differences, list] of Object.entries(LISTS)) {
    const own = comparison[differences].map((difference) => difference[side]).filter(Boolean);
    sentences.push(...own.map((part) => SENTENCES.get(list)(part, scenario)));
  }
  return sentences.length > 0 && [h("h3", "Only in ", linkTo(scenario)), sentenceList(sentences.map((text) => [text]))];
}

function inputs(comparison) {
  const valueOn = (side, difference) => {
    const [{ name }, scenario] = [difference, comparison[side]];
    const unit = scenario.attributes.find((held) => held.name === name)?.unit ?? impliedUnit(name, null, scenario);
    return difference[side] == null ? h("small", "not set") : stated(name, difference[side], unit, scenario);
  };
  const options = comparison.options
    .filter(({ name }) => !SENTENCES.has(name))
    .map((difference) => [capital(words(difference.name)), ...SIDES.map((side) => valueOn(side, difference))]);
  const parts = SIDES.map((side) => onlyIn(comparison, side));
  if (!options.length && !parts.some(Boolean)) return h("p", "Their options, controls and changes are the same.");
  return [options.length > 0 && table(["Option", ...SIDES.map((side) => nameOf(comparison[side]))], options), parts];
}

function outcomes(sides) {
  const results = sides.map((side) => side.hasSimulationResult);
  if (!results.every((result) => result?.cutOffCount != null)) return null;
  const row = (label, figureOf) => [label, ...results.map((result) => h("span", { class: "whole" }, figureOf(result)))];
  const rows = [
    row("Lowest service pressure", (result) => figure(result.minServicePressure, "pressure", result)),
    row("Customers cut off", (result) => result.cutOffCustomerCount),
    row("Demand not met", (result) => figure(result.unmetVolume, "volume")),
  ];
  return section("What customers get", table(["Over the whole run", ...sides.map(nameOf)], rows));
}

async function outputs(comparison, chosen, largest, node) {
  const { entity } = await graphql(SERIES, { ...chosen, node });
  const lines = SIDES.filter((side) => entity?.[side]).map((side) => ({
    ...seriesInUnits(entity[side], "PRESSURE", comparison[side].hasSimulationResult),
    label: nameOf(comparison[side]),
  }));
  const statistic = statisticOf(comparison.second.hasSimulationResult);
  const rows = largest.map(({ target, time, difference, unit }) => [
    h("a", { href: withChanges({ node: target.id, time }) }, nameOf(target)),
    statistic ?? clock(time),
    (difference > 0 ? "+" : "") + amount(difference, unit),
  ]);
  return [
    lines.length > 0 &&
      section(["Pressure at ", linkTo(entity, chosen.second)], chart(lines, lines[0].unit, statistic)),
    section("Largest differences", table(["Node", "Time", "Pressure"], rows)),
  ];
}

async function differenceStage({ first, second }, largest, node, parameters) {
  const map = await mapOf(second.hasInputNetwork.id, second);
  const [before, after] = [first, second].map((side) => side.hasSimulationResult);
  const times = after.times.filter((time) => time >= before.times[0] && time <= before.times.at(-1));
  const choose = (element) => go(withChanges({ node: (element.ends?.[1] ?? element).id }));
  map.show({ marks: marksOf(second), selected: node, choose });
  if (!parameters.node) map.showWhole();
  const layer = differenceLayer(before, after, largest.time);
  const caption = h("p", { class: "caption" }, "Pressure in ", linkTo(second), " less that in ", linkTo(first));
  return [
    caption,
    map.element,
    times.length > 0 && colourBar(map, [layer], times, { time: largest.time, ...parameters }, statisticOf(after)),
  ];
}

export async function compareView(parameters) {
  const scenarios = (await graphql(CHOICES)).scenarios.nodes;
  const [title, heading] = ["Compare", h("h1", "Compare two scenarios")];
  if (scenarios.length < 2)
    return { title, panel: [heading, h("p", "This needs two scenarios. Open one, and derive a variant.")] };
  const one =
    scenarios.find(({ id }) => id === parameters.first) ??
    scenarios.find((scenario) => siblingOf(scenario, scenarios)) ??
    scenarios[0];
  const other = siblingOf(one, scenarios) ?? scenarios.find((scenario) => scenario !== one);
  const asked = { first: parameters.first ?? one.id, second: parameters.second ?? other.id };

  // An address can have a short id, or name a scenario that is beyond the list.
  const comparison = (await graphql(INPUTS, asked)).compareScenarios;
  const sides = SIDES.map((side) => comparison[side]);
  const chosen = { first: sides[0].id, second: sides[1].id };
  for (const side of sides) {
    if (!scenarios.some(({ id }) => id === side.id)) scenarios.push(side);
  }
  const sibling = siblingOf(sides[0], scenarios);
  const concerns = (changed) => sides.some(({ id }) => id === changed.id);
  const panel = [
    heading,
    choosers(scenarios, chosen),
    !sibling &&
      h("p", { class: "notice" }, linkTo(sides[0]), " is the only scenario of its network. Derive a variant of it."),
    sides.map(notices),
    section("What differs going in", inputs(comparison)),
    outcomes(sides),
  ];

  const period = sides.every(canCompare) && sharedPeriod(sides);
  const { largest = [], apart } = sides.every(canCompare) ? await largestOf(chosen, period) : {};
  if (!largest.length) {
    return {
      title,
      concerns,
      panel: [panel, apart && h("p", { class: "notice" }, apart)],
      stage: await stageOf(comparison.second.hasInputNetwork, comparison.second, parameters),
    };
  }
  const node = parameters.node ?? largest[0].target.id;
  if (period) {
    const compared = `Only ${clock(period.from)} to ${clock(period.to)} is compared.`;
    panel.push(h("p", { class: "notice" }, `Their results cover different periods. ${compared}`));
  }
  panel.push(await outputs(comparison, chosen, largest, node));
  return { title, concerns, panel, stage: await differenceStage(comparison, largest[0], node, parameters) };
}
