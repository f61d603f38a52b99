"""Long work that runs on worker threads, a batch at a time, so that the engine never waits for it."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")

BATCH_S = 30.0  # of signal: long enough to be efficient, and short enough to stop promptly
# Work on a stage that is still growing always trails it a little. This near, it counts as done.
CLOSE_ENOUGH_S = 3.0


class BatchJob(ABC, Generic[Result]):
    """A batch runs on a worker. Its result is taken in on the engine's thread, so nothing is shared.

    Attributes:
        error: What a batch raised. The job then stays unfinished.
    """

    def __init__(self) -> None:
        self.error: Exception | None = None
        self._running: Future[Result] | None = None

    def advance(self, workers: Executor, wait: bool) -> bool:
        """Take in a finished batch and hand out the next. Return whether one is under way."""
        if self._running and (wait or self._running.done()):
            self._collect(self._running)
        if self._running is None and self.error is None and (batch := self._next_batch()):
            self._running = workers.submit(batch)
        return self._running is not None

    def cancel(self) -> None:
        if self._running:
            self._running.cancel()

    @abstractmethod
    def _next_batch(self) -> Callable[[], Result] | None:
        """Return the work for a worker to do next, or None if there is none at present."""

    @abstractmethod
    def _take(self, result: Result) -> None:
        """Take in what a batch has returned."""

    def _collect(self, running: Future[Result]) -> None:
        self._running = None
        try:
            result = running.result()
        except Exception as error:  # noqa: BLE001 - shown in place of the verdict that needed it
            self.error = error
        else:
            self._take(result)


class Workers:
    """One thread while a case is live, so that the engine keeps a core; all of them otherwise."""

    def __init__(self) -> None:
        self.every_core = ThreadPoolExecutor(os.cpu_count(), "worker")
        self._one_core = ThreadPoolExecutor(1, "background")

    def run(self, jobs: Iterable[BatchJob[Any]], wait: bool) -> None:
        """Move each job on by a batch or, with `wait`, as far as it can go."""
        unfinished = list(dict.fromkeys(jobs))
        if not wait:
            for job in unfinished:
                job.advance(self._one_core, wait=False)
            return
        while unfinished:
            unfinished = [job for job in unfinished if job.advance(self.every_core, wait=True)]

    def close(self) -> None:
        self._one_core.shutdown(cancel_futures=True)
        self.every_core.shutdown(cancel_futures=True)
