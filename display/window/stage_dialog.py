"""The dialog in which a stage's name, times, place and electrodes are corrected."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX, MAX_STAGES
from configs.stage_names import FIRST_PHASE, situation_code
from configs.text import printable
from display.case_times import typed_time_s
from display.case_wording import phase_words
from display.next_steps import next_phase
from display.window.commands import Commands
from display.window.dialogs import Dialog
from display.window.electrode_ticks import ElectrodeTicks
from display.window.elided_label import brief
from display.window.widgets import ChoiceBox, PlainLabel
from display.wording import clock
from processors.summary import StageSummary, Summary
from streamer.items import Mark


class StageDialog(Dialog):
    """Edits one of the stages, at first the newest. One Undo takes back all that Apply does."""

    def __init__(
        self, parent: QWidget, summary: Summary, commands: Commands, are_exports: bool = False
    ) -> None:
        """Open it. Stages that `are_exports` get no stop, so the end of any can be trimmed."""
        super().__init__(
            parent, "Stages", "No signal is ever deleted, and Undo takes back any of this."
        )
        self._summary = summary
        self._are_exports = are_exports
        self._commands = commands
        stages = summary.stages
        options = [(brief(stage.name), stage.name) for stage in stages]
        self.stage = ChoiceBox(options, "Stage", default=stages[-1].name)
        self.name = QLineEdit(maxLength=MAX_NAME_CHARS)
        last_phase = min(next_phase(stages, follows_resection=True) + 1, MAX_STAGES)
        phases = [(phase_words(phase), phase) for phase in range(FIRST_PHASE, last_phase + 1)]
        self.phase = ChoiceBox(phases, "When it was recorded")
        self.place = ChoiceBox(
            [], "A rise or a fall is only given between stages in the same place"
        )
        self.start = QLineEdit(placeholderText="m:ss")
        self.stop = QLineEdit(placeholderText="m:ss")
        self.electrodes = ElectrodeTicks()
        self.problem = PlainLabel(role="heading", wrap=True)
        form = QFormLayout()
        form.addRow("Stage", self.stage)
        form.addRow("Name", self.name)
        form.addRow("Recorded", self.phase)
        form.addRow("Electrodes", self.place)
        form.addRow("Connected", self.electrodes)
        form.addRow("Start (m:ss)", self.start)
        form.addRow("Stop (m:ss)", self.stop)
        self.page.addLayout(form)
        self.page.addWidget(self.problem)
        self._load()
        self.open_with({"Discard this stage": self._discard, "Cancel": None, "Apply": self._apply})
        self.buttons["Discard this stage"].setAutoDefault(False)
        self.stage.currentIndexChanged.connect(self._load)
        for field in (self.name, self.start, self.stop):
            field.textChanged.connect(self._check)
        self.electrodes.itemChanged.connect(self._check)

    @property
    def _stage(self) -> StageSummary:
        return self._summary.stages[self.stage.currentIndex()]

    @property
    def _is_open(self) -> bool:
        return self._stage.running and not self._are_exports

    @property
    def _earlier(self) -> list[StageSummary]:
        return self._summary.stages[: self.stage.currentIndex()]

    @property
    def _lies_like(self) -> str:
        """The last earlier stage in the same place, or nothing if there is none."""
        in_place = [stage for stage in self._earlier if stage.placement == self._stage.placement]
        return in_place[-1].name if in_place else ""

    @property
    def _shown_times(self) -> tuple[str, str]:
        start_s, stop_s = self._summary.span_s(self._stage)
        return clock(start_s), "still running" if self._is_open else clock(stop_s)

    def _load(self) -> None:
        stage = self._stage
        self.electrodes.is_edited = False
        self.electrodes.follow(stage.connected, is_known=any(stage.connected.values()))
        self._loaded_ticks = self.electrodes.ticked
        self.phase.setCurrentIndex(self.phase.findData(stage.phase or FIRST_PHASE))
        self.place.set_options(self._places())
        self.place.setCurrentIndex(self.place.findData(self._lies_like))
        self.place.setEnabled(bool(self._earlier))
        start, stop = self._shown_times
        self.name.setText(stage.name)
        self.start.setText(start)
        self.stop.setText(stop)
        self.stop.setEnabled(not self._is_open)
        self._check()

    def _places(self) -> list[tuple[str, object]]:
        if not self._earlier:
            return [("Where they were first laid", "")]
        previous, *others = reversed(self._earlier)
        return [
            ("Moved to a new place", ""),
            (f"Not moved since {brief(previous.name)}", previous.name),
            *((f"In the same place as {brief(stage.name)}", stage.name) for stage in others),
        ]

    def _check(self) -> None:
        problem = ""
        try:
            self._marks()
        except InputError as error:
            problem = str(error)
        self.problem.setText(problem)
        if self.buttons:
            self.buttons["Apply"].setEnabled(not problem)

    def _discard(self) -> None:
        self._commands.send(Mark(action="discard", stage=self._stage.name))

    def _apply(self) -> None:
        self._commands.send_together(self._marks(), f"Changed stage {self._typed_name()}.")

    def _marks(self) -> list[Mark]:
        """Return the marks for what was changed, or raise `InputError` to say what is wrong."""
        stage = self._stage
        name = self._typed_name()
        is_renamed = name != stage.name
        marks = []
        if (self.start.text(), self.stop.text()) != self._shown_times:
            marks.append(Mark(action="trim", stage=stage.name, span=self._typed_span()))
        # A name can imply a phase and a place, so a new one comes with those that are shown.
        if is_renamed or self.phase.currentData() != (stage.phase or FIRST_PHASE):
            marks.append(Mark(action="phase", stage=stage.name, phase=self.phase.currentData()))
        names_a_place = is_renamed and self._earlier and situation_code(name)
        if names_a_place or self.place.currentData() != self._lies_like:
            marks.append(Mark(action="moved", stage=stage.name, like=self.place.currentData()))
        if (ticked := self.electrodes.ticked) != self._loaded_ticks:
            if not ticked:
                raise InputError("Tick at least one electrode.")
            marks.append(Mark(action="connected", stage=stage.name, electrodes=ticked))
            marks += self._keep_later_stages_connected()
        if is_renamed:
            marks.append(Mark(action="rename", stage=stage.name, text=name))
        return marks

    def _keep_later_stages_connected(self) -> list[Mark]:
        """Return marks that leave the placement's later stages as they are. Ours would reach them."""
        marks = []
        for later in self._summary.stages[self.stage.currentIndex() + 1 :]:
            connected = tuple(name for name, count in later.connected.items() if count)
            if later.placement == self._stage.placement and connected:
                marks.append(Mark(action="connected", stage=later.name, electrodes=connected))
        return marks

    def _typed_name(self) -> str:
        name = printable(self.name.text())
        if not name:
            raise InputError("Give the stage a name.")
        if name != self._stage.name and any(stage.name == name for stage in self._summary.stages):
            raise InputError("Another stage has that name.")
        return name

    def _typed_span(self) -> tuple[int, int]:
        """Return samples. An end that was not edited keeps its own, which the boxes round."""
        stage = self._stage
        recording = self._summary.recordings[stage.recording - 1]
        limits_s = recording.origin_s, recording.origin_s + recording.duration_s
        start_s, stop_s = self._summary.span_s(stage)
        shown_start, shown_stop = self._shown_times
        if self.start.text() != shown_start:
            start_s = typed_time_s(self.start.text(), *limits_s)
        if self.stop.text() != shown_stop:
            stop_s = typed_time_s(self.stop.text(), *limits_s)
        if start_s >= stop_s:
            raise InputError("The start must come before the stop.")
        for other in self._summary.stages:
            other_start_s, other_stop_s = self._summary.span_s(other)
            if other is stage or other.recording != stage.recording:
                continue
            # The time that is shown for a neighbour's stop is rounded down, and means that stop.
            if clock(start_s) == clock(other_stop_s) and other_stop_s < stop_s:
                start_s = max(start_s, other_stop_s)
            if other_start_s < stop_s and start_s < other_stop_s:
                span = f"{clock(other_start_s)} to {clock(other_stop_s)}"
                raise InputError(f"That overlaps {brief(other.name)}, which runs from {span}.")
        start = round((start_s - recording.origin_s) * stage.sampling_rate_hz)
        stop = round((stop_s - recording.origin_s) * stage.sampling_rate_hz)
        stays_open = stage.running and self.stop.text() == shown_stop
        return start, MAX_SAMPLE_INDEX if stays_open else stop
