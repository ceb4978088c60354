"""Why a run would not use an option or an attribute, though EPANET would accept it without a word."""

from collections.abc import Callable, Iterator
from functools import cached_property

from graph.entity import Entity, links
from hydraulics.parameters import demands_of
from hydraulics.study import Study


class Usage:
    """Most answers need only the scenario and one component. The whole network is gathered when one needs more."""

    def __init__(self, scenario: Entity, gather: Callable[[], Study]) -> None:
        self.scenario, self._gather = scenario, gather

    @cached_property
    def study(self) -> Study:
        return self._gather()

    def why_unused(self, name: str, owner: Entity) -> str | None:
        """`owner` is the scenario, a network or a component, as the scenario leaves it."""
        for reason, names in _REASONS.items():
            if name in names and (found := reason(self, owner)):
                return found
        return None

    def have(self, name: str, *types: str) -> list[bool]:
        """For each component of these types, whether it has a value for the attribute other than 0."""
        return [bool(component.get(name)) for component in self.study.of_type(*types)]

    @cached_property
    def tables_in_use(self) -> set[str]:
        used = set()
        for entity in (self.study.network, *self.study.nodes, *self.study.links):
            for link in links(entity):
                name = link.path.rpartition(".")[2]
                if name.endswith(("Pattern", "Curve")) and not self.why_unused(name, entity):
                    used.add(link.target)
        return used


def _single_moment(usage: Usage, _: Entity) -> str | None:
    return None if usage.scenario.get("duration") else "the duration is 0, so the run solves a single moment"


def _no_quality(usage: Usage, _: Entity) -> str | None:
    return "the scenario has no qualityType" if usage.scenario.get("qualityType", "none") == "none" else None


def _no_chemical(usage: Usage, _: Entity) -> str | None:
    return None if usage.scenario.get("qualityType") == "chem" else "qualityType is not chem"


def _tracing(usage: Usage, node: Entity) -> str | None:
    is_reset = usage.scenario.get("qualityType") == "trace" and node.type != "Tank"
    return "a trace starts from 0 at junctions and reservoirs" if is_reset else None


def _still_patterns(usage: Usage, owner: Entity) -> str | None:
    is_shifted = usage.scenario.get("patternStart") or usage.scenario.get("patternOffset")
    return None if is_shifted else _single_moment(usage, owner)


def _demand_driven(usage: Usage, _: Entity) -> str | None:
    return None if usage.scenario.get("demandModel") == "PDA" else "demandModel is not PDA"


def _no_rules(usage: Usage, _: Entity) -> str | None:
    return None if "rule" in usage.scenario.attributes else "the scenario has no rules"


def _no_clock(usage: Usage, _: Entity) -> str | None:
    watched = [control.get("controlType") for control in usage.scenario.attributes.get("operationalControl", ())]
    for rule in usage.scenario.attributes.get("rule", ()):
        watched += [condition.get("variable") for condition in rule.attributes.get("condition", ())]
    if "TIMEOFDAY" in watched or "CLOCKTIME" in watched:
        return None
    return "no control or rule watches the clock, and it is patternStart that moves the patterns"


def _no_pattern_start(usage: Usage, _: Entity) -> str | None:
    return None if usage.scenario.get("patternStart") else "the scenario has no patternStart to hold it against"


def _no_patterns(usage: Usage, _: Entity) -> str | None:
    is_used = (pattern.id in usage.tables_in_use for pattern in usage.study.of_type("Pattern"))
    return None if any(is_used) else "the network uses no pattern"


def _no_emitters(usage: Usage, _: Entity) -> str | None:
    return None if any(usage.have("emitterCoefficient", "Junction")) else "the network has no emitter"


def _no_pumps(usage: Usage, _: Entity) -> str | None:
    return None if usage.study.of_type("Pump") else "the network has no pump"


def _no_friction_by_viscosity(usage: Usage, owner: Entity) -> str | None:
    if not usage.why_unused("wallOrder", owner) or usage.study.units.headloss_formula == "D-W":
        return None
    return "it acts only on D-W friction and on wall reactions"


def _no_wall_reactions(usage: Usage, _: Entity) -> str | None:
    is_global = usage.study.network.get("globalWallCoeff") or usage.study.network.get("roughnessCorrelation")
    return None if is_global or any(usage.have("wallCoeff", "Pipe")) else "no pipe has a wall reaction"


def _no_pipe_reactions(usage: Usage, _: Entity) -> str | None:
    has_any = usage.study.network.get("globalBulkCoeff") or any(usage.have("bulkCoeff", "Pipe"))
    return None if has_any else "no pipe has a bulk reaction"


def _no_tank_reactions(usage: Usage, _: Entity) -> str | None:
    own = usage.have("bulkReactionCoefficient", "Tank")
    return None if any(own) or (own and usage.study.network.get("globalBulkCoeff")) else "no tank has a reaction"


def _no_bulk_reactions(usage: Usage, owner: Entity) -> str | None:
    return _no_pipe_reactions(usage, owner) and _no_tank_reactions(usage, owner) and "nothing has a bulk reaction"


def _shaped_by_a_curve(_: Usage, tank: Entity) -> str | None:
    return "the tank's volumeCurve takes its place" if "volumeCurve" in tank.attributes else None


def _one_compartment(_: Usage, tank: Entity) -> str | None:
    return None if tank.get("mixingModel") == "2COMP" else "the tank's mixingModel is not 2COMP"


def _follows_a_curve(_: Usage, valve: Entity) -> str | None:
    return "a GPV follows its valveCurve" if valve.get("valveType") == "GPV" else None


def _takes_no_curve(_: Usage, valve: Entity) -> str | None:
    return None if valve.get("valveType") in ("GPV", "PCV") else "only a GPV or a PCV follows a curve"


def _no_demand_to_scale(_: Usage, junction: Entity) -> str | None:
    demands = demands_of(junction)
    return None if demands and demands[0].get("baseDemand") else "the junction's first demand is 0"


def _no_inflow(_: Usage, node: Entity) -> str | None:
    sources = node.attributes.get("sourceCategory", ())
    if node.type != "Junction" or not sources or sources[0].get("sourceType", "CONCEN") != "CONCEN":
        return None
    if any(demand.get("baseDemand", 0) < 0 for demand in demands_of(node)):
        return None
    return "a CONCEN source doses only water that enters the network, and none does at this junction"


def _no_price(usage: Usage, owner: Entity) -> str | None:
    pumps = [owner] if owner.type == "Pump" else usage.study.of_type("Pump")
    has_price = any(pump.get("energyPrice") for pump in pumps) or usage.study.network.get("globalEnergyPrice")
    return None if has_price else "there is no price of energy for it to scale"


def _spare_table(usage: Usage, table: Entity) -> str | None:
    return None if table.id in usage.tables_in_use else f"nothing in this run uses {table.id}"


def _typed_by_its_use(_: Usage, curve: Entity) -> str | None:
    return None if curve.get("curveUse") == "GENERIC" else "what a curve stands for follows from its use"


def _correlated(usage: Usage, _: Entity) -> str | None:
    return "roughnessCorrelation takes its place" if usage.study.network.get("roughnessCorrelation") else None


def _all_have_their_own(*names: tuple[str, str], zero_counts: bool = True) -> "_Reason":
    """For a global attribute. Each name is a type, and its own attribute for the same thing."""

    def reason(usage: Usage, _: Entity) -> str | None:
        for type_name, name in names:
            for component in usage.study.of_type(type_name):
                if not (name in component.attributes if zero_counts else component.get(name)):
                    return None
        return "there is no " + " or ".join(f"{type_name.lower()} without its own {name}" for type_name, name in names)

    return reason


def _all_demands_have_patterns(usage: Usage, _: Entity) -> str | None:
    return None if any(_demands_without_a_pattern(usage.study)) else "every demand has a pattern of its own"


def _demands_without_a_pattern(study: Study) -> Iterator[float]:
    for junction in study.of_type("Junction"):
        for demand in demands_of(junction):
            if "demandPattern" not in demand.attributes:
                yield demand.get("baseDemand", 0)


_SOURCE = ("sourceCategory", "sourceType", "sourceQuality", "sourcePattern")
_WALL = ("wallCoeff", "globalWallCoeff", "roughnessCorrelation", "wallOrder", "diffusivity")
_BULK = ("bulkCoeff", "bulkReactionCoefficient", "globalBulkCoeff", "bulkOrder", "tankOrder", "concentrationLimit")
_TRANSPORT = ("qualityTimeStep", "tolerance", "mixingModel", "mixingFraction", "minVolume")
_COSTS = ("energyPrice", "energyPattern", "globalEnergyPrice", "globalEnergyPattern", "demandCharge")
_STEPS = ("hydraulicTimeStep", "ruleTimeStep", "reportStep")

_Reason = Callable[[Usage, Entity], str | None]
# Each reason, with the attributes that it can hold for. Those that need the whole network come last.
_REASONS: dict[_Reason, tuple[str, ...]] = {
    _single_moment: (*_STEPS, *_TRANSPORT, *_SOURCE, *_WALL, *_BULK, *_COSTS, "nominalDiameter", "volumeCurve"),
    _no_quality: (*_TRANSPORT, "initialQuality"),
    _no_chemical: (*_SOURCE, *_WALL, *_BULK),
    _still_patterns: ("patternStep", "timeStep"),
    _tracing: ("initialQuality",),
    _demand_driven: ("minimumPressure", "requiredPressure", "pressureExponent"),
    _no_rules: ("ruleTimeStep",),
    _no_clock: ("startClockTime",),
    _no_pattern_start: ("startTime",),
    _shaped_by_a_curve: ("nominalDiameter", "minVolume"),
    _one_compartment: ("mixingFraction",),
    _follows_a_curve: ("setting", "minorLoss"),
    _takes_no_curve: ("valveCurve",),
    _no_demand_to_scale: ("demandPattern",),
    _no_inflow: _SOURCE,
    _typed_by_its_use: ("curveType",),
    _no_patterns: ("patternStart", "patternOffset"),
    _no_emitters: ("emitterExponent", "emitterBackflow"),
    _no_pumps: ("demandCharge",),
    _no_friction_by_viscosity: ("viscosity",),
    _no_wall_reactions: ("wallOrder", "diffusivity"),
    _no_pipe_reactions: ("bulkOrder",),
    _no_tank_reactions: ("tankOrder",),
    _no_bulk_reactions: ("concentrationLimit",),
    _no_price: ("energyPattern", "globalEnergyPattern"),
    _spare_table: ("multipliers", "timeStep", "startTime", "xData", "yData", "curveType"),
    _correlated: ("globalWallCoeff",),
    _all_demands_have_patterns: ("defaultPattern",),
    _all_have_their_own(("Pipe", "bulkCoeff"), ("Tank", "bulkReactionCoefficient")): ("globalBulkCoeff",),
    _all_have_their_own(("Pipe", "wallCoeff")): ("globalWallCoeff", "roughnessCorrelation"),
    _all_have_their_own(("Pump", "efficCurve")): ("globalEfficiency",),
    _all_have_their_own(("Pump", "energyPrice"), zero_counts=False): ("globalEnergyPrice",),
    _all_have_their_own(("Pump", "energyPattern")): ("globalEnergyPattern",),
}
