"""The dialog in which a change of anaesthesia is logged."""

from collections.abc import Iterable

from PySide6.QtWidgets import QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from configs.doses import plain, stops_agent
from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS, MAX_NOTE_CHARS
from configs.text import printable
from display.case_times import sample_at, typed_time_s
from display.state import Status
from display.window.dialogs import Dialog
from display.window.elided_label import brief
from display.window.interfaces import SendMark
from display.window.typed_choice import TypedChoice
from display.window.widgets import ChoiceBox, PlainLabel, row
from display.wording import clock
from streamer.items import Mark

_COMMON_AGENTS = (
    "propofol",
    "remifentanil",
    "sevoflurane",
    "isoflurane",
    "desflurane",
    "dexmedetomidine",
    "sufentanil",
    "fentanyl",
    "ketamine",
    "midazolam",
)
_NOW = "now"
_TYPED = "typed"
_LOG_PIXELS = 90


class AnaesthesiaDialog(Dialog):
    """Shows the log so far, and offers the agents and doses that it has before any others."""

    def __init__(self, parent: QWidget, status: Status, send: SendMark) -> None:
        text = "Log an agent or a new dose. To stop an agent, give its dose as off."
        super().__init__(parent, "Anaesthesia", text)
        self._status = status
        self._send = send
        self._doses = status.summary.anaesthesia
        used = [dose.agent for dose in reversed(self._doses)]
        self.agent = TypedChoice(MAX_NAME_CHARS, "Choose or type")
        self.agent.addItems(_distinct([*used, *_COMMON_AGENTS]))
        self.agent.setCurrentIndex(0 if used else -1)
        self.dose = TypedChoice(MAX_NOTE_CHARS, "Such as 4 mg/kg/h, or off")
        self.dose.setCompleter(None)  # type: ignore[arg-type] # it would turn a typed 4 into 40
        times: list[tuple[str, object]] = [] if status.phase == "finished" else [("Now", _NOW)]
        for index, stage in enumerate(status.summary.stages):
            times.append((f"The start of {brief(stage.name)}", index))
        self.since = ChoiceBox([*times, ("Another time", _TYPED)], "From when the dose holds")
        self.time = QLineEdit(placeholderText="m:ss")
        self.problem = PlainLabel(role="muted", wrap=True)
        self._lay_out()
        self.open_with({"Cancel": None, "Log": lambda: self._send(self._mark())})
        self.agent.currentTextChanged.connect(self._offer_doses)
        self.dose.currentTextChanged.connect(self._check)
        self.since.currentIndexChanged.connect(self._check)
        self.time.textChanged.connect(self._check)
        self._offer_doses()
        (self.dose if used else self.agent).setFocus()

    def _lay_out(self) -> None:
        form = QFormLayout()
        if self._doses:
            lines = [f"{clock(dose.time_s)}   {dose.agent} {dose.dose}" for dose in self._doses]
            log = QPlainTextEdit("\n".join(reversed(lines)), readOnly=True)
            log.setFixedHeight(_LOG_PIXELS)
            form.addRow("So far", log)
        form.addRow("Agent", self.agent)
        form.addRow("Dose", self.dose)
        form.addRow("From", row(self.since, self.time))
        self.page.addLayout(form)
        self.page.addWidget(self.problem)

    @property
    def _earlier_doses(self) -> list[str]:
        """Those of the chosen agent, newest first."""
        agent = plain(self.agent.currentText())
        return [dose.dose for dose in reversed(self._doses) if plain(dose.agent) == agent]

    def _offer_doses(self) -> None:
        typed = self.dose.currentText()
        self.dose.clear()
        self.dose.addItems(_distinct([*filter(None, self._earlier_doses), "off"]))
        self.dose.setCurrentIndex(-1)
        self.dose.setEditText(typed)
        self._check()

    def _check(self) -> None:
        self.time.setVisible(self.since.currentData() == _TYPED)
        problem = ""
        try:
            self._mark()
        except InputError as error:
            problem = str(error)
        self.problem.setText(problem)
        self.buttons["Log"].setEnabled(not problem)

    def _mark(self) -> Mark:
        agent = printable(self.agent.currentText())
        dose = printable(self.dose.currentText())
        if not agent or stops_agent(agent):
            raise InputError("Name the agent.")
        if not dose and any(self._earlier_doses):  # a stray Enter must not blank the dose
            raise InputError("Give the new dose.")
        mark = Mark(action="anaesthesia", agent=agent, text=dose)
        since = self.since.currentData()
        summary = self._status.summary
        if since == _NOW:
            return mark
        if since == _TYPED:
            time_s = typed_time_s(self.time.text(), 0, self._status.time_s)
            within, at = sample_at(summary, time_s)
            return mark.model_copy(update={"within": within, "at": at})
        return mark.model_copy(update={"stage": summary.stages[since].name})


def _distinct(texts: Iterable[str]) -> list[str]:
    first_spellings: dict[str, str] = {}
    for text in texts:
        first_spellings.setdefault(plain(text), text)
    return list(first_spellings.values())
