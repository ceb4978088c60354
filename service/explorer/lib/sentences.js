// Controls, rules, events and changes as sentences. Each comes with the fields that it needs.
import { BRIEF } from "./api.js";
import { h } from "./dom.js";
import { amount, capital, clock, counted, kindOf, number, shown, span, words } from "./format.js";
import { linkTo } from "./routes.js";
import { converted, declaredUnit, flowUnit, settingUnit, stated } from "./units.js";

const UNITS = "units: attributes { name unit }";
export const TARGET = `${BRIEF} ... on Valve { valveType }`;
const ACTION = `setting linkStatus controlledLink { ${TARGET} } ${UNITS}`;

/** What a sentence needs of its scenario. */
export const CONTEXT = "id flowUnits headlossFormula specificGravity";
export const CONTROL = `id controlType triggerLevel disabled monitoredNode { ${BRIEF} } ${ACTION}`;
export const EVENT = `id kind from until flow target { ${TARGET} } ${UNITS}`;
export const CHANGE = `id parameterName label value factor baseDemand sourceType sourceQuality targetType
    target { ${TARGET} } targets { ${TARGET} } targetWhere { attributeName comparison value ${UNITS} }
    demandPattern { ${BRIEF} } ${UNITS}`;
export const RULE = `id disabled thenAction { ${ACTION} } elseAction { ${ACTION} }
    condition { connective variable comparison threshold linkStatus watchedElement { ${TARGET} } ${UNITS} }`;

const COMPARISONS = { EQ: "is", NE: "is not", LT: "is below", LE: "is at most", GT: "is above", GE: "is at least" };
const [FIRST_SHOWN, LAST_SHOWN] = [3, 2];
const MOST_NAMED = 3;

const unitOf = (part, name) => part.units.find((attribute) => attribute.name === name)?.unit;
const joined = (phrases, word) => phrases.map((phrase, index) => [index > 0 && ` ${word} `, phrase]);

export const secondsOf = (part, name) => converted(part[name], unitOf(part, name) ?? "s", "time")[0];

/** A junction is watched by its pressure, and a tank by its level. */
export const levelKind = (node) => (node?.type === "Junction" ? "pressure" : "length");

export const triggerOf = (control, scenario) =>
  converted(control.triggerLevel, unitOf(control, "triggerLevel") ?? "m", levelKind(control.monitoredNode), scenario);

export const unitOfSetting = (part, scenario) =>
  unitOf(part, "setting") ?? settingUnit(part.controlledLink?.valveType, scenario);

export const flowOf = (event) => converted(event.flow, unitOf(event, "flow") ?? "L/s", "flow");

/** OPEN, CLOSED or ACTIVE; or null where the action gives a speed or a setting. */
export function statusOf({ controlledLink: link, linkStatus, setting }) {
  if (linkStatus || link?.type === "Valve") return linkStatus ?? null;
  if (setting === 0) return "CLOSED";
  return setting === 1 || link?.type === "Pipe" ? "OPEN" : null;
}

function named(entity, scenario) {
  return [entity && entity.type !== "Unknown" && `${kindOf(entity)} `, linkTo(entity, scenario.id)];
}

function action(part, scenario) {
  const what = named(part.controlledLink, scenario);
  const status = statusOf(part);
  if (status === "ACTIVE") return ["let ", what, " regulate"];
  if (status) return [status === "CLOSED" ? "close " : "open ", what];
  if (part.controlledLink?.type === "Pump") return ["run ", what, ` at ${amount(part.setting * 100, "%")} speed`];
  return ["set ", what, ` to ${stated("setting", part.setting, unitOfSetting(part, scenario), scenario)}`];
}

function sentence(phrases, isDisabled) {
  const [first, ...rest] = phrases.flat(Infinity).filter(Boolean);
  return [capital(first), rest, isDisabled && " (switched off)"];
}

function trigger(control, scenario) {
  const { controlType: type, monitoredNode: node } = control;
  if (type === "TIMER") return `${span(secondsOf(control, "triggerLevel"))} after the start`;
  if (type === "TIMEOFDAY") return `at ${clock(secondsOf(control, "triggerLevel"))} each day`;
  const crossing = type === "HILEVEL" ? "rises above" : "falls below";
  const level = amount(...triggerOf(control, scenario));
  return ["when ", node?.type === "Junction" && "the pressure at ", named(node, scenario), ` ${crossing} ${level}`];
}

/** The trigger comes first, so that a link named 10 never stands next to a time. */
export function controlSentence(control, scenario) {
  return sentence([trigger(control, scenario), ", ", action(control, scenario)], control.disabled);
}

function period(event) {
  const [from, until] = [secondsOf(event, "from"), secondsOf(event, "until")];
  if (until == null) return from ? `from ${span(from)} after the start` : "for the whole run";
  return from ? `from ${span(from)} to ${span(until)} after the start` : `for the first ${span(until)}`;
}

export function eventSentence(event, scenario) {
  const what = named(event.target, scenario);
  if (event.kind === "OUTAGE") return sentence([period(event), ", ", what, " is out of service"]);
  return sentence([period(event), `, draw ${amount(...flowOf(event))} at `, what, ", on top of its own demand"]);
}

function threshold(part, variable, scenario) {
  if (variable === "clock time") return clock(secondsOf(part, "threshold"));
  if (variable.endsWith("time")) return span(secondsOf(part, "threshold"));
  let usual = settingUnit(part.watchedElement?.valveType, scenario);
  if (/demand|flow/.test(variable)) usual = flowUnit(scenario);
  if (/head|level|pressure/.test(variable)) usual = "m";
  return stated(variable, part.threshold, unitOf(part, "threshold") ?? usual, scenario);
}

function condition(part, scenario) {
  const variable = part.variable.toLowerCase().replace(/(?<=.)time/, " time");
  return [
    `the ${variable}`,
    part.watchedElement && [" of ", named(part.watchedElement, scenario)],
    ` ${COMPARISONS[part.comparison]} ${part.linkStatus?.toLowerCase() ?? threshold(part, variable, scenario)}`,
  ];
}

export function ruleSentence(rule, scenario) {
  const actions = (parts) =>
    joined(
      parts.map((part) => action(part, scenario)),
      "and",
    );
  // EPANET's OR binds more tightly than its AND.
  const groups = [];
  for (const part of rule.condition) {
    if (part.connective !== "OR" || !groups.length) groups.push([]);
    groups.at(-1).push(condition(part, scenario));
  }
  const bracketed = (group) =>
    group.length > 1 && groups.length > 1 ? ["(", joined(group, "or"), ")"] : joined(group, "or");
  const conditions = joined(groups.map(bracketed), "and");
  const otherwise = rule.elseAction.length > 0 && ["; otherwise ", actions(rule.elseAction)];
  return sentence(["if ", conditions, ", ", actions(rule.thenAction), otherwise], rule.disabled);
}

/** A parameter's or a test's `value`, which measures what the attribute that it names does. */
function valueFor(name, part, scenario) {
  const holder = part.target ?? part.targets?.[0];
  return stated(name, part.value, unitOf(part, "value") ?? declaredUnit(name, holder, scenario), scenario);
}

function targetsOf(change, scenario) {
  const listed = [change.target, ...change.targets].filter(Boolean);
  const kind = change.targetType?.toLowerCase();
  const tests = change.targetWhere.map(
    (test) =>
      `${words(test.attributeName)} ${COMPARISONS[test.comparison ?? "EQ"]} ${valueFor(test.attributeName, test, scenario)}`,
  );
  const whose = tests.length > 0 && ` whose ${tests.join(" and ")}`;
  if (!listed.length) return kind || whose ? [`every ${kind ?? "component"}`, whose] : "nothing";
  const some = listed.slice(0, MOST_NAMED).map((target) => named(target, scenario));
  if (listed.length > MOST_NAMED) some.push(counted(listed.length - MOST_NAMED, "other"));
  return [(kind || whose) && [`every ${kind ?? "one"}`, whose, " among "], joined(some, "and")];
}

/** A base demand is not what a run draws, so its sentence says what scales it. */
function demandSentence(change, what, scenario) {
  const { value, baseDemand, demandPattern } = change;
  const demand = stated("baseDemand", baseDemand, unitOf(change, "baseDemand") ?? flowUnit(scenario));
  const pattern = demandPattern ? named(demandPattern, scenario) : "its pattern";
  const category = value != null && ` “${shown(value)}”`;
  return ["Give ", what, " the base demand", category, ` of ${demand}, which `, pattern, " scales"];
}

export function changeSentence(change, scenario) {
  const { parameterName: name, value, factor } = change;
  const what = targetsOf(change, scenario);
  const attribute = words(name ?? "value");
  if (factor != null) {
    return [`Multiply the ${attribute}`, value != null && ` “${shown(value)}”`, " of ", what, ` by ${number(factor)}`];
  }
  if (name === "initialStatus" && value !== "CV") return ["Start with ", what, ` ${String(value).toLowerCase()}`];
  if (change.baseDemand != null) return demandSentence(change, what, scenario);
  const source = [change.sourceType, change.sourceQuality].filter((member) => member != null).join(" ");
  return [`Set the ${attribute} of `, what, ` to ${source || valueFor(name, change, scenario)}`];
}

export function addedSentence(component, scenario) {
  const { startsAt, endsAt } = component;
  const ends = startsAt && endsAt && [" from ", named(startsAt, scenario), " to ", named(endsAt, scenario)];
  return ["Add ", named(component, scenario), ends];
}

export const removedSentence = (component, scenario) => ["Leave out ", named(component, scenario)];

/** The sentence for a part of each of a scenario's lists. */
export const SENTENCES = new Map([
  ["operationalEvent", eventSentence],
  ["addedComponent", addedSentence],
  ["removedComponent", removedSentence],
  ["inputParameter", changeSentence],
  ["operationalControl", controlSentence],
  ["rule", ruleSentence],
]);

/**
 * Each item is a sentence, and perhaps controls to stand beside it. A long list is folded in the middle, so that a new
 * item at its end is seen.
 */
export function sentenceList(items) {
  const item = ([text, ...beside]) => h("li", h("span", text), beside);
  const list = (some) => h("ul", { class: "sentences" }, some.map(item));
  const middle = items.slice(FIRST_SHOWN, -LAST_SHOWN);
  if (middle.length <= 1) return list(items);
  return [
    list(items.slice(0, FIRST_SHOWN)),
    h("details", h("summary", `${middle.length} more`), list(middle)),
    list(items.slice(-LAST_SHOWN)),
  ];
}
