"""A network's components as one scenario has them."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import strawberry

from contexts.declaration import Shape
from contexts.model import TYPES
from contexts.model.common import COMPONENTS
from contexts.units import FIXED_FLOW
from graph.entity import Attributes
from graph.entity import Entity as StoredEntity
from graph.short_ids import full_ids_among
from graph.surroundings import Holder
from hydraulics import topology
from hydraulics.parameters import SETTABLE
from hydraulics.study import Study
from service.graphql.declared.attributes import attribute_field
from service.graphql.declared.classes import add_missing_fields
from service.graphql.fields import Info
from service.graphql.quantities import Unit, figure_in
from service.graphql.types.entities import Entity, WithAttributes
from service.graphql.types.topology import study_for


class Applied(NamedTuple):
    """What a `ScenarioComponent` is resolved from."""

    component: StoredEntity  # as it is stored
    changed: StoredEntity
    study: Study

    @property
    def shape(self) -> Shape:
        return self.changed.shape

    @property
    def attributes(self) -> Attributes:
        return self.changed.attributes

    @property
    def holder(self) -> Holder:
        return Holder(self.changed, self.shape, self.attributes, self.study.scenario, self.study.units.headloss_formula)


def _with_settable_fields(cls: type) -> type:
    """Demands and sources are left out, because their parts have ids."""
    fields: dict[str, Any] = {}
    for type_name in COMPONENTS:
        for name in ("name", *SETTABLE[type_name]):
            field = TYPES[type_name].fields.get(name)
            if field and not field.shape and name != "status":
                fields.setdefault(name, attribute_field(TYPES[type_name], field))
    add_missing_fields(cls, fields)
    return cls


@strawberry.type(
    description="A component at the start of a scenario's run: with its parameters, and closed if it is out then. "
    "It has no `id`, so that a client's cache does not mix it with the component itself."
)
@_with_settable_fields
class ScenarioComponent(WithAttributes):
    component: StoredEntity = strawberry.field(description="The component as it is stored.", graphql_type=Entity)

    @strawberry.field(description="Whether the scenario adds it to the network.")
    @staticmethod
    def is_added(applied: strawberry.Parent[Applied]) -> bool:
        return applied.component.id in applied.study.scenario.targets("addedComponent")

    @strawberry.field(description="The attributes that differ from the stored component's.")
    @staticmethod
    def changed_attributes(applied: strawberry.Parent[Applied]) -> list[str]:
        before, after = applied.component.attributes, applied.attributes
        return [name for name in {**before, **after} if before.get(name) != after.get(name)]

    @strawberry.field(description="For a junction, all its demands before patterns scale them. Without `unit`, in L/s.")
    @staticmethod
    def base_demand(applied: strawberry.Parent[Applied], unit: Unit = None) -> float | None:
        if applied.changed.type != "Junction":
            return None
        return figure_in(unit, topology.base_demand(applied.study, [applied.changed]), FIXED_FLOW)


@strawberry.type
class WithComponents:
    """The fields of a scenario that give its components."""

    @strawberry.field(
        description="One component as this scenario has it. Null if it is no part of the scenario, or is removed.",
        graphql_type=ScenarioComponent | None,
    )
    @staticmethod
    def component(
        scenario: strawberry.Parent[StoredEntity],
        info: Info,
        id: Annotated[strawberry.ID, strawberry.argument("The component's id.")],
    ) -> Applied | None:
        study = study_for(scenario, info.context)
        (component_id,) = full_ids_among([id], COMPONENTS, lambda _: study.components)
        if component_id not in study.components:
            return None
        return Applied(info.context.graph.require(component_id), study.at_start(component_id), study)

    @strawberry.field(
        description="The components that this scenario adds or changes, as it has them, in the network's order.",
        graphql_type=list[ScenarioComponent],
    )
    @staticmethod
    def changed_components(scenario: strawberry.Parent[StoredEntity], info: Info) -> list[Applied]:
        study = study_for(scenario, info.context)
        touched_ids = info.context.assembler.touched_ids(study)
        stored: Mapping[str, StoredEntity] = info.context.store.get(touched_ids)
        added, found = set(scenario.targets("addedComponent")), []
        for component_id in touched_ids:
            changed = study.at_start(component_id)
            if component_id in added or changed != stored[component_id]:
                found.append(Applied(stored[component_id], changed, study))
        return found
