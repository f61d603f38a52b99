"""Which moment is on screen: the present, a paused one, or a replay."""

import time

from display.state import Status
from display.window.interfaces import Span

# Signal comes in steps. To move smoothly, the picture may trail the newest of it by this much.
_MAX_TRAILING_S = 0.4


class Playback:
    """Pausing or seeking moves only the picture. Recording and analysis go on.

    Attributes:
        time_s: The moment at the right edge of the traces, on the case's timeline.
        newest_s: How far the case has got.
        page_s: The time across the traces.
        speed: Of a replay, as a multiple of real time.
    """

    def __init__(self) -> None:
        self.time_s = 0.0
        self.newest_s = 0.0
        self.page_s = 10.0
        self.speed = 1.0
        self.has_ended = False
        self._is_following = True
        self._is_replaying = False
        self._last_advanced_s = time.monotonic()

    @property
    def is_live(self) -> bool:
        """Whether the picture follows a case that is running."""
        return self._is_following and not self.has_ended

    @property
    def is_moving(self) -> bool:
        return self._is_replaying or self.is_live

    @property
    def span_s(self) -> Span:
        stop_s = max(self.time_s, self.page_s)
        return stop_s - self.page_s, stop_s

    def toggle(self) -> None:
        """Pause a moving picture, or play a still one. At the end of a case, start again from 0."""
        self._is_replaying = not self.is_moving
        self._is_following = False
        if self._is_replaying and self.has_ended and self.time_s >= self.newest_s:
            self.seek(0.0)

    def pause(self) -> None:
        self._is_following = False
        self._is_replaying = False

    def follow(self) -> None:
        """Keep the newest signal on screen."""
        self._is_following = True
        self._is_replaying = False

    def seek(self, time_s: float) -> None:
        self.time_s = min(max(time_s, self.page_s), self.newest_s)
        self._is_following = False

    def centre_on(self, time_s: float) -> None:
        self.seek(time_s + self.page_s / 2)

    def turn_pages(self, by: float) -> None:
        """Go forward by so many pages, or back if it is negative. A live picture stays live."""
        if by < 0 or not self.is_live:
            self.seek(self.time_s + by * self.page_s)

    def set_page(self, page_s: float, keep_s: float | None) -> None:
        """Change the page's length about a time, or else about its middle."""
        if page_s != self.page_s:
            middle_s = sum(self.span_s) / 2
            self.page_s = page_s
            if not self._is_following:
                self.centre_on(middle_s if keep_s is None else keep_s)

    def advance(self, status: Status) -> None:
        """Move `time_s` on by the time that has passed since the last call."""
        now_s = time.monotonic()
        elapsed_s = now_s - self._last_advanced_s
        self._last_advanced_s = now_s
        self.newest_s = status.time_s
        self.has_ended = status.phase == "finished"
        if self._is_following and self.has_ended:
            self.time_s = self.newest_s
        elif self._is_following:
            smooth_s = max(self.time_s + elapsed_s, self.newest_s - _MAX_TRAILING_S)
            self.time_s = min(smooth_s, self.newest_s)
        elif self._is_replaying:
            self.time_s += elapsed_s * self.speed
            if self.time_s >= self.newest_s:
                self.time_s = self.newest_s
                self.follow()
