"""Scenarios of one network have most of their components in common, so what follows from each is worked out once."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from graph.entity import Entity
from hydraulics.units import UnitSystem

T = TypeVar("T")


class ComponentMemo(Generic[T]):
    def __init__(self, work_out: Callable[[Entity, UnitSystem], T]) -> None:
        self._work_out = work_out
        self._known: dict[UnitSystem, dict[str, tuple[Entity, T]]] = {}

    def of(self, components: Iterable[Entity], units: UnitSystem) -> list[T]:
        """A component that a scenario changes is another object, and so is worked out again."""
        known, answers = self._known.setdefault(units, {}), []
        for component in components:
            entry = known.get(component.id)
            if entry is None or entry[0] is not component:
                entry = known[component.id] = component, self._work_out(component, units)
            answers.append(entry[1])
        return answers
