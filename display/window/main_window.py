"""The main window: it lays the panels out, keeps them current, and passes on what the user does."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from configs.errors import InputError, plain_reason
from configs.limits import MAX_NAME_CHARS, MAX_NOTE_CHARS
from display import wording
from display.pictures import EventMark
from display.state import Status, comparisons_of
from display.window import dialogs, theme
from display.window.headline import Headline
from display.window.heatmap import HeatmapPanel
from display.window.interfaces import CaseAccess
from display.window.painting import Canvas
from display.window.playback import Transport
from display.window.tabs import SidePanel
from display.window.traces import TracePanel
from display.window.whatif_dialog import WhatIf
from streamer.items import Mark

T = TypeVar("T")

TICK_MS = 40
_SILENT_S = 0.85
_LATE_S = 3.0
_MESSAGE_S = 8.0


class MainWindow(QWidget):
    """Shows one case. It computes nothing, and nothing that happens to it reaches the engine."""

    def __init__(self, desk: CaseAccess) -> None:
        super().__init__()
        self.desk = desk
        self.status: Status | None = None
        self.dialog: dialogs.Dialog | None = None
        self._waiting: list[tuple[Future[Any], Callable[[Any], object]]] = []
        self._failures: dict[str, float] = {}
        self._said_at = 0.0
        self._headlined: object = None
        self._may_close = False
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)
        self.stage, self.badge = (
            theme.label("Connecting", "title"),
            theme.label("SIMULATED", "badge"),
        )
        self.alarm, self.health = theme.label("", "alarm", wrap=True), theme.label("", "muted")
        self.message = theme.label("Research software, not a medical device", "muted")
        self.veil = theme.label("", "title")
        self.headline, self.transport = Headline(), Transport()
        self.traces = TracePanel(desk, self._inspect)
        self.heatmap = HeatmapPanel(
            desk, lambda time_s: self.transport.seek(time_s + self.traces.length_s / 2)
        )
        self.side = SidePanel(desk, self.send)
        self.side.map.what_if.clicked.connect(self._what_if)
        actions = {
            "Start pre": ("F1", lambda: self.send(Mark(action="start", stage="pre"))),
            "Start post": ("F2", lambda: self.send(Mark(action="start", stage="post"))),
            "Stop stage": ("F3", lambda: self.send(Mark(action="stop"))),
            "Note": ("F4", self._ask_for_note),
            "Stages": ("F5", self._edit_stages),
            "Undo": ("Ctrl+Z", lambda: self.send(Mark(action="undo"))),
            "Report": ("Ctrl+R", self._open_report),
            "End case": ("Ctrl+E", self._confirm_end),
        }
        self.buttons = {
            text: theme.button(text, action, key, "large")
            for text, (key, action) in actions.items()
        }
        self._bind_keys({key: self.buttons[text].click for text, (key, _) in actions.items()})
        self._lay_out()
        self._timer = QTimer(self, interval=TICK_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    def send(self, mark: Mark) -> None:
        self.when_done(self.desk.mark(mark), self._say)

    def when_done(self, job: Future[T], use: Callable[[T], object]) -> None:
        self._waiting.append((job, use))

    def refresh(self) -> None:
        # Qt prints an error in a slot and carries on, which would leave a frozen screen looking alive.
        broken = None
        try:
            self._collect()
            self.status = self.desk.poll()
            if self.status:
                self._show(self.status)
        except Exception as error:  # noqa: BLE001
            broken = error
        if broken := broken or next(
            (c.failure for c in self.findChildren(Canvas) if c.failure), None
        ):
            self._failures[f"The display failed: {plain_reason(broken)}."] = time.monotonic()
        self._show_trouble(is_broken=broken is not None)

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802 - Qt's name
        if self._is_running and not self._may_close and event.spontaneous():
            event.ignore()
            text = "The case is still being recorded, and goes on if you only close the window."
            self._open(dialogs.Dialog(self, "Close", text)).offer(
                {"End the case": self._end, "Close the window": self._leave, "Cancel": None}
            )
        else:
            self._timer.stop()

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        self.headline.setFixedHeight(round(min(0.21 * self.height(), 0.12 * self.width())))

    @property
    def _is_running(self) -> bool:
        return self.status is not None and self.status.phase != "finished"

    def _bind_keys(self, of_buttons: dict[str, Callable[[], object]]) -> None:
        traces, transport = self.traces, self.transport
        self.keys: dict[str, Callable[[], object]] = of_buttons | {
            "Shift+F2": self._ask_for_stage,
            "Space": transport.toggle,
            "L": transport.follow,
            "Left": lambda: transport.seek(transport.time_s - traces.length_s),
            "Right": lambda: transport.seek(transport.time_s + traces.length_s),
            "Up": lambda: traces.turn(-1),
            "Down": lambda: traces.turn(1),
            "+": lambda: _step(traces.gain, -1),
            "-": lambda: _step(traces.gain, 1),
            "[": lambda: _step(traces.time_base, -1),
            "]": lambda: _step(traces.time_base, 1),
            "M": lambda: _step(traces.montage, 1, wrap=True),
            "N": lambda: _step(self.heatmap.view, 1, wrap=True),
            "W": self.heatmap.whole.toggle,
            "T": lambda: self.side.setCurrentIndex(
                (self.side.currentIndex() + 1) % self.side.count()
            ),
            "F11": lambda: self.showNormal() if self.isFullScreen() else self.showFullScreen(),
        }
        for key, action in self.keys.items():
            QShortcut(QKeySequence(key), self, action)

    def _lay_out(self) -> None:
        left, self._body = QVBoxLayout(), QWidget()
        for widget, stretch in ((self.traces, 1), (self.heatmap, 1), (self.transport, 0)):
            left.addWidget(widget, stretch)
        columns = QHBoxLayout()
        columns.addLayout(left, stretch=3)
        columns.addWidget(self.side, stretch=2)
        body = QVBoxLayout(self._body)
        body.setContentsMargins(0, 0, 0, 0)
        body.addWidget(self.headline)
        body.addLayout(columns, stretch=1)
        for each in (self.stage, self.health):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        top, bottom = (
            theme.row(self.badge, self.stage, *self.buttons.values()),
            theme.row(self.health, self.message),
        )
        top.setStretch(1, 1)
        bottom.setStretch(0, 1)
        page = QVBoxLayout(self)
        page.setContentsMargins(10, 8, 10, 5)
        page.addLayout(top)
        page.addWidget(self.alarm)
        page.addWidget(self._body, stretch=1)
        page.addLayout(bottom)
        self.veil.setParent(self._body)
        self.veil.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.veil.setStyleSheet("background: rgba(70, 74, 80, 175); font-size: 48px")
        for each in (self.alarm, self.badge, self.veil):
            each.hide()

    def _collect(self) -> None:
        for entry in [each for each in self._waiting if each[0].done()]:
            self._waiting.remove(entry)
            try:
                entry[1](entry[0].result())
            except InputError as error:
                self._failures[str(error)] = time.monotonic()

    def _show(self, status: Status) -> None:
        summary, is_running = status.summary, self._is_running
        self.transport.tick(status)
        disturbed = f"  ({status.disturbance})" * bool(status.disturbance and is_running)
        self.stage.setText(wording.stage_line(status) + disturbed)
        self.badge.setVisible(summary.simulated)
        self.health.setText("   ·   ".join(wording.health(status)))
        for text in ("Start pre", "Start post", "Stop stage", "End case"):
            self.buttons[text].setVisible(is_running)
            self.buttons[text].setEnabled(
                is_running and (text != "Stop stage" or bool(status.running_stage))
            )
        self.buttons["Stages"].setEnabled(bool(summary.stages))
        self.buttons["Report"].setVisible(not is_running)
        pair = self.headline.chosen(summary)
        found = comparisons_of(summary, *pair)[0] if pair else None
        if (found, summary.complete) != self._headlined:
            self._headlined = found, summary.complete
            self.headline.refresh(found, summary)
        self.traces.refresh(summary, self.transport.time_s, status.excluded_now)
        self.heatmap.refresh(summary, self.transport.time_s, status.time_s)
        view, palette = (
            summary.views[self.heatmap.view.currentIndex()],
            self.heatmap.palette_choice.currentData(),
        )
        self.side.refresh(status, pair, view, palette)

    def _show_trouble(self, is_broken: bool) -> None:
        status, now = self.status, time.monotonic()
        self._failures = {text: at for text, at in self._failures.items() if now - at < _MESSAGE_S}
        alarms, stale = (
            [*self._failures, *(status.alarms if status else ())],
            "Not up to date" * is_broken,
        )
        if status and self.desk.silent_s > _SILENT_S:
            stale = "The engine is not answering"
            self.health.setText(
                f"No word from the engine for {self.desk.silent_s:.0f} s: it may not be recording."
            )
        elif status and status.phase == "no data":
            stale = f"No data for {status.data_age_s:.0f} s"
        elif status and status.lag_s > _LATE_S:
            stale = f"{status.lag_s:.0f} s behind"
        if self._is_running and not self.transport.is_following:
            self.transport.position.setText(f"{self.transport.position.text()}, not live")
        self.alarm.setText("  ".join(alarms))
        self.alarm.setVisible(bool(alarms))
        self.veil.setText(stale)
        self.veil.setGeometry(self._body.rect())
        self.veil.setVisible(bool(stale))
        if self._said_at and now - self._said_at > _MESSAGE_S:
            self._say("Research software, not a medical device")

    def _say(self, text: str) -> None:
        self._said_at = time.monotonic()
        self.message.setText(
            self.message.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, self.width() // 3
            )
        )

    def _open(self, dialog: dialogs.Dialog) -> dialogs.Dialog:
        self.dialog = dialog
        return dialog

    def _ask_for_note(self) -> None:
        question = "A note for the timeline and the report. Leave out the patient's name."
        self._open(
            dialogs.ask_for_text(
                self,
                "Note",
                question,
                MAX_NOTE_CHARS,
                lambda text: self.send(Mark(action="note", text=text)),
            )
        )

    def _ask_for_stage(self) -> None:
        self._open(
            dialogs.ask_for_text(
                self,
                "Stage",
                "Start a stage named:",
                MAX_NAME_CHARS,
                lambda name: self.send(Mark(action="start", stage=name)),
            )
        )

    def _edit_stages(self) -> None:
        if self.status:
            self._open(dialogs.edit_stage(self, self.status.summary.stages, self.send))

    def _inspect(self, event: EventMark) -> None:
        self.when_done(
            self.desk.detail(event),
            lambda detail: self._open(dialogs.inspect_event(self, detail, self.send)),
        )

    def _what_if(self) -> None:
        if self.status:
            summary = self.status.summary
            caption = wording.rated(summary.stages[0].name, summary.simulated)
            self._open(WhatIf(self, self.desk, self.side.map.selection, caption, self.when_done))

    def _open_report(self) -> None:
        def show(path: Path) -> None:
            self._say(f"Wrote {path}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute()))

        self._say("Writing the report")
        self.when_done(self.desk.report(), show)

    def _confirm_end(self) -> None:
        text = "End the case? Recording stops, and the results and the report are written."
        self._open(dialogs.Dialog(self, "End case", text)).offer(
            {"End the case": self._end, "Keep recording": None}
        )

    def _end(self) -> None:
        self.when_done(self.desk.end(), self._say)

    def _leave(self) -> None:
        self._may_close = True
        self.close()


def _step(box: QComboBox, by: int, wrap: bool = False) -> None:
    index = box.currentIndex() + by
    box.setCurrentIndex(
        index % max(box.count(), 1) if wrap else min(max(index, 0), box.count() - 1)
    )
