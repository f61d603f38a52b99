"""The Map tab: electrode maps of before, after and the change, and buttons that label contacts."""

from functools import partial
from typing import get_args

from PySide6.QtWidgets import QFrame, QVBoxLayout

from configs.names import natural_key
from configs.stage_names import FIRST_PHASE
from configs.text import listing
from display import findings_wording, wording
from display.pictures import Plate
from display.scales import Scale
from display.stage_pairs import change_in
from display.window import theme
from display.window.electrode_map import ElectrodeMap, MapCanvas
from display.window.interfaces import CaseAccess, SendMark
from display.window.widgets import PlainLabel, button, row
from processors.summary import StageSummary, Summary
from processors.views import View
from streamer.items import Label, Mark

_INSTRUCTIONS = (
    "Click contacts to select them. Rings: white resected, dotted edge, pink onset. "
    "Dots are findings: pink fast ripples, green spikes, amber ripples."
)
_MAX_NAMED_CONTACTS = 6
_VIEWS_WITH_LIKENESS = ("fragility", "amplitude")


class MapPanel(QFrame):
    """Click contacts to select them, then give them a label or ask what if they were resected."""

    def __init__(self, access: CaseAccess, send: SendMark) -> None:
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self._send = send
        self._plates: dict[tuple[object, ...], list[Plate]] = {}
        self._summary: Summary | None = None
        self.canvas = MapCanvas(self._show_selection)
        self.likeness = PlainLabel(wrap=True)
        self.hint = PlainLabel(role="muted", wrap=True)
        self.buttons = {
            label: button(label.capitalize(), partial(self._label_selection, label))
            for label in get_args(Label)
        }
        self.buttons["good"].setToolTip("Analyse these whatever quality control finds")
        self.clear = button("Clear", self._unlabel_selection, "Take the labels off these")
        self.what_if = button("What if", hint="Rate resecting these, against random sets")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 6)
        layout.setSpacing(3)
        layout.addWidget(self.canvas, stretch=1)
        layout.addWidget(self.likeness)
        layout.addLayout(row(self.hint, self.what_if, wide=self.hint))
        layout.addLayout(row(*self.buttons.values(), self.clear, spacing=3))
        self._show_selection()

    @property
    def selection(self) -> tuple[str, ...]:
        """The selected contacts, in the natural order of their names."""
        return tuple(sorted(self.canvas.selected, key=natural_key))

    def refresh(
        self, summary: Summary, stages: list[StageSummary], view: View, palette: str
    ) -> None:
        """Map a view's means in each of the stages, and their change if there are two."""
        self._summary = summary
        stage_means = [stage.means.get(view.name, {}) for stage in stages]
        scale = Scale.of(view, (mean for means in stage_means for mean in means.values()))
        maps = [
            ElectrodeMap(
                title=stage.name,
                plates=self._plates_of(stage),
                values=means,
                stage=stage,
                palette=palette,
                scale=scale,
                findings=findings_wording.kinds_by_contact(stage),
            )
            for stage, means in zip(stages, stage_means, strict=True)
        ]
        if len(stages) == 2:
            earlier, later = stages
            change = change_in(summary, view.name, earlier, later)
            change_map = ElectrodeMap(
                title="change: unavailable" if change is None else "change",
                plates=self._plates_of(later),
                values=change or {},
                stage=later,
                palette=theme.CHANGE_PALETTE,
                scale=scale.of_change(),
            )
            maps.append(change_map)
        self.canvas.show_maps(maps, view.unit)
        likeness = (
            wording.likeness_to_amplitude(stages) if view.name in _VIEWS_WITH_LIKENESS else ""
        )
        self.likeness.setText(likeness)
        self.likeness.setVisible(bool(likeness))

    def _plates_of(self, stage: StageSummary) -> list[Plate]:
        index = stage.recording - 1  # a summary numbers its recordings from 1
        key = (index, stage.placement, *stage.layouts.items())
        if key not in self._plates:
            self._plates[key] = self._access.plates(index, stage.name)
        return self._plates[key]

    def _label_selection(self, label: Label) -> None:
        stage = self._first_stage_of(label)
        self._send(Mark(action="label", label=label, contacts=self.selection, stage=stage))
        self._deselect()

    def _unlabel_selection(self) -> None:
        stage = self._first_stage_of(None)
        self._send(Mark(action="unlabel", contacts=self.selection, stage=stage))
        self._deselect()

    def _first_stage_of(self, label: Label | None) -> str:
        """Return the stage from which a label holds: the one on whose map the contacts were clicked.

        The exceptions tell of a resection that came after that stage. They name none, which
        leaves it to the timeline to tell from when they hold.
        """
        summary = self._summary
        stages = summary.stages if summary else []
        clicked = next((stage for stage in stages if stage.name == self.canvas.selected_in), None)
        if summary is None or clicked is None or not clicked.marked:
            return ""
        newest = stages[-1]
        is_before_next_stage = clicked is newest and not (newest.running or summary.complete)
        if label in ("resected", "cavity") and is_before_next_stage:
            return ""
        if label == "cavity" and clicked.phase == FIRST_PHASE:  # which had no cavity yet
            return "" if clicked.placement == newest.placement else clicked.name
        return clicked.name

    def _deselect(self) -> None:
        self.canvas.selected.clear()
        self.canvas.update()
        self._show_selection()

    def _show_selection(self) -> None:
        selection = self.selection
        if selection:
            self.hint.setText(f"Selected: {listing(selection, _MAX_NAMED_CONTACTS)}")
        else:
            self.hint.setText(_INSTRUCTIONS)
        for control in (*self.buttons.values(), self.clear, self.what_if):
            control.setEnabled(bool(selection))
