// Controls, rules and changes as sentences. Each comes with the fields that it needs.
import { BRIEF } from "./api.js";
import { h } from "./dom.js";
import { amount, capital, clock, kindOf, shown, span, words } from "./format.js";
import { linkTo } from "./routes.js";

const UNITS = 'units: attributes(names: ["setting", "triggerLevel", "threshold", "value"]) { name unit }';
const TARGET = `${BRIEF} ... on Valve { valveType }`;
const ACTION = `setting linkStatus controlledLink { ${TARGET} } ${UNITS}`;

export const CONTROL = `id controlType triggerLevel disabled monitoredNode { ${BRIEF} } ${ACTION}`;
export const CHANGE = `id parameterName label value baseDemand sourceType sourceQuality
    target { ${TARGET} } demandPattern { ${BRIEF} } flow: attribute(name: "baseDemand") { unit } ${UNITS}`;
export const RULE = `id disabled thenAction { ${ACTION} } elseAction { ${ACTION} }
    condition { connective variable comparison threshold linkStatus watchedElement { ${TARGET} } ${UNITS} }`;

const COMPARISONS = { EQ: "is", NE: "is not", LT: "is below", LE: "is at most", GT: "is above", GE: "is at least" };
const SHOWN = 3;
const SECONDS = { ms: 0.001, s: 1, min: 60, h: 3600, d: 86400, wk: 604800 };

const unitOf = (part, name) => part.units.find((each) => each.name === name)?.unit;
const flowUnit = (scenario) => (!scenario?.flowUnits || scenario.flowUnits === "LPS" ? "L/s" : scenario.flowUnits);
const seconds = (part, name) => part[name] * (SECONDS[unitOf(part, name)] ?? 1);
const joined = (phrases, word) => phrases.map((each, index) => [index > 0 && ` ${word} `, each]);

/** What a valve's setting is in, where no unit is stated. */
export const settingUnit = (valveType, scenario) =>
  ({ PRV: "m", PSV: "m", PBV: "m", FCV: flowUnit(scenario), PCV: "%" })[valveType];

function named(entity, scenario) {
  return [entity && entity.type !== "Unknown" && `${kindOf(entity)} `, linkTo(entity, scenario.id)];
}

function action(part, scenario) {
  const { controlledLink: link, linkStatus, setting } = part;
  const what = named(link, scenario);
  const isValve = link?.type === "Valve";
  if (linkStatus === "ACTIVE") return ["let ", what, " regulate"];
  if (linkStatus ? linkStatus === "CLOSED" : setting === 0 && !isValve) return ["close ", what];
  if (linkStatus || (!isValve && (setting === 1 || link?.type === "Pipe"))) return ["open ", what];
  if (link?.type === "Pump") return ["run ", what, ` at ${amount(setting * 100, "%")} speed`];
  return ["set ", what, ` to ${amount(setting, unitOf(part, "setting") ?? settingUnit(link?.valveType, scenario))}`];
}

function sentence(phrases, isDisabled) {
  const [first, ...rest] = phrases.flat(Infinity).filter(Boolean);
  return [capital(first), rest, isDisabled && " (switched off)"];
}

export function controlSentence(control, scenario) {
  const { controlType: type, monitoredNode: node } = control;
  const level = amount(control.triggerLevel, unitOf(control, "triggerLevel") ?? "m");
  const watched = [" when ", node?.type === "Junction" && "the pressure at ", named(node, scenario)];
  const when = {
    HILEVEL: [watched, ` rises above ${level}`],
    LOWLEVEL: [watched, ` falls below ${level}`],
    TIMER: ` ${span(seconds(control, "triggerLevel"))} after the start`,
    TIMEOFDAY: ` at ${clock(seconds(control, "triggerLevel"))} each day`,
  }[type];
  return sentence([action(control, scenario), when], control.disabled);
}

function condition(part, scenario) {
  const variable = part.variable.toLowerCase().replace(/(?<=.)time/, " time");
  const usual =
    (/demand|flow/.test(variable) && flowUnit(scenario)) ||
    (/head|level|pressure/.test(variable) && "m") ||
    settingUnit(part.watchedElement?.valveType, scenario);
  const asTime = variable === "clock time" ? clock : variable.endsWith("time") && span;
  const threshold = asTime
    ? asTime(seconds(part, "threshold"))
    : amount(part.threshold, unitOf(part, "threshold") ?? usual);
  return [
    `the ${variable}`,
    part.watchedElement && [" of ", named(part.watchedElement, scenario)],
    ` ${COMPARISONS[part.comparison]} ${part.linkStatus?.toLowerCase() ?? threshold}`,
  ];
}

export function ruleSentence(rule, scenario) {
  const actions = (parts) =>
    joined(
      parts.map((each) => action(each, scenario)),
      "and",
    );
  // EPANET's OR binds more tightly than its AND.
  const groups = [];
  for (const each of rule.condition) {
    if (each.connective !== "OR" || !groups.length) groups.push([]);
    groups.at(-1).push(condition(each, scenario));
  }
  const bracketed = (group) =>
    group.length > 1 && groups.length > 1 ? ["(", joined(group, "or"), ")"] : joined(group, "or");
  const conditions = joined(groups.map(bracketed), "and");
  const otherwise = rule.elseAction.length > 0 && ["; otherwise ", actions(rule.elseAction)];
  return sentence(["if ", conditions, ", ", actions(rule.thenAction), otherwise], rule.disabled);
}

export function changeSentence(change, scenario) {
  const { parameterName: name, value, baseDemand, demandPattern } = change;
  const what = named(change.target, scenario);
  if (name === "initialStatus" && value !== "CV") return ["Start with ", what, ` ${String(value).toLowerCase()}`];
  if (baseDemand != null) {
    const demand = amount(baseDemand, change.flow.unit ?? flowUnit(scenario));
    const pattern = demandPattern && [", following ", named(demandPattern, scenario)];
    return [`Draw ${demand} at `, what, value != null && ` for “${shown(value)}”`, pattern];
  }
  const source = [change.sourceType, change.sourceQuality].filter((each) => each != null).join(" ");
  const unit = unitOf(change, "value") ?? (name === "setting" && settingUnit(change.target?.valveType, scenario));
  return [`Set the ${words(name ?? "value")} of `, what, ` to ${source || shown(value, unit)}`];
}

/** Each item is a sentence, and perhaps a control to stand beside it. */
export function sentenceList(items) {
  const list = (some) =>
    h(
      "ul",
      { class: "sentences" },
      some.map(([text, beside]) => h("li", h("span", text), beside)),
    );
  if (items.length <= SHOWN + 1) return list(items);
  return [
    list(items.slice(0, SHOWN)),
    h("details", h("summary", `${items.length - SHOWN} more`), list(items.slice(SHOWN))),
  ];
}
