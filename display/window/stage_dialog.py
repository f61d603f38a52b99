"""The dialog in which a stage is renamed, trimmed, given a phase or discarded."""

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX, MAX_STAGES
from configs.stage_names import FIRST_PHASE
from configs.text import printable
from display.window.dialogs import Dialog
from display.window.interfaces import SendMark, Span
from display.window.widgets import ChoiceBox
from processors.summary import StageSummary
from streamer.items import Mark

_MAX_TIME_S = 1e6  # the most that the boxes for times accept


class StageDialog(Dialog):
    """Edits one of the stages, at first the newest. Each change is sent as a mark."""

    def __init__(self, parent: QWidget, stages: list[StageSummary], send: SendMark) -> None:
        text = "Samples are never deleted, and Undo takes back any of this."
        super().__init__(parent, "Stages", text)
        self._stages = stages
        self._send = send
        options = [(stage.name, stage.name) for stage in stages]
        self._stage_box = ChoiceBox(options, "Stage", default=stages[-1].name)
        self._name = QLineEdit(maxLength=MAX_NAME_CHARS)
        self._start_s = QDoubleSpinBox(minimum=0, maximum=_MAX_TIME_S)
        self._stop_s = QDoubleSpinBox(minimum=0, maximum=_MAX_TIME_S)
        self.phase = QSpinBox(minimum=FIRST_PHASE, maximum=MAX_STAGES)
        self.phase.setToolTip("1 is before any resection, 2 is after the first")
        form = QFormLayout()
        form.addRow("Stage", self._stage_box)
        form.addRow("Name", self._name)
        form.addRow("Phase", self.phase)
        form.addRow("Start, s", self._start_s)
        form.addRow("Stop, s", self._stop_s)
        self.page.addLayout(form)
        self._stage_box.currentIndexChanged.connect(self._load)
        self._load()
        self.open_with(
            {
                "Discard": self._discard,
                "Grid was moved before it": self._mark_as_moved,
                "Cancel": None,
                "Apply": self._apply,
            }
        )

    @property
    def _stage(self) -> StageSummary:
        return self._stages[self._stage_box.currentIndex()]

    @property
    def _span_s(self) -> Span:
        return self._start_s.value(), self._stop_s.value()

    def _load(self) -> None:
        self._name.setText(self._stage.name)
        self.phase.setValue(self._stage.phase or FIRST_PHASE)
        self._start_s.setValue(self._stage.start_s)
        self._stop_s.setValue(self._stage.stop_s)
        self._stop_s.setEnabled(not self._stage.running)
        # The boxes round the times, so an edit is told by comparing with what they held.
        self._loaded_span_s = self._span_s

    def _discard(self) -> None:
        self._send(Mark(action="discard", stage=self._stage.name))

    def _mark_as_moved(self) -> None:
        self._send(Mark(action="moved", stage=self._stage.name))

    def _apply(self) -> None:
        stage = self._stage
        if self._span_s != self._loaded_span_s:
            start, stop = (round(time_s * stage.sampling_rate_hz) for time_s in self._span_s)
            if stage.running:
                stop = MAX_SAMPLE_INDEX
            self._send(Mark(action="trim", stage=stage.name, span=(start, stop)))
        if self.phase.value() != (stage.phase or FIRST_PHASE):
            self._send(Mark(action="phase", stage=stage.name, phase=self.phase.value()))
        if printable(self._name.text()) not in ("", stage.name):
            self._send(Mark(action="rename", stage=stage.name, text=self._name.text()))
