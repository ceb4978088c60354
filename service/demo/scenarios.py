"""The demo's teams, and their questions about the town."""

from graph.ids import urn
from service.demo.town import HILL, NETWORK, Document, part

NORMAL_DAY = urn("SimulationScenario", "normal-day")
_TEAMS = {
    "operations": ("Operations", "Runs the pump, the tank and the valves."),
    "maintenance": ("Maintenance", "Plans and carries out repairs."),
    "planning": ("Planning", "Makes sure that the network meets future demand."),
}


def teams() -> list[Document]:
    return [
        {"id": urn("User", key), "type": "User", "name": name, "description": about}
        for key, (name, about) in _TEAMS.items()
    ]


def _pump_control(label: str, control_type: str, level_m: float, setting: int) -> Document:
    return {
        "type": label,
        "controlType": control_type,
        "controlledLink": part("Pump", "River"),
        "setting": setting,
        "monitoredNode": part("Tank", "Hilltop"),
        "triggerLevel": level_m,
    }


def _scenario(key: str, name: str, team: str, about: str, changes: list[Document]) -> Document:
    return {
        "id": urn("SimulationScenario", key),
        "type": "SimulationScenario",
        "name": name,
        "description": about,
        "createdBy": urn("User", team),
        "hasInputNetwork": NETWORK,
        "wasDerivedFrom": NORMAL_DAY if changes else None,
        "duration": 24 * 3600,
        "hydraulicTimeStep": 900,
        "qualityTimeStep": 300,
        "reportStep": 1800,
        "flowUnits": "LPS",
        "headlossFormula": "H-W",
        "demandModel": "PDA",
        "minimumPressure": 0,
        "requiredPressure": 15,
        "qualityType": "chem",
        "chemicalName": "Chlorine",
        "chemicalUnits": "mg/L",
        "operationalControl": [
            _pump_control("Start the pump", "LOWLEVEL", 3, 1),
            _pump_control("Stop the pump", "HILEVEL", 5.5, 0),
        ],
        "inputParameter": changes,
    }


def scenarios() -> list[Document]:
    closure = {
        "type": "Close the main",
        "parameterName": "initialStatus",
        "value": "CLOSED",
        "targetURI": part("Pipe", "J88-Hilltop"),
    }
    watering = {
        "type": "Garden watering",
        "parameterName": "demandCategory",
        "value": "gardens",
        "baseDemand": 4.5,
        "demandPattern": part("Pattern", "gardens"),
    }
    return [
        _scenario(
            "normal-day",
            "Normal day",
            "operations",
            "An average weekday, with the pump following the tank's level.",
            [],
        ),
        _scenario(
            "main-repair",
            "Tank main closed for repair",
            "maintenance",
            "The main to the hilltop tank is shut all day, so the pump alone must meet the peaks.",
            [closure],
        ),
        _scenario(
            "summer-peak",
            "Summer peak",
            "planning",
            "A hot day, on which every garden on the Hill is watered in the evening.",
            [watering | {"targetURI": junction} for junction in HILL],
        ),
    ]
