// The form for a scenario's options. Only those that were changed are written.
import { mutate } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { capital, clock, words } from "../lib/format.js";
import { OPTIONS } from "../lib/model.js";
import { go } from "../lib/routes.js";
import { codeOf, converted, impliedUnit, kindFor } from "../lib/units.js";
import { choiceField, elementField, numberField, textField, timeField, watchEdits } from "./fields.js";
import { formDialog } from "./forms.js";
import { guarded, only } from "./saving.js";

const SET = `mutation Options($id: ID!, $attributes: JSON!, $revision: ID) {
  patchEntity(id: $id, attributes: $attributes, ifRevision: $revision) { id }
}`;
const FIRST = [
  "duration",
  "hydraulicTimeStep",
  "reportStep",
  "startClockTime",
  "demandMultiplier",
  "demandModel",
  "minimumPressure",
  "requiredPressure",
];
const CHOICE_NAMES = { DDA: "Demand-driven (DDA)", PDA: "Pressure-driven (PDA)" };
const NO_REQUIRED_PRESSURE =
  "Give a required pressure. Without one, EPANET meets every demand in full from just above the minimum pressure.";

function quantityField(option, label, held, scenario) {
  const unit = held?.unit ?? (held && impliedUnit(option.name, null, scenario)) ?? option.unit;
  const kind = kindFor(option.name, option.unit);
  const [value, shownUnit] = converted(held?.value, unit, kind, scenario);
  const isTime = kind === "time" && shownUnit === "s";
  const field = isTime
    ? timeField(label, value, { placeholder: option.usual != null && clock(option.usual) })
    : numberField(label, value, shownUnit, { placeholder: option.usual });
  const unitCode = codeOf(shownUnit) ?? shownUnit;
  return { ...field, read: () => (field.read() == null ? null : { type: "Property", value: field.read(), unitCode }) };
}

function fieldFor(option, scenario, network) {
  const label = capital(words(option.name));
  const held = scenario.attributes.find(({ name }) => name === option.name);
  const unset = ["", option.usual == null ? "Not set" : `Not set (${option.usual})`];
  if (option.kind === "NUMBER") return quantityField(option, label, held, scenario);
  if (option.kind === "CHOICE") {
    const choices = option.choices.map((choice) => [choice, CHOICE_NAMES[choice] ?? choice]);
    return choiceField(label, [unset, ...choices], held?.value);
  }
  if (option.kind === "FLAG") {
    const field = choiceField(label, [unset, ["true", "Yes"], ["false", "No"]], String(held?.value));
    return { ...field, read: () => JSON.parse(field.read()) };
  }
  if (option.kind === "LINK") {
    const field = elementField(label, network.nodes, { id: held?.value }, {});
    return { ...field, read: () => field.read()?.id ?? null };
  }
  return textField(label, held?.value);
}

export function optionsDialog(scenario, network) {
  const rows = OPTIONS.map((option) => {
    const field = fieldFor(option, scenario, network);
    const about = h(
      "small",
      option.about.replace(/`(\w+)`/g, (_, name) => words(name)),
    );
    return { ...option, field, isEdited: watchEdits(field), element: h("div", field.element, about) };
  });

  async function submit() {
    const changed = rows.filter(({ isEdited }) => isEdited());
    if (!changed.length) return;
    const attributes = Object.fromEntries(changed.map(({ name, field }) => [name, field.read()]));
    const attempt = (revision) => mutate(SET, { id: scenario.id, attributes, revision });
    await guarded(scenario, only(...Object.keys(attributes)), attempt);
    go();
  }

  const grid = (some) =>
    h(
      "div",
      { class: "pair" },
      some.map(({ element }) => element),
    );
  const first = FIRST.map((name) => rows.find((row) => row.name === name));
  const groups = Map.groupBy(
    rows.filter((row) => !first.includes(row)),
    ({ group }) => group,
  );
  const more = [...groups].map(([group, some]) =>
    h("details", h("summary", `More: ${group.toLowerCase()}`), grid(some)),
  );
  const [model, required] = ["demandModel", "requiredPressure"].map((name) => rows.find((row) => row.name === name));
  const caution = h("p", { class: "notice" }, NO_REQUIRED_PRESSURE);
  const adapt = () => (caution.hidden = model.field.read() !== "PDA" || required.field.read() != null);
  const box = formDialog(
    { title: "Options", about: "An empty option takes its usual value.", submit },
    grid(first),
    caution,
    more,
  );
  box.addEventListener("input", adapt);
  adapt();
  // A browser cannot point at a wrong value inside a closed group.
  box.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
}
