"""The mutations that change one control, parameter, rule or event in its place."""

from collections.abc import Mapping
from typing import Annotated, Any

import strawberry

from contexts.declaration import Shape
from contexts.model.controls import CONTROL, PARAMETER
from contexts.model.events import EVENT
from contexts.model.rules import RULE
from graph import ids
from graph.changes import Change, Intent
from graph.entity import Json, Lookup
from graph.errors import NotFoundError, no_entity
from graph.findings import Finding
from graph.history.revisions import require_newest
from graph.part_editing import UNIT_WARNINGS, PartEditor, require_part
from service.graphql.declared.key_values import changes_input, key_values_of, shape_input
from service.graphql.fields import Info, type_named
from service.graphql.parts import Part, parts_by_id
from service.graphql.session import Session

PartId = Annotated[strawberry.ID, strawberry.argument("The part's id.")]
ScenarioRevision = Annotated[
    strawberry.ID | None,
    strawberry.argument("The `revision` of its scenario that you read. Any but the newest is refused as a `conflict`."),
]
_CHANGES = "Members that replace the present ones; null removes one. A new number is in the unit that `units` states."


@strawberry.type
class PartMutations:
    @strawberry.mutation(
        description="Changes one control in its place. A `setting` replaces a `linkStatus`, and the other way round.",
        graphql_type=type_named(CONTROL.name),
    )
    def update_control(
        self,
        info: Info,
        id: PartId,
        changes: Annotated[Any, strawberry.argument(_CHANGES, graphql_type=shape_input(CONTROL))],
        if_revision: ScenarioRevision = None,
    ) -> Part:
        return _update_part(info.context, id, CONTROL, key_values_of(changes), if_revision)

    @strawberry.mutation(
        description="Changes one parameter in its place.",
        graphql_type=type_named(PARAMETER.name),
    )
    def update_parameter(
        self,
        info: Info,
        id: PartId,
        changes: Annotated[Any, strawberry.argument(_CHANGES, graphql_type=shape_input(PARAMETER))],
        if_revision: ScenarioRevision = None,
    ) -> Part:
        return _update_part(info.context, id, PARAMETER, key_values_of(changes), if_revision)

    @strawberry.mutation(
        description="Changes one rule in its place. A list of conditions or actions is replaced whole.",
        graphql_type=type_named(RULE.name),
    )
    def update_rule(
        self,
        info: Info,
        id: PartId,
        changes: Annotated[Any, strawberry.argument(_CHANGES, graphql_type=shape_input(RULE))],
        if_revision: ScenarioRevision = None,
    ) -> Part:
        return _update_part(info.context, id, RULE, key_values_of(changes), if_revision)

    @strawberry.mutation(description="Changes one outage or draw in its place.", graphql_type=type_named(EVENT.name))
    def update_event(
        self,
        info: Info,
        id: PartId,
        changes: Annotated[Any, strawberry.argument(_CHANGES, graphql_type=changes_input(EVENT))],
        if_revision: ScenarioRevision = None,
    ) -> Part:
        return _update_part(info.context, id, EVENT, key_values_of(changes), if_revision)


def _update_part(
    session: Session, part_id: str, shape: Shape, changes: Mapping[str, Json], revision: str | None
) -> Part:
    scenario_id = ids.owner_of(part_id)

    def plan(lookup: Lookup) -> Change:
        require_newest(scenario_id, revision, lookup)
        scenario = lookup([scenario_id]).get(scenario_id)
        if scenario is None:
            raise no_entity(part_id, shape.name)
        findings: list[Finding] = []
        editor = PartEditor(scenario, require_part(scenario, part_id, shape), session.app.reader.terms(), findings)
        return Change([editor.changed(changes)], findings=findings, intent=Intent.EDIT)

    outcome = session.write(plan)
    session.write_findings += [finding for finding in outcome.findings if finding.code in UNIT_WARNINGS]
    part = parts_by_id(outcome.entities[0]).get(part_id)
    if part is None:
        raise NotFoundError(f"this change was stored when it was first sent, and {part_id} has been removed since")
    return part
