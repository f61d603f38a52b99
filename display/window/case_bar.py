"""The bar along the top: the state of the case, and the buttons that run it."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QPushButton, QWidget

from configs.limits import MAX_NAME_CHARS
from display import wording
from display.state import Status
from display.window.commands import Commands
from display.window.dialogs import Dialog, TextDialog
from display.window.interfaces import CaseAccess
from display.window.note_dialog import NoteDialog
from display.window.stage_dialog import StageDialog
from display.window.widgets import PlainLabel, button, row
from streamer.items import Mark


class CaseBar(QWidget):
    """Starts and stops stages, and opens the dialogs that describe the case.

    Attributes:
        buttons: The buttons, by their text.
        keys: What each of its keyboard shortcuts does. The window binds them.
    """

    def __init__(self, access: CaseAccess, commands: Commands) -> None:
        super().__init__()
        self._access = access
        self._commands = commands
        self._status: Status | None = None
        self.buttons: dict[str, QPushButton] = {}
        self.keys: dict[str, Callable[[], object]] = {"Shift+F2": self._ask_for_stage}
        self.badge = PlainLabel("SIMULATED", "badge")
        self.stage = PlainLabel("Connecting", "title")
        self.stage.allow_clipping()
        self._add_buttons()
        layout = row(self.badge, self.stage, *self.buttons.values(), wide=self.stage)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.badge.hide()

    def refresh(self, status: Status) -> None:
        self._status = status
        stage_line = wording.stage_line(status)
        if status.disturbance and self._is_running:
            stage_line += f"  ({status.disturbance})"
        self.stage.setText(stage_line)
        self.badge.setVisible(status.summary.simulated)
        self._enable_buttons(status)

    @property
    def _is_running(self) -> bool:
        return self._status is not None and self._status.phase != "finished"

    def _add_buttons(self) -> None:
        self._add_button("Start pre", "F1", lambda: self._start_stage("pre"))
        self._add_button("Start post", "F2", lambda: self._start_stage("post"))
        self._add_button("Stop stage", "F3", lambda: self._commands.send(Mark(action="stop")))
        self._add_button("Note", "F4", self.ask_for_note)
        self._add_button("Stages", "F5", self._edit_stages)
        self._add_button("Undo", "Ctrl+Z", lambda: self._commands.send(Mark(action="undo")))
        self._add_button("Report", "Ctrl+R", self._write_report)
        self._add_button("End case", "Ctrl+E", self._confirm_end)

    def _add_button(self, text: str, key: str, action: Callable[[], object]) -> None:
        self.buttons[text] = button(text, action, hint=key, role="large")
        self.keys[key] = self.buttons[text].click  # so that a disabled button's key does nothing

    def _enable_buttons(self, status: Status) -> None:
        is_running = self._is_running
        for text in ("Start pre", "Start post", "End case"):
            self.buttons[text].setVisible(is_running)
            self.buttons[text].setEnabled(is_running)
        self.buttons["Stop stage"].setVisible(is_running)
        self.buttons["Stop stage"].setEnabled(is_running and status.running_stage is not None)
        self.buttons["Stages"].setEnabled(bool(status.summary.stages))
        self.buttons["Report"].setVisible(not is_running)

    def _start_stage(self, name: str) -> None:
        self._commands.send(Mark(action="start", stage=name))

    def _ask_for_stage(self) -> None:
        question = "Start a stage named:"
        TextDialog(self, "Stage", question, MAX_NAME_CHARS, self._start_stage)

    def ask_for_note(self) -> None:
        stages = [stage.name for stage in self._status.summary.stages] if self._status else []
        NoteDialog(self, stages, self._is_running, self._commands.send)

    def _edit_stages(self) -> None:
        if self._status:
            StageDialog(self, self._status.summary.stages, self._commands.send)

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
        text = "The case is still being recorded, and goes on if you only close the window."
        dialog = Dialog(self, "Close", text)
        dialog.open_with(
            {"End the case": self._end_case, "Close the window": self._close_anyway, "Cancel": None}
        )

    def _end_case(self) -> None:
        self._commands.jobs.add(self._access.end(), self._commands.say)

    def _close_anyway(self) -> None:
        self.window().close()
