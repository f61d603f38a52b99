"""The left of the top bar: what is being recorded, and under which conditions."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from display import case_wording, following_wording
from display.case_wording import Light
from display.state import Status
from display.window import theme
from display.window.elided_label import ElidedLabel
from display.window.widgets import PlainLabel, row

_MAX_CODE_PIXELS = 150
_MAX_STAGE_PIXELS = 240
_LIGHT = "font-size: 15px; font-weight: 700; padding: 3px 7px; border-radius: 4px;"
_TROUBLE = f"{_LIGHT} background: {theme.ALARM}; color: white;"
_LIGHT_STYLES = {
    Light.RECORDING: f"{_LIGHT} color: #ff5449;",  # the alarm's red is too dark for letters
    Light.WAITING: f"{_LIGHT} color: {theme.MUTED};",
    Light.ENDED: f"{_LIGHT} color: {theme.MUTED};",
}
_LARGE = "font-size: 18px; font-weight: 600;"


class CaseReadout(QWidget):
    """Text that people typed is elided, so the light, the counter and the clock always show."""

    def __init__(self) -> None:
        super().__init__()
        self.light = PlainLabel()
        self.delay = PlainLabel(role="heading")
        self.badge = PlainLabel("SIMULATED", "badge")
        self.code = ElidedLabel(role="heading")
        self.stage = ElidedLabel("Connecting")
        self.counter = PlainLabel()
        self.disturbance = ElidedLabel(role="muted")
        self.anaesthesia = ElidedLabel(role="muted")
        self.clock = PlainLabel()
        for label in (self.stage, self.counter):
            label.setStyleSheet(_LARGE)
        self.clock.setStyleSheet("font-size: 15px;")
        self.code.setMaximumWidth(_MAX_CODE_PIXELS)
        self.stage.setMaximumWidth(_MAX_STAGE_PIXELS)
        self.anaesthesia.setCursor(Qt.CursorShape.PointingHandCursor)
        self.anaesthesia.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.anaesthesia.allow_clipping()
        about_the_stage = (self.stage, self.counter, self.disturbance)
        layout = row(
            self.light,
            self.delay,
            self.badge,
            self.code,
            *about_the_stage,
            self.anaesthesia,
            self.clock,
            spacing=10,
            wide=self.anaesthesia,
        )
        layout.setContentsMargins(0, 3, 6, 3)
        self.setLayout(layout)
        self.delay.hide()
        self.badge.hide()

    def refresh(self, status: Status, silent_s: float) -> None:
        summary = status.summary
        light = case_wording.recording_light(status, silent_s)
        if light != self.light.text():
            self.light.setText(light)
            self.light.setStyleSheet(_LIGHT_STYLES.get(light, _TROUBLE))
        delay = "" if light is Light.SILENT else following_wording.headline(status)
        self.delay.setText(delay)
        self.delay.setVisible(bool(delay))
        self.badge.setVisible(summary.simulated)
        self.code.show_text(summary.case_code or "")
        self.code.setVisible(bool(summary.case_code))
        stage, counter = case_wording.stage_parts(status)
        self.stage.show_text(stage)
        self.counter.setText(counter)
        self.counter.setVisible(bool(counter))
        is_current = case_wording.shows_the_present(status) and light is not Light.SILENT
        self.disturbance.show_text(status.disturbance if is_current else "")
        self.anaesthesia.show_text(case_wording.anaesthesia_now(summary.anaesthesia))
        # Beside a finished case, the time of day would be taken for that of its recording.
        self.clock.setText("" if light is Light.ENDED else f"{datetime.now():%H:%M:%S}")
