"""Which moment is on screen: the present, a paused one, or a replay."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from display import wording
from display.state import Status
from display.window.widgets import ChoiceBox, PlainLabel, button, row

# Signal comes in steps. To move smoothly, the picture may trail the newest of it by this much.
_MAX_TRAILING_S = 0.3
_SPEEDS = (0.5, 1, 2, 5, 10)
_SLIDER_STEPS_PER_S = 10
_SLIDER_PAGE_S = 10


class PlaybackBar(QWidget):
    """Pausing or seeking moves only the picture. Recording and analysis go on.

    Attributes:
        time_s: The moment at the right edge of the traces, on the case's timeline.
    """

    def __init__(self) -> None:
        super().__init__()
        self.time_s = 0.0
        self._is_following = True
        self._is_replaying = False
        self._has_ended = False
        self._newest_s = 0.0
        self._last_advanced_s = time.monotonic()
        self.play = button("Pause", self.toggle, "Pause or play the picture (Space)")
        self.play.setFixedWidth(70)
        speeds = [(f"{speed:g}\u00d7", speed) for speed in _SPEEDS]
        self.speed = ChoiceBox(speeds, "Replay speed", default=1)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setPageStep(_SLIDER_PAGE_S * _SLIDER_STEPS_PER_S)
        self.slider.actionTriggered.connect(self._seek_to_slider)
        self.position = PlainLabel(role="muted")
        self.live = button("Back to live", self.follow, "Return to the present (L)")
        layout = row(self.play, self.speed, self.slider, self.position, self.live)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def toggle(self) -> None:
        """Pause a moving picture, or play a still one. At the end of a case, start again from 0."""
        self._is_replaying = not self._is_moving
        self._is_following = False
        if self._is_replaying and self._has_ended and self.time_s >= self._newest_s:
            self.time_s = 0.0

    def follow(self) -> None:
        """Keep the newest signal on screen."""
        self._is_following = True
        self._is_replaying = False

    def seek(self, time_s: float) -> None:
        self.time_s = min(max(time_s, 0.0), self._newest_s)
        self._is_following = False

    def skip(self, by_s: float) -> None:
        self.seek(self.time_s + by_s)

    def advance(self, status: Status) -> None:
        """Move `time_s` on by the time that has passed since the last call."""
        now_s = time.monotonic()
        elapsed_s = now_s - self._last_advanced_s
        self._last_advanced_s = now_s
        self._newest_s = status.time_s
        self._has_ended = status.phase == "finished"
        if self._is_following and self._has_ended:
            self.time_s = self._newest_s
        elif self._is_following:
            smooth_s = max(self.time_s + elapsed_s, self._newest_s - _MAX_TRAILING_S)
            self.time_s = min(smooth_s, self._newest_s)
        elif self._is_replaying:
            self.time_s += elapsed_s * self.speed.currentData()
            if self.time_s >= self._newest_s:
                self.time_s = self._newest_s
                self.follow()
        self._update_controls()

    @property
    def _is_moving(self) -> bool:
        return self._is_replaying or (self._is_following and not self._has_ended)

    def _update_controls(self) -> None:
        self.play.setText("Pause" if self._is_moving else "Play")
        self.live.setVisible(not self._has_ended)
        self.live.setEnabled(not self._is_following)
        position = f"{wording.clock(self.time_s)} of {wording.clock(self._newest_s)}"
        if not self._has_ended and not self._is_following:
            position += ", not live"
        self.position.setText(position)
        if not self.slider.isSliderDown():
            slider_s = self._newest_s if self._is_following else self.time_s
            self.slider.setMaximum(round(_SLIDER_STEPS_PER_S * self._newest_s))
            self.slider.setValue(round(_SLIDER_STEPS_PER_S * slider_s))

    def _seek_to_slider(self) -> None:
        self.seek(self.slider.sliderPosition() / _SLIDER_STEPS_PER_S)
