// Any entity's attributes, known to the model or not.
import { BRIEF } from "../lib/api.js";
import { facts, h } from "../lib/dom.js";
import { capital, counted, kindOf, words } from "../lib/format.js";
import { linkTo } from "../lib/routes.js";
import { impliedUnit, stated } from "../lib/units.js";

const OWN = `name value unit targets { ${BRIEF} }`;
export const ATTRIBUTES = `attributes { ${OWN} attributes { ${OWN} } }`;
const MOST_LINKS = 12;

export function linkList(entities, scenario) {
  const items = entities
    .slice(0, MOST_LINKS)
    .map((entity) => h("li", h("small", kindOf(entity)), " ", linkTo(entity, scenario)));
  const rest = entities.length - items.length;
  return h("ul", { class: "plain" }, items, rest > 0 && h("li", h("small", `and ${counted(rest, "other")}`)));
}

/** `holder` is the entity that has the attributes, and `scenario` the one that it is shown under. */
export function attributeFacts(attributes, holder, scenario) {
  const fluid = holder.type === "SimulationResult" || holder === scenario ? holder : null;
  return facts(
    attributes.map(({ name, value, unit, targets, attributes: parts = [] }) => {
      const isStructure = parts.length > 0 && value?.constructor === Object;
      const said = !isStructure && stated(name, value, unit ?? impliedUnit(name, holder, scenario), fluid);
      const own = targets.length ? linkList(targets, scenario?.id) : said;
      return [capital(words(name)), [own, parts.length > 0 && attributeFacts(parts, holder, scenario)]];
    }),
  );
}
