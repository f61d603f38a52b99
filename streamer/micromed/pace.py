"""Check that samples arrive at the rate that their header states."""

import math

from streamer.items import Notice

_WINDOW_S = 20.0
_TOLERANCE = 0.1  # times of arrival are rough, and a misread rate is out by a factor of two or more
_TOPIC = "sampling rate"


class PaceCheck:
    """Raises an alarm if two windows in a row agree on another rate. A stall's windows do not."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._window_start: float | None = None
        self._rows = 0
        self._previous_hz = math.nan
        self._is_alarm = False

    def add(self, rows: int, now: float) -> Notice | None:
        if self._window_start is None:
            self._window_start = now
            return None
        self._rows += rows
        if now - self._window_start < _WINDOW_S:
            return None
        measured_hz = self._rows / (now - self._window_start)
        is_steady = math.isclose(measured_hz, self._previous_hz, rel_tol=_TOLERANCE)
        is_wrong = not math.isclose(measured_hz, self._rate_hz, rel_tol=_TOLERANCE)
        self._previous_hz = measured_hz
        self._window_start = now
        self._rows = 0
        if not is_steady or is_wrong == self._is_alarm:
            return None
        self._is_alarm = is_wrong
        if not is_wrong:
            return Notice("For a time, samples did not arrive at Micromed's stated rate.", _TOPIC)
        return Notice(
            f"Micromed states {self._rate_hz:g} Hz, but about {measured_hz:.0f} samples arrive "
            "each second, so frequencies and rates may be wrong. Check the network and the "
            "acquisition's settings.",
            _TOPIC,
            is_alarm=True,
        )

    def restart(self) -> None:
        """Begin a new window with the next rows, as after a gap."""
        self._window_start = None
        self._rows = 0
