"""One network, written in units that are drawn at random, and questions whose answers must not depend on them."""

from tests.support import change, control, entity, prop, scenario, urn

# The size of each code in the first one of its row. A flow or a pressure has EPANET's constants.
LENGTHS = {"MTR": 1, "MMT": 0.001, "KMT": 1000, "FOT": 0.3048, "INH": 0.0254}
BORES = {code: 1000 * size for code, size in LENGTHS.items()}
PRESSURES = {**LENGTHS, "PS": 0.3048 / 0.4333, "KPA": 0.3048 / 0.4333 / 6.895}
FLOWS = {"G51": 1, "MQS": 1000, "G2": 28.317 / 448.831, "CFS": 28.317, "MGD": 28.317 / 0.64632}
TIMES = {"SEC": 1, "MIN": 60, "HUR": 3600, "DAY": 86400}


def network(values, units=None):
    """`values` and `units` are random generators. With no `units`, every number is bare."""

    def one_of(choices, sizes):
        value = values.choice(choices)
        code = units and units.choice([None, *sizes])
        return prop(value / sizes[code], unitCode=code) if code else value

    entities = []
    for number in range(12):
        valve_type, settings = values.choice([("PRV", PRESSURES), ("FCV", FLOWS)])
        timer = {"controlType": "TIMER", "triggerLevel": one_of([1800, 7200, 90000], TIMES)}
        level = {"triggerLevel": one_of([3.048, 5, 30.48], PRESSURES)}
        trigger = values.choice([timer, level])
        entities += [
            entity(
                "Junction",
                number,
                elevation=one_of([-3, 0, 30.48, 52.5], LENGTHS),
                demandCategory={"baseDemand": one_of([0.5, 2, 28.317], FLOWS)},
            ),
            entity(
                "Pipe",
                number,
                startsAt=urn("Junction", values.randrange(12)),
                diameter=one_of([80, 101.6, 250, 304.8], BORES),
                length=one_of([5, 120, 304.8, 1609.344], LENGTHS),
            ),
            entity("Valve", number, valveType=valve_type, setting=one_of([10, 30.48, 45], settings)),
            scenario(
                number,
                duration=one_of([3600, 86400, 172800], TIMES),
                operationalControl=[control(urn("Pipe", number), urn("Junction", 0)) | trigger],
                inputParameter=[change("diameter", one_of([150, 304.8], BORES), urn("Pipe", number))],
            ),
        ]
    components = [item["id"] for item in entities if item["type"] != "SimulationScenario"]
    return [*entities, entity("WaterNetwork", "n", isComposedOf=components)]


QUESTIONS = """{
  wide: pipes(where: {diameter: {gt: 101.6}}, orderBy: [{diameter: DESC}, {length: ASC}]) {
    nodes { id diameter(unit: "in") length(unit: "m") } }
  exact: pipes(where: {diameter: {in: [4, 12], unit: "in"}}) { nodes { id } }
  others: pipes(where: {not: {length: {eq: 1, unit: "mi"}}, length: {neq: 1000, unit: "ft"}}) { nodes { id } }
  high: pipes(where: {startsAt: {elevation: {gte: 100, unit: "ft"}}}, orderBy: {startsAt: {elevation: DESC}}) {
    nodes { id } }
  network(id: "urn:ngsi-ld:WaterNetwork:n") {
    junctions(where: {demandCategory: {baseDemand: {lt: 1, unit: "cfs"}}}, orderBy: {elevation: ASC}) { nodes { id } } }
  reducing: valves(where: {setting: {gte: 43.33, unit: "psi"}}, orderBy: {setting: DESC}) { nodes { id } }
  limiting: valves(where: {setting: {gt: 200, unit: "gpm"}}) { nodes { id } }
  long: scenarios(where: {duration: {gte: 1, unit: "d"}}, orderBy: {duration: DESC}) { nodes { id } }
  timed: scenarios(where: {operationalControl: {some: {triggerLevel: {lte: 2, unit: "h"}}}}) { nodes { id } }
  watching: scenarios(where: {operationalControl: {some: {triggerLevel: {gt: 10, unit: "ft"}}}}) { nodes { id } }
  widening: scenarios(where: {inputParameter: {some: {value: {eq: 1, unit: "ft"}}}}) { nodes { id } }
  byDiameter: pipes(where: {length: {gt: 20, unit: "ft"}}) {
    aggregate(groupBy: DIAMETER) { key count sum { length } min { length(unit: "ft") } max { length } mean { length } } }
  byValveType: valves { aggregate(groupBy: VALVE_TYPE) { key sum { setting } max { setting } } }
  byDuration: scenarios { aggregate(groupBy: DURATION) { key(units: [{attribute: "duration", unit: "h"}]) count } }
  byNetwork: networks { nodes { junctions(last: 2, orderBy: {elevation: DESC}) {
    nodes { id } aggregate { min { elevation } mean { elevation(unit: "ft") } } } } }
}"""
