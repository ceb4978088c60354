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
# The attributes in which a network or a scenario lists what it is made of.
_MEMBERSHIPS = {
    NETWORK.name: (NETWORK.fields["isComposedOf"], NETWORK.fields["hasSubNetwork"]),
    SCENARIO.name: (SCENARIO.fields["addedComponent"],),
}


def members_of(entity: Entity) -> list[str]:
    """The components and sub-networks of a network, or the components that a scenario adds to its network."""
    member_ids = []
    for field in _MEMBERSHIPS.get(entity.type, ()):
        member_ids += entity.targets(field.name)
    return member_ids


def components_of(deleted: Sequence[Entity], store: "Store", lookup: Lookup) -> list[str]:
    """The members of these networks and scenarios, but not those that another network or scenario lists too."""
    going = {entity.id for entity in deleted}
    holders = deleted
    found: list[str] = []
    while listed := [member for holder in holders for member in members_of(holder) if member not in going]:
        members = lookup(listed)
        shared = _listed_elsewhere(list(members), going, store)
        holders = [member for member in members.values() if member.id not in shared]
        found += [member.id for member in holders]
        going.update(member.id for member in holders)
    return found


def _listed_elsewhere(member_ids: Sequence[str], going: set[str], store: "Store") -> set[str]:
    predicates = {field.iri for fields in _MEMBERSHIPS.values() for field in fields}
    rows = store.referrers(member_ids)
    return {member for holder, predicate, member in rows if predicate in predicates and holder not in going}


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
