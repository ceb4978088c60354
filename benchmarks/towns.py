"""Made-up towns of any size: a street grid with a reservoir at one corner."""

import math
import random
from collections.abc import Iterator

from tests.support import change, control, entity, urn


def _streets(junctions: int) -> list[tuple[int, int]]:
    """Every row is a street, and every fifth column."""
    width = math.isqrt(junctions)
    along = [(n - 1, n) for n in range(1, junctions) if n % width]
    return along + [(n - width, n) for n in range(width, junctions) if n % width % 5 == 0]


def inp(junctions: int, roughness: int = 120) -> str:
    chance, width = random.Random(junctions), math.isqrt(junctions)
    lines = [
        "[JUNCTIONS]",
        *(f"J{n} {chance.uniform(5, 25):.2f} {chance.uniform(0, 0.02):.4f}" for n in range(junctions)),
    ]
    lines += ["[RESERVOIRS]", "R 80", "[PIPES]", f"Main R J0 50 800 {roughness}"]
    lines += [
        f"P{n} J{start} J{end} {chance.uniform(40, 160):.1f} 300 {roughness}"
        for n, (start, end) in enumerate(_streets(junctions))
    ]
    lines += ["[COORDINATES]", "R -100 0", *(f"J{n} {n % width * 100} {n // width * 100}" for n in range(junctions))]
    return "\n".join([*lines, "[TIMES]", "DURATION 6", "[OPTIONS]", "UNITS LPS", ""])


class Town:
    """As NGSI-LD key-values. At a scale of 1 it has about 7,000 elements and 1,000 scenarios."""

    def __init__(self, scale: int = 1) -> None:
        self.junctions, self.scenario_count = 3200 * scale, 1000 * scale
        self.streets = _streets(self.junctions)

    def elements(self) -> Iterator[dict]:
        chance = random.Random(1)
        yield entity("WaterNetwork", "grid", name="Grid")
        yield from (entity("User", n, name=f"Planner {n}") for n in range(25))
        for n in range(self.junctions):
            yield entity(
                "Junction", n, name=f"J{n}", elevation=round(chance.uniform(5, 25), 2), tag=f"district {n % 9}"
            )
        for n, (start, end) in enumerate(self.streets):
            sizes = {"length": round(chance.uniform(40, 260), 1), "diameter": chance.choice([100, 150, 300])}
            ends = {"startsAt": urn("Junction", start), "endsAt": urn("Junction", end)}
            yield entity("Pipe", n, name=f"P{n}", roughness=120, minorLoss=0, initialStatus="OPEN", **sizes, **ends)

    def scenarios(self) -> Iterator[dict]:
        chance = random.Random(2)
        options = {"flowUnits": "LPS", "headlossFormula": "H-W", "hydraulicTimeStep": 3600, "reportStep": 3600}
        options |= {"accuracy": 0.001, "trials": 40, "demandModel": "DDA", "qualityType": "age", "statistic": "none"}
        for n in range(self.scenario_count):
            pipes = [urn("Pipe", number) for number in chance.sample(range(len(self.streets)), 8)]
            yield entity(
                "SimulationScenario",
                n,
                name=f"Study {n}",
                duration=3600 * chance.randrange(1, 169),
                hasInputNetwork=urn("WaterNetwork", "grid"),
                createdBy=urn("User", n % 25),
                operationalControl=[
                    control(pipe, urn("Junction", chance.randrange(self.junctions))) for pipe in pipes[:4]
                ],
                inputParameter=[change("roughness", 95, pipe) for pipe in pipes[4:]],
                **options,
            )
