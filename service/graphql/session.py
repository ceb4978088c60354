"""What one GraphQL request knows: the application, and how much of its limits is left."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

import strawberry

from graph.changes import Outcome, Plan
from graph.errors import BusyError, LimitError, WatergraphError
from graph.findings import Finding, warning
from graph.losses import losses_in
from graph.short_ids import full_ids
from graph.stopping import stop_if_due, time_limit, waived_reasons, watching
from graph.store.base import Store
from hydraulics.study import Assembler
from service.application import Application
from service.limits import import_took_too_long

_FOR_ANSWERING_A_WRITE_S = 1


class Session:
    def __init__(self, app: Application, base_url: str = "") -> None:
        self.base_url = base_url
        self.app, self.graph = app, app.graph
        self.write_findings: list[Finding] = []  # what this operation's writes took away or left behind
        self.omissions: list[Finding] = []  # what its answers leave out
        self.stored: dict[str, str | None] = {}  # its mutations that succeeded, by key, with the id that each gave
        self._spared_until = math.inf  # once it has written, only its own time limit stops it before this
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
        self.assembler = Assembler(self.store.get)
        self.rows_left = settings.graphql_max_rows
        self.bytes_left = settings.graphql_max_reply_mb * 2**20
        self.tokens_left = settings.graphql_max_tokens
        self.aliases_left = settings.graphql_max_aliases
        self.inputs_left = settings.graphql_max_inputs
        self._unspent_s = settings.graphql_timeout_s
        self._deadline = time.monotonic() + self._unspent_s

    @contextmanager
    def running_operation(self) -> Iterator[None]:
        """The operations of a batch share its limits. The wait for a thread between two of them is not counted."""
        self.write_findings, self.omissions, self.stored = [], [], {}
        self._deadline = time.monotonic() + self._unspent_s
        try:
            yield
        finally:
            self._unspent_s = self.time_left_s

    def in_time(self) -> AbstractContextManager[None]:
        """The block is stopped with the request, unless the block itself has stored a write by then."""
        waived_reason = waived_reasons()
        return watching(lambda: self.overdue() or _cut_short(waived_reason, self._spared_until))

    def answering_a_write(self) -> AbstractContextManager[None]:
        """A write that was stored at the last moment still gets the time for a short answer."""
        self.assembler = Assembler(self.store.get)  # the write may have changed a network
        waived_reason, spared_until = waived_reasons(), time.monotonic() + _FOR_ANSWERING_A_WRITE_S
        self._spared_until = min(self._spared_until, spared_until)

        def reason_to_stop() -> LimitError | None:
            overdue = self.overdue() if time.monotonic() > spared_until else None
            return overdue or _cut_short(waived_reason, spared_until)

        return watching(reason_to_stop)

    @contextmanager
    def stopping_the_clock(self) -> Iterator[None]:
        """An import has a time limit of its own. If it uses up the request's time, the fields after it are refused."""
        deadline, self._deadline = self._deadline, math.inf
        try:
            with time_limit(self.app.settings.import_timeout_s, import_took_too_long(self.app.settings)):
                yield
        finally:
            self._deadline = deadline

    def overdue(self) -> LimitError | None:
        return self._out_of_time() if time.monotonic() > self._deadline else None

    def _out_of_time(self) -> LimitError:
        timeout_s = self.app.settings.graphql_timeout_s
        return LimitError(f"the request ran for more than {timeout_s:g} s (WATERGRAPH_GRAPHQL_TIMEOUT_S)")

    @property
    def time_left_s(self) -> float:
        return self._deadline - time.monotonic()

    def afford(self, rows: int) -> None:
        """Refuses ahead of time what `spend` would refuse once the work is done."""
        self.spend(rows if rows > self.rows_left else 0)

    def spend(self, rows: int, size: int = 0) -> None:
        """Counts values and bytes of the answer. Once a limit is reached, every later call is refused too."""
        stop_if_due()
        self.rows_left -= rows
        self.bytes_left -= size
        settings = self.app.settings
        if self.rows_left < 0:
            raise LimitError(
                f"the answer would hold more than {settings.graphql_max_rows:,} values (WATERGRAPH_GRAPHQL_MAX_ROWS); "
                "ask for smaller pages or fewer levels"
            )
        if self.bytes_left < 0:
            raise LimitError(
                f"the answer would be larger than {settings.graphql_max_reply_mb:,} MB "
                "(WATERGRAPH_GRAPHQL_MAX_REPLY_MB); ask for smaller pages or fewer levels"
            )


def _cut_short(waived_reason: Callable[[], WatergraphError | None], spared_until: float) -> LimitError | None:
    """The reason's own code and message would invite the client to send the stored write again."""
    reason = waived_reason() if time.monotonic() > spared_until else None
    if reason is None:
        return None
    cause = reason.title.lower()
    if isinstance(reason, BusyError):
        cause = "you have too many heavy requests under way (WATERGRAPH_MAX_HEAVY_REQUESTS)"
    return LimitError(f"the request was cut short, because {cause}; what it has written stays stored")
