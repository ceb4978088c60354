"""How the model's terms stand to those of PROV-O, SOSA, GeoSPARQL and SAREF4WATR."""

from rdflib import PROV, RDF, RDFS, SOSA, Graph, Namespace, URIRef

from contexts.model import SHAPES
from contexts.model.common import OBSERVED_BY
from contexts.model.results import RESULT
from contexts.model.scenarios import SCENARIO
from contexts.namespaces import GEO, OWN, SAREF4WATR

_S4WATR = Namespace(SAREF4WATR)

# A Reservoir is left out: EPANET's is any point of fixed head, and SAREF4WATR's is a lake behind a dam.
_SUPERCLASSES = {
    "Pipe": (_S4WATR.Pipe,),
    "Pump": (_S4WATR.Pump,),
    "Valve": (_S4WATR.Valve,),
    "Tank": (_S4WATR.Tank,),
    "WaterNetwork": (_S4WATR.DistributionSystem, PROV.Entity),
    "SimulationScenario": (PROV.Plan, PROV.Entity),
    "SimulationResult": (PROV.Entity,),
    "User": (PROV.Agent,),
    "OutputParameter": (SOSA.Observation,),
}
_SUPERCLASSES_OF_AN_ELEMENT = (URIRef(GEO + "Feature"), SOSA.FeatureOfInterest)
_SUPERPROPERTIES = {
    SCENARIO.fields["createdBy"].iri: PROV.wasAttributedTo,
    RESULT.fields["refSimulationScenario"].iri: PROV.wasDerivedFrom,
    OBSERVED_BY.iri: SOSA.madeBySensor,
}


def add_alignment(graph: Graph) -> None:
    """Ours are subclasses and never equivalents, so no reasoner takes someone else's pump for a link of a network."""
    graph.bind("s4watr", _S4WATR)
    for name, superclasses in _SUPERCLASSES.items():
        for superclass in superclasses:
            graph.add((URIRef(SHAPES[name].iri), RDFS.subClassOf, superclass))
    for group in ("NetworkNode", "NetworkLink"):
        for superclass in _SUPERCLASSES_OF_AN_ELEMENT:
            graph.add((URIRef(OWN + group), RDFS.subClassOf, superclass))
    for iri, superproperty in _SUPERPROPERTIES.items():
        graph.add((URIRef(iri), RDFS.subPropertyOf, superproperty))
    for shape in SHAPES.values():
        for field in shape.members:
            if field.observed:
                graph.add((URIRef(field.iri), RDF.type, SOSA.ObservableProperty))
