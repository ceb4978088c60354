// Every view has its own address, such as #/scenario?id=…
import { h } from "./dom.js";
import { nameOf } from "./format.js";

export function href(view, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null));
  return `#/${view}${query.size ? "?" : ""}${query.toString().replaceAll("%3A", ":")}`;
}

function parsed(hash) {
  const [, view, query] = hash.match(/^#?\/?([^?]*)(.*)$/s);
  return { view, parameters: Object.fromEntries(new URLSearchParams(query)) };
}

export const current = () => parsed(location.hash);

/** Goes to an address, and shows it afresh even where it is the current one. */
export function go(address = location.hash) {
  if (address === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

function changed(hash, changes) {
  const { view, parameters } = parsed(hash);
  return href(view, { ...parameters, ...changes });
}

/** Records a choice in the address and in the links that carry it on, without showing the view again. */
export function remember(changes) {
  history.replaceState(null, "", changed(location.hash, changes));
  const { colour, time, order } = current().parameters;
  const carried = { element: { colour, time }, study: { order } };
  for (const [view, choices] of Object.entries(carried)) {
    if (!Object.keys(choices).some((name) => name in changes)) continue;
    for (const link of document.querySelectorAll(`a[href^="#/${view}?"]`)) {
      // A link in an SVG picture has no `hash`, so the attribute is read.
      link.setAttribute("href", changed(link.getAttribute("href"), choices));
    }
  }
}

/** An entity's own page. An element is shown under the given scenario, with the map as it is now. */
export function pageOf(entity, scenario) {
  if (entity.type === "SimulationScenario") return href("scenario", { id: entity.id });
  if (entity.type === "WaterNetwork") return href("", { network: entity.id });
  if (["FireFlowStudy", "CriticalityStudy"].includes(entity.type)) return href("study", { id: entity.id });
  const { colour, time } = current().parameters;
  return href("element", { id: entity.id, scenario, colour, time });
}

export function linkTo(entity, scenario) {
  if (!entity) return "nothing";
  if (entity.exists === false)
    return h("span", { class: "missing", title: entity.id }, `${nameOf(entity)} (not loaded)`);
  return h("a", { href: pageOf(entity, scenario) }, nameOf(entity));
}
