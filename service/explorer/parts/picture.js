// A small picture of what a scenario links to.
import { svg } from "../lib/dom.js";
import { counted, nameOf } from "../lib/format.js";
import { pageOf } from "../lib/routes.js";

const [WIDTH, ROW, COLUMN, MOST_OF_A_KIND] = [360, 28, 212, 2];

function box(entity, x, y, width, address) {
  const [name, room] = [nameOf(entity), Math.floor(width / 7.5)];
  const kind = entity.exists === false ? "missing" : address ? "" : "own";
  return svg(address ? "a" : "g", { href: address, class: kind }, [
    svg("title", `${entity.type} ${name}`),
    svg("rect", { x, y: y - 11, width, height: 22, rx: 11 }),
    svg(
      "text",
      { x: x + width / 2, y: y + 4, "text-anchor": "middle" },
      name.length > room ? `${name.slice(0, room - 1)}…` : name,
    ),
  ]);
}

export function linksPicture(scenario) {
  const actions = [...scenario.operationalControl, ...scenario.rule.flatMap((rule) => rule.thenAction)];
  const distinct = (entities) => [...new Map(entities.filter(Boolean).map((entity) => [entity.id, entity])).values()];
  const links = Object.entries({
    network: [scenario.hasInputNetwork],
    result: [scenario.hasSimulationResult],
    "created by": [scenario.createdBy],
    "derived from": [scenario.wasDerivedFrom],
    changes: scenario.inputParameter.map((change) => change.target),
    events: scenario.operationalEvent.map((event) => event.target),
    adds: scenario.addedComponent,
    controls: actions.map((action) => action.controlledLink),
    watches: scenario.operationalControl.map((control) => control.monitoredNode),
  }).flatMap(([label, entities]) => distinct(entities).map((entity) => ({ label, entity })));

  const shown = [...Map.groupBy(links, ({ label }) => label).values()].flatMap((some) => some.slice(0, MOST_OF_A_KIND));
  const middle = (shown.length * ROW) / 2;
  const rows = shown.map(({ label, entity }, index) => {
    const y = (index + 0.5) * ROW;
    return [
      svg("path", { d: `M78 ${middle}C108 ${middle} 98 ${y} 128 ${y}H${COLUMN}` }),
      svg("text", { class: "edge", x: COLUMN - 8, y: y - 4, "text-anchor": "end" }, label),
      box(entity, COLUMN, y, WIDTH - COLUMN - 1, entity.exists ? pageOf(entity, scenario.id) : null),
    ];
  });
  const rest = links.length - shown.length;
  const more =
    rest > 0 && svg("text", { class: "edge", x: COLUMN + 12, y: 2 * middle + 14 }, `and ${counted(rest, "more link")}`);
  const own = box({ ...scenario, name: "Scenario" }, 1, middle, 77);
  return svg("svg", { class: "picture", viewBox: `0 0 ${WIDTH} ${2 * middle + (more ? 20 : 0)}` }, rows, own, more);
}
