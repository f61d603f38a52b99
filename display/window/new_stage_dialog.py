"""The dialog that confirms a stage which has just started."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QMenu, QWidget

from configs.limits import MAX_NAME_CHARS
from configs.text import listing, printable
from display import case_wording
from display.next_steps import default_name, free_name, next_phase
from display.state import MarkedStage, Status
from display.window.commands import Commands, new_group
from display.window.dialogs import Dialog
from display.window.electrode_ticks import ElectrodeTicks
from display.window.elided_label import brief
from display.window.widgets import PlainLabel, menu_text
from streamer.items import Mark

_PROMPT_S = 15.0


@dataclass(frozen=True)
class NewStage:
    """A stage as it is started, before anyone has answered a question, so that no signal is lost.

    It is in a new placement until someone says otherwise, because no change is called across a move.

    Attributes:
        earlier: The stages before it.
        is_named: Whether its name was chosen, and so does not follow its phase.
    """

    start: Mark
    earlier: list[MarkedStage]
    follows_resection: bool
    is_named: bool

    @classmethod
    def after(cls, status: Status, follows_resection: bool, name: str = "") -> "NewStage":
        earlier = status.marked_stages
        start = Mark(
            action="start",
            stage=free_name(name, earlier) if name else default_name(earlier, follows_resection),
            phase=next_phase(earlier, follows_resection),
            moved=bool(earlier),
            group=new_group(),
        )
        return cls(start, earlier, follows_resection, is_named=bool(name))


class NewStageDialog(Dialog):
    """Any of its buttons is the one click that confirms. Prompt answers are undone with the start.

    Attributes:
        has_seen_stage: Whether the stage has appeared in a status.
    """

    def __init__(self, parent: QWidget, new: NewStage, status: Status, commands: Commands) -> None:
        super().__init__(parent, "Start stage", _state_of(new.start.stage, status))
        self._new = new
        self._commands = commands
        self._status = status
        self.has_seen_stage = False
        self._signal: dict[str, int] = {}  # as last seen, so that ticks outlast a disturbance
        self._is_named = new.is_named
        self.name = QLineEdit(new.start.stage, maxLength=MAX_NAME_CHARS)
        since = f"since {menu_text(brief(new.earlier[-1].name))}" if new.earlier else "already"
        self.resection = QCheckBox(f"There has been a resection {since}")
        self.resection.setChecked(new.follows_resection)
        self.electrodes = ElectrodeTicks()
        self.evidence = PlainLabel(wrap=True)
        self.problem = PlainLabel(role="heading", wrap=True)
        form = QFormLayout()
        form.addRow("Name", self.name)
        form.addRow("", self.resection)
        form.addRow("Connected", self.electrodes)
        self.page.addLayout(form)
        self.page.addWidget(self.evidence)
        self.page.addWidget(self.problem)
        self.page.addStretch()
        self.name.textEdited.connect(self._keep_name)
        self.name.textChanged.connect(self._check)
        self.resection.toggled.connect(self._name_by_phase)
        self.electrodes.itemChanged.connect(self._check)
        self.rejected.connect(self._say_what_is_assumed)
        self._open()
        self.refresh(status)
        self.adjustSize()

    def refresh(self, status: Status) -> None:
        """Follow the signal, and close if the stage has been undone, renamed or discarded."""
        self._status = status
        self._take_given_name()
        name = self._new.start.stage
        stage = _marked(name, status)
        if stage is None and self.has_seen_stage:
            self.close()
            return
        self.has_seen_stage = stage is not None
        self.text.setText(_state_of(name, status))
        if stage and not stage.is_open:  # the signal is no longer this stage's
            return
        signal = self._signal = case_wording.signal_now(status) or self._signal
        self.electrodes.follow(signal or status.connected_now, is_known=bool(signal))
        earlier = self._new.earlier
        last = status.results_of(earlier[-1].name) if earlier else None
        changes = case_wording.changes_of_electrodes(last, signal) if last else ""
        self.evidence.setText(self._evidence(bool(signal), changes))
        self._suggest(bool(changes) or not earlier)
        self._check()

    def _take_given_name(self) -> None:
        """Go by the engine's name for the stage: someone else may just have taken the one asked for."""
        start = self._new.start
        given = self._status.given_names.get(start.group, start.stage)
        if given != start.stage:
            self._new = replace(self._new, start=start.model_copy(update={"stage": given}))
            self.has_seen_stage = False
            if self.name.text() == start.stage:
                self.name.setText(given)

    def _open(self) -> None:
        earlier = self._new.earlier
        answers: dict[str, Callable[[], object]] = {}
        other_places = _other_placements(earlier)
        if other_places:
            answers["Same place as"] = lambda: None
        if earlier:
            answers["Not moved"] = partial(self._confirm, earlier[-1].name)
        answers["Moved" if earlier else "Confirm"] = self._confirm
        # Not modal, so that the traces can be checked for what is connected.
        self.open_with(answers, is_modal=False)
        if other_places:
            menu = QMenu(self)
            for name in other_places:
                menu.addAction(menu_text(brief(name)), partial(self._close_then_confirm, name))
            self.buttons["Same place as"].clicked.disconnect()  # only a choice in it closes
            self.buttons["Same place as"].setMenu(menu)
        *_, self._default = self.buttons.values()
        self._default.setFocus()

    def _evidence(self, has_signal: bool, changes: str) -> str:
        sentences = (
            [] if has_signal else ["There is no clean signal yet to show what is connected."]
        )
        if self._new.earlier:
            name = brief(self._new.earlier[-1].name)
            if changes:
                sentences.append(f"The signal shows a change since {name}: {changes}.")
            elif has_signal:
                sentences.append("The signal shows no swap of electrodes, but cannot show a move.")
            sentences.append(
                f"Have the electrodes moved since {name}? "
                "A rise or a fall is only given between stages in the same place."
            )
        return "\n".join(sentences)

    def _suggest(self, is_shown_by_signal: bool) -> None:
        """Make the default answer stand out, but only if there is evidence for it."""
        role = "primary" if is_shown_by_signal else "large"
        if self._default.objectName() != role:
            self._default.setObjectName(role)
            self._default.style().polish(self._default)

    def _say_what_is_assumed(self) -> None:
        name = self._new.start.stage
        if self._new.earlier and _marked(name, self._status):
            self._commands.say(f"Unanswered, {brief(name)} counts as moved. F5 changes that.")

    def _keep_name(self) -> None:
        self._is_named = True

    def _name_by_phase(self, follows_resection: bool) -> None:
        if not self._is_named:
            self.name.setText(default_name(self._new.earlier, follows_resection))

    def _check(self) -> None:
        name = printable(self.name.text())
        problem = ""
        if not name:
            problem = "Give the stage a name."
        elif any(stage.name == name for stage in self._new.earlier):
            problem = "Another stage has that name."
        elif self.electrodes.count() and not self.electrodes.ticked:
            problem = "Tick at least one electrode."
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        for answer in self.buttons.values():
            answer.setEnabled(not problem)

    def _close_then_confirm(self, like: str) -> None:
        self._close_then(partial(self._confirm, like))

    def _confirm(self, like: str = "") -> None:
        """Send what differs from how the stage was started. `like` is a stage in the same place."""
        start = self._new.start
        name = printable(self.name.text())
        phase = next_phase(self._new.earlier, self.resection.isChecked())
        marks = []
        if like:
            marks.append(Mark(action="moved", stage=start.stage, like=like))
        if phase != start.phase:
            marks.append(Mark(action="phase", stage=start.stage, phase=phase))
        if self._must_say_what_is_connected():
            ticked = self.electrodes.ticked
            marks.append(Mark(action="connected", stage=start.stage, electrodes=ticked))
        if name != start.stage:
            marks.append(Mark(action="rename", stage=start.stage, text=name))

        facts = [case_wording.phase_words(phase).lower()]
        if self._new.earlier:
            facts.append(f"in the same place as {like}" if like else "in a new place")
        if connected := listing(map(case_wording.electrode_title, self.electrodes.ticked)):
            facts.append(f"with {connected} connected")
        done = f"Stage {name} is {', '.join(facts)}."
        if marks:
            self._commands.send_together(marks, done, start.group if self._is_prompt() else None)
        else:
            self._commands.say(done)

    def _is_prompt(self) -> bool:
        """Tell whether Undo may take the start back with the answers: not once a stage is worth keeping."""
        stage = _marked(self._new.start.stage, self._status)
        return stage is None or (stage.open_for_s is not None and stage.open_for_s < _PROMPT_S)

    def _must_say_what_is_connected(self) -> bool:
        """Tell whether an electrode is unplugged, or has been: that holds until a mark ends it."""
        if len(self.electrodes.ticked) < self.electrodes.count():
            return True
        stages = self._status.summary.stages
        was_unplugged = any(stage.marked and 0 in stage.connected.values() for stage in stages)
        return was_unplugged and bool(self.electrodes.ticked)


def _marked(name: str, status: Status) -> MarkedStage | None:
    return next((stage for stage in status.marked_stages if stage.name == name), None)


def _state_of(name: str, status: Status) -> str:
    stage = _marked(name, status)
    if stage and not stage.is_open:
        return f"Stage {brief(name)} has stopped. These still need an answer."
    if status.following and status.results_of(name) is None:
        return f"Stage {brief(name)} counts from your press, and shows when the file gets there."
    return f"Stage {brief(name)} has started, and runs on while you answer."


def _other_placements(earlier: list[MarkedStage]) -> list[str]:
    """Return the first stage in each placement, except that of the last stage."""
    first_in: dict[str, str] = {}
    for stage in earlier:
        if stage.placement != earlier[-1].placement:
            first_in.setdefault(stage.placement, stage.name)
    return list(first_in.values())
