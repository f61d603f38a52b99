"""The main window: it lays the panels out, keeps them current, and passes on what the user does."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from configs.errors import InputError, plain_reason
from display import wording
from display.pictures import DetectedEvent, EventDetail
from display.state import Status
from display.window import theme
from display.window.alerts import AlarmBanner, MessageLabel, StaleOverlay
from display.window.case_bar import CaseBar
from display.window.commands import Commands
from display.window.headline import Headline
from display.window.heatmap import HeatmapPanel
from display.window.hfo_dialog import HfoDialog
from display.window.interfaces import CaseAccess
from display.window.painting import Canvas
from display.window.playback import PlaybackBar
from display.window.side_panel import SidePanel
from display.window.traces import TracePanel
from display.window.whatif_dialog import WhatIfDialog
from display.window.widgets import PlainLabel, row

_REFRESH_MS = 40
# Beyond either of these, the picture is greyed out as stale.
_MAX_SILENCE_S = 0.85
_MAX_LAG_S = 3.0


class MainWindow(QWidget):
    """Shows one case. It computes nothing, and nothing that happens to it reaches the engine.

    Attributes:
        status: The status on screen, or None before the first one.
        keys: What each keyboard shortcut does.
    """

    def __init__(self, access: CaseAccess) -> None:
        super().__init__()
        self.access = access
        self.status: Status | None = None
        self.keys: dict[str, Callable[[], object]] = {}
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)

        self.message = MessageLabel()
        self.commands = Commands(access, self.message.say)
        self.bar = CaseBar(access, self.commands)
        self.alarm = AlarmBanner()
        self.headline = Headline()
        self.traces = TracePanel(access, self._inspect)
        self.heatmap = HeatmapPanel(access, self._centre_traces_on)
        self.playback = PlaybackBar()
        self.side = SidePanel(access, self.commands.send)
        self.side.map.what_if.clicked.connect(self._open_what_if)
        self.health = PlainLabel(role="muted")
        self._bind_keys()
        panels = self._lay_out_panels()
        self._lay_out_page(panels)
        self.overlay = StaleOverlay(panels)

        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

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
        if self.status and self.status.phase != "finished" and event.spontaneous():
            event.ignore()
            self.bar.confirm_close()
        else:
            self._timer.stop()

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        self.headline.setFixedHeight(round(min(0.21 * self.height(), 0.12 * self.width())))

    def _bind_keys(self) -> None:
        self.keys = self.bar.keys | {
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
        self.health.allow_clipping()
        page = QVBoxLayout(self)
        page.setContentsMargins(10, 8, 10, 5)
        page.addWidget(self.bar)
        page.addWidget(self.alarm)
        page.addWidget(panels, stretch=1)
        page.addLayout(row(self.health, self.message, wide=self.health))

    def _deliver_results(self) -> None:
        try:
            self.commands.jobs.deliver()
        except InputError as error:
            self.alarm.add_failure(str(error))

    def _show_status(self, status: Status) -> None:
        summary = status.summary
        self.playback.advance(status)
        self.health.setText("   ·   ".join(wording.health(status)))
        self.bar.refresh(status)
        self.headline.refresh(summary)
        self.traces.refresh(summary, self.playback.time_s, status.excluded_now)
        self.heatmap.refresh(summary, self.playback.time_s, status.time_s)
        self.side.refresh(
            status, self.headline.pair, self.heatmap.chosen_view(summary), self.heatmap.palette_name
        )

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

    def _inspect(self, event: DetectedEvent) -> None:
        def open_dialog(detail: EventDetail) -> None:
            HfoDialog(self, detail, self.commands.send)

        self.commands.jobs.add(self.access.detail(event), open_dialog)

    def _open_what_if(self) -> None:
        if self.status:
            summary = self.status.summary
            caption = wording.ratings_caption(summary.stages[0].name, summary.simulated)
            contacts = self.side.map.selection
            WhatIfDialog(self, self.access, contacts, caption, self.commands.jobs)
