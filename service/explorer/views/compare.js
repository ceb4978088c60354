// Two scenarios: what differs going in, and what that does to the pressure.
import { BRIEF, graphql, Refusal } from "../lib/api.js";
import { h, labelled, section, select, table } from "../lib/dom.js";
import { amount, capital, clock, nameOf, shown, words } from "../lib/format.js";
import { current, go, href, linkTo } from "../lib/routes.js";
import {
  CHANGE,
  changeSentence,
  CONTROL,
  controlSentence,
  RULE,
  ruleSentence,
  sentenceList,
} from "../lib/sentences.js";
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
    rules { first { ...Rule } second { ...Rule } }
  }
}
fragment Side on SimulationScenario { ...Stage flowUnits hasSimulationResult { ${CUT_OFF} statistic } attributes { name unit } }
fragment Change on InputParameter { ${CHANGE} }
fragment Control on OperationalControl { ${CONTROL} }
fragment Rule on Rule { ${RULE} }
${STAGE}`;
const LARGEST = `query Largest($first: ID!, $second: ID!, $from: Int, $to: Int) {
  compareResults(first: $first, second: $second, parameter: PRESSURE, limit: 6, from: $from, to: $to) {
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

const withChanges = (changes) => href("compare", { ...current().parameters, ...changes });
const canCompare = ({ hasSimulationResult: result }) =>
  result?.times?.length > 0 && result.parameters.includes("PRESSURE");

const siblingOf = (one, scenarios) =>
  scenarios.find((each) => each !== one && each.hasInputNetwork.id === one.hasInputNetwork.id);

function choosers(scenarios, chosen) {
  const options = scenarios.map((each) => [each.id, `${nameOf(each)} (${nameOf(each.hasInputNetwork)})`]);
  const networkOf = (id) => scenarios.find((each) => each.id === id)?.hasInputNetwork.id;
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
  return problems.map((each) => each && h("p", { class: "notice" }, linkTo(scenario), each));
}

/** The period that both results cover, where they cover different ones. */
function sharedPeriod(sides) {
  const results = sides.map((side) => side.hasSimulationResult);
  const [starts, ends] = [0, -1].map((place) => results.map(({ times }) => times.at(place)));
  const isSame = starts[0] === starts[1] && ends[0] === ends[1];
  if (isSame || results.some(({ statistic }) => statistic && statistic !== "NONE")) return null;
  return { from: Math.max(...starts), to: Math.min(...ends) };
}

/** The largest differences, or why there are none. */
async function largestOf(chosen, period) {
  try {
    const largest = (await graphql(LARGEST, { ...chosen, ...period })).compareResults;
    return { largest, apart: "Their results share no node and time." };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { largest: [], apart: `${capital(error.message)}.` };
  }
}

function inputs(comparison) {
  const option = (difference, side) => {
    const unit = comparison[side].attributes.find(({ name }) => name === difference.name)?.unit;
    return difference[side] == null ? h("small", "not set") : shown(difference[side], unit);
  };
  const options = comparison.options.map((each) => [
    capital(words(each.name)),
    ...SIDES.map((side) => option(each, side)),
  ]);
  const parts = SIDES.map((side) => {
    const kinds = [
      ["parameters", changeSentence],
      ["controls", controlSentence],
      ["rules", ruleSentence],
    ];
    const own = kinds.flatMap(([kind, say]) =>
      comparison[kind].filter((each) => each[side]).map((each) => say(each[side], comparison[side])),
    );
    return own.length > 0 && [h("h3", "Only in ", linkTo(comparison[side])), sentenceList(own.map((each) => [each]))];
  });
  if (!options.length && !parts.some(Boolean)) return h("p", "Their options, controls and changes are the same.");
  return [options.length > 0 && table(["Option", ...SIDES.map((side) => nameOf(comparison[side]))], options), parts];
}

async function outputs(comparison, chosen, largest, node) {
  const { entity } = await graphql(SERIES, { ...chosen, node });
  const lines = SIDES.filter((side) => entity?.[side]).map((side) => ({
    ...entity[side],
    label: nameOf(comparison[side]),
  }));
  const rows = largest.map(({ target, time, difference, unit }) => [
    h("a", { href: withChanges({ node: target.id, time }) }, nameOf(target)),
    clock(time),
    (difference > 0 ? "+" : "") + amount(difference, unit),
  ]);
  return [
    lines.length > 0 && section(["Pressure at ", linkTo(entity, chosen.second)], chart(lines, lines[0].unit)),
    section("Largest differences", table(["Node", "Time", "Pressure"], rows)),
  ];
}

async function differenceStage({ first, second }, largest, node, parameters) {
  const map = await mapOf(second.hasInputNetwork.id);
  const [before, after] = [first, second].map((each) => each.hasSimulationResult);
  const times = after.times.filter((time) => time >= before.times[0] && time <= before.times.at(-1));
  const choose = (element) => go(withChanges({ node: (element.ends?.[1] ?? element).id }));
  map.show({ marks: marksOf(second), selected: node, choose });
  const layer = differenceLayer(before, after, largest.time);
  const caption = h("p", { class: "caption" }, "Pressure in ", linkTo(second), " less that in ", linkTo(first));
  return [
    caption,
    map.element,
    times.length > 0 && colourBar(map, [layer], times, { time: largest.time, ...parameters }),
  ];
}

export async function compareView(parameters) {
  const scenarios = (await graphql(CHOICES)).scenarios.nodes;
  const [title, heading] = ["Compare", h("h1", "Compare two scenarios")];
  if (scenarios.length < 2)
    return { title, panel: [heading, h("p", "This needs two scenarios. Open one, and derive a variant.")] };
  const one =
    scenarios.find(({ id }) => id === parameters.first) ??
    scenarios.find((each) => siblingOf(each, scenarios)) ??
    scenarios[0];
  const sibling = siblingOf(one, scenarios);
  const other = sibling ?? scenarios.find((each) => each !== one);
  const chosen = { first: parameters.first ?? one.id, second: parameters.second ?? other.id };

  const comparison = (await graphql(INPUTS, chosen)).compareScenarios;
  const sides = SIDES.map((side) => comparison[side]);
  const panel = [
    heading,
    choosers(scenarios, chosen),
    !sibling &&
      h("p", { class: "notice" }, linkTo(sides[0]), " is the only scenario of its network. Derive a variant of it."),
    sides.map(notices),
    section("What differs going in", inputs(comparison)),
  ];

  const period = sides.every(canCompare) && sharedPeriod(sides);
  const { largest = [], apart } = sides.every(canCompare) ? await largestOf(chosen, period) : {};
  if (!largest.length) {
    return {
      title,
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
  return { title, panel, stage: await differenceStage(comparison, largest[0], node, parameters) };
}
