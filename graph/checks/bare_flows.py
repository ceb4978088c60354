"""Warns where a run and a filter read a component's flow in different units."""

from collections.abc import Iterator, Sequence

from contexts.declaration import Shape
from contexts.model.scenarios import SCENARIO
from graph.entity import Attributes, Entity, Lookup, declared
from graph.findings import Finding, warning
from graph.lookups import remembering
from graph.quantities import DEFAULT_BASIS, quantity_of


def bare_flow_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    """A flow with no unitCode is in the scenario's `flowUnits` for a run, but a component's triples have it as L/s.

    A network from an EPANET file is passed over, because the import gave each of its flows a unit.
    """
    lookup = remembering(lookup)
    for scenario in entities:
        if scenario.type != SCENARIO.name or scenario.get("flowUnits", "LPS") == "LPS":
            continue
        for network in lookup(scenario.targets("hasInputNetwork")).values():
            components = lookup(network.targets("isComposedOf")).values() if network.stamp.edited is None else ()
            bare = next((one for one in components if _has_bare_flow(one.shape, one.attributes)), None)
            if bare:
                message = (
                    f"a run reads the flows with no unitCode, as in {bare.id}, in {scenario.get('flowUnits')}, but "
                    "filters, orders, aggregates and metric: triples take them as L/s; give them a unitCode"
                )
                yield warning("bare-flow", message, scenario.id, "flowUnits")


def _has_bare_flow(shape: Shape, attributes: Attributes) -> bool:
    for name, field, instances in declared(shape, attributes):
        if field and field.shape:
            if any(_has_bare_flow(field.shape, part.attributes) for part in instances):
                return True
        elif (quantity := quantity_of(shape, attributes, name, DEFAULT_BASIS)) and quantity.follows_flow_units:
            return True
    return False
