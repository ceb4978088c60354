// The forms that give an element another value, and that add a pipe.
import { graphql, mutate, Refusal, writing } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { capital, kindOf, nameOf, words } from "../lib/format.js";
import { codeOf, unitFor } from "../lib/units.js";
import { controlledLinks } from "../map/stage.js";
import { typedSettingUnit } from "./controls.js";
import { choiceField, elementField, numberField, pair, showField, textField } from "./fields.js";
import { formDialog } from "./forms.js";
import { KEEP_BOTH, only, partsNaming, placeField } from "./saving.js";
import { idsIn } from "./scenario.js";

const STORE = "mutation Pipe($pipe: JSON!) { writeEntities(entities: [$pipe]) { entities { revision } } }";
const USERS = "query Users($id: ID!) { pipe(id: $id) { revision referencedBy(first: 1) { id } } }";
const DISCARD = "mutation Discard($id: ID!, $revision: ID) { deleteEntities(ids: [$id], ifRevision: $revision) }";
const CONTROLLED =
  "This sets only how it starts, and controls of this scenario act on it. To keep it closed, take it out instead.";
// What can be set on each type, with its kind of quantity.
const SETTABLE = {
  Pipe: { diameter: "diameter", roughness: null, length: "length", minorLoss: null, initialStatus: null },
  Pump: { speed: null, initialStatus: null },
  Valve: { setting: null, diameter: "diameter", initialStatus: null },
  Junction: { baseDemand: "flow", elevation: "length" },
  Tank: { initLevel: "length", minLevel: "length", maxLevel: "length", nominalDiameter: "length" },
  Reservoir: { reservoirHead: "length" },
};
const NOTES = {
  baseDemand: "This replaces the base of its first demand, which patterns and the demand multiplier scale.",
};
const FORMULAS = { H_W: "Hazen-Williams C", D_W: "Darcy-Weisbach", C_M: "Manning n" };

const formulaOf = (scenario) => scenario.headlossFormula ?? scenario.hasInputNetwork.headlossFormula ?? "H_W";
const roughnessUnit = (scenario) => (formulaOf(scenario) === "D_W" ? unitFor("diameter") : null);

function typedUnit(name, element, scenario) {
  if (name === "setting") return typedSettingUnit(element);
  return name === "roughness" ? roughnessUnit(scenario) : unitFor(SETTABLE[element.type][name]);
}

export function valueDialog(scenario, element) {
  const names = Object.keys(SETTABLE[element.type]).filter((name) => name !== "setting" || element.valveType !== "GPV");
  const attribute = choiceField(
    "Attribute",
    names.map((name) => [name, capital(words(name))]),
  );
  const value = numberField("Value");
  const status = choiceField("Status", [
    ["CLOSED", "Closed"],
    ["OPEN", "Open"],
  ]);
  const [note, place] = [h("small"), placeField(scenario)];
  const isStatus = () => attribute.read() === "initialStatus";

  function adapt() {
    showField(status, isStatus());
    showField(value, !isStatus());
    value.relabel("Value", typedUnit(attribute.read(), element, scenario));
    const isControlled = isStatus() && controlledLinks(scenario).includes(element.id);
    note.textContent = isControlled ? CONTROLLED : (NOTES[attribute.read()] ?? "");
  }

  function submit() {
    const given = isStatus() ? { value: status.read() } : { value: value.read(), unitCode: codeOf(value.unit) };
    const change = { parameterName: attribute.read(), targetURI: element.id, ...given };
    return place.save(partsNaming("inputParameter", element.id), () => ({ addParameters: [change] }));
  }

  attribute.input.addEventListener("change", adapt);
  adapt();
  const title = `Change ${kindOf(element)} ${nameOf(element)}`;
  formDialog({ title, submit }, pair(attribute, value, status), note, place.element);
}

/** A pipe that no scenario came to use is not left in the store. */
async function discardIfUnused(id) {
  const { pipe } = await graphql(USERS, { id });
  if (pipe && !pipe.referencedBy.length) await mutate(DISCARD, { id, revision: pipe.revision });
}

function freeName(network) {
  const names = new Set(network.links.map(({ name }) => name));
  let count = 1;
  while (names.has(`New-${count}`)) count += 1;
  return `New-${count}`;
}

/** The pipe is stored on its own, and only this scenario adds it. The network does not list it. */
export function pipeDialog(scenario, network, start) {
  const positive = { required: true, min: 1e-6 };
  const from = elementField("From node", network.nodes, start);
  const to = elementField("To node", network.nodes);
  const length = numberField("Length", null, unitFor("length"), positive);
  const diameter = numberField("Diameter", null, unitFor("diameter"), positive);
  const formula = formulaOf(scenario);
  const roughness = numberField(
    `Roughness, ${FORMULAS[formula]}`,
    formula === "H_W" ? 130 : null,
    roughnessUnit(scenario),
    positive,
  );
  const name = textField("Name of the pipe", freeName(network), { required: true });
  const place = placeField(scenario);
  const measured = (field) => ({ type: "Property", value: field.read(), unitCode: codeOf(field.unit) });

  async function submit() {
    if (from.read() === to.read()) throw new Refusal("A pipe needs two different nodes.");
    if (network.links.some((link) => link.name === name.read())) throw new Refusal("A link has that name already.");
    const id = `urn:ngsi-ld:Pipe:plans:${crypto.getRandomValues(new BigUint64Array(1))[0].toString(16)}`;
    const ends = { startsAt: from.read().id, endsAt: to.read().id };
    const sizes = { length: measured(length), diameter: measured(diameter), roughness: measured(roughness) };
    await mutate(STORE, { pipe: { id, type: "Pipe", name: name.read(), ...ends, ...sizes } });
    const edit = async () => ({ changes: { addedComponent: [...(await idsIn(scenario, "addedComponent")), id] } });
    try {
      await place.save(only("addedComponent"), edit, KEEP_BOTH);
    } finally {
      await discardIfUnused(id);
    }
  }

  formDialog(
    {
      title: "Add a pipe",
      about: "Only this scenario gets the pipe. The network stays as it is.",
      submit: () => writing(submit),
    },
    [pair(from, to), pair(length, diameter), pair(roughness, name), place.element],
  );
}
