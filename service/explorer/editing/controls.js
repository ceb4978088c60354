// The form that adds or edits a control.
import { mutate } from "../lib/api.js";
import { go } from "../lib/routes.js";
import { levelKind, secondsOf, statusOf, triggerOf, unitOfSetting } from "../lib/sentences.js";
import { converted, kindFor, settingUnit, unitFor } from "../lib/units.js";
import {
  checkField,
  choiceField,
  elementField,
  numberField,
  pair,
  showField,
  timeField,
  watchEdits,
} from "./fields.js";
import { formDialog } from "./forms.js";
import { guarded, KEEP_BOTH, partsNaming, placeField } from "./saving.js";

const UPDATE = `mutation Control($id: ID!, $changes: OperationalControlInput!, $revision: ID) {
  updateControl(id: $id, changes: $changes, ifRevision: $revision) { id }
}`;
const TRIGGERS = [
  ["TIMER", "Some time after the start"],
  ["TIMEOFDAY", "At a time of day"],
  ["LOWLEVEL", "When a level or pressure falls below"],
  ["HILEVEL", "When a level or pressure rises above"],
];
const ACTIONS = [
  ["OPEN", "Open it"],
  ["CLOSED", "Close it"],
  ["SETTING", "Give it a speed or setting"],
];
const DAY_S = 86_400;

const isTimed = (type) => type === "TIMER" || type === "TIMEOFDAY";

/** The unit in which a link's setting is typed. A pump's speed has none. */
export function typedSettingUnit(link) {
  const unit = settingUnit(link?.valveType);
  return unitFor(kindFor("setting", unit)) ?? unit;
}

function triggerFields(scenario, network, control) {
  const type = choiceField("When", TRIGGERS, control?.controlType);
  const wasTimed = isTimed(control?.controlType);
  const time = timeField("Time", wasTimed ? secondsOf(control, "triggerLevel") : null, { required: true });
  const node = elementField("Tank or junction", network.nodes, control?.monitoredNode);
  const level = numberField("Level", control && !wasTimed ? triggerOf(control, scenario)[0] : null);

  function adapt() {
    const kind = levelKind(node.read());
    showField(time, isTimed(type.read()));
    const isPastMidnight = type.read() === "TIMEOFDAY" && time.read() > DAY_S;
    time.input.setCustomValidity(isPastMidnight ? "A time of day goes up to 24:00." : "");
    for (const field of [node, level]) showField(field, !isTimed(type.read()));
    level.relabel(kind === "pressure" ? "Pressure" : "Level", unitFor(kind));
  }

  function read() {
    const controlType = type.read();
    if (!isTimed(controlType)) {
      return {
        controlType,
        monitoredNode: node.read().id,
        triggerLevel: level.read(),
        units: level.units("triggerLevel"),
      };
    }
    return {
      controlType,
      monitoredNode: null,
      triggerLevel: time.read(),
      units: [{ attribute: "triggerLevel", unit: "s" }],
    };
  }

  return { element: [pair(type, time), pair(node, level)], adapt, read, isEdited: watchEdits(type, time, node, level) };
}

function actionFields(scenario, network, control, chosenLink) {
  const link = elementField("Pipe, pump or valve", network.links, control?.controlledLink ?? chosenLink);
  const action = choiceField("Action", ACTIONS, control && (statusOf(control) ?? "SETTING"));
  const unit = control && unitOfSetting(control, scenario);
  const setting = numberField("Setting", converted(control?.setting, unit, kindFor("setting", unit), scenario)[0]);

  function adapt() {
    const isPipe = link.read()?.type === "Pipe";
    action.input.setCustomValidity(isPipe && action.read() === "SETTING" ? "A pipe can only be opened or closed." : "");
    showField(setting, action.read() === "SETTING");
    setting.relabel(
      link.read()?.type === "Pump" ? "Speed, where 1 is normal" : "Setting",
      typedSettingUnit(link.read()),
    );
  }

  function read() {
    const controlledLink = link.read().id;
    if (action.read() !== "SETTING") return { controlledLink, linkStatus: action.read(), setting: null, units: [] };
    return { controlledLink, linkStatus: null, setting: setting.read(), units: setting.units("setting") };
  }

  return { element: [pair(link, action), pair(setting)], adapt, read, isEdited: watchEdits(link, action, setting) };
}

/** With a `control` it edits that one. Otherwise it adds one, perhaps for a chosen `link`. */
export function controlDialog(scenario, network, { control, link } = {}) {
  const trigger = triggerFields(scenario, network, control);
  const action = actionFields(scenario, network, control, link);
  const disabled = checkField("Switched off, so that runs leave it out", control?.disabled);
  const place = !control && placeField(scenario);

  async function submit() {
    const changes = { units: [] };
    for (const group of [trigger, action]) {
      if (control && !group.isEdited()) continue;
      const { units, ...members } = group.read();
      Object.assign(changes, members).units.push(...units);
    }
    if (disabled.read() !== Boolean(control?.disabled)) changes.disabled = disabled.read() || null;
    const touches = partsNaming("operationalControl", control?.id ?? changes.controlledLink);
    if (place) return place.save(touches, () => ({ addControls: [changes] }), KEEP_BOTH);
    await guarded(scenario, touches, (revision) => mutate(UPDATE, { id: control.id, changes, revision }));
    go();
  }

  function adapt() {
    trigger.adapt();
    action.adapt();
  }

  const title = control ? "Edit the control" : "Add a control";
  const box = formDialog({ title, submit }, action.element, trigger.element, disabled.element, place.element);
  box.addEventListener("input", adapt);
  adapt();
}
