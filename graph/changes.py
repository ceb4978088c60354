"""What a write is asked to do, and what came of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from graph.entity import Entity, Json, Lookup
from graph.findings import Finding


class Intent(Enum):
    """How a change's entities came about. It decides which warnings the write gives, and what it fills in."""

    EDIT = auto()  # from the stored entities, so whatever they lack was taken out on purpose
    REPLACE = auto()  # whole, from a writer who may not know what is stored
    EPANET_IMPORT = auto()  # whole, from an EPANET file
    RESTORE = auto()  # from history, and so stored exactly as they were


@dataclass(frozen=True, slots=True)
class Change:
    put: Sequence[Entity] = ()
    delete: Sequence[str] = ()
    findings: Sequence[Finding] = ()  # from reading `put`
    intent: Intent = Intent.EDIT
    report: Json = None  # whatever else the reply needs. A repeated request gets it again, with no new plan
    from_rdf: frozenset[str] = frozenset()  # the entities that came as RDF, and so have their exact statements


@dataclass(frozen=True, slots=True)
class Outcome:
    entities: Sequence[Entity]  # as stored
    created: frozenset[str]
    deleted: Sequence[str]
    findings: Sequence[Finding]
    write_id: str | None = None  # None where history has nothing to record
    report: Json = None
    is_repeat: bool = False  # an earlier request with the same idempotency key did the work


# Works out a change from what is stored. It may be called again, so it has no other effect.
Plan = Callable[[Lookup], Change]
