// Metric or US units. Every number that is shown or typed goes through here.
import { amount, clock, shown, span } from "./format.js";
import { OPTIONS, SETTABLE, UNITS } from "./model.js";

const CHOICE = "watergraph-units";
// For each kind of quantity: its metric unit, its US unit, and the dimensions that it can be written in.
const KINDS = {
  length: ["m", "ft", ["length", "pressure"]],
  pressure: ["m", "psi", ["pressure", "length"]],
  diameter: ["mm", "in", ["length"]],
  distance: ["km", "mi", ["length"]],
  flow: ["L/s", "gpm", ["flow"]],
  volume: ["m³", "gal", ["volume"]],
  velocity: ["m/s", "ft/s", ["velocity"]],
  time: ["s", "s", ["time"]],
};
const BY_SPELLING = new Map();
for (const unit of UNITS.toReversed()) BY_SPELLING.set(unit.code, unit).set(unit.symbol, unit);

let system = localStorage.getItem(CHOICE); // read once, so that another tab cannot change the units of an open form

export const isUS = () => system === "US";

export function chooseUnits(chosen) {
  system = chosen;
  localStorage.setItem(CHOICE, chosen);
}

/** The unit in which a kind of quantity is shown and typed. */
export const unitFor = (kind) => KINDS[kind]?.[isUS() ? 1 : 0];

export const codeOf = (unit) => BY_SPELLING.get(unit)?.code;

/** A pressure in metres is in metres of the fluid, so `fluid` is the scenario, result or study that the value is of. */
function sizeOf(unit, fluid) {
  const { size, dimension } = BY_SPELLING.get(unit);
  return dimension === "pressure" ? size / (fluid?.specificGravity ?? 1) : size;
}

const fits = (unit, kind) => KINDS[kind]?.[2].includes(BY_SPELLING.get(unit)?.dimension);

/** The kind of quantity that an attribute or a series holds. Metres alone do not tell a pressure from a length. */
export function kindFor(name, unit) {
  const dimension = BY_SPELLING.get(unit)?.dimension;
  if (dimension !== "length" && dimension !== "pressure") return dimension;
  if (/pressure|^setting$/i.test(name)) return "pressure";
  if (dimension === "pressure") return /head|level/i.test(name) ? "length" : "pressure";
  return /^(diameter|roughness)$/.test(name) ? "diameter" : "length";
}

/** A value and its unit, as they are shown. A unit that does not fit the kind is left as it is. */
export function converted(value, unit, kind, fluid) {
  if (!fits(unit, kind)) return [value, BY_SPELLING.get(unit)?.symbol ?? unit];
  const factor = sizeOf(unit, fluid) / sizeOf(unitFor(kind), fluid);
  const convert = (number) => (typeof number === "number" ? Number((number * factor).toPrecision(12)) : number);
  return [Array.isArray(value) ? value.map(convert) : convert(value), unitFor(kind)];
}

/** The same, for a value in the metric unit of its kind, as a result's and a study's figures are. */
export const fromMetric = (value, kind, fluid) => converted(value, KINDS[kind][0], kind, fluid)[0];

export const figure = (value, kind, fluid) =>
  kind === "time" && value != null ? span(value) : amount(fromMetric(value, kind, fluid), unitFor(kind));

/** Any attribute's value, in words. */
export function stated(name, value, unit, fluid) {
  const [shownValue, shownUnit] = converted(value, unit, kindFor(name, unit), fluid);
  const isTimeOfDay = name === "startClockTime" && typeof shownValue === "number" && shownUnit === "s";
  return isTimeOfDay ? clock(shownValue) : shown(shownValue, shownUnit);
}

/** A series or a snapshot, with its `values` and `unit` as they are shown. The water's age stays in hours. */
export function seriesInUnits(series, parameter, fluid) {
  const kind = parameter === "QUALITY" ? null : kindFor(parameter, series.unit);
  const [values, unit] = converted(series.values, series.unit, kind, fluid);
  return { ...series, values, unit };
}

/** What a flow with no unit of its own is in. */
export const flowUnit = (scenario) => scenario?.flowUnits ?? "L/s";

/** What a valve's setting is in, where no unit is stated. */
export const settingUnit = (valveType, scenario) =>
  ({ PRV: "m", PSV: "m", PBV: "m", FCV: flowUnit(scenario), PCV: "%" })[valveType];

/** The unit of an attribute whose own `unit` is null, because it depends on something else. */
export function impliedUnit(name, holder, scenario) {
  if (name === "setting") return settingUnit(holder?.valveType, scenario);
  if (name === "roughness") return scenario?.headlossFormula === "D_W" ? "mm" : null;
  return scenario && ["baseDemand", "flowChange"].includes(name) ? flowUnit(scenario) : null;
}

/** The unit of a scenario's or a component's attribute that was written with none. */
export const declaredUnit = (name, holder, scenario) =>
  impliedUnit(name, holder, scenario) ?? [...OPTIONS, ...SETTABLE].find((declared) => declared.name === name)?.unit;
