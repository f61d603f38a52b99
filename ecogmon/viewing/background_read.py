"""Read from the disk without making the window wait."""

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Generic, TypeVar

Request = TypeVar("Request")
Picture = TypeVar("Picture")

# A picture that is merely out of date is read again no sooner than this many times its last read
# took, which leaves the disk and the processor mostly to the engine.
_REST_FACTOR = 3


@dataclass(frozen=True)
class _Reading(Generic[Request, Picture]):
    request: Request
    result: Future[Picture]
    began_at: float


class BackgroundRead(Generic[Request, Picture]):
    """The newest result of a slow read, with at most one more under way."""

    def __init__(
        self, workers: Executor, stands_in_for: Callable[[Request, Request], bool]
    ) -> None:
        """`stands_in_for(old, new)` tells whether an old request's picture will do for now."""
        self._workers = workers
        self._stands_in_for = stands_in_for
        self._running: _Reading[Request, Picture] | None = None
        self._finished: _Reading[Request, Picture] | None = None
        self._rested_at = 0.0

    def get(self, request: Request, read: Callable[[], Picture]) -> Picture | None:
        """Return the best picture at hand, and start `read` if the request is a new one.

        A read that has failed raises its error here, once.
        """
        now = time.monotonic()
        if self._running and self._running.result.done():
            self._collect(self._running, now)

        finished = self._finished
        if finished and not self._stands_in_for(finished.request, request):
            finished = None
        is_due = finished is None or (finished.request != request and now > self._rested_at)
        if is_due and self._running is None:
            self._running = _Reading(request, self._workers.submit(read), now)
        if finished is None or finished.result.exception():
            return None
        return finished.result.result()

    def _collect(self, reading: _Reading[Request, Picture], now: float) -> None:
        self._running = None
        self._finished = reading
        self._rested_at = reading.began_at + _REST_FACTOR * (now - reading.began_at)
        reading.result.result()
