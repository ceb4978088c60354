"""Fields that can be filtered on though they are not stored. Each is worked out for every entity of its type."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from contexts.model import TYPES
from contexts.model.studies import STUDIES
from graph.entity import Entity, Lookup
from graph.query.computed import with_ids
from graph.query.filters import Computed, Filter
from graph.query.search import Search
from graph.stopping import stop_if_due
from hydraulics.results.digest import are_outdated
from service.graphql.declared.inputs import Member
from service.graphql.declared.relations import members_of
from service.graphql.session import Session


class _Flag(NamedTuple):
    type_names: Sequence[str]
    about: str
    values_of: Callable[[Sequence[Entity], Lookup], Sequence[bool | None]]


_FLAGS = {
    "outdated": _Flag(
        ("SimulationResult", *STUDIES),
        "Whether its inputs have changed since its run. A result that no run made is neither.",
        are_outdated,
    )
}


def computed_members(type_name: str) -> Iterator[Member]:
    for name, flag in _FLAGS.items():
        if members_of(type_name) and set(members_of(type_name)) <= set(flag.type_names):
            yield Member(name, bool, flag.about, partial(Computed, name))


def answerable(where: Filter, session: Session) -> Filter:
    """The same filter, in a form that the store can answer."""
    return with_ids(where, partial(_matching_ids, session))


def _matching_ids(session: Session, condition: Computed) -> list[str]:
    flag, store = _FLAGS[condition.name], session.store
    matching = []
    for some_ids in store.in_batches(store.find(Search([TYPES[name].iri for name in flag.type_names]))):
        stop_if_due()
        entities = list(store.get(some_ids).values())
        for entity, value in zip(entities, flag.values_of(entities, store.get), strict=True):
            if value is condition.value:
                matching.append(entity.id)
    return matching
