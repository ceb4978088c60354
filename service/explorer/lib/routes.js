// Every view has its own address, such as #/scenario?id=…
import { h } from "./dom.js";
import { nameOf } from "./format.js";

export function href(view, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null));
  return `#/${view}${query.size ? "?" : ""}${query.toString().replaceAll("%3A", ":")}`;
}

export function current() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)(.*)$/s);
  return { view, parameters: Object.fromEntries(new URLSearchParams(query)) };
}

/** Goes to an address, and shows it afresh even where it is the current one. */
export function go(address = location.hash) {
  if (address === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

/** Records a choice in the address, without showing the view again. */
export function remember(changes) {
  const { view, parameters } = current();
  history.replaceState(null, "", href(view, { ...parameters, ...changes }));
}

/** An entity's own page. An element is shown under the given scenario, with the map as it is now. */
export function pageOf(entity, scenario) {
  if (entity.type === "SimulationScenario") return href("scenario", { id: entity.id });
  if (entity.type === "WaterNetwork") return href("", { network: entity.id });
  const { colour, time } = current().parameters;
  return href("element", { id: entity.id, scenario, colour, time });
}

export function linkTo(entity, scenario) {
  if (!entity) return "nothing";
  if (entity.exists === false)
    return h("span", { class: "missing", title: entity.id }, `${nameOf(entity)} (not loaded)`);
  return h("a", { href: pageOf(entity, scenario) }, nameOf(entity));
}
