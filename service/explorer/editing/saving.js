// Every edit names the revision that it was made on. This is what happens when that is no longer the newest.
import { BRIEF, graphql, mutate, Refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment, nameOf } from "../lib/format.js";
import { go, href } from "../lib/routes.js";
import { authorOf, changeList, CHANGES, entitiesIn, writtenParts } from "../parts/changes.js";
import { choiceField, showField, textField } from "./fields.js";
import { confirmed } from "./forms.js";

/** What an edit needs of its scenario. */
export const EDITING = "revision wasDerivedFrom { id } derivedScenarios { totalCount }";
const SINCE = `query Since($id: ID!) {
  history(id: $id, first: 50) { nodes { id kind write { at by { ${BRIEF} } } ${CHANGES} } }
}`;
const PARTS = `$changes: SimulationScenarioInput, $addControls: [OperationalControlInput!],
  $addParameters: [InputParameterInput!], $addEvents: [EventInput!]`;
const GIVEN = "changes: $changes, addControls: $addControls, addParameters: $addParameters, addEvents: $addEvents";
const PATCH = `mutation Change($id: ID!, $revision: ID, ${PARTS}, $removeParts: [ID!]) {
  scenario: patchScenario(id: $id, ifRevision: $revision, ${GIVEN}, removeParts: $removeParts) {
    id history(first: 1) { nodes { write { id } } }
  }
}`;
const DERIVE = `mutation Derive($id: ID!, $revision: ID, ${PARTS}) {
  scenario: deriveScenario(from: $id, ifRevision: $revision, ${GIVEN}) { id }
}`;
const REMOVED = "Nothing was saved, because someone has removed this meanwhile. History can bring it back.";

/** For an edit that depends on the whole entity. A colleague's run is no reason to ask. */
export const ANY_EDIT = ({ name }) => name !== "hasSimulationResult";

export const only =
  (...names) =>
  ({ name }) =>
    names.includes(name);

/** For an edit of one part of a list. `id` is that part's, or that of the element which a new part is about. */
export const partsNaming = (list, id) => (change) =>
  change.name === list && JSON.stringify(writtenParts(change)).includes(JSON.stringify(id));

/** The choice for an addition, which replaces nothing of a colleague's. */
export const KEEP_BOTH = "Keep both";

export async function revisionList(revisions) {
  const entityOf = await entitiesIn(revisions);
  return revisions
    .toReversed()
    .map((revision) => [
      h("p", h("b", authorOf(revision.write)), " ", h("small", moment(revision.write.at))),
      changeList(revision, entityOf) ?? h("p", `It was ${revision.kind.toLowerCase()}.`),
    ]);
}

async function askWhose(entity, clashes, yes) {
  const about = h("p", `${nameOf(entity)} was changed while you were editing it. Nothing of yours is saved yet.`);
  const replacing = yes !== KEEP_BOTH && "Where both changes set the same thing, yours would replace theirs. ";
  const choice = h("p", replacing, "“Keep theirs” saves nothing of yours.");
  return confirmed("Someone else changed this too", [about, await revisionList(clashes), choice], yes, "Keep theirs");
}

/**
 * Calls `attempt` with a revision until it is stored, and gives its answer; or null if the user keeps a colleague's change.
 * `touches` tests whether a newer change of an attribute concerns the edit. If none does, nobody is asked.
 */
export async function guarded(entity, touches, attempt, yes = "Save mine") {
  let { revision } = entity;
  for (;;) {
    try {
      return await attempt(revision);
    } catch (error) {
      if (error.code === "not-found") throw new Refusal(REMOVED);
      if (error.code !== "conflict") throw error;
      const revisions = (await graphql(SINCE, { id: entity.id })).history.nodes;
      const place = revisions.findIndex(({ id }) => id === revision);
      if (place === 0 || !revisions.length) throw error;
      if (revisions[0].kind === "DELETED") {
        throw new Refusal(`${authorOf(revisions[0].write)} has deleted ${nameOf(entity)}. History can bring it back.`);
      }
      const newer = place < 0 ? revisions : revisions.slice(0, place);
      const clashes = place < 0 ? newer : newer.filter(({ changes }) => changes.some(touches));
      if (clashes.length && !(await askWhose(entity, clashes, yes))) return null;
      revision = revisions[0].id;
    }
  }
}

/** `edit` gives the variables of `patchScenario`. It is called for each attempt, so that it can read afresh. */
export async function patch(scenario, touches, edit, yes) {
  const attempt = async (revision) => mutate(PATCH, { id: scenario.id, revision, ...(await edit()) });
  const saved = await guarded(scenario, touches, attempt, yes);
  go(href("scenario", { id: scenario.id }));
  return saved?.scenario;
}

export async function derive(scenario, name, edit = () => ({})) {
  async function attempt(revision) {
    const variables = await edit();
    const changes = { ...variables.changes, name, description: null };
    return mutate(DERIVE, { id: scenario.id, revision, ...variables, changes });
  }

  const saved = await guarded(scenario, ANY_EDIT, attempt, "Derive from it as it is now");
  go(href("scenario", { id: (saved?.scenario ?? scenario).id }));
  return saved?.scenario;
}

/** It does not say what was changed, because a later edit would make that untrue. */
export const variantName = (scenario) => `${nameOf(scenario)}, variant ${scenario.derivedScenarios.totalCount + 1}`;

/** Asks where an addition goes. A scenario that was derived takes it by default, and any other gives it to a new variant. */
export function placeField(scenario) {
  const places = [
    ["variant", "A new variant"],
    ["itself", nameOf(scenario)],
  ];
  const place = choiceField("Make the change in", places, scenario.wasDerivedFrom ? "itself" : "variant");
  const name = textField("Name of the variant", variantName(scenario), { required: true });
  const adapt = () => showField(name, place.read() === "variant");
  place.input.addEventListener("change", adapt);
  adapt();
  return {
    element: h("div", { class: "pair place" }, place.element, name.element),
    save: (touches, edit, yes) =>
      place.read() === "itself" ? patch(scenario, touches, edit, yes) : derive(scenario, name.read(), edit),
  };
}
