// The networks and their scenarios, with one of them on the map.
import { BRIEF, graphql } from "../lib/api.js";
import { button, fill, h, select } from "../lib/dom.js";
import { amount, counted, moment, nameOf } from "../lib/format.js";
import { current, linkTo, pageOf, remember } from "../lib/routes.js";
import { fromMetric, unitFor } from "../lib/units.js";
import { STAGE, stageOf } from "../map/stage.js";
import { CUT_OFF, isCutOff, LOW_PRESSURE_M, refusal } from "../parts/findings.js";
import { dropZone } from "../parts/importer.js";

const PAGE = 50;
const TYPING_MS = 200;
const ORDERS = [
  ["name", "By name"],
  ["changed", "Last changed first"],
];
const LISTS = `query Home($where: SimulationScenarioFilter, $order: [SimulationScenarioOrder!], $first: Int) {
  networks(first: 200, orderBy: { name: ASC }) { nodes { ${BRIEF} } }
  scenarios(first: $first, where: $where, orderBy: $order) {
    totalCount
    nodes { ${BRIEF} changedAt hasInputNetwork { ${BRIEF} } hasSimulationResult { ${CUT_OFF} outdated } }
  }
}`;
const CHOSEN = `query Network($id: ID!) {
  network(id: $id) {
    ${BRIEF} description
    totals { junctions pipes pipeLength }
    solved: scenarios(first: 1, orderBy: { name: ASC }, where: { hasSimulationResult: { minPressure: { isNull: false } } }) {
      nodes { ...Stage }
    }
    scenarios(first: 1, orderBy: { name: ASC }) { nodes { ...Stage } }
  }
}
${STAGE}`;

const tenths = (value) => Math.round(value * 10) / 10;

/** Every word has to stand in the name, the description, the author's name or the network's. */
function filterFor(text) {
  const words = text?.split(/\s+/).filter(Boolean) ?? [];
  const anywhere = (word) => {
    const name = { contains: word };
    const unnamed = { name: { isNull: true }, id: name };
    return { or: [{ name }, unnamed, { description: name }, { createdBy: { name } }, { hasInputNetwork: { name } }] };
  };
  return words.length ? { and: words.map(anywhere) } : null;
}

function listsFor({ find, order, count }) {
  const orderBy = order === "changed" ? { changedAt: "DESC" } : { name: "ASC" };
  return graphql(LISTS, { where: filterFor(find), order: [orderBy], first: Math.min(Number(count) || PAGE, 10_000) });
}

function outcome(result) {
  if (result?.minPressure == null && !isCutOff(result)) return h("small", result ? "" : "not run");
  if (result.outdated) return h("span", { class: "badge warning" }, "outdated");
  if (isCutOff(result)) return h("span", { class: "badge error" }, "nodes cut off");
  const lowest = result.minServicePressure ?? result.minPressure;
  const level = lowest < LOW_PRESSURE_M ? "error" : "info";
  return h(
    "span",
    { class: `badge ${level}` },
    `lowest ${amount(tenths(fromMetric(lowest, "pressure", result)), unitFor("pressure"))}`,
  );
}

function row(scenario, isByChange) {
  const when = isByChange && scenario.changedAt && h("small", { class: "when" }, moment(scenario.changedAt));
  return h(
    "li",
    h("a", { href: pageOf(scenario) }, h("span", nameOf(scenario), when), outcome(scenario.hasSimulationResult)),
  );
}

function card(network, rows, chosen) {
  const { totals, description } = network.id === chosen?.id ? chosen : {};
  const length = totals && amount(tenths(fromMetric(totals.pipeLength / 1000, "distance")), unitFor("distance"));
  return h("article", { class: "card", "aria-current": Boolean(totals) && "true" }, [
    h("h2", linkTo(network)),
    totals &&
      h("p", h("small", `${counted(totals.junctions, "junction")} · ${counted(totals.pipes, "pipe")} · ${length}`)),
    description && h("p", { class: "brief" }, description),
    h("ul", { class: "rows" }, rows),
  ]);
}

/** In order of change, the network of the newest scenario comes first. A search leaves out those with no match. */
function networksIn({ networks, scenarios }, { find, order }) {
  const used = scenarios.nodes.map((scenario) => scenario.hasInputNetwork);
  const listed = find ? used : order === "changed" ? [...used, ...networks.nodes] : [...networks.nodes, ...used];
  return [...new Map(listed.map((network) => [network.id, network])).values()];
}

/** The list is drawn again in its place, so that typing is not disturbed. */
function scenarioList(firstLists, parameters, chosen) {
  const place = h("div");
  let [newest, typing] = [null, 0];

  function draw(lists, choices) {
    const { nodes, totalCount } = lists.scenarios;
    const byNetwork = Map.groupBy(nodes, (scenario) => scenario.hasInputNetwork.id);
    const rowsOf = ({ id }) => (byNetwork.get(id) ?? []).map((scenario) => row(scenario, choices.order === "changed"));
    const more = button("Show more", () => choose({ count: nodes.length + 4 * PAGE }));
    fill(place, [
      choices.find && !totalCount && h("p", "No scenario has those words."),
      networksIn(lists, choices).map((network) => card(network, rowsOf(network), chosen)),
      totalCount > nodes.length &&
        h("p", { class: "actions" }, more, h("small", `${nodes.length} of ${totalCount} scenarios`)),
    ]);
  }

  async function choose(changes) {
    if (!place.isConnected) return;
    remember(changes);
    const choices = (newest = current().parameters);
    try {
      const lists = await listsFor(choices);
      if (choices === newest) draw(lists, choices);
    } catch (error) {
      fill(place, refusal(error));
    }
  }

  function oninput({ target }) {
    clearTimeout(typing);
    remember({ find: target.value || null, count: null });
    typing = setTimeout(() => choose({}), TYPING_MS);
  }

  const search = h("input", {
    type: "search",
    value: parameters.find,
    placeholder: "Find a scenario",
    "aria-label": "Find a scenario",
    oninput,
  });
  const order = select(ORDERS, parameters.order, {
    "aria-label": "Order",
    onchange: () => choose({ order: order.value }),
  });
  draw(firstLists, parameters);
  return [h("div", { class: "finder", role: "search", "aria-label": "Scenarios" }, search, order), place];
}

function emptyStore() {
  const steps = h("ol", [
    h("li", "Import an EPANET file. It becomes a network and its base scenario."),
    h("li", "Run the scenario, and see its pressures on the map."),
    h("li", "Derive a variant, take a pipe out, and compare the two."),
  ]);
  const demo = h(
    "p",
    "To look around a made-up town first, start the service with ",
    h("code", "watergraph serve --demo"),
    ".",
  );
  return [h("h1", "Nothing is stored yet"), steps, dropZone(), demo];
}

export async function homeView(parameters) {
  const view = { title: "Networks", concerns: ({ type }) => type === "SimulationScenario" || type === "WaterNetwork" };
  const lists = await listsFor(parameters);
  const id = parameters.network ?? (networksIn(lists, parameters)[0] ?? lists.networks.nodes[0])?.id;
  if (!id && !parameters.find) return { ...view, panel: emptyStore() };

  const network = id && (await graphql(CHOSEN, { id })).network;
  const scenario = network?.solved.nodes[0] ?? network?.scenarios.nodes[0];
  const stage = id && (await stageOf(network ?? { id, exists: false }, scenario, parameters));
  const about = h(
    "p",
    "A scenario is a what-if study of a network. Open one to see it on the map, change it and run it.",
  );
  return {
    ...view,
    panel: [h("h1", "Networks and scenarios"), about, dropZone(), scenarioList(lists, parameters, network)],
    stage,
  };
}
