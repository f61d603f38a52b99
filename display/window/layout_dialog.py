"""The dialog in which grids and strips are laid out as they lie on the brain."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QPushButton,
    QSlider,
    QSpinBox,
    QWidget,
)

from configs.errors import InputError
from configs.limits import MAX_CHANNELS
from configs.text import listing
from display.case_wording import electrode_title
from display.sketch import Photograph, Sketch, SketchedElectrode
from display.window.commands import Commands
from display.window.dialogs import Dialog
from display.window.elided_label import brief
from display.window.interfaces import CaseAccess
from display.window.layout_canvas import LayoutCanvas
from display.window.pending_jobs import PendingJobs
from display.window.side_labels import SideLabels
from display.window.widgets import ChoiceBox, PlainLabel, button, row
from processors.summary import StageSummary, Summary

_SIZE = QSize(1200, 660)
_CONTROLS_PIXELS = 290
_QUARTER_TURN_DEG = 90
# A photograph's width, in tenths of a contact's. A craniotomy is some 5 to 15 contacts across.
_PHOTOGRAPH_TENTHS = (20, 600)
_FIRST_PHOTOGRAPH_ROOM = 1.5  # times what the electrodes need
_PHOTOGRAPH_WARNING = (
    "A copy stays in the case folder, without its date or file name. It is in the report, but "
    "is not exported. It must show no face, name or label that could identify the patient."
)


class LayoutDialog(Dialog):
    """Edits one placement, at first the newest. Nothing is stored until Save.

    Attributes:
        sketch: The layout as it stands, or None while it is being read.
        tools: The buttons that change it, by their text.
    """

    def __init__(
        self,
        parent: QWidget,
        summary: Summary,
        access: CaseAccess,
        commands: Commands,
        placement: str,
    ) -> None:
        text = "Drag, turn and flip each grid or strip to match the brain, and name the sides."
        super().__init__(parent, "Lay out electrodes", text)
        self._access = access
        self._commands = commands
        self._jobs = PendingJobs()
        self._was: Sketch | None = None
        self.sketch: Sketch | None = None
        self._placements = _stages_by_placement(summary)
        self.canvas = LayoutCanvas(self._select, self._change_electrode)
        self.sides = SideLabels(self.canvas)
        self._make_controls(summary, placement)
        self._lay_out()
        self.resize(_SIZE.boundedTo(self.screen().availableSize()))
        self.open_with({"Cancel": None, "Save": self._save})
        self._load()

    def refresh(self) -> None:
        """Take in what has been read in the background."""
        try:
            self._jobs.deliver()
        except InputError as error:
            self.remarks.setText(str(error))

    def open_photograph(self, path: Path) -> None:
        self.remarks.setText("Reading the photograph")
        self._jobs.add(self._access.read_photograph(path), self._put_over)

    # Building it

    def _make_controls(self, summary: Summary, placement: str) -> None:
        options = [
            (brief(listing(stage.name for stage in stages)), placement)
            for placement, stages in self._placements.items()
        ]
        hint = "Stages in one place share a layout. Save before choosing another"
        self.placement = ChoiceBox(options, hint, default=placement)
        self.placement.currentIndexChanged.connect(self._load)
        self.electrode = ChoiceBox([], "The one that the controls below act on")
        self.electrode.activated.connect(lambda: self._select(self.electrode.currentData()))
        self.rows = QSpinBox(minimum=1, maximum=MAX_CHANNELS)
        self.columns = QSpinBox(minimum=1, maximum=MAX_CHANNELS)
        self.columns.setToolTip("Contacts are numbered along the rows")
        self.rows.valueChanged.connect(self._reshape)
        self.columns.valueChanged.connect(self._reshape)
        self.everywhere = QCheckBox("Same shape in every stage")
        self.everywhere.setToolTip("New rows and columns also hold in earlier and later places")
        self.everywhere.setChecked(not any(stage.layouts for stage in summary.stages))
        self.angle = QSlider(Qt.Orientation.Horizontal)
        self.angle.setRange(-180, 180)
        self.angle.valueChanged.connect(self._turn_to)
        self.zoom = QSlider(Qt.Orientation.Horizontal)
        self.zoom.setRange(*_PHOTOGRAPH_TENTHS)
        self.zoom.setToolTip("Match the spacing of the contacts in the photograph")
        self.zoom.valueChanged.connect(self._zoom_to)
        self.remarks = PlainLabel(role="heading", wrap=True)
        self.tools: dict[str, QPushButton] = {}
        actions: dict[str, Callable[[], object]] = {
            "Turn left": lambda: self._turn_to(self.angle.value() - _QUARTER_TURN_DEG),
            "Turn right": lambda: self._turn_to(self.angle.value() + _QUARTER_TURN_DEG),
            "Flip": lambda: self._change_electrode(self._selected.flipped()),
            "Photograph": self._ask_for_photograph,
            "Remove it": lambda: self._show(replace(self._known_sketch, photograph=None)),
        }
        for text, action in actions.items():
            self.tools[text] = button(text, action)
            self.tools[text].setAutoDefault(False)

    def _lay_out(self) -> None:
        tools = self.tools
        self._controls = QWidget()
        self._controls.setFixedWidth(_CONTROLS_PIXELS)
        form = QFormLayout(self._controls)
        form.addRow("Stages", self.placement)
        form.addRow("Electrode", self.electrode)
        form.addRow("Rows", self.rows)
        form.addRow("Columns", self.columns)
        form.addRow(self.everywhere)
        form.addRow(row(tools["Turn left"], tools["Turn right"], tools["Flip"]))
        form.addRow("Angle", self.angle)
        form.addRow(row(tools["Photograph"], tools["Remove it"]))
        form.addRow("Its size", self.zoom)
        form.addRow(PlainLabel(_PHOTOGRAPH_WARNING, "muted", wrap=True))
        form.addRow(self.remarks)
        columns = QHBoxLayout()
        columns.addWidget(self.sides, stretch=1)
        columns.addWidget(self._controls)
        self.page.addLayout(columns, stretch=1)

    # Showing a sketch

    @property
    def _stage(self) -> StageSummary:
        return self._placements[self.placement.currentData()][-1]

    @property
    def _known_sketch(self) -> Sketch:
        assert self.sketch, "the controls are disabled until it has been read"
        return self.sketch

    @property
    def _selected(self) -> SketchedElectrode:
        electrodes = self._known_sketch.electrodes
        return next((one for one in electrodes if one.name == self.canvas.selected), electrodes[0])

    def _load(self) -> None:
        self._jobs = PendingJobs()  # whatever is still being read belongs to another placement
        self.sketch = None
        self.canvas.show_sketch(None)
        self._controls.setEnabled(False)
        self.buttons["Save"].setEnabled(False)
        stage = self._stage
        self._jobs.add(self._access.sketch(stage.recording - 1, stage.name), self._begin)

    def _begin(self, sketch: Sketch) -> None:
        self._was = sketch
        self.sides.set_texts(sketch.sides)
        names = [electrode.name for electrode in sketch.electrodes]
        self.electrode.set_options((brief(electrode_title(name)), name) for name in names)
        self._controls.setEnabled(True)
        self.buttons["Save"].setEnabled(True)
        self._show(sketch)

    def _show(self, sketch: Sketch) -> None:
        self.sketch = sketch
        selected = self._selected
        self.canvas.selected = selected.name
        self.canvas.show_sketch(sketch)
        self.electrode.setCurrentIndex(self.electrode.findData(selected.name))
        rows, columns = selected.shape
        values: dict[QSpinBox | QSlider, int] = {
            self.rows: rows,
            self.columns: columns,
            self.angle: round(selected.pose.turn_deg + 180) % 360 - 180,
            self.zoom: round(10 * sketch.photograph_width),
        }
        for control, value in values.items():
            is_held = isinstance(control, QSlider) and control.isSliderDown()
            if control.value() != value and not is_held:
                with QSignalBlocker(control):
                    control.setValue(value)
        self.rows.setEnabled(selected.is_numbered)
        self.columns.setEnabled(selected.is_numbered)
        self.zoom.setEnabled(sketch.photograph is not None)
        self.tools["Remove it"].setEnabled(sketch.photograph is not None)
        self.placement.setEnabled(sketch == self._was)  # choosing another would lose the changes
        self.remarks.setText(_remarks(sketch))

    # Changing it

    def _select(self, name: str) -> None:
        self.canvas.selected = name
        self._show(self._known_sketch)

    def _change_electrode(self, changed: SketchedElectrode) -> None:
        self._show(self._known_sketch.with_electrode(changed))

    def _reshape(self) -> None:
        self._change_electrode(self._selected.reshaped(self.rows.value(), self.columns.value()))

    def _turn_to(self, degrees: int) -> None:
        self._change_electrode(self._selected.turned_to(degrees))

    def _zoom_to(self, tenths: int) -> None:
        self._show(self._known_sketch.with_photograph_width(tenths / 10))

    def _ask_for_photograph(self) -> None:
        kinds = "Pictures (*.jpg *.jpeg *.png *.tif *.tiff *.bmp *.webp);;All files (*)"
        chooser = QFileDialog(self, "Choose a photograph", "", kinds)
        chooser.setFileMode(QFileDialog.FileMode.ExistingFile)
        chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chooser.fileSelected.connect(lambda name: self.open_photograph(Path(name)))
        chooser.open()

    def _put_over(self, photograph: Photograph) -> None:
        bounds = replace(self._known_sketch, photograph=None).bounds
        needed = max(bounds.right - bounds.left, (bounds.bottom - bounds.top) * photograph.aspect)
        low, high = _PHOTOGRAPH_TENTHS
        tenths = min(max(round(10 * _FIRST_PHOTOGRAPH_ROOM * needed), low), high)
        self._show(self._known_sketch.with_photograph(photograph, tenths / 10))

    def _save(self) -> None:
        assert self._was
        sketch = replace(self._known_sketch, sides=self.sides.texts)
        marks = sketch.marks(self._was, self._stage.name, self.everywhere.isChecked())
        done = " ".join(filter(None, ["Saved the layout.", _left_out(sketch)]))
        commands = self._commands
        if sketch.photograph and sketch.photograph != self._was.photograph:
            # The drawing is saved even if this fails, and its maps then have no photograph.
            commands.jobs.add(self._access.keep_photograph(sketch.photograph), lambda _: None)
        commands.send_together(marks, done)


def _stages_by_placement(summary: Summary) -> dict[str, list[StageSummary]]:
    stages: dict[str, list[StageSummary]] = {}
    for stage in summary.stages:
        stages.setdefault(stage.placement, []).append(stage)
    return stages


def _left_out(sketch: Sketch) -> str:
    names = [name for electrode in sketch.electrodes for name in electrode.left_out]
    if not names:
        return ""
    return f"With no room in it, these count as not connected: {listing(map(brief, names))}."


def _remarks(sketch: Sketch) -> str:
    overlapping = listing(brief(electrode_title(name)) for name in sketch.overlapping())
    overlap = f"These hide each other's contacts: {overlapping}." if overlapping else ""
    return "\n".join(filter(None, [_left_out(sketch), overlap]))
