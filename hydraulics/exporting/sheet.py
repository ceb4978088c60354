"""The file while it is being written: its sections, its ids and units, and whatever stands in its way."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from contexts.model.common import LINKS, NODES
from graph import ids
from graph.entity import Attributes, Entity, Json, path_to, value_of
from graph.findings import Finding, error
from hydraulics.clock import LONGEST_S
from hydraulics.events import Draw
from hydraulics.exporting.text import Names, line, prose
from hydraulics.options import breaks
from hydraulics.study import Study
from hydraulics.timetable import Timetable
from hydraulics.units import QUANTITIES, Quantity, UnitError, UnitSystem, curve_kind, digits
from hydraulics.usage import Usage

_ALL_BUT_ZERO = "1e-60"  # which is 0 in a series


class Place(NamedTuple):
    """An entity, or a part of one, whose attributes are being written."""

    entity: str
    attributes: Attributes
    path: str = ""

    @classmethod
    def of(cls, entity: Entity) -> "Place":
        return cls(entity.id, entity.attributes)

    def parts(self, name: str) -> list["Place"]:
        found = enumerate(self.attributes.get(name, ()))
        return [Place(self.entity, part.attributes, path_to(self.path, f"{name}[{index}]")) for index, part in found]

    def get(self, name: str, default: Json = None) -> Json:
        return value_of(self.attributes, name, default)

    def has(self, name: str) -> bool:
        return name in self.attributes


class Sheet:
    def __init__(self, study: Study, units: UnitSystem, *, for_our_engine: bool) -> None:
        self.study, self.units, self.for_our_engine = study, units, for_our_engine
        self._usage = Usage(study.scenario, lambda: study)
        self.notes: dict[str, None] = {}  # the comments at the top, in order
        self.findings: list[Finding] = list(study.findings)
        self.blocks: list[tuple[str, list[str]]] = []  # the sections that define elements, which may repeat
        self.sections: dict[str, list[str]] = {}
        self.patterns, self.curves = (Names(study.of_type(kind), spaces=False) for kind in ("Pattern", "Curve"))
        self.nodes = Names(study.nodes, spaces=True)
        self.names = {**self.nodes.of, **Names(study.links, spaces=True).of, **self.patterns.of}
        self._factors: dict[tuple[str | None, Quantity | str], float] = {}
        self.curve_uses: dict[str, dict[str, str]] = {}  # each curve's name in the file, for each kind of use
        self.draw_patterns: dict[str, Draw] = {}  # by the pattern's name in the file
        self.drawn: dict[str, list[list[str]]] = {}  # for a junction, the demand and the pattern of each draw
        self.timetable = Timetable()  # for our engine, the events that the text leaves out

    def define(self, section: str, *columns: str, comment: object = None) -> None:
        """Elements keep their order, for EPANET's answer can depend on it."""
        if not self.blocks or self.blocks[-1][0] != section:
            self.blocks.append((section, []))
        self.blocks[-1][1].append(line(*columns, comment=comment))

    def add(self, section: str, *columns: str, comment: object = None) -> None:
        self.add_text(section, line(*columns, comment=comment))

    def add_words(self, section: str, *words: str, comment: object = None) -> None:
        self.add_text(section, line(*words, comment=comment, width=0))

    def add_text(self, section: str, text: str) -> None:
        self.sections.setdefault(section, []).append(text)

    def setting_word(self, link: Entity, setting: float) -> str:
        """The toolkit reports the setting 0 for a valve that is fixed open or closed.

        So our engine gives a valve that regulates at 0 a setting that is not 0, but is lost in every sum.
        """
        is_ambiguous = not setting and link.get("valveType") in ("PRV", "PSV", "FCV")
        return _ALL_BUT_ZERO if is_ambiguous and self.for_our_engine else digits(setting)

    def note(self, text: str) -> None:
        self.notes[f";{prose(text)}"] = None

    def refuse(self, place: Place, name: str, code: str, message: str) -> None:
        self.findings.append(error(code, message, place.entity, path_to(place.path, name).rstrip(".")))

    def required(self, place: Place, name: str) -> Json:
        if name in place.attributes:
            return place.attributes[name][0].value
        self.refuse(place, name, "missing-attribute", f"EPANET needs the {name} of {place.entity}; add it")
        return None

    def values(self, place: Place, name: str, quantity: Quantity | None = None) -> list[float]:
        """An attribute's number or numbers, in the file's unit. There are none where it cannot be converted."""
        given, factor = self._with_factor(place, name, quantity)
        found = [value * factor for value in (given if isinstance(given, list) else [given]) if given is not None]
        if not all(map(math.isfinite, found)):
            self.refuse(place, name, "out-of-range", f"{name} of {place.entity} is too large")
            return []
        return found

    def _with_factor(self, place: Place, name: str, quantity: Quantity | None) -> tuple[Json, float]:
        if name not in place.attributes:
            return self.required(place, name), 1
        instance = place.attributes[name][0]
        key = (instance.meta.get("unitCode"), quantity or name)
        if (factor := self._factors.get(key)) is None:
            try:
                factor = self._factors[key] = self.units.to_file(
                    instance, quantity or QUANTITIES.get(name, Quantity.PLAIN)
                )
            except UnitError as problem:
                if self._is_unused(place, name):
                    self.note(f"Some {name} values have a unitCode that was not converted. This run does not use them.")
                    return instance.value, 1
                self.refuse(place, name, "unknown-unit", f"{name} of {place.entity}: {problem}")
                return None, 1
        return instance.value, factor

    def _is_unused(self, place: Place, name: str) -> bool:
        scenario = Place.of(self.study.scenario)
        if place.entity == scenario.entity:
            logic = scenario.parts("operationalControl") + scenario.parts("rule")
            if any(part.get("disabled") and place.path.startswith(part.path) for part in logic):
                return True
        owner = self.study.components.get(place.entity, self.study.network)
        return self._usage.why_unused(name, owner) is not None

    def value(self, place: Place, name: str, bound: str = "any", quantity: Quantity | None = None) -> float:
        given, factor = self._with_factor(place, name, quantity)
        if given is None:
            return 1
        found: float = given * factor
        if not math.isfinite(found):
            self.refuse(place, name, "out-of-range", f"{name} of {place.entity} is too large")
            return 1
        if found <= 0 and breaks(bound, found):
            self.refuse(place, name, "out-of-range", f"{name} of {place.entity} is {given}, and must be {bound}")
        return found

    def number(self, place: Place, name: str, bound: str = "any", quantity: Quantity | None = None) -> str:
        return digits(self.value(place, name, bound, quantity))

    def seconds(self, place: Place, name: str, bound: str = "not negative") -> int:
        value = self.value(place, name, bound, Quantity.TIME)
        if value > LONGEST_S:
            self.refuse(place, name, "out-of-range", f"{name} of {place.entity} is more than EPANET's 68 years")
        return round(min(value, LONGEST_S))

    def optional(self, place: Place, name: str, bound: str = "any") -> str:
        return self.number(place, name, bound) if place.has(name) else "0"

    def target(self, place: Place, name: str, types: Sequence[str]) -> Entity | None:
        target_id = self.required(place, name)
        found = self.study.components.get(target_id)
        if target_id and (found is None or found.type not in types):
            absence = (
                "is in the scenario's removedComponent"
                if target_id in self.study.removed
                else "is not part of the network"
            )
            problem = f"is a {found.type}, not a {' or '.join(types)}" if found else absence
            self.refuse(
                place,
                name,
                "wrong-type" if found else "missing-reference",
                f"{name} {ids.as_written(target_id)} {problem}",
            )
            return None
        return found

    def name(self, entity: Entity | None) -> str:
        return self.names[entity.id] if entity else "?"

    def node(self, place: Place, name: str) -> str:
        return self.name(self.target(place, name, NODES))

    def link(self, place: Place, name: str) -> Entity | None:
        return self.target(place, name, LINKS)

    def pattern(self, place: Place, name: str) -> list[str]:
        """The column, where there is a pattern."""
        return [self.name(self.target(place, name, ("Pattern",)))] if place.has(name) else []

    def curve(self, place: Place, name: str) -> str:
        curve = self.target(place, name, ("Curve",))
        if curve is None:
            return "?"
        uses, kind = self.curve_uses.setdefault(curve.id, {}), curve_kind(name, place.get("valveType"))
        if kind not in uses:
            uses[kind] = self.curves.fresh([self.curves.of[curve.id]]) if uses else self.curves.of[curve.id]
        return uses[kind]
