"""The writes, in the one order that all replicas agree on.

Each write takes the next numbered slot. A store refuses to create a record that exists, so of two replicas that want
the same slot, one tries again. The numbers have no gaps, which is how a listener knows that it has missed nothing.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from contexts.namespaces import OWN
from graph import ids
from graph.entity import Entity, Json, Lookup
from graph.errors import no_entity
from graph.findings import Finding

WRITE = ids.HISTORY + "write:"
_SLOT, _START = ids.HISTORY + "slot:", ids.HISTORY + "start"


@dataclass(frozen=True, slots=True)
class Write:
    """Of a write that history has forgotten, an entity that it made still tells the token and the time."""

    token: str
    at: str
    position: int = 0  # in the log, from 1
    user_id: str | None = None
    route: str | None = None
    rows: Sequence[Sequence[Json]] = ()  # for each revision: its entity's id, its number, and that entity's types
    findings: Sequence[Finding] = ()  # what it took away, or left behind
    is_whole: bool = True  # false once the past of one of its entities has been erased
    goes_back: bool = False  # it is an undo or a revert

    @property
    def id(self) -> str:
        return WRITE + self.token

    def record(self) -> Entity:
        members = {name: getattr(self, name) for name in self.__slots__}
        members["findings"] = [finding.as_json() for finding in self.findings]
        return Entity(self.id, OWN + "Write", meta=members)

    @classmethod
    def from_record(cls, record: Entity) -> "Write":
        findings = [Finding.from_json(finding) for finding in record.meta["findings"]]
        return cls(**{**record.meta, "findings": findings})


class Slot(NamedTuple):
    position: int
    token: str
    at: str

    def record(self) -> Entity:
        return Entity(slot_id(self.position), OWN + "LogSlot", meta=self._asdict())


class Start(NamedTuple):
    """Where the log begins, once its oldest writes have been forgotten, or if the store is older than its history."""

    position: int = 1
    complete_since: str = ""  # the graph is known as it was at any moment from this time on

    def record(self) -> Entity:
        return Entity(_START, OWN + "LogStart", meta=self._asdict())


def slot_id(position: int) -> str:
    return f"{_SLOT}{position}"


class Log:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._last_position = 0  # where the end was last seen

    def start(self) -> Start:
        record = self._lookup([_START]).get(_START)
        return Start(**record.meta) if record else Start()

    def slots(self, positions: Iterable[int]) -> dict[int, Slot]:
        """Those that are taken, by position."""
        records = self._lookup([slot_id(position) for position in positions]).values()
        return {record.meta["position"]: Slot(**record.meta) for record in records}

    def end(self) -> Slot:
        """The newest slot. In an empty log it is the one before the first."""
        known = self._last_position
        nearby = self.slots([known, known + 1])
        end = nearby[known] if list(nearby) == [known] else self._search_end(nearby.get(known + 1))
        self._last_position = end.position
        return end

    def advance_to(self, position: int) -> None:
        """Spares the next `end` a search, after a write of our own."""
        self._last_position = position

    def _search_end(self, taken: Slot | None) -> Slot:
        """Looks 1, 2, 4, ... slots ahead, and goes on from the furthest that is taken."""
        if taken is None:
            start = self.start()
            taken = Slot(start.position - 1, "", start.complete_since)
        while ahead := self.slots(taken.position + 2**power for power in range(24)):
            taken = ahead[max(ahead)]
        return taken

    def writes(self, tokens: Iterable[str]) -> dict[str, Write]:
        """Those that history still has, by token."""
        records = self._lookup([WRITE + token for token in tokens]).values()
        return {record.meta["token"]: Write.from_record(record) for record in records}

    def writes_at(self, positions: Sequence[int]) -> list[Write]:
        """In the order of the positions."""
        slots = self.slots(positions)
        writes = self.writes(slot.token for slot in slots.values())
        tokens = [slots[position].token for position in positions if position in slots]
        return [writes[token] for token in tokens if token in writes]

    def find(self, write_id: str) -> Write | None:
        """The write with this id, or with this last part of one."""
        token = write_id.removeprefix(WRITE)
        return self.writes([token]).get(token)

    def require(self, write_id: str) -> Write:
        write = self.find(write_id)
        if write is None:
            raise no_entity(write_id, "write")
        return write
