"""Fairness among replicas. All writes compete for the log's next slot, and a long one would lose to every short one.

So a writer that keeps losing asks the others to wait. That is only a request: the store's guards keep writes correct.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from contexts.namespaces import OWN
from graph import ids
from graph.entity import Entity
from graph.errors import RaceError, StoreError
from graph.history.recording import versioned
from graph.stopping import uninterrupted
from graph.store.base import Replacement, Store

_TURN = ids.RESERVED + "turn"
_POLL_S = 0.02


class Turns:
    def __init__(self, store: Store) -> None:
        self._store = store

    def wait(self) -> None:
        """Until no other replica has the turn. One that has died loses it when its time is up, by our own clock."""
        version, deadline = None, 0.0
        while self._store.is_shared and (turn := self._store.get([_TURN]).get(_TURN)):
            if turn.stamp.version != version:
                version, deadline = turn.stamp.version, time.monotonic() + turn.meta["hold_s"]
            if time.monotonic() > deadline:
                self._release(turn)
                return
            time.sleep(_POLL_S)

    @contextmanager
    def taking(self, hold_s: float) -> Iterator[None]:
        """Raises RaceError if another replica has just taken it."""
        turn = versioned(Entity(_TURN, OWN + "Turn", meta={"hold_s": hold_s}))
        self._store.commit([Replacement(_TURN, None, turn)])
        try:
            yield
        finally:
            self._release(turn)

    def _release(self, turn: Entity) -> None:
        with uninterrupted(), suppress(RaceError, StoreError):  # it runs out by itself
            self._store.commit([Replacement(_TURN, turn, None)])
