"""The bar along the top: the state of the case, and the buttons that run it."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QDesktopServices, QKeySequence, QMouseEvent, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from display.next_steps import NextStep, next_steps
from display.state import Status
from display.window.anaesthesia_dialog import AnaesthesiaDialog
from display.window.case_readout import CaseReadout
from display.window.close_dialog import confirm_close
from display.window.commands import Commands
from display.window.dialogs import Dialog
from display.window.interfaces import CaseAccess
from display.window.layout_dialog import LayoutDialog
from display.window.new_stage_dialog import NewStage, NewStageDialog
from display.window.note_dialog import ask_for_note
from display.window.stage_dialog import StageDialog
from display.window.widgets import button, row
from processors.summary import StageSummary, Summary
from streamer.items import Mark

_HEIGHT_PIXELS = 38
_NEXT_STEP_PIXELS = 150  # so that Stop appears where Start was
_NEXT_STEP_KEY = "F9"
_MAX_OTHER_STEPS = 2
_Condition = Callable[[Status], bool]


class _StepButton(QPushButton):
    """Its meaning changes once it is clicked, so the second click of a double click is dropped."""

    def __init__(self, take: Callable[[NextStep], None], role: str = "") -> None:
        super().__init__()
        self._step: NextStep | None = None
        self.setObjectName(role)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.clicked.connect(lambda: self._step and take(self._step))
        self.hide()

    def offer(self, step: NextStep | None) -> None:
        if step != self._step:
            self._step = step
            self.setText(step.text if step else "")
            self.setVisible(step is not None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        event.accept()


class CaseBar(QWidget):
    """Starts and stops stages, and opens the dialogs that describe the case.

    Attributes:
        next_step: The prominent button.
        other_steps: The buttons for whatever else may come next. Hidden if nothing does.
        buttons: Note, Undo and More, by their text.
        entries: Those of the More menu, by their text.
        place_in_the_past: Gives the recording and sample on screen, unless the picture is live.
        shown_stage: Gives the stage on screen, on which dialogs open.
        keys: What each of its keyboard shortcuts does. The window binds them.
    """

    def __init__(self, access: CaseAccess, commands: Commands) -> None:
        super().__init__()
        self._access = access
        self._commands = commands
        self._status: Status | None = None
        self._starting: Future[str] | None = None
        self._conditions: dict[QAction, _Condition] = {}
        self._menu = QMenu(self)
        self.readout = CaseReadout()
        self.readout.anaesthesia.clicked.connect(self._log_anaesthesia)
        self.next_step = _StepButton(self._take, role="primary")
        self.next_step.setMinimumWidth(_NEXT_STEP_PIXELS)
        self.next_step.setToolTip(_NEXT_STEP_KEY)
        self.other_steps = [_StepButton(self._take) for _ in range(_MAX_OTHER_STEPS)]
        self.buttons = {
            "Note": button("Note", self.ask_for_note, hint="F4"),
            "Undo": button("Undo", self._undo, hint="Ctrl+Z"),
            "More": button("More"),
        }
        self.buttons["More"].setMenu(self._menu)
        self.place_in_the_past: Callable[[], tuple[int, int] | None] = lambda: None
        self.shown_stage: Callable[[Summary], StageSummary | None] = lambda _: None
        self.entries: dict[str, QAction] = {}
        self.keys: dict[str, Callable[[], object]] = {}
        self._fill_menu()
        steps = (*reversed(self.other_steps), self.next_step)
        layout = row(self.readout, *steps, *self.buttons.values(), wide=self.readout)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.setFixedHeight(_HEIGHT_PIXELS)

    def refresh(self, status: Status) -> None:
        self._status = status
        self.readout.refresh(status, self._access.silent_s)
        steps = iter(next_steps(status))
        for step_button in (self.next_step, *self.other_steps):
            step_button.offer(next(steps, None))
        for entry, is_possible in self._conditions.items():
            entry.setEnabled(is_possible(status))
        for dialog in self._stages_to_confirm():
            dialog.refresh(status)
        for editor in self.findChildren(LayoutDialog):
            editor.refresh()

    def add_to_menu(self, text: str, key: str, action: Callable[[], object]) -> QAction:
        """Add an entry to More. Its `key`, unless that is empty, is shown and is added to `keys`."""
        entry = self._menu.addAction(f"{text}\t{key}" if key else text)
        entry.triggered.connect(lambda: action())  # noqa: PLW0108 - drops Qt's `checked` argument
        self.entries[text] = entry
        if key:
            self.keys[key] = lambda: entry.isEnabled() and action()
        return entry

    def ask_for_note(self, at: tuple[int, int] | None = None) -> None:
        """Ask for a note `at` a recording's index and a sample, or else for what is on screen."""
        if self._status:
            ask_for_note(self, self._status, at or self.place_in_the_past(), self._commands.send)

    def _fill_menu(self) -> None:
        start_pre = partial(self._start_stage, follows_resection=False, name="pre")
        start_post = partial(self._start_stage, follows_resection=True, name="post")
        start_named = partial(self._start_stage, follows_resection=False, asks_for_name=True)
        sections: list[list[tuple[str, str, Callable[[], object], _Condition]]] = [
            [
                ("Take the next step", _NEXT_STEP_KEY, self.next_step.click, _always),
                ("Start pre", "F1", start_pre, _can_start),
                ("Start post", "F2", start_post, _can_start),
                ("Start a stage with another name", "Shift+F2", start_named, _can_start),
                ("Stop stage", "F3", self._stop_stage, _can_stop),
            ],
            [
                ("Note", "F4", self.ask_for_note, _always),
                ("Stages", "F5", self._edit_stages, _has_stages),
                ("Anaesthesia", "F6", self._log_anaesthesia, _always),
                ("Lay out electrodes", "F7", self._edit_layout, _has_stages),
                ("Undo", "Ctrl+Z", self._undo, _always),
            ],
            [
                ("End case", "Ctrl+E", self._confirm_end, _is_running),
                ("Report", "Ctrl+R", self._write_report, _always),
            ],
        ]
        for section in sections:
            for text, key, action, is_possible in section:
                entry = self.add_to_menu(text, key, action)
                entry.setEnabled(False)
                self._conditions[entry] = is_possible
            self._menu.addSeparator()

    @property
    def _known_status(self) -> Status:
        assert self._status, "nothing is offered before the first status"
        return self._status

    def _take(self, step: NextStep) -> None:
        match step.action:
            case "start":
                self._start_stage(step.follows_resection)
            case "stop":
                self._stop_stage()
            case "end":
                self._confirm_end()
            case "report":
                self._write_report()

    def _start_stage(
        self, follows_resection: bool, name: str = "", asks_for_name: bool = False
    ) -> None:
        """Start a stage at once, and then ask about it."""
        if self._is_starting:
            return
        for unanswered in self._stages_to_confirm():
            unanswered.close()
        new = NewStage.after(self._known_status, follows_resection, name)

        def ask(confirmation: str) -> None:
            self._starting = None
            self._commands.say(confirmation)
            dialog = NewStageDialog(self, new, self._known_status, self._commands)
            for key in ("F3", "F4", "F6", "Ctrl+Z"):  # these must work while it has the keyboard
                QShortcut(QKeySequence(key), dialog, self.keys[key])
            if asks_for_name:
                dialog.name.setFocus()
                dialog.name.selectAll()

        self._starting = self._access.mark(new.start)
        self._commands.jobs.add(self._starting, ask)

    @property
    def _is_starting(self) -> bool:
        """Whether a start has yet to reach the status, from which the next stage is named."""
        if self._starting:
            was_refused = self._starting.done() and self._starting.exception() is not None
            return not was_refused
        return not all(dialog.has_seen_stage for dialog in self._stages_to_confirm())

    def _stages_to_confirm(self) -> list[NewStageDialog]:
        return [dialog for dialog in self.findChildren(NewStageDialog) if dialog.isVisible()]

    def _stop_stage(self) -> None:
        self._commands.send(Mark(action="stop"))

    def _undo(self) -> None:
        self._commands.send(Mark(action="undo"))

    def _log_anaesthesia(self) -> None:
        if self._status:
            AnaesthesiaDialog(self, self._status, self._commands.send)

    def _edit_stages(self) -> None:
        summary = self._known_status.summary
        dialog = StageDialog(self, summary, self._commands, self._known_status.follows_folder)
        if stage := self.shown_stage(summary):
            dialog.stage.setCurrentIndex(dialog.stage.findData(stage.name))

    def _edit_layout(self) -> None:
        summary = self._known_status.summary
        placement = (self.shown_stage(summary) or summary.stages[-1]).placement
        LayoutDialog(self, summary, self._access, self._commands, placement)

    def _write_report(self) -> None:
        def open_in_browser(path: Path) -> None:
            self._commands.say(f"Wrote {path}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute()))

        self._commands.say("Writing the report")
        self._commands.jobs.add(self._access.report(), open_in_browser)

    def _confirm_end(self) -> None:
        text = "End the case? Recording stops, and the results and the report are written."
        dialog = Dialog(self, "End case", text)
        dialog.open_with({"End the case": self._end_case, "Keep recording": None})

    def confirm_close(self) -> None:
        is_recording = self._status is None or self._status.is_recording
        confirm_close(self, self._access, self._commands, is_recording)

    def _end_case(self) -> None:
        self._commands.jobs.add(self._access.end(), self._commands.say)


def _always(_: Status) -> bool:
    return True


def _is_running(status: Status) -> bool:
    return status.phase != "finished"


def _can_start(status: Status) -> bool:
    return _is_running(status) and not status.follows_folder


def _can_stop(status: Status) -> bool:
    return _can_start(status) and status.open_stage is not None


def _has_stages(status: Status) -> bool:
    return bool(status.summary.stages)
