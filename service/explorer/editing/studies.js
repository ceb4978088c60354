// The forms that start a fire flow or a criticality study.
import { fromMetric, isUS, unitFor } from "../lib/units.js";
import { startRun } from "../parts/run.js";
import { numberField, pair, timeField } from "./fields.js";
import { formDialog } from "./forms.js";

// A study's limits: the argument, its label and kind, and its usual value in metric and in US units.
const FIRE_FLOW = [
  ["residualPressure", "Pressure to keep at the hydrant", "pressure", 14, 20],
  ["maxFlow", "Most to try", "flow", 500, 8000],
  ["requiredFlow", "Flow that passes", "flow"],
  ["systemPressure", "Pressure to keep at all customers", "pressure"],
];
const CRITICALITY = [
  ["requiredPressure", "Pressure for full supply", "pressure", 20],
  ["minimumPressure", "Pressure for no supply", "pressure", 0],
];

function limitFields(limits, scenario) {
  const fields = new Map();
  for (const [name, label, kind, metric, us] of limits) {
    const usual = (isUS() && us) || fromMetric(metric, kind, scenario);
    const more = metric == null ? { placeholder: "None", min: 0 } : { required: true, min: 0 };
    fields.set(name, numberField(label, usual, unitFor(kind), more));
  }

  function read() {
    const given = { units: [] };
    for (const [name, field] of fields) {
      given[name] = field.read();
      given.units.push(...field.units(name));
    }
    return given;
  }

  return { element: pair(...fields.values()), read };
}

export function fireFlowDialog(scenario) {
  const limits = limitFields(FIRE_FLOW, scenario);
  const time = timeField("Time after the start", 0, { required: true });
  const about = "Finds the largest steady flow that each junction can give, on top of the demands at one time.";
  const submit = () => startRun(scenario, "fireFlow", { time: time.read(), ...limits.read() });
  formDialog({ title: "Fire flow", about, action: "Start", submit }, pair(time), limits.element);
}

export function criticalityDialog(scenario) {
  const limits = limitFields(CRITICALITY, scenario);
  const about = "Takes each link out in turn for the whole run, and finds what customers lose.";
  const submit = () => startRun(scenario, "criticality", limits.read());
  formDialog({ title: "Criticality", about, action: "Start", submit }, limits.element);
}
