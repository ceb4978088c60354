"""What can be followed, over a WebSocket."""

import asyncio
from collections.abc import AsyncGenerator

import strawberry
from starlette.concurrency import run_in_threadpool

from graph.errors import no_entity
from service.graphql.fields import Info
from service.graphql.types.runs import Run
from service.runs.ledger import Run as StoredRun

_POLL_S = 0.03
_SHARED_POLL_S = 0.2  # each look at a shared store is a request to it


@strawberry.type(description="What can be followed, over a WebSocket.")
class Subscription:
    @strawberry.subscription(description="The run now, and again at each change until it ends.", graphql_type=Run)
    async def run_progress(self, info: Info, id: strawberry.ID) -> AsyncGenerator[StoredRun, None]:
        session = info.context
        last_sent = None
        while not (last_sent and last_sent.has_ended):
            runs = await run_in_threadpool(session.app.runner.get, [id])
            run = runs.get(id)
            if run is None:
                raise no_entity(id, "run")
            if run == last_sent:
                await asyncio.sleep(_SHARED_POLL_S if session.app.settings.store else _POLL_S)
            else:
                session.restart()
                last_sent = run
                yield run
