"""Keeps the issuer's signing keys, and decides when to fetch them again."""

import asyncio
import math
import threading
import time
from collections import deque
from concurrent.futures import Future
from contextlib import suppress

import jwt

from graph.errors import UNEXPECTED
from service.access.discovery import TIMEOUT_S, fetch_keys
from service.access.rights import IssuerError
from service.logs import log

# Anyone can send a token with an unknown key, so the issuer is asked only so many times in each window.
MAX_FETCHES = 4
FETCH_WINDOW_S = 10
_RENEWAL_WAIT_S = 1


class KeyCache:
    """Nothing is fetched until a token needs it. A fetch replaces all keys, and one that fails leaves them.

    One fetch runs at a time, on a thread of its own. Requests wait for it without holding a thread.
    """

    def __init__(self, issuer: str, max_age_s: float) -> None:
        self._issuer = issuer
        self._max_age_s = max_age_s
        self._keys: list[jwt.PyJWK] = []
        self._fetched_at = -math.inf
        self._failure: str | None = None  # of the last fetch
        self._lock = threading.Lock()
        self._fetch: Future[None] | None = None
        self._fetch_starts = deque([-math.inf] * MAX_FETCHES, maxlen=MAX_FETCHES)

    def matching(self, key_id: str | None, algorithm: str) -> list[jwt.PyJWK]:
        """A token that names no key may have been signed with any."""
        return [key for key in self._keys if key.algorithm_name == algorithm and key_id in (None, key.key_id)]

    async def renew_if_old(self) -> None:
        """An issuer that is slow or down does not hold up a token whose key is known."""
        if self._keys and time.monotonic() - self._fetched_at > self._max_age_s:
            await self._fetch_within(0 if self._failure else _RENEWAL_WAIT_S)

    async def renew(self) -> str | None:
        """Gives the reason, if the keys may be out of date because the issuer cannot be asked."""
        has_ended = await self._fetch_within(TIMEOUT_S + 1)
        return self._failure if has_ended else f"{self._issuer} did not answer in time"

    async def _fetch_within(self, wait_s: float) -> bool:
        """Whether no fetch is left running."""
        fetch = self._start_fetch()
        if fetch is None:
            return True
        if wait_s:
            with suppress(TimeoutError):
                await asyncio.wait_for(asyncio.wrap_future(fetch), wait_s)
        return fetch.done()

    def _start_fetch(self) -> Future[None] | None:
        """The fetch that is running, else a new one if the limit allows it."""
        with self._lock:
            if self._fetch and not self._fetch.done():
                return self._fetch
            now = time.monotonic()
            if now - self._fetch_starts[0] < FETCH_WINDOW_S:
                return None
            fetch: Future[None] = Future()
            fetch.set_running_or_notify_cancel()  # so that a request which stops waiting cannot cancel it
            threading.Thread(target=self._run_fetch, args=(fetch,), name="issuer-keys", daemon=True).start()
            self._fetch_starts.append(now)
            self._fetch = fetch
            return fetch

    def _run_fetch(self, fetch: Future[None]) -> None:
        try:
            self._keys = asyncio.run(fetch_keys(self._issuer))
            self._fetched_at = time.monotonic()
            self._failure = None
        except IssuerError as error:
            if str(error) != self._failure:
                log.warning("the issuer's keys cannot be fetched: %s", error)
            self._failure = str(error)
        except Exception:
            log.exception("the issuer's keys cannot be fetched")
            self._failure = UNEXPECTED
        finally:
            fetch.set_result(None)
