"""The main window: it lays the panels out, keeps them current, and passes on what the user does."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from configs.errors import InputError, plain_reason
from display import following_wording, wording
from display.case_wording import MAX_SILENCE_S
from display.state import Status
from display.window import theme
from display.window.alerts import AlarmBanner, MessageLabel, StaleOverlay
from display.window.case_bar import CaseBar
from display.window.case_timeline import CaseTimeline
from display.window.commands import Commands
from display.window.elided_label import FactsLabel
from display.window.engine_alarm import EngineAlarm
from display.window.event_inspector import EventInspector
from display.window.focus import Focus
from display.window.headline import Headline
from display.window.heatmap import HeatmapPanel
from display.window.interfaces import CaseAccess
from display.window.map_panel import MapPanel
from display.window.painting import Canvas
from display.window.pending_reviews import PendingReviews
from display.window.preferences import remember_sizes
from display.window.reading_keys import Key, bind, show_keys
from display.window.review_panel import ReviewPanel
from display.window.side_panel import SidePanel
from display.window.traces import TracePanel
from display.window.widgets import button, column, row, toggle

_REFRESH_MS = 25
_MAX_LAG_S = 3.0  # any further behind, and the results are stale
_MAX_MARKING_S = 1.5  # longer than a mark takes as a rule
_HEADLINE_TO_WIDTH = 0.056
_HEADLINE_TO_HEIGHT = 0.1
_FINE_STEP_PAGES = 0.1


class MainWindow(QWidget):
    """Shows one case. It computes nothing, and nothing that happens to it reaches the engine.

    Attributes:
        status: The status on screen, or None before the first one.
        focus: What the reader is looking at.
    """

    def __init__(self, access: CaseAccess) -> None:
        super().__init__()
        self.access = access
        self.status: Status | None = None
        self.focus = Focus()
        self.setWindowTitle("ecogmon")
        self.setStyleSheet(theme.STYLE)

        self.message = MessageLabel()
        self.commands = Commands(access, self.message.say)
        reviews = PendingReviews(access, self.commands)
        self.bar = CaseBar(access, self.commands)
        self.engine_alarm = EngineAlarm(access, self.commands)
        self.alarm = AlarmBanner()
        self.headline = Headline(self.focus)
        self.traces = TracePanel(access, self.commands, self.focus, reviews, self.bar.ask_for_note)
        self.heatmap = HeatmapPanel(access, self.focus)
        self.inspector = EventInspector(access, self.commands)
        self.map = MapPanel(access, self.commands, self.focus)
        self.review = ReviewPanel(access, self.commands, self.focus, reviews)
        self.side = SidePanel(self.review, self.focus)
        self.timeline = CaseTimeline(self.focus)
        self.health = FactsLabel(role="muted")
        self.spare = toggle("", "Give rows to unplugged inputs and triggers too (U)", "flat")
        self.overlay = StaleOverlay(self.traces.canvas)
        self._lay_out()
        self._canvases = self.findChildren(Canvas)
        self._was_maximised = False
        self._reviewed: object = None
        self._newest_start: object = None
        self.bar.shown_stage = self.focus.stage
        self.bar.place_in_the_past = self.traces.place_in_the_past
        self.traces.controls.full_screen.toggled.connect(self._set_reading_mode)
        self._keys = self._reading_keys()
        case_keys = [Key(name, "", action) for name, action in self.bar.keys.items()]
        bind(self, self._keys + case_keys, self.refresh)

        self._timer = QTimer(self, interval=_REFRESH_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    def refresh(self) -> None:
        """Bring everything on screen up to date."""
        # Qt prints an error in a slot and carries on, which would leave a frozen screen looking alive.
        try:
            self._deliver_results()
            is_first = self.status is None
            self.status = self.access.poll()
            if self.status and is_first and self.status.phase == "finished":
                self._open_at_last_stage(self.status)
            if self.status:
                self._show_status(self.status)
            failures = (canvas.failure for canvas in self._canvases if canvas.isVisible())
            failure = next(filter(None, failures), None)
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
        height = min(_HEADLINE_TO_HEIGHT * self.height(), _HEADLINE_TO_WIDTH * self.width())
        self.headline.setFixedHeight(round(height))

    def _lay_out(self) -> None:
        self._below_traces = QStackedWidget()
        self._below_traces.addWidget(self.heatmap)
        self._below_traces.addWidget(self.inspector)
        left = _panes("left", Qt.Orientation.Vertical, {self.traces: 755, self._below_traces: 245})
        self._right = _panes("right", Qt.Orientation.Vertical, {self.map: 570, self.side: 430})
        panes = _panes("across", Qt.Orientation.Horizontal, {left: 690, self._right: 310})
        self.health.allow_clipping()
        keys = button("Keys: ?", self._show_keys, role="flat")
        footer = row(self.health, self.message, self.spare, keys, wide=self.health)
        parts = (
            self.bar,
            self.engine_alarm,
            self.alarm,
            self.headline,
            panes,
            self.timeline,
            footer,
        )
        column(self, *parts, tall=panes, margin=4)

    def _reading_keys(self) -> list[Key]:
        playback = self.focus.playback
        controls = self.traces.controls
        mouse = self.traces.mouse
        review = self.review
        fine = _FINE_STEP_PAGES
        return [
            Key("Left", "A page back, forward", lambda: playback.turn_pages(-1), True),
            Key("Right", "A page back, forward", lambda: playback.turn_pages(1), True),
            Key("Shift+Left", "A tenth of a page", lambda: playback.turn_pages(-fine), True),
            Key("Shift+Right", "A tenth of a page", lambda: playback.turn_pages(fine), True),
            Key("Home", "The start of the stage", self._go_to_start_of_stage),
            Key("Space", "Pause or play", playback.toggle),
            Key("L", "Back to live", self.focus.return_to_present),
            Key("Up", "Other contacts", lambda: mouse.scroll_screens(-1), True),
            Key("Down", "Other contacts", lambda: mouse.scroll_screens(1), True),
            Key("+", "Larger, smaller waves", lambda: controls.sensitivity.step(-1), True),
            Key("=", "", lambda: controls.sensitivity.step(-1), True),
            Key("-", "Larger, smaller waves", lambda: controls.sensitivity.step(1), True),
            Key("0", "Fit the sensitivity to this page", self.traces.fit_sensitivity),
            Key("[", "A shorter, longer page", lambda: controls.page.step(-1)),
            Key("]", "A shorter, longer page", lambda: controls.page.step(1)),
            Key("M", "Next montage", controls.montage.cycle),
            Key("H", "Ripple view, fast-ripple view, ECoG", controls.view.cycle),
            Key("U", "Show unplugged inputs", self.spare.toggle),
            Key("F11", "Read on the whole screen", controls.full_screen.toggle),
            Key("N", "Next, previous event", lambda: review.step(1), True),
            Key("P", "Next, previous event", lambda: review.step(-1), True),
            Key("A", "Accept or restore the event", review.accept),
            Key("R", "Reject the event", review.reject),
            Key("K", "Next kind of event", review.next_kind),
            Key("S", "Show events that were screened out", review.screened.toggle),
            Key("E", "Mark at the cursor", mouse.open_cursor_menu),
            Key("Esc", "Close the event, the cursor, the whole screen", self._step_back),
            Key("V", "Next marker on the heatmap", self.heatmap.next_view),
            Key("W", "The heatmap's span", self.heatmap.span.cycle),
            Key("T", "Next tab", self.side.next_tab),
            Key("?", "These keys", self._show_keys),
        ]

    def _deliver_results(self) -> None:
        try:
            self.commands.jobs.deliver()
        except InputError as error:
            self.alarm.add_failure(wording.without_commands(str(error)))

    def _show_status(self, status: Status) -> None:
        summary = status.summary
        self._follow_new_stage(status)
        self.focus.playback.advance(status)
        self.bar.refresh(status)
        self.engine_alarm.refresh(status)
        self.health.show_facts(following_wording.health(status))
        self.review.refresh(summary)
        self.traces.shows_spare = self.spare.isChecked()
        self.traces.shows_screened = self.review.screened.isChecked()
        self.traces.refresh(status)
        self.spare.setVisible(self.traces.spare_count > 0)
        shown = "shown" if self.spare.isChecked() else "hidden"
        self.spare.setText(f"Unused inputs: {self.traces.spare_count} {shown}")
        self._show_below_traces(status)
        self.timeline.refresh(summary)
        self.headline.refresh(summary)
        self.headline.findings.show_whether_outdated(self.access.marking_s > _MAX_MARKING_S)
        self.map.refresh(summary, self.heatmap.palette_name)
        self.side.refresh(status)

    def _follow_new_stage(self, status: Status) -> None:
        """Come back from the past when a stage starts, since its electrodes must be checked."""
        running = status.running_stage
        if running and (start := (running.recording, running.start_s)) != self._newest_start:
            self._newest_start = start
            self.focus.return_to_present()

    def _show_below_traces(self, status: Status) -> None:
        """Show the event that is being reviewed, or else the heatmap."""
        event = self.focus.event
        is_reading = self.traces.controls.full_screen.isChecked()
        self._below_traces.setCurrentWidget(self.inspector if event else self.heatmap)
        self._below_traces.setVisible(not is_reading)
        reviewed = (self.focus.contact, event and event.key)
        if event and reviewed != self._reviewed:
            self.side.setCurrentWidget(self.review)
        elif event and (following := self.review.queue.beside(event, 1)):  # once this is painted
            self.traces.prepare_around(status, following.start_s)
        self._reviewed = reviewed
        if event and not is_reading:
            self.inspector.refresh(status.summary, event, self.review.queue)
        elif not is_reading:
            self.heatmap.refresh(status)

    def _show_trouble(self, failure: Exception | None) -> None:
        """Raise the alarms. Only a picture that claims to be live is veiled: the past stays true."""
        status = self.status
        alarms = list(status.alarms) if status else []
        stale = ""
        is_down = self.access.engine_state.is_down
        if is_down:
            stale = "Not recording"
        elif status and self.access.silent_s > MAX_SILENCE_S:
            stale = "The engine is not answering"
            self.health.show_text(
                f"No word from the engine for {self.access.silent_s:.0f} s: it may not be recording."
            )
        elif status and status.following:
            stale = following_wording.why_stale(status, status.following)
        elif status and status.phase == "no data":
            stale = f"No data for {wording.clock(status.data_age_s)}"
        elif status and status.lag_s > _MAX_LAG_S:
            stale = f"The analysis is {wording.clock(status.lag_s)} behind"
        if stale and not self.focus.playback.is_live and not is_down:  # that has its own alarm
            alarms.insert(0, f"{stale}.")
            stale = ""
        elif stale:
            stale += "\nPress Left, or drag the timeline, to read the past"
        if failure is not None:
            self.alarm.add_failure(f"The display failed: {plain_reason(failure)}.")
            stale = "Not up to date"
        self.alarm.refresh(alarms)
        self.overlay.refresh(stale)

    def _set_reading_mode(self, is_on: bool) -> None:
        """Give the traces the whole screen, apart from the state of the case and its alarms."""
        self.headline.setVisible(not is_on)
        self._right.setVisible(not is_on)
        if is_on:
            self._was_maximised = self.isMaximized()
            self.showFullScreen()
        elif self._was_maximised:
            self.showMaximized()
        else:
            self.showNormal()

    def _step_back(self) -> None:
        if self.focus.event or self.traces.mouse.cursor:
            self.focus.event = None
            self.traces.mouse.cursor = None
        elif self.traces.controls.full_screen.isChecked():
            self.traces.controls.full_screen.toggle()
        else:
            self.focus.choose_contact(None)

    def _open_at_last_stage(self, status: Status) -> None:
        self.focus.playback.advance(status)
        self.focus.playback.page_s = self.traces.controls.page_s
        self._go_to_start_of_stage()

    def _go_to_start_of_stage(self) -> None:
        if self.status and (stage := self.focus.stage(self.status.summary)):
            start_s, _ = self.status.summary.span_s(stage)
            self.focus.playback.seek(start_s + self.focus.playback.page_s)

    def _show_keys(self) -> None:
        show_keys(self, self._keys)


def _panes(name: str, orientation: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    """Return panes whose sizes the user can change. They start at these shares, in thousandths."""
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=5)
    for index, pane in enumerate(shares):
        splitter.addWidget(pane)
        splitter.setStretchFactor(index, 1)
    splitter.setSizes([10 * share for share in shares.values()])
    remember_sizes(f"panes/{name}", splitter)
    return splitter
