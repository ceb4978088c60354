// The networks and their scenarios, with one of them on the map.
import { BRIEF, graphql } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { amount, counted, nameOf, number } from "../lib/format.js";
import { go, href, linkTo, pageOf } from "../lib/routes.js";
import { STAGE, stageOf } from "../map/stage.js";
import { CUT_OFF, isCutOff } from "../parts/findings.js";
import { dropZone } from "../parts/importer.js";

const LOW_PRESSURE_M = 20;
const LISTS = `query Home($where: SimulationScenarioFilter) {
  networks(first: 200, orderBy: { name: ASC }) { nodes { ${BRIEF} } }
  scenarios(first: 200, where: $where, orderBy: { name: ASC }) {
    totalCount
    nodes { ${BRIEF} hasInputNetwork { ${BRIEF} } hasSimulationResult { ${CUT_OFF} outdated } }
  }
}`;
const CHOSEN = `query Network($id: ID!) {
  network(id: $id) {
    ${BRIEF} description
    totals { junctions pipes pipeLength }
    solved: scenarios(first: 1, orderBy: { name: ASC }, where: { hasSimulationResult: { minPressure: { isNull: false } } }) {
      nodes { ...Stage }
    }
    scenarios(first: 1) { nodes { ...Stage } }
  }
}
${STAGE}`;

function outcome(result) {
  if (result?.minPressure == null && !isCutOff(result)) return h("small", result ? "" : "not run");
  if (result.outdated) return h("span", { class: "badge warning" }, "outdated");
  if (isCutOff(result)) return h("span", { class: "badge error" }, "nodes cut off");
  const lowest = result.minServicePressure ?? result.minPressure;
  const level = lowest < LOW_PRESSURE_M ? "error" : "info";
  return h("span", { class: `badge ${level}` }, `lowest ${amount(Math.round(lowest * 10) / 10, "m")}`);
}

function card(network, scenarios, chosen) {
  const { totals, description } = network.id === chosen?.id ? chosen : {};
  const length = totals && `${number(Math.round(totals.pipeLength / 100) / 10)} km`;
  return h("article", { class: "card", "aria-current": Boolean(totals) && "true" }, [
    h("h2", linkTo(network)),
    totals &&
      h("p", h("small", `${counted(totals.junctions, "junction")} · ${counted(totals.pipes, "pipe")} · ${length}`)),
    description && h("p", { class: "brief" }, description),
    h(
      "ul",
      { class: "rows" },
      scenarios.map((each) =>
        h("li", h("a", { href: pageOf(each) }, h("span", nameOf(each)), outcome(each.hasSimulationResult))),
      ),
    ),
  ]);
}

function finder(count, text) {
  const input = h("input", {
    type: "search",
    value: text,
    placeholder: text ? "Find a scenario" : `Find among ${counted(count, "scenario")}`,
    "aria-label": "Find a scenario",
  });
  const onsubmit = (event) => (event.preventDefault(), go(href("", { find: input.value || null })));
  return h("form", { onsubmit, role: "search" }, input);
}

function emptyStore() {
  const steps = h("ol", [
    h("li", "Import an EPANET file. It becomes a network and its base scenario."),
    h("li", "Run the scenario, and see its pressures on the map."),
    h("li", "Derive a variant, close a pipe, and compare the two."),
  ]);
  const demo = h(
    "p",
    "To look around a made-up town first, start the service with ",
    h("code", "watergraph serve --demo"),
    ".",
  );
  return { title: "Networks", panel: [h("h1", "Nothing is stored yet"), steps, dropZone(), demo] };
}

export async function homeView(parameters) {
  const { find } = parameters;
  const { networks, scenarios } = await graphql(LISTS, { where: find ? { name: { contains: find } } : null });
  const byNetwork = Map.groupBy(scenarios.nodes, (each) => each.hasInputNetwork.id);
  const listed = new Map(
    [...networks.nodes, ...scenarios.nodes.map((each) => each.hasInputNetwork)].map((each) => [each.id, each]),
  );
  if (!listed.size) return emptyStore();

  const id = parameters.network ?? listed.keys().next().value;
  const { network } = await graphql(CHOSEN, { id });
  const isLong = scenarios.totalCount > scenarios.nodes.length;
  return {
    title: "Networks",
    panel: [
      h("h1", "Networks and scenarios"),
      h("p", "A scenario is a what-if study of a network. Open one to see it on the map, change it and run it."),
      (find || scenarios.totalCount > 20) && finder(scenarios.totalCount, find),
      find && !scenarios.totalCount && h("p", "No scenario has that in its name."),
      [...listed.values()]
        .filter((each) => !find || byNetwork.has(each.id))
        .map((each) => card(each, byNetwork.get(each.id) ?? [], network)),
      isLong && h("p", h("small", `These are the first ${scenarios.nodes.length} scenarios. Find the others by name.`)),
      dropZone(),
    ],
    stage: await stageOf(
      network ?? { id, exists: false },
      network?.solved.nodes[0] ?? network?.scenarios.nodes[0],
      parameters,
    ),
  };
}
