// A scenario on the map: its network, its marked elements, and its result's colours.
import { h } from "../lib/dom.js";
import { nameOf } from "../lib/format.js";
import { go, linkTo, pageOf } from "../lib/routes.js";
import { colourBar, COLOURING, resultLayers } from "./colouring.js";
import { mapOf } from "./map.js";

/** What `stageOf` needs of a scenario. */
export const STAGE = `fragment Stage on SimulationScenario {
  id type name
  hasInputNetwork { id type name exists }
  hasSimulationResult { ${COLOURING} outdated }
  operationalControl { controlledLink { id } }
  rule { thenAction { controlledLink { id } } elseAction { controlledLink { id } } }
  inputParameter { targetURI }
}`;

export function controlledLinks({ operationalControl, rule }) {
  const actions = [...operationalControl, ...rule.flatMap((each) => [...each.thenAction, ...each.elseAction])];
  return actions.map((each) => each.controlledLink?.id);
}

export function marksOf(scenario) {
  return new Map([
    ...controlledLinks(scenario).map((id) => [id, "--controlled"]),
    ...scenario.inputParameter.map((each) => [each.targetURI, "--changed"]),
  ]);
}

export async function stageOf(network, scenario, parameters, selected) {
  if (!network.exists)
    return h("p", { class: "empty" }, `The network ${nameOf(network)} is not loaded. Drop its file here.`);
  const map = await mapOf(network.id);
  const result = scenario?.hasSimulationResult;
  const layers = resultLayers(result);
  map.show({
    marks: scenario ? marksOf(scenario) : new Map(),
    selected,
    choose: (element) => go(pageOf(element, scenario?.id)),
  });
  const time = result?.minServicePressureTime ?? result?.minPressureTime;
  const state = layers.length ? result.outdated && h("span", { class: "badge warning" }, "outdated") : "not run yet";
  return [
    h("p", { class: "caption" }, linkTo(network), scenario && [" › ", linkTo(scenario), " ", h("small", state)]),
    map.element,
    layers.length > 0 && colourBar(map, layers, result.times, { time, ...parameters }),
  ];
}
