"""Which moment is on screen: the present, a paused one, or a replay."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from display import wording
from display.state import Status
from display.window import theme

_SMOOTHING_S = 0.3


class Transport(QWidget):
    """Pausing or seeking moves only the picture. Recording and analysis go on."""

    def __init__(self) -> None:
        super().__init__()
        self.time_s = 0.0
        self.is_following = True
        self._is_playing = False
        self._newest_s, self._has_ended = 0.0, False
        self._ticked_at = time.monotonic()
        self.play = theme.button("Pause", self.toggle, "Pause or play the picture (Space)")
        self.play.setFixedWidth(70)
        self.live = theme.button("Back to live", self.follow, "Return to the present (L)")
        self.speed = theme.choice(
            [(f"{x:g}\u00d7", x) for x in (0.5, 1, 2, 5, 10)], "Replay speed", 1
        )
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.actionTriggered.connect(lambda _: self.seek(self.slider.sliderPosition() / 10))
        self.slider.setPageStep(100)
        self.position = theme.label("", "muted")
        layout = theme.row(self.play, self.speed, self.slider, self.position, self.live)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def toggle(self) -> None:
        self._is_playing = not self._is_playing and (self._has_ended or not self.is_following)
        if self._is_playing and self._has_ended and self.time_s >= self._newest_s:
            self.time_s = 0.0
        self.is_following = False

    def follow(self) -> None:
        self.is_following, self._is_playing = True, False

    def seek(self, time_s: float) -> None:
        self.time_s, self.is_following = min(max(time_s, 0.0), self._newest_s), False

    def tick(self, status: Status) -> None:
        now = time.monotonic()
        passed_s, self._ticked_at = now - self._ticked_at, now
        self._newest_s, self._has_ended = status.time_s, status.phase == "finished"
        if self.is_following:
            # Signal comes in steps, so the picture glides a moment behind the newest of it.
            glided_s = max(self.time_s + passed_s, status.time_s - _SMOOTHING_S)
            self.time_s = status.time_s if self._has_ended else min(glided_s, status.time_s)
        elif self._is_playing:
            self.time_s += passed_s * self.speed.currentData()
            if self.time_s >= self._newest_s:
                self.time_s = self._newest_s
                self.follow()
        is_moving = self._is_playing or (self.is_following and not self._has_ended)
        self.play.setText("Pause" if is_moving else "Play")
        self.live.setVisible(not self._has_ended)
        self.live.setEnabled(not self.is_following)
        self.position.setText(f"{wording.clock(self.time_s)} of {wording.clock(self._newest_s)}")
        if not self.slider.isSliderDown():
            self.slider.setMaximum(round(10 * self._newest_s))
            self.slider.setValue(
                self.slider.maximum() if self.is_following else round(10 * self.time_s)
            )
