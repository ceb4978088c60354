// Any entity's attributes, known to the model or not.
import { BRIEF } from "../lib/api.js";
import { facts, h } from "../lib/dom.js";
import { capital, counted, kindOf, shown, words } from "../lib/format.js";
import { linkTo } from "../lib/routes.js";

const OWN = `name value unit targets { ${BRIEF} }`;
export const ATTRIBUTES = `attributes { ${OWN} attributes { ${OWN} } }`;
const MOST_LINKS = 12;

export function linkList(entities, scenario) {
  const items = entities
    .slice(0, MOST_LINKS)
    .map((each) => h("li", h("small", kindOf(each)), " ", linkTo(each, scenario)));
  const rest = entities.length - items.length;
  return h("ul", { class: "plain" }, items, rest > 0 && h("li", h("small", `and ${counted(rest, "other")}`)));
}

export function attributeFacts(attributes, scenario) {
  return facts(
    attributes.map(({ name, value, unit, targets, attributes: parts = [] }) => {
      const isStructure = parts.length > 0 && value?.constructor === Object;
      const own = targets.length ? linkList(targets, scenario) : !isStructure && shown(value, unit);
      return [capital(words(name)), [own, parts.length > 0 && attributeFacts(parts, scenario)]];
    }),
  );
}
