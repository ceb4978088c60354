"""What a write of whole entities answers, and the mutation that imports a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import strawberry

from graph.changes import Change, Outcome
from graph.entity import Entity as StoredEntity
from graph.entity import Lookup
from graph.findings import Finding as StoredFinding
from graph.history.log import Write as StoredWrite
from graph.reading.text import lost_characters
from service.files import read_file
from service.graphql.fields import Info
from service.graphql.types.entities import Entity
from service.graphql.types.findings import Finding
from service.graphql.types.history import Write
from service.graphql.types.networks import WaterNetwork
from service.graphql.types.scenarios import SimulationScenario


@strawberry.type(description="What a write stored.")
class WriteResult:
    entities: list[Entity] = strawberry.field(description="The entities, as stored.")
    findings: list[Finding] = strawberry.field(description="Their warnings, and any repairs that were made.")

    @strawberry.field(description="Its entry in history. Null if it changed nothing.", graphql_type=Write | None)
    @staticmethod
    def write(outcome: strawberry.Parent[Outcome], info: Info) -> StoredWrite | None:
        return info.context.graph.log.find(outcome.write_id) if outcome.write_id else None


@strawberry.type(description="What an import stored.")
class ImportResult(WriteResult):
    network: WaterNetwork | None = strawberry.field(description="The network of an EPANET file.")
    scenario: SimulationScenario | None = strawberry.field(description="The base scenario of an EPANET file.")


class Imported(NamedTuple):
    """What an `ImportResult` is resolved from."""

    entities: Sequence[StoredEntity]
    findings: Sequence[StoredFinding]
    write_id: str | None
    network: StoredEntity | None
    scenario: StoredEntity | None


@strawberry.type
class FileMutations:
    @strawberry.mutation(
        description="Creates or replaces the entities in a file, all or none, as `POST /import` does.",
        graphql_type=ImportResult,
    )
    def import_file(
        self,
        info: Info,
        text: Annotated[str, strawberry.argument("The file's text: NGSI, JSON-LD, other RDF, or EPANET.")],
        name: Annotated[
            str | None, strawberry.argument("For an EPANET file, the network's name. It replaces one of that name.")
        ] = None,
        crs: Annotated[
            str | None, strawberry.argument("For an EPANET file, the system of its coordinates, such as EPSG:27700.")
        ] = None,
    ) -> Imported:
        session = info.context
        with session.stopping_the_clock():
            data = text.encode(errors="surrogatepass")  # the reader then refuses half a character, and says why
            file = read_file(session.app.reader, data, name, crs, "utf-8", session.app.settings)

            def plan(lookup: Lookup) -> Change:
                change = file.plan(lookup)
                return replace(change, findings=[*lost_characters(text), *change.findings])

            outcome = session.write(plan)
        by_id = {entity.id: entity for entity in outcome.entities}
        named = {role: by_id[entity_id] for role, entity_id in file.named.items()}
        return Imported(
            outcome.entities, outcome.findings, outcome.write_id, named.get("network"), named.get("scenario")
        )
