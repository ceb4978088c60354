"""Replaces each condition that no triple can answer by the list of the ids that meet it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rdflib import URIRef

from graph.query.filters import Computed, Every, Filter, Has, Not, OneOf, Some


def with_ids(where: Filter, matching_ids: Callable[[Computed], Sequence[str]]) -> Filter:
    match where:
        case Computed():
            return OneOf([URIRef(node_id) for node_id in matching_ids(where)])
        case Every(filters) | Some(filters):
            return replace(where, filters=[with_ids(part, matching_ids) for part in filters])
        case Not(inner):
            return Not(with_ids(inner, matching_ids))
        case Has(_, inner) if inner:
            return replace(where, where=with_ids(inner, matching_ids))
        case _:
            return where
