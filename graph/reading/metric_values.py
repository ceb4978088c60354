"""The `metric:` values in a document. We make them from the attributes, so reading leaves them out."""

from collections.abc import Iterator, Mapping

from contexts.declaration import Shape
from contexts.namespaces import METRIC
from contexts.quantities import metric_iri, quantities_of, water_column_iri
from graph.entity import Attributes, Json
from graph.quantities import DEFAULT_BASIS, Basis, quantity_of, scaled

_ANOTHER_BASIS = Basis("GPM", 2)


def contradicted(metric_values: Mapping[str, Json], shape: Shape, attributes: Attributes) -> Iterator[str]:
    """The names of those that say something else than the attributes do, as after an edit of an export."""
    names = {}
    for name in quantities_of(shape):
        field = shape.fields[name]
        names[metric_iri(field)] = names[water_column_iri(field)] = name
    for iri, value in metric_values.items():
        if iri not in names or not _can_follow(iri, value, shape, attributes, names[iri]):
            yield iri.removeprefix(METRIC)


def _can_follow(iri: str, value: Json, shape: Shape, attributes: Attributes, name: str) -> bool:
    """A value is believed where it cannot be told from these attributes alone.

    That is a parameter's own value, which is read after the rest; one of several instances; and one that depends on
    the scenario's options.
    """
    quantity = quantity_of(shape, attributes, name, DEFAULT_BASIS)
    if quantity is None:
        return name == shape.main
    if len(attributes[name]) > 1 or iri == water_column_iri(shape.fields[name]):
        return True
    return bool(
        quantity.metric == scaled(value, 1) or quantity.metric != quantity._replace(basis=_ANOTHER_BASIS).metric
    )
