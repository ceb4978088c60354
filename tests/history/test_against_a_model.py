"""Edits, imports, deletions, reverts and undos in any order, against a list of plain states."""

import tempfile
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.history.editing import REVERT, UNDO, delete, documents, error_code, history, last_write, patch, write_count
from tests.support import control, running, scenario, urn

JUNCTIONS = [urn("Junction", label) for label in "ab"]
STUDIES = [urn("SimulationScenario", label) for label in "st"]
NETWORK, BASE = urn("WaterNetwork", "n"), urn("SimulationScenario", "n:base")
TANK, MILLISECOND = urn("Tank", 1), timedelta(milliseconds=1)
PATCH_PARTS = """mutation($id: ID!, $add: [OperationalControlInput!], $remove: [ID!]) {
  patchScenario(id: $id, addControls: $add, removeParts: $remove) { id } }"""
UPDATE = "mutation($id: ID!, $level: Float) { updateControl(id: $id, changes: {triggerLevel: $level}) { id } }"
LISTS = "{ entities { nodes { id } } junctions { nodes { id } } scenarios { nodes { id } } }"
SMALL_NUMBERS = st.integers(1, 3)
PICKS = st.integers(0, 11)


class Control(NamedTuple):
    pump: str  # each control acts on a pump of its own, which tells it from the others whatever its id
    level: int


class Write(NamedTuple):
    id: str
    at: str
    before: dict
    after: dict
    goes_back: bool

    @property
    def changed_ids(self):
        return {key for key in self.before | self.after if self.before.get(key) != self.after.get(key)}


def picked(items, pick):
    """Counts from the newest, because a small number is the likeliest."""
    return list(items)[-1 - pick % len(items)]


def plain(document):
    """A junction's elevation, a study's controls, a network's members, or else the type."""
    if document["id"] in STUDIES:
        return [
            Control(part["controlledLink"], part["triggerLevel"]) for part in document.get("operationalControl", [])
        ]
    if document["id"] == NETWORK:
        return set(document["isComposedOf"])
    return document["elevation"] if document["type"] == "Junction" else document["type"]


class Editing(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.resources = ExitStack()
        folder = Path(self.resources.enter_context(tempfile.TemporaryDirectory()))
        self.client = self.resources.enter_context(running(folder))
        self.state, self.writes = {}, []
        self.pump_count = 0
        self.part_ids = {}  # by the control's pump, for every control that there has ever been

    def teardown(self):
        with self.resources:
            self.check_the_past()

    def expect(self, changes, *, goes_back=False):
        """None stands for an entity that is deleted."""
        after = {key: value for key, value in (self.state | changes).items() if value is not None}
        if after != self.state:
            write = last_write(self.client)
            self.writes.append(Write(write["id"], write["at"], self.state, after, goes_back))
            self.state = after

    def new_control(self, level):
        self.pump_count += 1
        return Control(urn("Pump", self.pump_count), level)

    def stored(self, entity_ids):
        return [entity_id for entity_id in entity_ids if entity_id in self.state]

    def stored_junctions(self):
        return [entity_id for entity_id, value in self.state.items() if isinstance(value, int)]

    def stored_controls(self):
        return [(study, part) for study in self.stored(STUDIES) for part in self.state[study]]

    @initialize()
    def begin_with_a_study(self):
        """One id is out of use from the start, so that even a short run can find it on another part."""
        self.import_study(STUDIES[0], [1, 2, 3], kept=0, has_ids=False)
        self.the_present_agrees()
        self.remove_control_twice(pick=0)

    @rule(elevations=st.dictionaries(st.sampled_from(JUNCTIONS), SMALL_NUMBERS, min_size=1))
    def import_junctions(self, elevations):
        self.client.load([{"id": key, "type": "Junction", "elevation": value} for key, value in elevations.items()])
        self.expect(elevations)

    @rule(elevations=st.dictionaries(st.sampled_from("JK"), SMALL_NUMBERS, min_size=1))
    def import_network(self, elevations):
        junctions = "".join(f"{label} {elevations[label]}\n" for label in sorted(elevations))
        pipes = "".join(f"{label} R {label} 9 99 99\n" for label in sorted(elevations))
        self.client.load(f"[JUNCTIONS]\n{junctions}[RESERVOIRS]\nR 9\n[PIPES]\n{pipes}[OPTIONS]\nUNITS LPS", name="n")
        members = {urn("Reservoir", "n:R"): "Reservoir"}
        for label, elevation in elevations.items():
            members |= {urn("Junction", f"n:{label}"): elevation, urn("Pipe", f"n:{label}"): "Pipe"}
        earlier_members = dict.fromkeys(self.state.get(NETWORK, ()))
        self.expect(earlier_members | members | {NETWORK: set(members), BASE: "SimulationScenario"})

    @rule(study=st.sampled_from(STUDIES), levels=st.lists(SMALL_NUMBERS, max_size=2), kept=PICKS, has_ids=st.booleans())
    def import_study(self, study, levels, kept, has_ids):
        """New controls go in front of some that the study has, which come with their ids or without."""
        controls = [*map(self.new_control, levels), *self.state.get(study, [])[kept % 3 :]]
        parts = []
        for part in controls:
            known_id = {"partId": self.part_ids[part.pump]} if has_ids and part.pump in self.part_ids else {}
            parts.append(control(part.pump, TANK, part.level, **known_id))
        self.client.load(scenario(operationalControl=parts or None) | {"id": study})
        self.expect({study: controls})

    @precondition(stored_junctions)
    @rule(pick=PICKS, elevation=SMALL_NUMBERS)
    def edit_junction(self, pick, elevation):
        junction = picked(self.stored_junctions(), pick)
        patch(self.client, junction, elevation=elevation)
        self.expect({junction: elevation})

    @precondition(lambda self: self.stored(STUDIES))
    @rule(pick=PICKS, level=SMALL_NUMBERS)
    def add_control(self, pick, level):
        study, added = picked(self.stored(STUDIES), pick), self.new_control(level)
        self.client.graphql(PATCH_PARTS, id=study, add=[control(added.pump, TANK, level)])
        self.expect({study: [*self.state[study], added]})

    @precondition(stored_controls)
    @rule(pick=PICKS, level=SMALL_NUMBERS)
    def edit_control(self, pick, level):
        study, edited = picked(self.stored_controls(), pick)
        self.client.graphql(UPDATE, id=self.part_ids[edited.pump], level=level)
        self.expect({study: [part._replace(level=level) if part == edited else part for part in self.state[study]]})

    @precondition(stored_controls)
    @rule(pick=PICKS)
    def remove_control_twice(self, pick):
        study, removed = picked(self.stored_controls(), pick)
        variables = {"id": study, "remove": [self.part_ids[removed.pump]]}
        self.client.graphql(PATCH_PARTS, **variables)
        assert error_code(self.client, PATCH_PARTS, **variables) == "not-found"
        self.expect({study: [part for part in self.state[study] if part != removed]})

    @precondition(lambda self: self.state)
    @rule(pick=PICKS, with_components=st.booleans())
    def delete_entity(self, pick, with_components):
        entity_id = picked(self.stored([*self.stored_junctions(), NETWORK, *STUDIES]) or sorted(self.state), pick)
        delete(self.client, entity_id, components=with_components)
        members = self.state[NETWORK] if with_components and entity_id == NETWORK else ()
        self.expect(dict.fromkeys([entity_id, *members]))

    @rule(pick=PICKS, entity_pick=PICKS)
    def revert(self, pick, entity_pick):
        write = picked(self.writes, pick)
        entity_id = picked(sorted(write.changed_ids), entity_pick)
        (revision,) = [found for found in history(self.client, entity_id) if found["write"]["id"] == write.id]
        if entity_id in write.after:
            self.client.graphql(REVERT, id=entity_id, to=revision["id"])
            self.expect({entity_id: write.after[entity_id]}, goes_back=True)
        else:
            assert "deletion" in self.client.refusal(REVERT, id=entity_id, to=revision["id"])["message"]

    def is_as_left_by(self, write, entity_id):
        last = next(later for later in reversed(self.writes) if entity_id in later.changed_ids)
        return last is write or (last.goes_back and self.state.get(entity_id) == write.after.get(entity_id))

    @rule(pick=st.integers(0, 3))
    def undo(self, pick):
        self.undo_write(picked(self.writes, pick))

    @rule(count=st.integers(2, 3))
    def undo_several_in_turn(self, count):
        for write in self.writes[: -count - 1 : -1]:
            self.undo_write(write)

    def undo_write(self, write):
        if all(self.is_as_left_by(write, entity_id) for entity_id in write.changed_ids):
            self.client.graphql(UNDO, write=write.id)
            self.expect({entity_id: write.before.get(entity_id) for entity_id in write.changed_ids}, goes_back=True)
        else:
            assert error_code(self.client, UNDO, write=write.id) == "conflict"

    @invariant()
    def the_present_agrees(self):
        assert write_count(self.client) == len(self.writes)
        self.check_export(self.state)
        listed = self.client.graphql(LISTS)
        for field, kind in (("entities", ""), ("junctions", ":Junction:"), ("scenarios", ":SimulationScenario:")):
            assert [node["id"] for node in listed[field]["nodes"]] == sorted(key for key in self.state if kind in key)

    def check_export(self, state, **parameters):
        exported = documents(self.client, **parameters)
        assert {entity_id: plain(document) for entity_id, document in exported.items()} == state
        for study in exported.keys() & STUDIES:
            for part in exported[study].get("operationalControl", []):
                assert self.part_ids.setdefault(part["controlledLink"], part["partId"]) == part["partId"]
        assert len(set(self.part_ids.values())) == len(self.part_ids), "a part's id has gone to another part"

    def check_the_past(self):
        expected = {}
        for write in self.writes:
            self.check_export(write.after, asOf=write.at)
            self.check_export(write.before, asOf=(datetime.fromisoformat(write.at) - MILLISECOND).isoformat())
            for entity_id in write.changed_ids:
                kind = "CHANGED" if entity_id in write.before else "CREATED"
                revision = (write.id, kind if entity_id in write.after else "DELETED", write.after.get(entity_id))
                expected.setdefault(entity_id, []).insert(0, revision)
        for entity_id, revisions in expected.items():
            found = []
            for revision in history(self.client, entity_id):
                document = revision["document"]
                found.append((revision["write"]["id"], revision["kind"], document and plain(document)))
            assert found == revisions


@pytest.mark.parametrize("share", [0.1, pytest.param(0.4, marks=pytest.mark.slow)])
def test_the_store_agrees_with_the_model_at_every_moment(share):
    """Each example starts a service, so it tries only a share of the profile's number."""
    example_count = round(settings.default.max_examples * share)
    run_state_machine_as_test(Editing, settings=settings(max_examples=example_count, stateful_step_count=20))
