import pytest

from graph.entity import Entity, prop
from graph.errors import WatergraphError
from graph.quantities import Basis, metric_value, quantity_of


def entity(type_name, **attributes):
    instances = {name: prop(*value) if isinstance(value, tuple) else prop(value) for name, value in attributes.items()}
    return Entity("urn:x", type_name, instances)


@pytest.mark.parametrize(
    ("holder", "name", "expected"),
    [
        (entity("Pipe", diameter=(12, "INH")), "diameter", 304.8),
        (entity("Pipe", diameter=250), "diameter", 250),
        (entity("Pipe", diameter=(12, "xxx")), "diameter", None),
        (entity("Pipe", diameter=(12, "HUR")), "diameter", None),
        (entity("Pipe", length=(1e308, "KMT")), "length", None),
        (entity("Pipe", roughness=(0.01, "INH")), "roughness", 0.254),
        (entity("Pipe", name="main"), "name", "main"),
        (entity("Valve", valveType="FCV", setting=(0.002, "MQS")), "setting", 2),
        (entity("Valve", valveType="PRV", setting=(0.002, "MQS")), "setting", None),
        (entity("Valve", valveType="PCV", setting=(40, "P1")), "setting", 40),
        (entity("Curve", curveType="LEVEL-VOLUME", yData=([1000, 2500], "LTR")), "yData", [1, 2.5]),
        (entity("SimulationScenario", flowUnits="CFS", flowChange=2), "flowChange", 56.634),
        (entity("SimulationScenario", specificGravity=2, requiredPressure=(0.4333, "PS")), "requiredPressure", 0.1524),
    ],
)
def test_a_value_in_its_declared_unit(holder, name, expected):
    assert metric_value(holder, holder.shape, holder.attributes, name) == expected


def test_a_unit_is_named_by_its_code_or_its_symbol():
    pipe = entity("Pipe", diameter=304.8)
    diameter = quantity_of(pipe.shape, pipe.attributes, "diameter", Basis.of(pipe))
    assert [diameter.in_unit(unit, "diameter") for unit in ("in", "INH", "ft", "mm")] == [12, 12, 1, 304.8]
    with pytest.raises(WatergraphError, match="unit of pressure, which does not fit diameter; use one of m, mm, cm"):
        diameter.in_unit("psi", "diameter")
