// The form that adds or edits an outage or a draw.
import { mutate, Refusal } from "../lib/api.js";
import { go } from "../lib/routes.js";
import { flowOf, secondsOf } from "../lib/sentences.js";
import { unitFor } from "../lib/units.js";
import { elementField, numberField, pair, timeField, watchEdits } from "./fields.js";
import { formDialog } from "./forms.js";
import { guarded, KEEP_BOTH, partsNaming, placeField } from "./saving.js";

const UPDATE = `mutation Event($id: ID!, $changes: EventChangesInput!, $revision: ID) {
  updateEvent(id: $id, changes: $changes, ifRevision: $revision) { id }
}`;
const WORDING = {
  OUTAGE: ["Take a link out", "It carries nothing meanwhile, whatever the controls say."],
  DRAW: ["Draw a fire flow", "This flow is drawn on top of the junction's own demand. No pattern scales it."],
};

/** With an `event` it edits that one. Otherwise it adds one of the `kind`, perhaps at a chosen `target`. */
export function eventDialog(scenario, network, { event, kind = event.kind, target = event?.target }) {
  const isDraw = kind === "DRAW";
  const junctions = network.nodes.filter(({ type }) => type === "Junction");
  const element = isDraw
    ? elementField("Junction", junctions, target)
    : elementField("Pipe, pump or valve", network.links, target);
  const flow = numberField("Flow", event && flowOf(event)[0], unitFor("flow"), { required: true, min: 0 });
  const from = timeField("From", event && secondsOf(event, "from"), { placeholder: "The start" });
  const until = timeField("Until", event && secondsOf(event, "until"), { placeholder: "The end" });
  const members = [
    { name: "target", read: () => element.read().id, isEdited: watchEdits(element) },
    { name: "flow", read: flow.read, unit: flow.unit, isEdited: watchEdits(flow) },
    { name: "from", read: from.read, unit: "s", isEdited: watchEdits(from) },
    { name: "until", read: until.read, unit: "s", isEdited: watchEdits(until) },
  ];
  const place = !event && placeField(scenario);

  async function submit() {
    if (until.read() != null && until.read() <= from.read()) throw new Refusal("It has to end after it begins.");
    const changes = { kind, units: [] };
    for (const { name, read, unit, isEdited } of members) {
      if (event && !isEdited()) continue;
      changes[name] = read();
      if (unit && read() != null) changes.units.push({ attribute: name, unit });
    }
    const touches = partsNaming("operationalEvent", event?.id ?? changes.target);
    if (place) return place.save(touches, () => ({ addEvents: [changes] }), KEEP_BOTH);
    await guarded(scenario, touches, (revision) => mutate(UPDATE, { id: event.id, changes, revision }));
    go();
  }

  const [title, effect] = WORDING[kind];
  const about = `${effect} Times count from the start of the run.`;
  formDialog({ title, about, submit }, isDraw ? pair(element, flow) : pair(element), pair(from, until), place.element);
}
