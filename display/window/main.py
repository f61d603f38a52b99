"""The main window."""

import time
from collections.abc import Callable
from typing import Protocol

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QApplication,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from configs.errors import InputError, plain_reason
from display import wording
from display.state import Status, Update, latest_comparisons
from display.window import theme
from display.window.model import Model
from display.window.panels import EffectPanel, HeatmapPanel, RatePanel, TracePanel
from processors.summary import DISCLAIMER
from streamer.items import Mark

_TICK_MS = 100
_SILENT_S = 1.0


class Engine(Protocol):
    """What the window needs of the engine."""

    def updates(self) -> list[Update]: ...
    def mark(self, mark: Mark) -> str: ...


class MainWindow(QWidget):
    """Shows a case, and passes on the stage buttons. It computes nothing."""

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine, self._model = engine, Model()
        self._heard_at = time.monotonic()
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)
        self.stage = theme.label("Waiting for the engine", "large")
        self.badge = theme.label("SIMULATED", "badge")
        self.verdict = theme.label("", "large")
        self.reason = theme.label("", "muted", wrap=True)
        self.alarm = theme.label("", "alarm", wrap=True)
        self.health = theme.label("", "muted")
        self.buttons = {
            "pre": self._button("Start pre", lambda: self._send(Mark(action="start", stage="pre"))),
            "post": self._button(
                "Start post", lambda: self._send(Mark(action="start", stage="post"))
            ),
            "stop": self._button("Stop stage", lambda: self._send(Mark(action="stop"))),
        }
        self._traces = TracePanel()
        self._panels: tuple[TracePanel | EffectPanel | HeatmapPanel | RatePanel, ...] = (
            self._traces,
            EffectPanel(),
            HeatmapPanel(),
            RatePanel(),
        )
        self._lay_out()
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    def refresh(self) -> None:
        # Qt prints an error in a slot and carries on, which would leave a frozen screen looking alive.
        try:
            for update in self._engine.updates():
                self._model.take(update)
                self._heard_at = time.monotonic()
            if self._model.status:
                self._show(self._model.status)
        except Exception as error:  # noqa: BLE001
            self._raise_alarm([f"The display is not up to date: {plain_reason(error)}."])

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.addWidget(self.stage)
        top.addWidget(self.badge)
        top.addStretch()
        for button in (*self.buttons.values(), self._button("More traces", self._turn_page)):
            top.addWidget(button)
        plots = QGridLayout()
        for index in range(len(self._panels)):
            plots.addWidget(self._panels[index].plot, *divmod(index, 2))
        plots.setColumnStretch(0, 2)
        plots.setColumnStretch(1, 1)
        page = QVBoxLayout(self)
        page.addLayout(top)
        for widget in (self.alarm, self.verdict, self.reason):
            page.addWidget(widget)
        page.addLayout(plots, stretch=1)
        page.addWidget(self.health)
        self.alarm.hide()
        self.badge.hide()

    def _button(self, text: str, action: Callable[[], None]) -> QPushButton:
        button = QPushButton(text)
        button.clicked.connect(action)
        return button

    def _turn_page(self) -> None:
        self._traces.page += 1

    def _send(self, mark: Mark) -> None:
        try:
            self._engine.mark(mark)
        except InputError as error:
            self._raise_alarm([str(error)])

    def _show(self, status: Status) -> None:
        is_over = status.phase == "finished"
        self.stage.setText(wording.stage_line(status))
        self.badge.setVisible(status.summary.simulated)
        comparison = next(iter(latest_comparisons(status.summary)), None)
        if comparison:
            effect = wording.effect(comparison.d, comparison.ci)
            self.verdict.setText(f"Fragility: {comparison.verdict}, d {effect}")
        else:
            self.verdict.setText("Nothing to compare yet")
        self.reason.setText(" ".join(comparison.reasons) if comparison else "Record two stages.")
        self.health.setText("   |   ".join([*wording.health(status), DISCLAIMER]))
        for name, button in self.buttons.items():
            button.setEnabled(not is_over and (name != "stop" or status.running_stage is not None))
        alarms = ["No data from the source."] * (status.phase == "no data") + status.alarms
        if not is_over and time.monotonic() - self._heard_at > _SILENT_S:
            alarms = ["The engine has stopped answering. What is shown is old."]
        self._raise_alarm(alarms)
        for panel in self._panels:
            panel.show(self._model, status)

    def _raise_alarm(self, alarms: list[str]) -> None:
        self.alarm.setText(" ".join(alarms))
        self.alarm.setVisible(bool(alarms))


def run_window(engine: Engine) -> None:
    """Show the window until it is closed."""
    app = QApplication([])
    window = MainWindow(engine)
    window.resize(1340, 720)
    window.show()
    app.exec()
