"""A window's connection to whichever engine is running its case, through crashes and resumes."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from display.state import EngineState, Status, Update
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.live.engine_address import read_address, remove_address
from ecogmon.live.engine_client import EngineClient, NoAnswerError, UnconfirmedError
from ecogmon.viewing.engine_process import Process, Startup, resume_engine, settle
from streamer.items import Mark

_SILENT_S = 0.85  # four statuses have been missed
_CHECK_INTERVAL_S = 0.25  # between looks at the case folder, while the engine is silent
_REMEDY = "Resume or end the case first."


class NewEngine:
    """Stands before the first updates of another engine, which goes through the case again."""


class _Recovery(NamedTuple):
    state: EngineState
    outcome: Future[str]


class EngineLink:
    """Tells a dead engine from a silent one by the case's lock, which the system drops at death.

    `updates` and `resume` are for the window's thread. `mark` and `end` wait, so they are not.

    Attributes:
        engines: The processes that it has started.
        startup: That of the latest attempt to resume.
    """

    def __init__(self, case: Path) -> None:
        self.engines: list[Process] = []
        self.startup = Startup()
        self._case = case
        self._client = EngineClient(case)
        self._mutex = threading.Lock()  # over the client's feed, and the updates that wait
        self._waiting: list[Update | NewEngine] = []
        self._last_status: Status | None = None
        self._heard_at = time.monotonic()
        self._is_dead = False
        self._worker = ThreadPoolExecutor(1, "engine")  # one, so that no check disturbs a recovery
        self._check: Future[None] | None = None
        self._checked_at = 0.0
        self._recovery: _Recovery | None = None

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def state(self) -> EngineState:
        if self._recovery and not self._recovery.outcome.done():
            return self._recovery.state
        if self._is_dead:
            return EngineState.DEAD
        return EngineState.SILENT if self.silent_s > _SILENT_S else EngineState.RUNNING

    def updates(self) -> list[Update | NewEngine]:
        """Return what has happened. For a dead engine, that is a status which says so."""
        with self._mutex:
            updates = self._waiting
            self._waiting = []
            with suppress(NoAnswerError):  # to the request for a snapshot; the checks find out why
                if heard := self._client.updates():
                    updates += heard
                    self._is_dead = False  # a folder that is out of reach only looks unlocked
            is_dead = self._is_dead
        for update in updates:
            self._heard_at = time.monotonic()
            if isinstance(update, Status):
                self._last_status = update
        if self.silent_s > _SILENT_S:
            self._check_if_due()
        if is_dead and self._last_status:
            updates.append(_not_recording(self._last_status, self.silent_s))
        return updates

    def mark(self, mark: Mark, given_at: float | None = None) -> str:
        self.refuse_if_dead("That was not stored")
        try:
            return self._client.mark(mark, given_at)
        except UnconfirmedError:
            raise
        except NoAnswerError:
            raise InputError(
                "The engine did not answer, so that was not stored. Give it again once it is back."
            ) from None

    def refuse_if_dead(self, consequence: str) -> None:
        if self._has_died():
            raise InputError(f"{consequence}, because the engine has stopped. {_REMEDY}")

    def end(self, given_at: float | None = None) -> str:
        if self._has_died():
            return self._recover(EngineState.ENDING, self._end_with_what_was_recorded).result()
        try:
            return self._client.end(given_at)
        except UnconfirmedError:
            raise
        except NoAnswerError:
            raise InputError("The engine did not answer, so the case was not ended.") from None

    def resume(self) -> Future[str]:
        self.startup = Startup()
        return self._recover(EngineState.RESUMING, self._resume)

    def close(self) -> None:
        self._worker.shutdown()
        self._client.close()

    def _has_died(self) -> bool:
        """Look at the lock too, because a death is noticed only after some silence."""
        return self._is_dead or not is_being_written(self._case)

    def _recover(self, state: EngineState, work: Callable[[], str]) -> Future[str]:
        self._recovery = _Recovery(state, self._worker.submit(work))
        return self._recovery.outcome

    def _resume(self) -> str:
        if not is_being_written(self._case):
            source = self._client.address.source
            self.engines.append(resume_engine(self._case, source, self.startup))
        self._look_at_folder()
        return "Recording again. The interruption is a gap."

    def _end_with_what_was_recorded(self) -> str:
        self._look_at_folder()
        if is_being_written(self._case):
            raise InputError("The case is in use again, so it was not ended.")
        settle(self._case)
        remove_address(self._case)
        self._look_at_folder()
        return "The case has ended, with what was recorded."

    def _check_if_due(self) -> None:
        now = time.monotonic()
        is_idle = self._check is None or self._check.done()
        if is_idle and now - self._checked_at > _CHECK_INTERVAL_S:
            self._checked_at = now
            self._check = self._worker.submit(self._look_at_folder)

    def _look_at_folder(self) -> None:
        """Find out whether the engine has died, or anyone has since resumed or ended the case."""
        if is_being_written(self._case):
            if read_address(self._case) not in (None, self._client.address):
                self._attach_to_new_engine()
            return
        summary = read_summary(self._case)
        with self._mutex:
            self._is_dead = not (summary and summary.complete)
            if summary and (summary.complete or self._last_status is None):
                self._waiting.append(Status.of_finished(summary))

    def _attach_to_new_engine(self) -> None:
        client = EngineClient(self._case)
        snapshot: list[Update] = []
        with suppress(NoAnswerError):  # it is busy, and its feed will follow
            snapshot = client.updates()
        with self._mutex:
            old_client = self._client
            self._client = client
            self._waiting = [NewEngine(), *snapshot]
            self._is_dead = False
        old_client.close()


def _not_recording(last: Status, silent_s: float) -> Status:
    return replace(
        last,
        phase="no data",
        data_age_s=last.data_age_s + silent_s,
        lag_s=0.0,
        is_recording=False,
        alarms=[],
        disturbance="",
    )
