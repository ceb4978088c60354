"""Every option and parameter of a scenario either takes effect, or gets a finding here that says why not."""

from collections.abc import Iterator, Sequence
from functools import partial

from contexts.model.scenarios import SCENARIO
from graph.checks.base_scenario import bases_of
from graph.entity import Entity, Lookup
from graph.findings import Finding
from graph.lookups import remembering
from hydraulics.checks.options import option_findings
from hydraulics.checks.parameters import parameter_findings
from hydraulics.networks import disagreements
from hydraulics.study import Assembler
from hydraulics.topology import loose_parts
from hydraulics.usage import Usage


def effect_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    """A scenario whose network is not loaded has a finding for that, and gets these once it is."""
    once = remembering(lookup)
    assembler = Assembler(once)
    for scenario in entities:
        if scenario.type != SCENARIO.name:
            continue
        network = once(scenario.targets("hasInputNetwork")).get(scenario.get("hasInputNetwork"))
        if network is None or network.type != "WaterNetwork":
            continue
        usage = Usage(scenario, partial(assembler.study_of, scenario))
        yield from option_findings(usage, bases_of(scenario, once))
        yield from parameter_findings(usage, once)
        if alternative := [name for name in ("removedComponent", "addedComponent") if scenario.targets(name)]:
            yield from loose_parts(usage.study, scenario.id, alternative[0])
        if "hasSubNetwork" in network.attributes:
            yield from disagreements(usage.study.networks, usage.study.components, scenario.id)
