"""The dialog in which a note is written."""

from PySide6.QtWidgets import QWidget

from configs.limits import MAX_NOTE_CHARS
from display.case_times import time_of
from display.state import Status
from display.window.dialogs import TextDialog
from display.window.interfaces import SendMark
from display.window.widgets import ChoiceBox
from display.wording import clock
from streamer.items import Mark


def ask_for_note(
    parent: QWidget, status: Status, at: tuple[int, int] | None, send: SendMark
) -> None:
    """Open the dialog, for the index of a recording and a sample in it, or else for the present."""
    if at is None:
        when = "the end of the case" if status.phase == "finished" else "now"
    else:
        time_s = time_of(status.summary, *at)
        when = "the time at the cursor" if time_s is None else clock(time_s)
    places = [(f"For {when}", at)]
    if at is not None and status.phase != "finished":
        places.append(("For now", None))
    choice = ChoiceBox([(text, index) for index, (text, _) in enumerate(places)], "Its time")

    def send_note(text: str) -> None:
        _, place = places[choice.currentIndex()]
        within, sample = place or (0, None)
        send(Mark(action="note", text=text, within=within, at=sample))

    question = "A note for the timeline and the report. Leave out the patient's name."
    dialog = TextDialog(parent, "Note", question, MAX_NOTE_CHARS, send_note)
    dialog.page.insertWidget(1, choice)
