"""Series that were pushed to a broker come back with its entities, and must not be taken for measured readings."""

from graph.entity import Attribute, Attributes
from graph.findings import Finding, info

RESULT_LINK = "hasSimulationResult"  # on a scenario, and as a sub-attribute of each reading that is pushed


def without_simulated(entity_id: str, attributes: Attributes, findings: list[Finding]) -> Attributes:
    kept = {}
    for name, instances in attributes.items():
        if others := tuple(instance for instance in instances if not _is_simulated(instance)):
            kept[name] = others
        if len(others) < len(instances):
            message = f"a value of {name} is a result's and no measurement, so it is left out"
            findings.append(info("simulated-ignored", message, entity_id, name))
    return kept


def _is_simulated(instance: Attribute) -> bool:
    return RESULT_LINK in instance.attributes and "datasetId" in instance.meta and "observedAt" in instance.meta
