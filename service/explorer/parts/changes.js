// What a write changed, in words.
import { BRIEF, graphql } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { capital, counted, kindOf, nameOf, words } from "../lib/format.js";
import { linkTo } from "../lib/routes.js";
import { CONTEXT, SENTENCES, TARGET } from "../lib/sentences.js";
import { declaredUnit, stated } from "../lib/units.js";

export const CHANGES = `entity { ${TARGET} ... on SimulationScenario { ${CONTEXT} } }
    changes { name beforeNormalized afterNormalized }`;
const NAMES = `query Names($ids: [ID!]) { entities(first: 1000, where: { id: { in: $ids } }) {
  nodes { ${TARGET} ... on NetworkLink { startsAt { ${BRIEF} } endsAt { ${BRIEF} } } }
} }`;
const VERBS = { CREATED: "created", CHANGED: "changed", DELETED: "deleted" };
const LINKS = ["controlledLink", "monitoredNode", "watchedElement", "target", "demandPattern"];
const LISTS = ["condition", "thenAction", "elseAction", "targetWhere"];
const MODELLED = ["SimulationScenario", "Junction", "Tank", "Reservoir", "Pipe", "Pump", "Valve", "Pattern"];
const MOST_LINES = 12;

export const authorOf = (write) => (write.by ? nameOf(write.by) : "Someone");

/** The thing that a write is about: a run's scenario, or an import's network. */
export function mainRevision({ revisions }) {
  const ofType = (type) => revisions.nodes.find(({ entity }) => entity.type === type);
  return (
    ofType("WaterNetwork") ??
    ofType("SimulationScenario") ??
    revisions.nodes.find(({ entity }) => entity.type !== "User") ??
    revisions.nodes[0]
  );
}

export function summaryOf(write) {
  const main = mainRevision(write);
  if (!main) return `${authorOf(write)} changed something whose history has been erased`;
  const { entity } = main;
  const what = [`${kindOf(entity)} `, entity.exists ? linkTo(entity) : nameOf({ ...entity, name: main.oldName })];
  if (write.route === "run") return [authorOf(write), " ran ", what];
  const others = write.revisions.totalCount - 1;
  return [
    authorOf(write),
    ` ${VERBS[main.kind]} `,
    what,
    others > 0 && `, and wrote ${counted(others, "other entity", "other entities")}`,
  ];
}

const isWrapped = (member) => ["Property", "Relationship", "GeoProperty"].includes(member?.type);
const unwrapped = (member) => (isWrapped(member) ? (member.object ?? member.value) : member);
const listOf = (attribute) =>
  [attribute ?? []]
    .flat()
    .flatMap((instance) => (instance.datasetId ? instance : unwrapped(instance)))
    .map(unwrapped);

/** The entities that some changes refer to, as a function from an id to what a link needs. */
export async function entitiesIn(revisions) {
  const changes = revisions.flatMap((revision) => (revision.kind === "CHANGED" ? revision.changes : []));
  const text = JSON.stringify(changes.filter(({ name }) => name !== "isComposedOf"));
  const ids = [...new Set(text.match(/(?<=")(urn:(?!watergraph:part)|https?:)[^"\\]+/g))].slice(0, 1000);
  const found = ids.length ? (await graphql(NAMES, { ids })).entities.nodes : [];
  const byId = new Map(found.map((entity) => [entity.id, entity]));
  return (id) => byId.get(id) ?? { id, type: "Unknown", exists: false };
}

/** History holds a part as NGSI-LD. This gives it the fields that GraphQL would, for its sentence. */
function asPart(written, entityOf) {
  if (typeof written === "string") return entityOf(written);
  const part = { units: [] };
  for (const [name, member] of Object.entries(written)) {
    part[name] = unwrapped(member);
    if (member?.unitCode) part.units.push({ name, unit: member.unitCode });
  }
  part.target ??= part.targetURI;
  part.targets = listOf(part.targets).map(entityOf);
  for (const name of LINKS) part[name] &&= entityOf(part[name]);
  for (const name of LISTS) part[name] = listOf(part[name]).map((inner) => asPart(inner, entityOf));
  return part;
}

/** The parts of a list that a change added or edited. */
export function writtenParts({ beforeNormalized, afterNormalized }) {
  const before = new Set(listOf(beforeNormalized).map((part) => JSON.stringify(part)));
  return listOf(afterNormalized).filter((part) => !before.has(JSON.stringify(part)));
}

function partLines({ name, beforeNormalized, afterNormalized }, scenario, entityOf) {
  const [before, after] = [listOf(beforeNormalized), listOf(afterNormalized)];
  const textOf = (part) => JSON.stringify(part, (key, value) => (key === "partId" ? undefined : value));
  const onlyIn = (parts, others) => {
    const texts = new Set(others.map(textOf));
    return parts.filter((part) => !texts.has(textOf(part)));
  };
  const line = (label, part) => [h("small", `${label}: `), SENTENCES.get(name)(asPart(part, entityOf), scenario)];
  const [gone, come] = [onlyIn(before, after), onlyIn(after, before)];
  const isAmong = (part, parts) => part.partId && parts.some(({ partId }) => partId === part.partId);
  const lines = [
    ...gone.map((part) => line(isAmong(part, come) ? "Was" : "Removed", part)),
    ...come.map((part) => line(isAmong(part, gone) ? "Now" : "Added", part)),
  ];
  return lines.length ? lines : [`The list “${words(name)}” was reordered, or a repeated entry came or went`];
}

function valueIn(name, attribute, entity, entityOf) {
  if (attribute == null) return "not set";
  if (attribute.type === "Relationship") {
    const ids = listOf(attribute);
    return ids.length === 1 ? linkTo(entityOf(ids[0])) : counted(ids.length, "link");
  }
  const scenario = entity.type === "SimulationScenario" ? entity : null;
  const unit = attribute.unitCode ?? (MODELLED.includes(entity.type) ? declaredUnit(name, entity, scenario) : null);
  return stated(name, unwrapped(attribute), unit, entity);
}

/** One line for each thing that a revision changed. */
export function changeList({ kind, entity, changes }, entityOf) {
  if (kind !== "CHANGED") return null;
  const lines = changes.flatMap((change) => {
    const { name, beforeNormalized, afterNormalized } = change;
    if (name === "hasSimulationResult") return [afterNormalized ? "It has another result" : "It has no result now"];
    if (entity.type === "SimulationScenario" && SENTENCES.has(name)) return partLines(change, entity, entityOf);
    const [before, after] = [beforeNormalized, afterNormalized].map((side) => valueIn(name, side, entity, entityOf));
    return [[h("small", `${capital(words(name))}: `), before, " → ", after]];
  });
  const items = lines.map((line) => h("li", line));
  const rest = items.slice(MOST_LINES);
  return [
    h("ul", { class: "changes" }, items.slice(0, MOST_LINES)),
    rest.length > 0 && h("details", h("summary", `${rest.length} more`), h("ul", { class: "changes" }, rest)),
  ];
}
