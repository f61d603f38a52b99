"""What the mouse does on the traces."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip

from display import review_wording
from display.reading import PageRequest, Trace, contacts_on
from display.state import Status
from display.window.commands import Commands
from display.window.focus import Focus
from display.window.interfaces import CaseAccess
from display.window.trace_canvas import ShownEvent, TraceCanvas, TraceScene
from display.window.trace_cursor import Cursor, CursorMenu
from display.window.widgets import plain_tooltip
from processors.summary import StageSummary

_CLICK_REACH_PIXELS = 3  # beyond an event's box; a shorter drag is a click too
_ROWS_PER_WHEEL_STEP = 3
_WHEEL_STEP = 120  # Qt's units for one notch


class TraceMouse(QObject):
    """A click opens an event or sets the cursor, a drag measures, and a right-click marks.

    Attributes:
        status: The status that is on screen.
        cursor: None until the user has clicked on a trace.
        first_trace: The index of the trace that has been scrolled to the top.
    """

    def __init__(
        self,
        canvas: TraceCanvas,
        access: CaseAccess,
        commands: Commands,
        focus: Focus,
        ask_for_note: Callable[[tuple[int, int]], None],
    ) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._access = access
        self._commands = commands
        self._focus = focus
        self._ask_for_note = ask_for_note
        self._pressed_at: QPointF | None = None
        self.status: Status | None = None
        self.cursor: Cursor | None = None
        self.first_trace = 0
        canvas.installEventFilter(self)

    def scroll_rows(self, by: int) -> None:
        self.first_trace += by

    def scroll_screens(self, by: int) -> None:
        if scene := self._canvas.scene:
            self.scroll_rows(by * len(scene.rows.traces))

    def open_cursor_menu(self, at: QPoint | None = None) -> None:
        """Offer what can be marked at the cursor, at a point of the screen or else mid-page."""
        if self.cursor is None or self.status is None:
            self._commands.say("First click on a trace, where the mark belongs.")
            return
        menu = CursorMenu(self._canvas, self.cursor, self._access, self._commands)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.fill(self.status.summary, self._ask_for_note)
        menu.popup(at or self._canvas.mapToGlobal(self._canvas.rect().center()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:  # noqa: N802 - Qt's name
        scene = self._canvas.scene
        if scene and isinstance(event, QMouseEvent):
            if event.type() == QEvent.Type.MouseButtonPress:
                self._on_press(scene, event)
            elif event.type() == QEvent.Type.MouseMove:
                self._on_drag(scene, event.position())
            elif event.type() == QEvent.Type.MouseButtonRelease:
                self._on_release(scene)
        elif isinstance(event, QWheelEvent):
            self.scroll_rows(round(-_ROWS_PER_WHEEL_STEP * event.angleDelta().y() / _WHEEL_STEP))
        elif scene and isinstance(event, QHelpEvent):
            QToolTip.showText(
                event.globalPos(), self._tooltip(scene, QPointF(event.pos())), self._canvas
            )
            return True
        return False

    def _on_press(self, scene: TraceScene, press: QMouseEvent) -> None:
        point = press.position()
        plot = self._canvas.plot
        trace = scene.rows.traces[scene.rows.row_at(point.y() - plot.top())]
        if point.x() < plot.left():
            self._on_name_click(scene.page.request, trace, point.y())
            return
        if not plot.contains(point) or self.status is None:
            return
        self._focus.playback.pause()
        time_s = self._canvas.axis(scene).time_at(point.x())
        cursor = Cursor(trace, self.status.summary.recording_at(time_s), time_s, time_s)
        old = self.cursor
        if press.button() == Qt.MouseButton.RightButton:
            is_on_span = old is not None and old.span_s[0] <= time_s <= old.span_s[1]
            self.cursor = old if is_on_span else cursor
            self.open_cursor_menu(press.globalPosition().toPoint())
        elif old and press.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.cursor = self._extended(old, time_s)
        else:
            self.cursor = cursor
            self._pressed_at = point

    def _on_name_click(self, request: PageRequest, trace: Trace, y: float) -> None:
        plot = self._canvas.plot
        if not plot.top() <= y <= plot.bottom():  # on the count of those that are out of sight
            self.scroll_screens(-1 if y < plot.top() else 1)
        elif self.status:
            is_live = self._focus.playback.is_live
            time_s = self.status.time_s if is_live else (request.start_s + request.stop_s) / 2
            stage = self._follow_stage(self.status, time_s)
            contacts = contacts_on(trace, stage.channels) if stage else []
            self._focus.choose_contact(next(iter(contacts), trace.channels[0]))

    def _on_drag(self, scene: TraceScene, point: QPointF) -> None:
        if self._pressed_at is None or self.cursor is None:
            return
        if self.cursor.length_s or abs(point.x() - self._pressed_at.x()) > _CLICK_REACH_PIXELS:
            plot = self._canvas.plot
            x = min(max(point.x(), plot.left()), plot.right() - 1)
            self.cursor = self._extended(self.cursor, self._canvas.axis(scene).time_at(x))

    def _extended(self, cursor: Cursor, time_s: float) -> Cursor:
        """Extend the cursor to a time, but not out of its recording, which no mark can leave."""
        assert self.status, "there is no cursor before there is a status"
        origins_s = [recording.origin_s for recording in self.status.summary.recordings]
        start_s, stop_s = [*origins_s, self.status.time_s][cursor.recording : cursor.recording + 2]
        return replace(cursor, second_s=min(max(time_s, start_s), stop_s))

    def _on_release(self, scene: TraceScene) -> None:
        point, self._pressed_at = self._pressed_at, None
        if point is None or self.cursor is None or self.cursor.length_s or not self.status:
            return
        if here := self._events_at(scene, point):
            # An HFO on a spike lies on the same spot, so each click there opens the next of them.
            keys = [shown.event.key for shown in here]
            current = self._focus.event
            index = keys.index(current.key) + 1 if current and current.key in keys else 0
            event = here[index % len(here)].event
            self._follow_stage(self.status, event.start_s)
            self._focus.open_event(event, is_in_view=True)

    def _follow_stage(self, status: Status, time_s: float) -> StageSummary | None:
        """Put the stage at a time in focus, if there is one, and return the stage in focus."""
        if stage := status.summary.stage_at(time_s):
            self._focus.choose_stage(status.summary, stage)
        return self._focus.stage(status.summary)

    def _events_at(self, scene: TraceScene, point: QPointF) -> list[ShownEvent]:
        reach = _CLICK_REACH_PIXELS
        return [
            shown
            for shown in scene.events
            if self._canvas.event_box(scene, shown).adjusted(-reach, 0, reach, 0).contains(point)
        ]

    def _tooltip(self, scene: TraceScene, point: QPointF) -> str:
        lines = [review_wording.description(shown.event) for shown in self._events_at(scene, point)]
        if point.x() < self._canvas.plot.left():
            trace = scene.rows.traces[scene.rows.row_at(point.y() - self._canvas.plot.top())]
            lines = [f"{trace.name}: left out, {trace.left_out}" if trace.left_out else trace.name]
        return plain_tooltip("\n".join(lines)) if lines else ""
