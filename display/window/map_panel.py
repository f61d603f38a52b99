"""The map's pane: which marker and stages it shows, and what is done with selected contacts."""

from functools import partial
from typing import get_args

from PySide6.QtWidgets import QFrame, QMenu

from configs.names import natural_key
from configs.stage_names import FIRST_PHASE
from configs.text import listing
from display import rating_wording, wording
from display.pictures import Backdrop, Plate
from display.stage_maps import StageMap, stage_maps, subject_of
from display.stage_pairs import compared_pairs
from display.window import theme
from display.window.commands import Commands
from display.window.electrode_map import ElectrodeMap, Spot
from display.window.focus import Focus
from display.window.interfaces import CaseAccess
from display.window.map_canvas import MapCanvas
from display.window.whatif_dialog import WhatIfDialog
from display.window.widgets import ChoiceBox, PlainLabel, button, column, row
from processors.events.kinds import EVENT_KINDS
from processors.quality.faults import Fault
from processors.summary import StageSummary, Summary
from processors.views import View
from streamer.items import Label, Mark

_MAX_NAMED_CONTACTS = 4
_MAX_STAGE_NAME_CHARS = 10
_VIEWS_WITH_LIKENESS = ("fragility", "amplitude")
_LABEL_TITLES = {
    "resected": "Resected",
    "edge": "At the edge of the resection",
    "cavity": "Over the cavity",
    "onset": "Seizure onset",
    "bad": "Bad: leave out",
    "good": "Good: analyse whatever quality control finds",
}


class MapPanel(QFrame):
    """Labels and what-if questions are about the large map's stage, and no other.

    Attributes:
        label_actions: The items of the Label menu, by the label that each gives.
    """

    def __init__(self, access: CaseAccess, commands: Commands, focus: Focus) -> None:
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self._commands = commands
        self._focus = focus
        self._layouts: dict[str, tuple[list[Plate], Backdrop]] = {}
        self._summary: Summary | None = None
        self._selected_in = ""
        self._followed: tuple[object, object] = (None, None)
        self._drawn: object = None

        self.view = ChoiceBox([], "The marker on the map")
        self.view.activated.connect(self._on_view_chosen)
        self.stage = ChoiceBox([], "The stage that the findings, the map and the tabs show")
        self.stage.activated.connect(self._on_stage_chosen)
        self.baseline = ChoiceBox([], "The earlier stage that it is compared with")
        self.baseline.activated.connect(self._on_baseline_chosen)
        self.view.allow_clipping()
        self.canvas = MapCanvas(self._on_click)
        self.likeness = PlainLabel(role="small", wrap=True)
        self.hint = PlainLabel(role="muted")
        self.hint.allow_clipping()
        self.label = button("Label", hint="Say what the selected contacts are, from this stage on")
        menu = QMenu(self.label)
        self.label_actions = {
            label: menu.addAction(_LABEL_TITLES[label], partial(self._label_selection, label))
            for label in get_args(Label)
        }
        menu.addAction("Take their labels off", self._unlabel_selection)
        self.label.setMenu(menu)
        self.what_if = button("What if", self._ask_what_if, "Rate resecting these, in this stage")
        header = row(self.view, self.stage, self.baseline, spacing=3, wide=self.view)
        footer = row(self.hint, self.label, self.what_if, spacing=3, wide=self.hint)
        column(self, header, self.canvas, self.likeness, footer, tall=self.canvas, margin=4)
        self._show_selection()

    @property
    def selection(self) -> tuple[str, ...]:
        """The selected contacts, in the natural order of their names."""
        return tuple(sorted(self.canvas.selected, key=natural_key))

    def refresh(self, summary: Summary, palette: str) -> None:
        stage = self._focus.stage(summary)
        pair = self._focus.pair(summary)
        self.view.set_options([(subject_of(view), view.name) for view in summary.views])
        self._follow_focus(summary, stage)
        view = summary.views[self.view.currentIndex()]
        drawn = (view, stage and stage.name, pair, palette)
        if summary is self._summary and drawn == self._drawn:
            return
        self._summary = summary
        self._drawn = drawn
        earlier = next((one for one in summary.stages if pair and one.name == pair.baseline), None)
        self._show_choices(summary, stage, earlier)
        maps = stage_maps(summary, view, stage, earlier) if stage else []
        self.canvas.show_maps([self._laid_out(one, view, palette) for one in maps], view.unit)
        likeness = ""
        if view.name in _VIEWS_WITH_LIKENESS:
            likeness = wording.likeness_to_amplitude([one for one in (earlier, stage) if one])
        self.likeness.setText(likeness)
        self.likeness.setVisible(bool(likeness))

    def _follow_focus(self, summary: Summary, stage: StageSummary | None) -> None:
        """Map the kind of event that has come into focus, and select the contact that has."""
        followed_kind, followed_contact = self._followed
        kind = self._focus.shown_kind(summary)
        contact = self._focus.contact
        self._followed = (kind, contact)
        of_kind = [index for index, view in enumerate(summary.views) if view.map == kind.name]
        if kind != followed_kind and of_kind:
            self.view.setCurrentIndex(of_kind[0])
        stage_name = stage.name if stage else ""
        is_new_contact = contact != followed_contact and contact not in self.canvas.selected
        if is_new_contact or stage_name != self._selected_in:
            self._selected_in = stage_name
            self._select({contact} if contact else set())

    def _show_choices(
        self, summary: Summary, stage: StageSummary | None, earlier: StageSummary | None
    ) -> None:
        names = [one.name for one in summary.stages]
        self.stage.set_options([(_short(name), name) for name in names])
        self.stage.setCurrentIndex(names.index(stage.name) if stage else -1)
        pairs = [pair for pair in compared_pairs(summary) if stage and pair.stage == stage.name]
        self.baseline.set_options([(f"against {_short(name)}", name) for name, _ in pairs])
        self.baseline.setVisible(earlier is not None)
        if earlier:
            self.baseline.setCurrentIndex(self.baseline.findData(earlier.name))

    def _laid_out(self, numbers: StageMap, view: View, palette: str) -> ElectrodeMap:
        stage = numbers.stage
        key = repr((stage.name, stage.recording, stage.placement, stage.layouts, stage.drawing_id))
        if key not in self._layouts:
            plates = self._access.plates(stage.recording - 1, stage.name)
            self._layouts[key] = plates, self._access.backdrop(stage.name)
        plates, backdrop = self._layouts[key]
        unplugged = {
            name for name, why in stage.excluded.items() if why == Fault.NOT_CONNECTED.reason
        }
        connected = [plate for plate in plates if not unplugged.issuperset(plate.places)]
        palette = theme.CHANGE_PALETTE if numbers.is_change else theme.palette_of(view, palette)
        return ElectrodeMap(numbers, connected or plates, backdrop, palette)

    def _on_view_chosen(self) -> None:
        if self._summary:
            view = self._summary.views[self.view.currentIndex()]
            kind = EVENT_KINDS.get(view.map) or self._focus.shown_kind(self._summary)
            self._focus.choose_kind(kind)

    def _on_stage_chosen(self, index: int) -> None:
        if self._summary:
            self._focus.go_to_stage(self._summary, self._summary.stages[index])

    def _on_baseline_chosen(self) -> None:
        self._focus.baseline_name = self.baseline.currentData()

    def _on_click(self, spot: Spot, is_joining: bool) -> None:
        stage = spot.numbers.stage
        if self._summary and stage.name != self._selected_in:
            self._focus.go_to_stage(self._summary, stage)
            self._selected_in = stage.name
            is_joining = False
        self._select(self.canvas.selected ^ {spot.contact} if is_joining else {spot.contact})
        if spot.contact in self.canvas.selected:
            self._focus.choose_contact(spot.contact)

    def _ask_what_if(self) -> None:
        if self._summary:
            caption = rating_wording.caption(self._selected_in, self._summary.simulated)
            jobs = self._commands.jobs
            WhatIfDialog(self, self._access, self.selection, self._selected_in, caption, jobs)

    def _label_selection(self, label: Label) -> None:
        stage = self._first_stage_of(label)
        self._commands.send(Mark(action="label", label=label, contacts=self.selection, stage=stage))
        self._select(set())

    def _unlabel_selection(self) -> None:
        stage = self._first_stage_of(None)
        self._commands.send(Mark(action="unlabel", contacts=self.selection, stage=stage))
        self._select(set())

    def _first_stage_of(self, label: Label | None) -> str:
        """Return the stage from which a label holds: the one on whose map the contacts were clicked.

        The exceptions tell of a resection that came after that stage. They name none, which
        leaves it to the timeline to tell from when they hold.
        """
        summary = self._summary
        stages = summary.stages if summary else []
        clicked = next((stage for stage in stages if stage.name == self._selected_in), None)
        if summary is None or clicked is None or not clicked.marked:
            return ""
        newest = stages[-1]
        is_before_next_stage = clicked is newest and not (newest.running or summary.complete)
        if label in ("resected", "cavity") and is_before_next_stage:
            return ""
        if label == "cavity" and clicked.phase == FIRST_PHASE:  # which had no cavity yet
            return "" if clicked.placement == newest.placement else clicked.name
        return clicked.name

    def _select(self, contacts: set[str]) -> None:
        self.canvas.selected = contacts
        self.canvas.update()
        self._show_selection()

    def _show_selection(self) -> None:
        selection = self.selection
        if selection:
            self.hint.setText(
                f"{listing(selection, _MAX_NAMED_CONTACTS)} in stage {self._selected_in}"
            )
        else:
            self.hint.setText("Click or drag over contacts")
        self.label.setEnabled(bool(selection))
        self.what_if.setEnabled(bool(selection))


def _short(name: str) -> str:
    """Shorten a stage's name in the middle, since it is its end that tells it from the next."""
    if len(name) <= _MAX_STAGE_NAME_CHARS:
        return name
    return f"{name[:3]}…{name[4 - _MAX_STAGE_NAME_CHARS :]}"
