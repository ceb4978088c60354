"""Quantities in the unit that a client asks for."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import strawberry
from strawberry.utils.str_converters import to_camel_case

from contexts.quantities import quantities_of
from contexts.units import SECONDS, Measure, code_of
from graph.entity import Attribute, Attributes, Entity, Json
from graph.quantities import Quantity, require_unit
from graph.stopping import stoppable
from graph.store.base import Store
from graph.surroundings import Holder, quantities_among_others
from service.graphql.fields import Parents, batch_field
from service.graphql.parts import Part

Unit = Annotated[
    str | None, strawberry.argument('The unit to convert to, by its code or symbol, such as "ft", "psi" or "gpm".')
]

TimeUnit = Annotated[str, strawberry.argument('The unit to convert to, by its code or symbol, such as "h" or "min".')]


class Reading(NamedTuple):
    """What a `Measurement` is resolved from."""

    holder: Holder
    name: str
    stored: Attribute

    @property
    def attributes(self) -> Attributes:
        return self.stored.attributes

    @property
    def meta(self) -> Mapping[str, str]:
        return self.stored.meta

    def restated(self, value: float, unit: str) -> "Reading":
        """The same reading, with its value in another unit."""
        return self._replace(
            stored=self.stored._replace(value=value, meta={**self.meta, "unitCode": str(code_of(unit))})
        )


def holder_of(parent: Any) -> Holder:
    """`parent` is an entity, a part, or a component as a scenario has it."""
    if isinstance(parent, Entity):
        return Holder(parent, parent.shape, parent.attributes)
    if isinstance(parent, Part):
        return Holder(parent.entity, parent.shape, parent.attributes)
    holder: Holder = parent.holder
    return holder


def values_in(unit: str, holders: Sequence[Holder], name: str, store: Store) -> list[Json]:
    """One attribute of each holder in a unit. A unit that cannot fit is refused, also where there is no value."""
    for shape in {holder.shape for holder in holders}:
        if cases := quantities_of(shape).get(name):
            require_unit(unit, [case.measure for case in cases], name)
    values = []
    for holder, quantity in zip(stoppable(holders), quantities_among_others(holders, name, store), strict=True):
        values.append(quantity and quantity.in_unit(unit, f"this {name} of {holder.entity.id}"))
    return values


def figure_field(
    attribute: str, measure: Measure, about: str, *, is_nullable: bool = False, name: str | None = None
) -> Any:
    """For a class body: a figure that we work out, such as a total. The parent's `attribute` has it in `measure`."""
    description = f"{about} Without `unit`, in {measure.symbol}."

    @batch_field(name=name, description=description, graphql_type=float | None if is_nullable else float)
    def resolve(parents: Parents[Any], unit: Unit = None) -> list[float | None]:
        return [figure_in(unit, getattr(parent, attribute), measure) for parent in parents]

    return resolve


def time_in_field(attribute: str, *, is_list: bool = False) -> Any:
    """For a class body: `firstTimeIn` beside `firstTime`, which is an `Int` and so cannot be half an hour."""

    @batch_field(
        description=f"`{to_camel_case(attribute)}` in another unit.",
        graphql_type=list[float] | None if is_list else float | None,
    )
    def resolve(parents: Parents[Any], unit: TimeUnit) -> list[Json]:
        return [time_in(unit, getattr(parent, attribute)) for parent in parents]

    return resolve


def time_in(unit: str, time_s: int | Sequence[int] | None) -> Json:
    """One time, or a list of them."""
    require_unit(unit, [SECONDS], "a time")
    return Quantity(list(time_s) if isinstance(time_s, Sequence) else time_s, None, [SECONDS]).in_unit(unit, "a time")


def figure_in(unit: str | None, figure: float | None, measure: Measure) -> float | None:
    converted: float | None = figure if unit is None else Quantity(figure, None, [measure]).in_unit(unit, "this figure")
    return converted
