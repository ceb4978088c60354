// Deriving, renaming and deleting a scenario, and removing its parts.
import { graphql, mutate } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { counted, nameOf } from "../lib/format.js";
import { go, href } from "../lib/routes.js";
import { refusal } from "../parts/findings.js";
import { toast } from "../parts/toasts.js";
import { textField, watchEdits } from "./fields.js";
import { formDialog } from "./forms.js";
import { ANY_EDIT, derive, guarded, only, partsNaming, patch, variantName } from "./saving.js";
import { offerUndo } from "./undoing.js";

const DELETE = `mutation Delete($id: ID!, $revision: ID) { deleteEntities(ids: [$id], withResults: true, ifRevision: $revision) }`;
const DELETION = "query Deletion($id: ID!) { history(id: $id, first: 1) { nodes { kind write { id } } } }";
const ALTERNATIVE =
  "query Alternative($id: ID!) { scenario(id: $id) { addedComponent { id } removedComponent { id } } }";

export function deriveDialog(scenario) {
  const name = textField("Name", variantName(scenario), { required: true });
  const about = "The variant starts as a copy, and the original stays as it is.";
  formDialog(
    { title: "Derive a variant", about, action: "Derive", submit: () => derive(scenario, name.read()) },
    name.element,
  );
  name.input.select();
}

export function renameDialog(scenario) {
  const name = textField("Name", nameOf(scenario), { required: true });
  const description = h("textarea", { rows: 3, class: "prose" }, scenario.description);
  const [isRenamed, isDescribed] = [watchEdits(name), watchEdits({ input: description })];

  function submit() {
    const changes = {};
    if (isRenamed()) changes.name = name.read();
    if (isDescribed()) changes.description = description.value.trim() || null;
    return patch(scenario, only(...Object.keys(changes)), () => ({ changes }));
  }

  formDialog({ title: "Rename", submit }, name.element, h("label", h("span", "Description"), description));
  name.input.select();
}

export function deleteDialog(scenario) {
  async function submit() {
    const attempt = (revision) => mutate(DELETE, { id: scenario.id, revision });
    if (!(await guarded(scenario, ANY_EDIT, attempt, "Delete it anyway"))) return go();
    go(href("", { network: scenario.hasInputNetwork.id }));
    const [newest] = (await graphql(DELETION, { id: scenario.id })).history.nodes;
    if (newest?.kind === "DELETED") offerUndo(`${nameOf(scenario)} is deleted.`, newest.write.id, scenario);
  }

  const variants = scenario.derivedScenarios.totalCount;
  const about = [
    "Its results and studies go with it. ",
    variants > 0 && `What was derived from it stays: ${counted(variants, "variant")}. `,
    "You can undo this in History.",
  ];
  formDialog({ title: `Delete ${nameOf(scenario)}?`, about, action: "Delete it", submit });
}

/** A list of components is written whole, so it is read afresh: a colleague may have added to it. */
export async function idsIn(scenario, list) {
  return (await graphql(ALTERNATIVE, { id: scenario.id })).scenario?.[list].map(({ id }) => id) ?? [];
}

/** `list` is the attribute that holds the part, and `kind` is what the part is called. */
export function removeButton(scenario, list, part, kind) {
  async function edit() {
    if (!list.endsWith("Component")) return { removeParts: [part.id] };
    const kept = (await idsIn(scenario, list)).filter((id) => id !== part.id);
    return { changes: { [list]: kept.length ? kept : null } };
  }

  async function remove({ currentTarget }) {
    currentTarget.disabled = true;
    try {
      const saved = await patch(scenario, partsNaming(list, part.id), edit);
      if (saved) offerUndo(`The ${kind} is removed.`, saved.history.nodes[0].write.id, scenario);
    } catch (error) {
      toast("refusal", refusal(error));
      go();
    }
  }

  const label = `Remove this ${kind}`;
  return button("×", remove, { class: "quiet", "aria-label": label, title: label });
}
