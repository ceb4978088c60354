// Takes back a write.
import { BRIEF, graphql, mutate, Refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { nameOf } from "../lib/format.js";
import { go, href } from "../lib/routes.js";
import { forgetMap } from "../map/map.js";
import { CHANGES } from "../parts/changes.js";
import { toast } from "../parts/toasts.js";
import { confirmed, form } from "./forms.js";
import { ANY_EDIT, guarded, revisionList } from "./saving.js";

const UNDO = "mutation Undo($write: ID!) { undo(write: $write) { id } }";
const REVERT = `mutation Revert($id: ID!, $to: ID!, $revision: ID) { revert(id: $id, to: $to, ifRevision: $revision) { id } }`;
const PAST = `query Past($write: ID!) {
  write(id: $write) {
    revisions(first: 3) {
      nodes { entity { ${BRIEF} revision history(first: 50) { nodes { id kind write { id at by { ${BRIEF} } } ${CHANGES} } } } }
    }
  }
}`;
const CHANGED_SINCE =
  "This cannot be undone alone, because what it wrote was changed or run later. Undo the later entries first, the newest first.";

/** The service undoes a write only if nothing has changed its entities since, and even a run does. */
async function goBackPast(writeId) {
  const revisions = (await graphql(PAST, { write: writeId })).write.revisions.nodes;
  const edited = revisions.map(({ entity }) => entity).filter(({ type }) => type !== "User");
  const [entity] = edited;
  const past = edited.length === 1 && entity.exists ? entity.history.nodes : [];
  const place = past.findIndex(({ write }) => write.id === writeId);
  const earlier = place > 0 && past[place + 1];
  if (!earlier || earlier.kind === "DELETED") throw new Refusal(CHANGED_SINCE);
  const about = h(
    "p",
    `To undo this, ${nameOf(entity)} has to go back to how it was before. That takes back these too:`,
  );
  const later = await revisionList(past.slice(0, place));
  if (!(await confirmed("It has changed since", [about, later], "Go back", "Leave it"))) return;
  await guarded(entity, ANY_EDIT, (revision) => mutate(REVERT, { id: entity.id, to: earlier.id, revision }), "Go back");
}

export async function undo(writeId) {
  try {
    await mutate(UNDO, { write: writeId });
  } catch (error) {
    if (error.code !== "conflict") throw error;
    await goBackPast(writeId);
  }
  forgetMap();
}

/** After something was taken away from a scenario, or the scenario itself. The next write ends the offer. */
export function offerUndo(message, writeId, scenario) {
  async function takeBack() {
    await undo(writeId);
    go(href("scenario", { id: scenario.id }));
  }

  toast("undo", form(takeBack, h("div", { class: "actions" }, message, h("button", "Undo"))));
}
