"""An alternative: a scenario that adds components to its network, or removes some, for itself alone."""

from collections.abc import Mapping

from contexts.model.common import COMPONENTS
from graph import ids
from graph.entity import Entity, Lookup
from graph.findings import Finding, error


def with_alternative(
    scenario: Entity, components: Mapping[str, Entity], lookup: Lookup, findings: list[Finding]
) -> dict[str, Entity]:
    """The network's components, and then the added ones. What cannot be done adds an error to `findings`."""
    added_ids, removed_ids = scenario.targets("addedComponent"), scenario.targets("removedComponent")
    chosen = dict(components)

    def refuse(code: str, name: str, target: str, problem: str) -> None:
        findings.append(error(code, f"{name} lists {ids.as_written(target)}, which {problem}", scenario.id, name))

    stored = lookup(added_ids)
    for target in added_ids:
        if target not in stored:
            refuse("missing-reference", "addedComponent", target, "is not loaded; load it")
        elif stored[target].type not in COMPONENTS:
            refuse("wrong-type", "addedComponent", target, f"is a {stored[target].type}, and no component")
        else:
            chosen.setdefault(target, stored[target])
    for target in dict.fromkeys(removed_ids):
        if target in added_ids:
            refuse("contradiction", "removedComponent", target, "is added too; take it off one of the lists")
        elif chosen.pop(target, None) is None:
            refuse("missing-reference", "removedComponent", target, "is not part of the network; take it off the list")
    return chosen
