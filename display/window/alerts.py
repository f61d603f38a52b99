"""The labels that tell the user of trouble, and of what a click has done."""

import time
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from display.window.elided_label import ElidedLabel
from display.window.widgets import PlainLabel

_SHOWN_FOR_S = 8.0
_MAX_SHARE_OF_WINDOW = 0.6
_STANDING_MESSAGE = "Research software, not a medical device"


class AlarmBanner(PlainLabel):
    """A red bar with the window's recent failures and the engine's alarms. Hidden if there are none."""

    def __init__(self) -> None:
        super().__init__(role="alarm", wrap=True)
        self._failure_times_s: dict[str, float] = {}
        self.hide()

    def add_failure(self, text: str) -> None:
        self._failure_times_s[text] = time.monotonic()

    def refresh(self, engine_alarms: Iterable[str]) -> None:
        now_s = time.monotonic()
        self._failure_times_s = {
            text: time_s
            for text, time_s in self._failure_times_s.items()
            if now_s - time_s < _SHOWN_FOR_S
        }
        texts = [*self._failure_times_s, *engine_alarms]
        self.setText("  ".join(texts))
        self.setVisible(bool(texts))


class StaleOverlay(PlainLabel):
    """Greys a widget out, so that an old picture cannot be taken for a current one."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(role="title")
        self._covered = covered
        self.setParent(covered)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setStyleSheet("background: rgba(70, 74, 80, 200); font-size: 30px")
        self.hide()

    def refresh(self, reason: str) -> None:
        """Show why the picture is stale, or hide if the reason is empty."""
        self.setText(reason)
        self.setGeometry(self._covered.rect())
        self.setVisible(bool(reason))


class MessageLabel(ElidedLabel):
    """Shows a message for a few seconds, and the disclaimer for the rest of the time."""

    def __init__(self) -> None:
        super().__init__(_STANDING_MESSAGE, "muted")
        self.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._expiry_s: float | None = None

    def say(self, text: str) -> None:
        self._expiry_s = time.monotonic() + _SHOWN_FOR_S
        self.show_text(text)

    def refresh(self) -> None:
        self.setMaximumWidth(round(_MAX_SHARE_OF_WINDOW * self.window().width()))
        if self._expiry_s is not None and time.monotonic() > self._expiry_s:
            self._expiry_s = None
            self.show_text(_STANDING_MESSAGE)
