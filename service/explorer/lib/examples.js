// What the consoles open on. Each works on any store.
export const GRAPHQL = {
  "Scenarios and their results": `{
  scenarios(first: 50) {
    nodes {
      name
      hasInputNetwork { name }
      createdBy { name }
      hasSimulationResult { minPressure minPressureAt { name } }
    }
  }
}`,
  "Where the pressure falls under 20 m": `{
  scenarios(where: { hasSimulationResult: { minPressure: { lt: 20 } } }) {
    nodes {
      name
      hasSimulationResult {
        junctionsBelow(pressure: 20) { target { name } minimum duration }
      }
    }
  }
}`,
  "The longest pipes": `{
  pipes(first: 20, orderBy: { length: DESC }) {
    nodes { name length(unit: "m") diameter(unit: "mm") startsAt { name } endsAt { name } }
  }
}`,
};

export const SPARQL = {
  "Scenarios and their lowest pressure": `SELECT ?scenario ?network ?lowest {
  ?s a w:SimulationScenario ;
     w:hasInputNetwork ?network .
  OPTIONAL { ?s sdm:name ?scenario }
  OPTIONAL { ?s w:hasSimulationResult/wg:minPressure ?lowest }
}
ORDER BY ?lowest LIMIT 50`,
  "Which scenarios control which links": `SELECT DISTINCT ?scenario ?link {
  ?scenario w:operationalControl/w:controlledLink ?link .
}
LIMIT 50`,
  "Kilometres of pipe by diameter": `SELECT ?diameter (ROUND(SUM(?length) / 100) / 10 AS ?km) {
  [] a w:Pipe ; metric:diameter ?diameter ; metric:length ?length .
}
GROUP BY ?diameter ORDER BY ?diameter`,
};
