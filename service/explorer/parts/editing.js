// Deriving a variant, and changing an element in a scenario.
import { graphql, Refusal } from "../lib/api.js";
import { button, dialog, h, labelled, section, select } from "../lib/dom.js";
import { capital, kindOf, nameOf, words } from "../lib/format.js";
import { go, href } from "../lib/routes.js";
import { settingUnit } from "../lib/sentences.js";
import { controlledLinks } from "../map/stage.js";
import { form } from "./forms.js";

const DERIVE = `mutation Derive($id: ID!, $name: String!, $changes: [InputParameterInput!]) {
  scenario: deriveScenario(from: $id, changes: { name: $name, description: null }, addParameters: $changes) { id }
}`;
const PATCH = `mutation Change($id: ID!, $changes: [InputParameterInput!], $remove: [ID!]) {
  scenario: patchScenario(id: $id, addParameters: $changes, removeParts: $remove) { id }
}`;
const CONTROLLED =
  "Closing sets only how it starts, and controls of this scenario act on it. To keep it closed, remove them too.";
const LITRES_PER_SECOND = ["L/s", "G51"];
// What can be set from the map, with the unit and the unitCode that the form uses.
const SETTABLE = {
  Pipe: { diameter: ["mm"], roughness: [], length: ["m"], minorLoss: [] },
  Pump: { speed: [] },
  Valve: { diameter: ["mm"] },
  Junction: { extraDemand: LITRES_PER_SECOND, elevation: ["m"] },
  Tank: { initLevel: ["m"], minLevel: ["m"], maxLevel: ["m"], nominalDiameter: ["m"] },
  Reservoir: { reservoirHead: ["m"] },
};

function settableOf({ type, valveType }) {
  const setting = valveType === "FCV" ? LITRES_PER_SECOND : [settingUnit(valveType)];
  return Object.entries({ ...(type === "Valve" && valveType !== "GPV" && { setting }), ...SETTABLE[type] });
}

async function save(mutation, variables) {
  go(href("scenario", (await graphql(mutation, variables)).scenario));
}

export function deriveButton(scenario) {
  return button("Derive a variant", () => {
    const name = h("input", { required: true, value: `${nameOf(scenario)}, variant` });
    const derive = () => save(DERIVE, { id: scenario.id, name: name.value }).then(() => box.close());
    const about = h("p", "The variant starts as a copy. Then click an element on the map to change it.");
    const box = dialog(
      "Derive a variant",
      about,
      form(derive, labelled("Name", name), h("button", { class: "primary" }, "Derive")),
    );
    name.select();
  });
}

export function removeButton(scenario, part, kind) {
  const label = `Remove this ${kind}`;

  async function remove() {
    try {
      await save(PATCH, { id: scenario.id, remove: [part.id] });
    } catch (error) {
      if (error.code !== "not-found") throw error;
      throw new Refusal(`This ${kind} has been removed since the page was loaded. Reload it to see what is left.`);
    }
  }

  return form(remove, h("button", { class: "quiet", "aria-label": label, title: label }, "×"));
}

/** A scenario that was derived is changed in place by default, and any other in a new variant. */
export function changeForm(element, scenario) {
  const settable = settableOf(element);
  const places = [
    ["variant", "a new variant"],
    ["itself", nameOf(scenario)],
  ];
  const place = select(places, scenario.wasDerivedFrom ? "itself" : "variant");
  const what = select(settable.map(([name, [unit]]) => [name, capital(words(name)) + (unit ? ` (${unit})` : "")]));
  const value = h("input", { type: "number", step: "any", required: true });

  function changeBy(pressed) {
    if (pressed.value) return [pressed.value.toLowerCase(), { parameterName: "initialStatus", value: pressed.value }];
    const [name, [unit, unitCode]] = settable[what.selectedIndex];
    const about = [words(name), value.value, unit].filter(Boolean).join(" ");
    if (name !== "extraDemand") return [about, { parameterName: name, value: value.valueAsNumber, unitCode }];
    return [about, { parameterName: "demandCategory", value: "extra", baseDemand: value.valueAsNumber, unitCode }];
  }

  function submit(pressed) {
    const [about, change] = changeBy(pressed);
    const variables = { id: scenario.id, changes: [{ ...change, targetURI: element.id }] };
    if (place.value === "itself") return save(PATCH, variables);
    return save(DERIVE, { ...variables, name: `${nameOf(scenario)}, ${nameOf(element)} ${about}` });
  }

  const status = (label, given) =>
    h("button", { value: given, formnovalidate: true }, `${label} this ${kindOf(element)}`);
  return section(
    "What if",
    form(submit, [
      labelled("Make the change in", place),
      h("div", { class: "row" }, labelled("Attribute", what), labelled("Value", value), h("button", "Set")),
      ["Pipe", "Pump", "Valve"].includes(element.type) &&
        h("div", { class: "actions" }, status("Close", "CLOSED"), status("Open", "OPEN")),
      controlledLinks(scenario).includes(element.id) && h("p", h("small", CONTROLLED)),
    ]),
  );
}
