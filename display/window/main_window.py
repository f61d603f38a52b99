"""The main window: it lays the panels out, keeps them current, and passes on what the user does."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from configs.errors import InputError, plain_reason
from configs.limits import MAX_NAME_CHARS
from display import wording
from display.pictures import DetectedEvent, EventDetail
from display.state import Status
from display.window import theme
from display.window.alerts import AlarmBanner, MessageLabel, StaleOverlay
from display.window.dialogs import Dialog, TextDialog
from display.window.headline import Headline
from display.window.heatmap import HeatmapPanel
from display.window.hfo_dialog import HfoDialog
from display.window.interfaces import CaseAccess
from display.window.note_dialog import NoteDialog
from display.window.painting import Canvas
from display.window.pending_jobs import PendingJobs
from display.window.playback import PlaybackBar
from display.window.side_panel import SidePanel
from display.window.stage_dialog import StageDialog
from display.window.traces import TracePanel
from display.window.whatif_dialog import WhatIfDialog
from display.window.widgets import PlainLabel, button, row
from streamer.items import Mark

_REFRESH_MS = 40
# Beyond either of these, the picture is greyed out as stale.
_MAX_SILENCE_S = 0.85
_MAX_LAG_S = 3.0


class MainWindow(QWidget):
    """Shows one case. It computes nothing, and nothing that happens to it reaches the engine.

    Attributes:
        status: The status on screen, or None before the first one.
        dialog: The dialog that was opened last.
        buttons: The buttons along the top, by their text.
        keys: What each keyboard shortcut does.
    """

    def __init__(self, access: CaseAccess) -> None:
        super().__init__()
        self.access = access
        self.status: Status | None = None
        self.dialog: Dialog | None = None
        self.buttons: dict[str, QPushButton] = {}
        self.keys: dict[str, Callable[[], object]] = {}
        self._jobs = PendingJobs()
        self._may_close = False
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)

        self.badge = PlainLabel("SIMULATED", "badge")
        self.stage = PlainLabel("Connecting", "title")
        self.alarm = AlarmBanner()
        self.headline = Headline()
        self.traces = TracePanel(access, self._inspect)
        self.heatmap = HeatmapPanel(access, self._centre_traces_on)
        self.playback = PlaybackBar()
        self.side = SidePanel(access, self.send)
        self.side.map.what_if.clicked.connect(self._open_what_if)
        self.health = PlainLabel(role="muted")
        self.message = MessageLabel()
        self._add_buttons()
        self._bind_keys()
        panels = self._lay_out_panels()
        self._lay_out_page(panels)
        self.overlay = StaleOverlay(panels)

        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    def send(self, mark: Mark) -> None:
        """Give the case a mark, and show the answer when it comes."""
        self._jobs.add(self.access.mark(mark), self.message.say)

    def refresh(self) -> None:
        """Bring everything on screen up to date."""
        # Qt prints an error in a slot and carries on, which would leave a frozen screen looking alive.
        try:
            self._deliver_results()
            self.status = self.access.poll()
            if self.status:
                self._show_status(self.status)
            failure = self._painting_failure()
        except Exception as error:  # noqa: BLE001
            failure = error
        self._show_trouble(failure)
        self.message.refresh()

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802 - Qt's name
        if self._is_running and not self._may_close and event.spontaneous():
            event.ignore()
            self._confirm_close()
        else:
            self._timer.stop()

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        self.headline.setFixedHeight(round(min(0.21 * self.height(), 0.12 * self.width())))

    @property
    def _is_running(self) -> bool:
        return self.status is not None and self.status.phase != "finished"

    def _add_buttons(self) -> None:
        self._add_button("Start pre", "F1", lambda: self._start_stage("pre"))
        self._add_button("Start post", "F2", lambda: self._start_stage("post"))
        self._add_button("Stop stage", "F3", lambda: self.send(Mark(action="stop")))
        self._add_button("Note", "F4", self._ask_for_note)
        self._add_button("Stages", "F5", self._edit_stages)
        self._add_button("Undo", "Ctrl+Z", lambda: self.send(Mark(action="undo")))
        self._add_button("Report", "Ctrl+R", self._write_report)
        self._add_button("End case", "Ctrl+E", self._confirm_end)

    def _add_button(self, text: str, key: str, action: Callable[[], object]) -> None:
        self.buttons[text] = button(text, action, hint=key, role="large")
        self.keys[key] = self.buttons[text].click  # so that a disabled button's key does nothing

    def _bind_keys(self) -> None:
        self.keys |= {
            "Shift+F2": self._ask_for_stage,
            "Space": self.playback.toggle,
            "L": self.playback.follow,
            "Left": lambda: self.playback.skip(-self.traces.length_s),
            "Right": lambda: self.playback.skip(self.traces.length_s),
            "Up": lambda: self.traces.turn_page(-1),
            "Down": lambda: self.traces.turn_page(1),
            "+": lambda: self.traces.gain.step(-1),
            "-": lambda: self.traces.gain.step(1),
            "[": lambda: self.traces.time_base.step(-1),
            "]": lambda: self.traces.time_base.step(1),
            "M": self.traces.montage.cycle,
            "N": self.heatmap.view.cycle,
            "W": self.heatmap.whole_case.toggle,
            "T": self.side.next_tab,
            "F11": self._toggle_full_screen,
        }
        for key, action in self.keys.items():
            QShortcut(QKeySequence(key), self, action)

    def _lay_out_panels(self) -> QWidget:
        left = QVBoxLayout()
        left.addWidget(self.traces, stretch=1)
        left.addWidget(self.heatmap, stretch=1)
        left.addWidget(self.playback)
        columns = QHBoxLayout()
        columns.addLayout(left, stretch=3)
        columns.addWidget(self.side, stretch=2)
        panels = QWidget()
        layout = QVBoxLayout(panels)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.headline)
        layout.addLayout(columns, stretch=1)
        return panels

    def _lay_out_page(self, panels: QWidget) -> None:
        self.stage.allow_clipping()
        self.health.allow_clipping()
        page = QVBoxLayout(self)
        page.setContentsMargins(10, 8, 10, 5)
        page.addLayout(row(self.badge, self.stage, *self.buttons.values(), wide=self.stage))
        page.addWidget(self.alarm)
        page.addWidget(panels, stretch=1)
        page.addLayout(row(self.health, self.message, wide=self.health))
        self.badge.hide()

    def _deliver_results(self) -> None:
        try:
            self._jobs.deliver()
        except InputError as error:
            self.alarm.add_failure(str(error))

    def _show_status(self, status: Status) -> None:
        summary = status.summary
        self.playback.advance(status)
        stage_line = wording.stage_line(status)
        if status.disturbance and self._is_running:
            stage_line += f"  ({status.disturbance})"
        self.stage.setText(stage_line)
        self.badge.setVisible(summary.simulated)
        self.health.setText("   ·   ".join(wording.health(status)))
        self._enable_buttons(status)
        self.headline.refresh(summary)
        self.traces.refresh(summary, self.playback.time_s, status.excluded_now)
        self.heatmap.refresh(summary, self.playback.time_s, status.time_s)
        self.side.refresh(
            status, self.headline.pair, self.heatmap.chosen_view(summary), self.heatmap.palette_name
        )

    def _enable_buttons(self, status: Status) -> None:
        is_running = self._is_running
        for text in ("Start pre", "Start post", "End case"):
            self.buttons[text].setVisible(is_running)
            self.buttons[text].setEnabled(is_running)
        self.buttons["Stop stage"].setVisible(is_running)
        self.buttons["Stop stage"].setEnabled(is_running and status.running_stage is not None)
        self.buttons["Stages"].setEnabled(bool(status.summary.stages))
        self.buttons["Report"].setVisible(not is_running)

    def _painting_failure(self) -> Exception | None:
        for canvas in self.findChildren(Canvas):
            if canvas.failure is not None:
                return canvas.failure
        return None

    def _show_trouble(self, failure: Exception | None) -> None:
        status = self.status
        stale_reason = ""
        if failure is not None:
            self.alarm.add_failure(f"The display failed: {plain_reason(failure)}.")
            stale_reason = "Not up to date"
        if status and self.access.silent_s > _MAX_SILENCE_S:
            stale_reason = "The engine is not answering"
            self.health.setText(
                f"No word from the engine for {self.access.silent_s:.0f} s: it may not be recording."
            )
        elif status and status.phase == "no data":
            stale_reason = f"No data for {status.data_age_s:.0f} s"
        elif status and status.lag_s > _MAX_LAG_S:
            stale_reason = f"{status.lag_s:.0f} s behind"
        self.alarm.refresh(status.alarms if status else [])
        self.overlay.refresh(stale_reason)

    def _centre_traces_on(self, time_s: float) -> None:
        self.playback.seek(time_s + self.traces.length_s / 2)

    def _toggle_full_screen(self) -> None:
        if self.isFullScreen():
            self.showNormal()
        else:
            self.showFullScreen()

    def _start_stage(self, name: str) -> None:
        self.send(Mark(action="start", stage=name))

    def _ask_for_stage(self) -> None:
        question = "Start a stage named:"
        self.dialog = TextDialog(self, "Stage", question, MAX_NAME_CHARS, self._start_stage)

    def _ask_for_note(self) -> None:
        stages = [stage.name for stage in self.status.summary.stages] if self.status else []
        self.dialog = NoteDialog(self, stages, self._is_running, self.send)

    def _edit_stages(self) -> None:
        if self.status:
            self.dialog = StageDialog(self, self.status.summary.stages, self.send)

    def _inspect(self, event: DetectedEvent) -> None:
        def open_dialog(detail: EventDetail) -> None:
            self.dialog = HfoDialog(self, detail, self.send)

        self._jobs.add(self.access.detail(event), open_dialog)

    def _open_what_if(self) -> None:
        if self.status:
            summary = self.status.summary
            caption = wording.ratings_caption(summary.stages[0].name, summary.simulated)
            contacts = self.side.map.selection
            self.dialog = WhatIfDialog(self, self.access, contacts, caption, self._jobs)

    def _write_report(self) -> None:
        def open_in_browser(path: Path) -> None:
            self.message.say(f"Wrote {path}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute()))

        self.message.say("Writing the report")
        self._jobs.add(self.access.report(), open_in_browser)

    def _confirm_end(self) -> None:
        text = "End the case? Recording stops, and the results and the report are written."
        self.dialog = Dialog(self, "End case", text)
        self.dialog.open_with({"End the case": self._end_case, "Keep recording": None})

    def _confirm_close(self) -> None:
        text = "The case is still being recorded, and goes on if you only close the window."
        self.dialog = Dialog(self, "Close", text)
        self.dialog.open_with(
            {"End the case": self._end_case, "Close the window": self._close_anyway, "Cancel": None}
        )

    def _end_case(self) -> None:
        self._jobs.add(self.access.end(), self.message.say)

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()
