"""Runs the queries, mutations and subscriptions that arrive on one WebSocket."""

import asyncio
import copy
from contextlib import suppress
from typing import Any

from starlette.requests import HTTPConnection
from strawberry.http.exceptions import WebSocketDisconnected
from strawberry.subscriptions.protocols.graphql_transport_ws.handlers import BaseGraphQLTransportWSHandler
from strawberry.subscriptions.protocols.graphql_transport_ws.handlers import Operation as RunningOperation
from strawberry.subscriptions.protocols.graphql_transport_ws.types import SubscribeMessage, SubscribeMessagePayload
from strawberry.types.graphql import OperationType

from graph.entity import Json
from graph.errors import BusyError, WatergraphError
from graph.history.origin import Origin, writing_as
from service.access import Rights
from service.graphql.batches import Batch, Entry, read_entry
from service.graphql.errors import error_response
from service.graphql.execution import type_of
from service.graphql.listening import ListenerSession
from service.graphql.operations import Operation
from service.http.lanes import lanes
from service.http.messages import application, base_url
from service.logs import log

_MAX_REASON_BYTES = 123  # in a WebSocket's closing frame


class OperationsHandler(BaseGraphQLTransportWSHandler[Any, None]):
    """Strawberry gives a socket's operations one context. Here each has a copy of the handler, with its own session.

    Strawberry streams a subscription. A query or a mutation runs as it does over HTTP, on a thread of the same lane.
    """

    _socket: HTTPConnection
    _rights: Rights
    _entry: Entry
    _type: OperationType | None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._mutation_turn = asyncio.Lock()

    async def handle(self) -> None:
        try:
            await super().handle()
        except WatergraphError as refusal:  # of a message that cannot be read, and so has no id to answer
            await self.handle_invalid_message(str(refusal).encode()[:_MAX_REASON_BYTES].decode(errors="ignore"))

    async def handle_subscribe(self, message: SubscribeMessage) -> None:
        """The socket's next message waits until a subscription has its place in the log, so a `pong` confirms it."""
        if not self.connection_acknowledged or message["id"] in self.operations:
            await super().handle_subscribe(message)  # which closes the socket
            return
        socket = self.context.socket
        handler = copy.copy(self)  # it shares the socket, the table of operations and the mutations' lock
        handler._socket, handler._rights = socket, self.context.rights
        on_thread = lanes(socket).reading.run
        handler.context = ListenerSession(application(socket), base_url(socket), socket.app.state.feed, on_thread)
        await handler._start(message)

    async def _start(self, message: SubscribeMessage) -> None:
        most = application(self._socket).settings.graphql_max_per_socket
        if len(self.operations) >= most:
            refusal = BusyError(f"{most} operations are under way on this socket (WATERGRAPH_GRAPHQL_MAX_PER_SOCKET)")
            await self.send_message(
                {"id": message["id"], "type": "error", "payload": error_response(refusal)["errors"]}
            )
            return
        await lanes(self._socket).reading.run(self._read, message.get("payload"))
        payload: SubscribeMessagePayload = {"query": ""}  # Strawberry needs only a subscription's
        if self._type is OperationType.SUBSCRIPTION and isinstance(self._entry, Operation):
            query, variables, name, _ = self._entry
            payload = {"query": query, "variables": variables, "operationName": name}
            with suppress(WatergraphError):  # a subscription that needs the place reports this
                await self.context.first_place
        await super().handle_subscribe({"id": message["id"], "type": "subscribe", "payload": payload})

    def _read(self, payload: Json) -> None:
        self._entry = read_entry(payload, self._socket.app.state.persisted_queries, application(self._socket).settings)
        self._type = type_of(self.context, self._entry) if isinstance(self._entry, Operation) else None

    async def run_operation(self, operation: RunningOperation[Any, None]) -> None:
        if self._type is OperationType.SUBSCRIPTION:
            await super().run_operation(operation)
            return
        try:
            await _send_response(operation, await self._response())
        except WebSocketDisconnected:
            pass  # the client left before its answer, which is no fault of the service
        except Exception as error:
            log.exception("an operation on a socket failed")
            await _send_response(operation, error_response(error))

    async def _response(self) -> dict[str, Json]:
        batch = Batch(self.context, [self._entry], self._rights.require_writing)
        if self._type is OperationType.MUTATION:
            async with self._mutation_turn:  # a socket's mutations are stored in the order in which they were sent
                with writing_as(Origin("WebSocket /graphql", self._rights.user)):
                    await lanes(self._socket).writing.run(batch.answer_the_rest)
        else:
            await lanes(self._socket).reading.run(batch.answer_until_a_write)
        return batch.answers[0].response


async def _send_response(operation: RunningOperation[Any, None], response: Json) -> None:
    if "data" in response:
        await operation.send_operation_message({"id": operation.id, "type": "next", "payload": response})
        await operation.send_operation_message({"id": operation.id, "type": "complete"})
    else:
        await operation.send_operation_message({"id": operation.id, "type": "error", "payload": response["errors"]})
