"""The demo's network.

A pump lifts water from the river works in the west, along a trunk main under the High Street, to a tank on the
hill in the north-east. The Harbour, low in the south, is fed through a pressure-reducing valve.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from graph.ids import urn

Document = dict[str, Any]
Place = tuple[float, float]  # metres east and north of the harbour mouth

TOWN = "alder-vale"
NETWORK = urn("WaterNetwork", TOWN)
_ORIGIN = (-4.1, 52.25)
_METRES_PER_DEGREE = 111_320
_BLOCK_M = 190
# The first and last column of junctions in each row of streets, from south to north.
_ROWS = ((2, 7), (1, 8), (0, 8), (0, 9), (0, 9), (1, 9), (3, 9), (5, 9))
_HARBOUR_ROWS, _HIGH_STREET, _HILL_ROWS, _HILL_ROAD = 2, 3, 6, 8
_VALVE_COLUMN = 4

_HOUSEHOLDS = [0.4, 0.3, 0.3, 0.3, 0.4, 0.7, 1.3, 1.7, 1.5, 1.2, 1.1, 1.1,
               1.2, 1.1, 1.0, 1.0, 1.2, 1.4, 1.6, 1.5, 1.2, 1.0, 0.8, 0.7]  # fmt: skip
_PATTERNS = {
    "households": ("Morning and evening peaks.", _HOUSEHOLDS),
    "businesses": ("Opening hours.", [0.2] * 7 + [1.0] + [1.9] * 10 + [1.0, 0.6] + [0.5] * 4),
    "gardens": (
        "Watering on a summer evening.",
        [0.0] * 6 + [0.4] * 2 + [0.1] * 9 + [0.6, 1.0, 1.0, 0.8, 0.3, 0.0, 0.0],
    ),
    "tariff": ("Electricity is cheaper at night.", [0.6] * 7 + [1.2] * 15 + [0.6] * 2),
}


def part(entity_type: str, name: str) -> str:
    return urn(entity_type, TOWN, name)


def _component(entity_type: str, name: str, **attributes: Any) -> Document:
    return {"id": part(entity_type, name), "type": entity_type, "name": name, **attributes}


def _point(place: Place) -> Document:
    longitude = _ORIGIN[0] + place[0] / (_METRES_PER_DEGREE * math.cos(math.radians(_ORIGIN[1])))
    return {"type": "Point", "coordinates": [round(longitude, 6), round(_ORIGIN[1] + place[1] / _METRES_PER_DEGREE, 6)]}


def _place(row: float, column: float) -> Place:
    """The streets follow the shore, and so are not quite square."""
    east = column * _BLOCK_M + 22 * row + 18 * math.sin(1.7 * row + column)
    return east, row * _BLOCK_M * 0.85 + 70 * math.sin(column / 2.6) + 14 * math.cos(2.3 * column + row)


def _junction_name(row: int, column: int) -> str:
    return f"J{row + 1}{column}"


def _district(row: int) -> str:
    return "Harbour" if row < _HARBOUR_ROWS else "Hill" if row >= _HILL_ROWS else "Centre"


_GRID = [(row, column) for row, (first, last) in enumerate(_ROWS) for column in range(first, last + 1)]
_PLACES = {
    **{_junction_name(*cell): _place(*cell) for cell in _GRID},
    "Works": _place(_HIGH_STREET, -2),
    "Outlet": _place(_HIGH_STREET, -1.2),
    "Gate": _place(_HARBOUR_ROWS - 0.5, _VALVE_COLUMN),
    "Hilltop": _place(len(_ROWS), _HILL_ROAD),
}
HILL = [part("Junction", _junction_name(row, column)) for row, column in _GRID if row >= _HILL_ROWS]


def _node_id(name: str) -> str:
    return part({"Works": "Reservoir", "Hilltop": "Tank"}.get(name, "Junction"), name)


def _node(entity_type: str, name: str, **attributes: Any) -> Document:
    return _component(entity_type, name, location=_point(_PLACES[name]), **attributes)


def _nodes() -> Iterator[Document]:
    for row, column in _GRID:
        users = "businesses" if row == _HIGH_STREET and 2 <= column <= 6 else "households"
        litres_per_second = round(0.5 + 0.15 * math.sin(3.1 * row + 1.9 * column), 2)
        yield _node(
            "Junction",
            _junction_name(row, column),
            tag=_district(row),
            initialQuality=0.5,
            elevation=round((3 + 5 * row if row < _HARBOUR_ROWS else 10 + 4.6 * row) + 0.8 * column, 1),
            demandCategory={
                "name": users,
                "baseDemand": {"value": litres_per_second, "unitCode": "G51"},
                "demandPattern": part("Pattern", users),
            },
        )
    yield _node("Junction", "Outlet", tag="Centre", initialQuality=0.5, elevation=20)
    yield _node("Junction", "Gate", tag="Harbour", initialQuality=0.5, elevation=15)
    yield _node(
        "Reservoir", "Works", description="The treatment works by the river.", reservoirHead=18, initialQuality=0.6
    )
    yield _node(
        "Tank", "Hilltop", description="The service reservoir above the town.",
        elevation=76, initLevel=3.5, minLevel=0.5, maxLevel=6, nominalDiameter=16, initialQuality=0.4,
    )  # fmt: skip


def _pipe(start: str, end: str, diameter_mm: int, **attributes: Any) -> Document:
    return _component(
        "Pipe", f"{start}-{end}", startsAt=_node_id(start), endsAt=_node_id(end), initialStatus="OPEN",
        length=round(math.dist(_PLACES[start], _PLACES[end])), diameter=diameter_mm,
        roughness=130 if diameter_mm > 100 else 105, bulkCoeff=-0.4, **attributes,
    )  # fmt: skip


def _links() -> Iterator[Document]:
    for row, (first, last) in enumerate(_ROWS):
        for start, end in pairwise(range(first, last + 1)):
            is_trunk = row == _HIGH_STREET and end <= _HILL_ROAD
            if is_trunk or row == 1 or (row + start) % 5:
                diameter_mm = 250 if is_trunk else 100 if row < _HILL_ROWS else 80
                yield _pipe(_junction_name(row, start), _junction_name(row, end), diameter_mm, tag=_district(row))
    for row, column in _GRID:
        is_trunk = (column == _HILL_ROAD and row >= _HIGH_STREET) or (row, column) == (_HARBOUR_ROWS, _VALVE_COLUMN)
        is_street = row != _HARBOUR_ROWS - 1 and (column % 2 or column == _ROWS[row][0] or row == _HARBOUR_ROWS)
        if (row + 1, column) in _GRID and (is_trunk or is_street):
            diameter_mm = 200 if is_trunk else 100 if row + 1 < _HILL_ROWS else 80
            yield _pipe(
                _junction_name(row, column), _junction_name(row + 1, column), diameter_mm, tag=_district(row + 1)
            )
    yield _pipe("Outlet", _junction_name(_HIGH_STREET, 0), 250, tag="Centre")
    yield _pipe(_junction_name(len(_ROWS) - 1, _HILL_ROAD), "Hilltop", 200, tag="Hill")
    yield _pipe("Gate", _junction_name(_HARBOUR_ROWS - 1, _VALVE_COLUMN), 150, tag="Harbour")
    yield _component(
        "Pump", "River", startsAt=_node_id("Works"), endsAt=_node_id("Outlet"), initialStatus="OPEN",
        headCurve=part("Curve", "pump-head"), efficCurve=part("Curve", "pump-efficiency"),
        energyPrice=0.2, energyPattern=part("Pattern", "tariff"),
    )  # fmt: skip
    yield _component(
        "Valve", "Harbour", startsAt=_node_id(_junction_name(_HARBOUR_ROWS, _VALVE_COLUMN)), endsAt=_node_id("Gate"),
        valveType="PRV", setting=30, diameter=150,
    )  # fmt: skip


def _shapes() -> Iterator[Document]:
    for name, (about, multipliers) in _PATTERNS.items():
        yield _component(
            "Pattern", name, description=about, multipliers=multipliers, timeStep=3600, startTime="2025-01-01T00:00:00Z"
        )
    flows = {"value": [0, 45, 75], "unitCode": "G51"}
    yield _component("Curve", "pump-head", curveType="FLOW-HEAD", xData=flows, yData=[84, 67, 38])
    yield _component(
        "Curve",
        "pump-efficiency",
        curveType="FLOW-EFFICIENCY",
        xData=flows | {"value": [15, 45, 75]},
        yData=[52, 78, 60],
    )


def network() -> list[Document]:
    components = [*_nodes(), *_links(), *_shapes()]
    about = "A made-up town of 9,000 people between a harbour and a hill."
    members = [component["id"] for component in components]
    return [
        {"id": NETWORK, "type": "WaterNetwork", "name": "Alder Vale", "description": about, "isComposedOf": members},
        *components,
    ]
