// Who changed what: of one entity, or of the whole store.
import { formDialog } from "../editing/forms.js";
import { undo } from "../editing/undoing.js";
import { BRIEF, graphql } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { moment, nameOf } from "../lib/format.js";
import { go, href, linkTo } from "../lib/routes.js";
import { changeList, CHANGES, entitiesIn, mainRevision, summaryOf } from "../parts/changes.js";
import { FINDING, findingsList } from "../parts/findings.js";

const WRITE = `id at route by { ${BRIEF} } findings { ${FINDING} }`;
const PAGE = "pageInfo { hasNextPage endCursor }";
const OF_ALL = `query Writes($after: String) {
  page: writes(first: 25, after: $after) {
    ${PAGE}
    nodes { ${WRITE} revisions(first: 10) { totalCount nodes { id kind entity { ${BRIEF} } } } }
  }
}`;
const OF_ONE = `query History($id: ID!, $after: String) {
  page: history(id: $id, first: 25, after: $after) {
    ${PAGE}
    nodes { id kind entity { ${BRIEF} } write { ${WRITE} revisions(first: 1) { totalCount } } }
  }
}`;
const REVISION = `query Revision($id: ID!) { node(id: $id) { ... on Revision { id kind ${CHANGES} } } }`;

/** Adds the changes to the revision that a write is shown by. The other revisions' changes can be a whole network. */
async function withChanges(write) {
  const main = mainRevision(write);
  if (!main || write.route === "run" || (main.kind === "CREATED" && main.entity.exists)) return;
  Object.assign(main, (await graphql(REVISION, { id: main.id })).node);
  const name = main.changes?.find((change) => change.name === "name");
  main.oldName = (name?.beforeNormalized ?? name?.afterNormalized)?.value;
}

function entry(write, entityOf) {
  const main = mainRevision(write);
  const changes = () => main?.changes && changeList(main, entityOf);
  const submit = () => undo(write.id).then(() => go());
  const ask = () => formDialog({ title: "Undo this?", about: summaryOf(write), action: "Undo it", submit }, changes());
  return h("li", [
    h(
      "div",
      h("p", summaryOf(write), " ", h("small", h("time", { datetime: write.at }, moment(write.at)))),
      changes(),
      findingsList(write.findings),
    ),
    h("div", { class: "actions small" }, button("Undo", ask)),
  ]);
}

const asWrite = ({ write, ...revision }) => ({ ...write, revisions: { ...write.revisions, nodes: [revision] } });

export async function historyView({ id, after }) {
  const { page } = await graphql(id ? OF_ONE : OF_ALL, { id, after });
  const writes = id ? page.nodes.map(asWrite) : page.nodes;
  await Promise.all(writes.map(withChanges));
  const entityOf = await entitiesIn(writes.map(mainRevision).filter((revision) => revision?.changes));
  const entity = id && page.nodes[0]?.entity;
  const pageLink = (label, cursor) => h("a", { class: "button", href: href("history", { id, after: cursor }) }, label);
  return {
    title: entity ? `History of ${nameOf(entity)}` : "History",
    concerns: (changed) => !id || changed.id === entity?.id,
    panel: [
      h("h1", "History", entity && [" of ", entity.exists ? linkTo(entity) : nameOf(entity)]),
      h(
        "p",
        writes.length
          ? "The newest change comes first. An undo is a change too, so you can take it back."
          : "Nothing is recorded.",
      ),
      h(
        "ul",
        { class: "history" },
        writes.map((write) => entry(write, entityOf)),
      ),
      h(
        "div",
        { class: "actions" },
        after && pageLink("Newest"),
        page.pageInfo.hasNextPage && pageLink("Older", page.pageInfo.endCursor),
      ),
    ],
  };
}
