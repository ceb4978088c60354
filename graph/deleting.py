"""What can be deleted along with a network or a scenario."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from contexts.model.networks import NETWORK
from contexts.model.results import RESULT
from contexts.model.scenarios import SCENARIO
from contexts.model.studies import STUDIES
from graph import ids
from graph.entity import Entity, Lookup

if TYPE_CHECKING:  # the command line imports this module, and must start without rdflib
    from graph.store.base import Store

ANSWERS = (RESULT.name, *STUDIES)
_MEMBERSHIPS = ("isComposedOf", "hasSubNetwork")


def components_of(deleted: Sequence[Entity], store: "Store", lookup: Lookup) -> list[str]:
    """The components and sub-networks of the networks among these, but not those that another network lists too."""
    going = {entity.id: entity for entity in deleted}
    networks = [entity for entity in deleted if entity.type == NETWORK.name]
    found: list[str] = []
    while networks:
        listed = [member for network in networks for name in _MEMBERSHIPS for member in network.targets(name)]
        members = lookup([member for member in listed if member not in going])
        shared = _listed_elsewhere(list(members), set(going), store)
        own = [member for member in members.values() if member.id not in shared]
        going |= {member.id: member for member in own}
        found += [member.id for member in own]
        networks = [member for member in own if member.type == NETWORK.name]
    return found


def _listed_elsewhere(member_ids: Sequence[str], going: set[str], store: "Store") -> set[str]:
    predicates = {NETWORK.fields[name].iri for name in _MEMBERSHIPS}
    rows = store.referrers(member_ids)
    return {member for network, predicate, member in rows if predicate in predicates and network not in going}


def results_of(deleted: Sequence[Entity], store: "Store", lookup: Lookup) -> list[str]:
    """The results and studies of the scenarios among these, and those that were solved on the networks among these."""
    owners = {entity.id for entity in deleted if entity.type in (NETWORK.name, SCENARIO.name)}
    referrers = lookup(sorted({ids.owner_of(row[0]) for row in store.referrers(sorted(owners))}))
    found = []
    for referrer in referrers.values():
        sources = [*referrer.targets("refSimulationScenario"), *referrer.targets("hasInputNetwork")]
        if referrer.type in ANSWERS and not owners.isdisjoint(sources):
            found.append(referrer.id)
    return found
