"""Bring the results of background work back to the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class _Job:
    future: Future[Any]
    on_result: Callable[[Any], object]
    on_failure: Callable[[], object]


class PendingJobs:
    """Futures that a timer polls. Their own callbacks would run where no widget may be touched."""

    def __init__(self) -> None:
        self._jobs: list[_Job] = []

    def __len__(self) -> int:
        return len(self._jobs)

    def add(
        self,
        future: Future[T],
        on_result: Callable[[T], object],
        on_failure: Callable[[], object] = lambda: None,
    ) -> None:
        self._jobs.append(_Job(future, on_result, on_failure))

    def add_or_take(self, future: Future[T], on_result: Callable[[T], object]) -> None:
        """Pass on at once a result that is there already, and otherwise `add` the job."""
        if future.done() and future.exception() is None:
            on_result(future.result())
        else:
            self.add(future, on_result)

    def deliver(self) -> None:
        """Pass on the result of each job that has finished.

        An error in a job or in its `on_result` is raised here, once. The rest wait for the next call.
        """
        finished = [job for job in self._jobs if job.future.done()]
        for job in finished:
            self._jobs.remove(job)
            if job.future.cancelled():
                continue
            if job.future.exception():
                job.on_failure()
            job.on_result(job.future.result())
