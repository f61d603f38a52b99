"""Raise an alarm while a followed file or folder cannot be read, and take it back afterwards."""

import time

from streamer.following.progress import Progress
from streamer.items import Notice

_TOPIC = "followed source unreadable"
_GRACE_S = 1.0  # a writer may keep others out of its file while it flushes


class Trouble:
    """Is told of the outcome of every attempt to read."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._began_at: float | None = None
        self._alarm = ""

    def update(self, problem: str, ending: str) -> Notice | None:
        """Return the notice that is due, if any.

        Args:
            problem: What is wrong now. It is empty if nothing is.
            ending: What stays in the notes once an alarm is over.
        """
        now = time.monotonic()
        if not problem:
            self._began_at = None
        elif self._began_at is None:
            self._began_at = now
        alarm = "" if self._began_at is None or now < self._began_at + _GRACE_S else problem
        self._progress.is_cut_off = bool(alarm)
        if alarm == self._alarm:
            return None
        self._alarm = alarm
        return Notice(alarm or ending, _TOPIC, is_alarm=bool(alarm))
