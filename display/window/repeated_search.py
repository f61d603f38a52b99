"""Keep a list current, by looking for its contents again and again in the background."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

Found = TypeVar("Found")


class RepeatedSearch(Generic[Found]):
    """Runs one search at a time on a thread of its own, with a rest after each."""

    def __init__(self, rest_s: float) -> None:
        self._rest_s = rest_s
        self._worker = ThreadPoolExecutor(1, "search")
        self._running: Future[Found] | None = None
        self._due_at = 0.0

    def poll(self, search: Callable[[], Found]) -> Found | None:
        """Return what a search has just found, or raise its error. Start `search` if one is due."""
        running = self._running
        if running is None and time.monotonic() >= self._due_at:
            self._running = self._worker.submit(search)
        if running is None or not running.done():
            return None
        self._running = None
        self._due_at = time.monotonic() + self._rest_s
        return running.result()

    def close(self) -> None:
        self._worker.shutdown(wait=False)
