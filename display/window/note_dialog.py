"""The dialog in which a note is written, or a change of anaesthesia is logged."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from configs.limits import MAX_NAME_CHARS, MAX_NOTE_CHARS
from configs.text import printable
from display.window.dialogs import Dialog
from display.window.interfaces import SendMark
from display.window.widgets import ChoiceBox
from streamer.items import Mark


class NoteDialog(Dialog):
    """Sends a mark for the note and one for the anaesthesia, as far as they are filled in.

    Args:
        parent: The main window.
        stages: The names of the stages, from whose start a dose may hold.
        is_running: Whether the case is, so that a dose may also hold from now.
        send: Takes the marks.
    """

    def __init__(
        self, parent: QWidget, stages: list[str], is_running: bool, send: SendMark
    ) -> None:
        text = "A note for the timeline and the report. Leave out the patient's name."
        super().__init__(parent, "Note", text)
        self._send = send
        self.note = QLineEdit(maxLength=MAX_NOTE_CHARS)
        self.agent = QLineEdit(maxLength=MAX_NAME_CHARS, placeholderText="Agent, such as propofol")
        self.dose = QLineEdit(maxLength=MAX_NOTE_CHARS, placeholderText="Any text, or off")
        self.dose.setEnabled(False)
        self.agent.textChanged.connect(lambda agent: self.dose.setEnabled(bool(printable(agent))))
        times = [("Now", "")] if is_running else []
        times += [(f"The start of {name}", name) for name in stages]
        self.since = ChoiceBox(times, "From when the dose holds")
        form = QFormLayout()
        form.addRow("Note", self.note)
        form.addRow("Anaesthesia", self.agent)
        form.addRow("Dose", self.dose)
        form.addRow("From", self.since)
        self.page.addLayout(form)
        self.open_with({"Cancel": None, "OK": self._submit})
        self.note.setFocus()

    def _submit(self) -> None:
        if note := printable(self.note.text()):
            self._send(Mark(action="note", text=note))
        if agent := printable(self.agent.text()):
            stage = self.since.currentData() or ""
            self._send(Mark(action="anaesthesia", agent=agent, text=self.dose.text(), stage=stage))
