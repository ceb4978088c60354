"""Reading the log forwards for a listener: where it starts, what comes next, and which writes it wants.

A listener's place is the slot of the last write that it has passed.
"""

from collections.abc import Iterable, Sequence

from contexts.model import GROUPS, STRUCTURES, TYPES, UNDECLARED
from contexts.names import name_of
from graph import ids
from graph.clock import now
from graph.errors import HistoryGoneError, WatergraphError
from graph.history.log import Log, Slot, Write

_WRITES_AT_ONCE = 20
_EVERY_TYPE = frozenset({"Entity", "Node"})  # the GraphQL interfaces that all entities have
_START_AGAIN = "read the data again, and subscribe from the newest write"


def place_of(write: Write) -> Slot:
    return Slot(write.position, write.token, write.at)


def place_after(write_id: str, log: Log) -> Slot:
    write = log.find(write_id)
    if write is None:
        raise HistoryGoneError(f'history has no write "{write_id}", so what came after it is not known; {_START_AGAIN}')
    return place_of(write)


def place_at(moment: str, log: Log) -> Slot:
    """The end of the log as it was at a moment that has just passed."""
    place = log.end()
    while place.token and moment <= place.at <= now():
        earlier = place.position - 1
        place = log.slots([earlier]).get(earlier) or _before_start(log)
    return place


def _before_start(log: Log) -> Slot:
    start = log.start()
    return Slot(start.position - 1, "", start.complete_since)


def writes_after(place: Slot, log: Log) -> list[Write]:
    """The next few, in order. It refuses where the log no longer goes on from this place."""
    slots = log.slots(range(place.position, place.position + _WRITES_AT_ONCE + 1))
    found = slots.get(place.position) or _before_start(log)
    if (found.position, found.at) != (place.position, place.at):  # no two writes have the same time
        raise _gap_error()

    tokens: list[str] = []
    while slot := slots.get(place.position + len(tokens) + 1):
        tokens.append(slot.token)
    writes = log.writes(tokens)
    if len(writes) < len(tokens):
        raise _gap_error()
    return [writes[token] for token in tokens]


def _gap_error() -> HistoryGoneError:
    return HistoryGoneError(
        f"the store was restored, or history has forgotten writes that you were not yet sent; {_START_AGAIN}"
    )


class Selection:
    """The writes that revise an entity which has one of the ids and one of the types. None allows any."""

    def __init__(self, entity_ids: Iterable[str] | None, types: Iterable[str] | None) -> None:
        self._ids = None if entity_ids is None else {_entity_meant_by(text) for text in entity_ids}
        self._types = None if types is None else _type_names(types)

    def includes(self, write: Write) -> bool:
        """A write with erased revisions no longer says what it changed, so it may concern any listener."""
        if not write.is_whole or (self._ids is None and self._types is None):
            return True
        return any(self._has_id(entity_id) and self._has_type(types) for entity_id, _, types in write.rows)

    def _has_id(self, entity_id: str) -> bool:
        return self._ids is None or entity_id in self._ids

    def _has_type(self, types: Sequence[str]) -> bool:
        if self._types is None or not self._types.isdisjoint(types):
            return True
        return UNDECLARED.name in self._types and types[0] not in TYPES


def _entity_meant_by(text: str) -> str:
    entity_id = ids.owner_of(ids.as_iri(text) or "")
    if not entity_id or ids.is_private(entity_id):
        raise WatergraphError(f'"{text}" is not the id of an entity or of a part, such as urn:ngsi-ld:Pipe:P1')
    return entity_id


def _type_names(types: Iterable[str]) -> set[str] | None:
    """With each interface replaced by its types. None stands for every type."""
    names: set[str] = set()
    for name in map(name_of, types):
        if name in STRUCTURES:
            raise WatergraphError(f"{name} is a part of an entity; give the type of the entity that holds it")
        names.update(GROUPS.get(name, [name]))
    return None if names & _EVERY_TYPE else names
