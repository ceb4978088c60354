// A scenario on the map: its network, its marked elements, and its result's colours.
import { h } from "../lib/dom.js";
import { nameOf, statisticOf } from "../lib/format.js";
import { go, linkTo, pageOf } from "../lib/routes.js";
import { CONTEXT } from "../lib/sentences.js";
import { colourBar, COLOURING, resultLayers, worstTimeOf } from "./colouring.js";
import { mapOf } from "./map.js";
import { COMPONENT } from "./network.js";

/** What `stageOf` needs of a scenario. */
export const STAGE = `fragment Stage on SimulationScenario {
  ${CONTEXT} type name exists
  hasInputNetwork { id type name exists headlossFormula }
  hasSimulationResult { ${COLOURING} outdated }
  operationalControl { controlledLink { id } }
  rule { thenAction { controlledLink { id } } elseAction { controlledLink { id } } }
  inputParameter { targetURI targets { id } }
  operationalEvent { kind target { id } }
  addedComponent { ${COMPONENT} }
  removedComponent { id }
}`;

export function controlledLinks({ operationalControl, rule }) {
  const actions = [
    ...operationalControl,
    ...rule.flatMap(({ thenAction, elseAction }) => [...thenAction, ...elseAction]),
  ];
  return actions.map((action) => action.controlledLink?.id);
}

/** An element has one mark, and a later one here wins. */
export function marksOf(scenario) {
  const marks = new Map();
  for (const id of controlledLinks(scenario)) marks.set(id, "controlled");
  for (const { targetURI, targets } of scenario.inputParameter) {
    for (const id of [targetURI, ...targets.map((target) => target.id)]) marks.set(id, "changed");
  }
  for (const { id } of scenario.addedComponent) marks.set(id, "added");
  for (const { kind, target } of scenario.operationalEvent) marks.set(target?.id, kind === "DRAW" ? "draw" : "out");
  for (const { id } of scenario.removedComponent) marks.set(id, "removed");
  return marks;
}

/** The nodes and links that a form can offer. */
export async function networkOf(network, scenario) {
  if (!network.exists) return { nodes: [], links: [] };
  const { nodes, links } = (await mapOf(network.id, scenario)).network;
  const isKept = (element) => !scenario.removedComponent.some(({ id }) => id === element.id);
  return { nodes: nodes.filter(isKept), links: links.filter(isKept) };
}

export const missingNetwork = (network) =>
  h("p", { class: "empty" }, `The network ${nameOf(network)} is not loaded. Drop its file here.`);

export async function stageOf(network, scenario, parameters, selected) {
  if (!network.exists) return missingNetwork(network);
  const map = await mapOf(network.id, scenario);
  const result = scenario?.hasSimulationResult;
  const layers = resultLayers(result);
  map.show({
    marks: scenario ? marksOf(scenario) : new Map(),
    selected,
    choose: (element) => go(pageOf(element, scenario?.id)),
  });
  const time = result && worstTimeOf(result);
  const state = layers.length ? result.outdated && h("span", { class: "badge warning" }, "outdated") : "not run yet";
  return [
    h("p", { class: "caption" }, linkTo(network), scenario && [" › ", linkTo(scenario), " ", h("small", state)]),
    map.element,
    layers.length > 0 && colourBar(map, layers, result.times, { time, ...parameters }, statisticOf(result)),
  ];
}
