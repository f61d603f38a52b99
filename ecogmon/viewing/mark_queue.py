"""Marks that wait their turn, and are then handed over together."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from typing import NamedTuple

from ecogmon.case.event_reviews import REVIEW_ACTIONS
from streamer.items import Mark

_WINDOWS_TURN_S = 0.08  # to paint the next event, before the recount competes for the processor


class GivenMark(NamedTuple):
    """A mark, and when it was given, by `time.monotonic`."""

    mark: Mark
    given_at: float


# Takes marks in order, and returns the confirmation or the refusal of each.
Taker = Callable[[list[GivenMark]], Sequence[str | Exception]]


class MarkQueue:
    """Keys that are pressed while one mark is being dealt with cost one more update, not one each."""

    def __init__(self, one_thread: Executor, take: Taker) -> None:
        self._one_thread = one_thread
        self._take = take
        self._waiting: deque[tuple[GivenMark, Future[str]]] = deque()
        self._unanswered: deque[tuple[float, Future[str]]] = deque()

    @property
    def waited_s(self) -> float:
        """How long the oldest mark that has no answer yet has waited, or 0."""
        while self._unanswered and self._unanswered[0][1].done():
            self._unanswered.popleft()
        return time.monotonic() - self._unanswered[0][0] if self._unanswered else 0.0

    def add(self, mark: Mark) -> Future[str]:
        answer: Future[str] = Future()
        answer.set_running_or_notify_cancel()  # a mark that has been given is never dropped
        self._waiting.append((GivenMark(mark, time.monotonic()), answer))
        self._unanswered.append((time.monotonic(), answer))
        self._one_thread.submit(self._hand_over)
        return answer

    def _hand_over(self) -> None:
        if self._waiting and self._waiting[0][0].mark.action in REVIEW_ACTIONS:
            time.sleep(_WINDOWS_TURN_S)
        batch = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not batch:
            return
        try:
            outcomes = self._take([given for given, _ in batch])
        except Exception as error:  # noqa: BLE001 - raised again to each who asks for an answer
            outcomes = [error] * len(batch)
        for (_, answer), outcome in zip(batch, outcomes, strict=True):
            if isinstance(outcome, Exception):
                answer.set_exception(outcome)
            else:
                answer.set_result(outcome)
