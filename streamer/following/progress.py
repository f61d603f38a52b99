"""How a followed file or folder is getting on. Its source writes this, and another thread reads it."""

import threading
import time
from collections import deque
from typing import NamedTuple

_LONGEST_USUAL_FLUSH_S = 60.0  # a longer wait is taken as usual only once it has come twice
_REMEMBERED_S = 900.0
_MAX_REMEMBERED = 2000
# A file has stalled after so many of its usual waits, within these bounds.
_STALLED_AFTER_WAITS = 3.0
_LEAST_STALL_S = 5.0
_MOST_OVERDUE_S = 30.0


class _Flush(NamedTuple):
    at: float
    wait_s: float


class Progress:
    """Times are by `time.monotonic`.

    Attributes:
        arrived_at: When the newest samples were found.
        usual_wait_s: How long the file's writer usually takes between two flushes.
        is_reading: More has been written than has been handed on.
        is_arriving: An export is in the folder, but is not complete.
        is_cut_off: The file or folder cannot be read.
        ending: Set it to have the source hand on what has been written by now, and end.
    """

    def __init__(self, is_folder: bool) -> None:
        self.is_folder = is_folder
        self.arrived_at = time.monotonic()
        self.usual_wait_s = _LONGEST_USUAL_FLUSH_S
        self.is_reading = False
        self.is_arriving = False
        self.is_cut_off = False
        self.ending = threading.Event()
        self._flushes: deque[_Flush] = deque(maxlen=_MAX_REMEMBERED)

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.arrived_at

    @property
    def has_stalled(self) -> bool:
        """Whether samples are overdue. An export never is, as nobody knows when it should come."""
        if self.is_cut_off or self.is_folder or self.is_reading:
            return self.is_cut_off
        usual_s = self.usual_wait_s
        patience_s = min(_STALLED_AFTER_WAITS * usual_s, usual_s + _MOST_OVERDUE_S)
        return self.age_s > max(patience_s, _LEAST_STALL_S)

    @property
    def unwritten_s(self) -> float:
        """The signal that has probably been measured since the last flush, and is yet to be written.

        Nothing is assumed of a file that has stalled, whose recording may have been paused.
        """
        if self.is_folder or self.has_stalled:
            return 0.0
        return min(self.age_s, self.usual_wait_s)

    def note_flush(self, waited_s: float, signal_s: float) -> None:
        """Learn the writer's rhythm from a flush that brought this much signal after this wait."""
        now = time.monotonic()
        # The wait is too short if it is the first, or if one flush was seen in two parts.
        wait_s = max(waited_s, min(signal_s, _LONGEST_USUAL_FLUSH_S))
        self._flushes.append(_Flush(now, wait_s))
        recent = sorted(flush.wait_s for flush in self._flushes if flush.at > now - _REMEMBERED_S)
        self.usual_wait_s = max([min(recent[-1], _LONGEST_USUAL_FLUSH_S), *recent[-2:-1]])
