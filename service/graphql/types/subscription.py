"""What can be followed, over a WebSocket."""

import asyncio
from collections.abc import AsyncGenerator
from typing import Annotated

import strawberry
from starlette.concurrency import run_in_threadpool

from graph.errors import no_entity
from graph.history.following import Selection, place_after
from graph.history.log import Write as StoredWrite
from service.graphql.listening import ListenerSession
from service.graphql.types.history import Write
from service.graphql.types.runs import Run, RunId
from service.runs.ledger import Run as StoredRun

Info = strawberry.Info[ListenerSession, None]


@strawberry.type(description="What can be followed, over a WebSocket.")
class Subscription:
    @strawberry.subscription(description="The run now, and again at each change until it ends.", graphql_type=Run)
    async def run_progress(self, info: Info, id: RunId) -> AsyncGenerator[StoredRun, None]:
        session = info.context
        last_sent = None
        while not (last_sent and last_sent.has_ended):
            runs = await run_in_threadpool(session.app.runner.get, [id])
            run = runs.get(id)
            if run is None:
                raise no_entity(id, "run")
            if run == last_sent:
                await asyncio.sleep(session.feed.poll_s)
            else:
                session.restart()
                last_sent = run
                yield run

    @strawberry.subscription(
        description="Each write as it happens, in order, through whichever replica. "
        "It ends with the error `history-gone` where it would otherwise skip a write.",
        graphql_type=Write,
    )
    async def changes(
        self,
        info: Info,
        ids: Annotated[
            list[strawberry.ID] | None,
            strawberry.argument("Only writes to one of these entities. A part's id means its entity."),
        ] = None,
        types: Annotated[
            list[str] | None,
            strawberry.argument("Only writes to an entity of one of these types or interfaces, such as NetworkLink."),
        ] = None,
        after: Annotated[
            strawberry.ID | None, strawberry.argument("The id of a write: start with those that followed it.")
        ] = None,
    ) -> AsyncGenerator[StoredWrite, None]:
        session = info.context
        if ids:
            ids = await run_in_threadpool(session.full_ids, ids, with_deleted=True)
        selection = Selection(ids, types)
        if after is None:
            place = await session.first_place
        else:
            place = await run_in_threadpool(place_after, after, session.graph.log)
        async for write in session.feed.follow(place):
            if selection.includes(write):
                session.restart()
                yield write
