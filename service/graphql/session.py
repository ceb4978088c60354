"""What one GraphQL request knows: the application, and how much of its limits is left."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import strawberry

from graph.changes import Outcome, Plan
from graph.errors import LimitError
from graph.findings import Finding, warning
from graph.losses import losses_in
from graph.short_ids import full_ids
from graph.store.base import Store
from service.application import Application


class Session:
    def __init__(self, app: Application, base_url: str = "") -> None:
        self.base_url = base_url
        self.app, self.graph = app, app.graph
        self.write_findings: list[Finding] = []  # what this operation's writes took away or left behind
        self.omissions: list[Finding] = []  # what its answers leave out
        self._stopped_s = 0.0
        self.restart()

    def write(self, plan: Plan) -> Outcome:
        outcome = self.graph.write(plan)
        self.write_findings += losses_in(outcome.findings)
        return outcome

    def leave_out(self, message: str, entity_id: str) -> None:
        """Tells the client, among the reply's findings, of something that an answer does not have."""
        self.warn("left-out", message, entity_id)

    def warn(self, code: str, message: str, entity_id: str) -> None:
        finding = warning(code, message, entity_id)
        if finding not in self.omissions:
            self.omissions.append(finding)

    @property
    def store(self) -> Store:
        return self.graph.store

    def full_id(self, given: str, *type_names: str, with_deleted: bool = False) -> strawberry.ID:
        """The URI that an argument means, if it is the short id of an entity of one of these types, or of any."""
        return self.full_ids([given], *type_names, with_deleted=with_deleted)[0]

    def full_ids(self, given: Sequence[str], *type_names: str, with_deleted: bool = False) -> list[strawberry.ID]:
        return list(map(strawberry.ID, full_ids(given, type_names, self.store, with_deleted=with_deleted)))

    def restart(self) -> None:
        """For each event of a subscription."""
        settings = self.app.settings
        self.omissions.clear()
        self.rows_left = settings.graphql_max_rows
        self.tokens_left = settings.graphql_max_tokens
        self.aliases_left = settings.graphql_max_aliases
        self._time_left_s = settings.graphql_timeout_s
        self._deadline = time.monotonic() + self._time_left_s

    @contextmanager
    def running_operation(self) -> Iterator[None]:
        """The operations of a batch share its limits. The wait for a thread between two of them is not counted."""
        self.write_findings, self.omissions = [], []
        self._deadline = time.monotonic() + self._time_left_s
        try:
            yield
        finally:
            self._time_left_s = self._deadline - time.monotonic()

    @contextmanager
    def stopping_the_clock(self) -> Iterator[None]:
        """For a long write. If its time counted, it would be stored and its reply then refused.

        Once such writes have together taken the request's time, no further one starts.
        """
        if self._stopped_s > self.app.settings.graphql_timeout_s:
            raise self._out_of_time()
        began = time.monotonic()
        try:
            yield
        finally:
            taken_s = time.monotonic() - began
            self._deadline += taken_s
            self._stopped_s += taken_s

    def afford(self, rows: int) -> None:
        """Refuses ahead of time what `spend` would refuse once the work is done."""
        self.spend(rows if rows > self.rows_left else 0)

    def spend(self, rows: int) -> None:
        """Once a limit is reached, every later call is refused too."""
        self.rows_left -= rows
        settings = self.app.settings
        if self.rows_left < 0:
            raise LimitError(
                f"the answer would hold more than {settings.graphql_max_rows:,} values (WATERGRAPH_GRAPHQL_MAX_ROWS); "
                "ask for smaller pages or fewer levels"
            )
        if time.monotonic() > self._deadline:
            raise self._out_of_time()

    def _out_of_time(self) -> LimitError:
        timeout_s = self.app.settings.graphql_timeout_s
        return LimitError(f"the request ran for more than {timeout_s:g} s (WATERGRAPH_GRAPHQL_TIMEOUT_S)")
