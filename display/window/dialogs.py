"""The small windows that open over the main one. None of them stops it from updating."""

from collections.abc import Callable, Mapping
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX
from configs.text import printable
from display import wording
from display.pictures import EventDetail
from display.window import theme
from processors.summary import StageSummary
from streamer.items import Mark

Send = Callable[[Mark], None]


class Dialog(QDialog):
    """Some content above a row of buttons, each of which closes it."""

    def __init__(self, parent: QWidget, title: str, text: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self.buttons: dict[str, QPushButton] = {}
        self.text = theme.label(text, wrap=True)
        self.page = QVBoxLayout(self)
        self.page.addWidget(self.text)

    def offer(self, actions: Mapping[str, Callable[[], object] | None]) -> None:
        """Add the buttons and open. Enter presses the last."""
        self.buttons = {
            text: theme.button(text, partial(self._choose, action), role="large")
            for text, action in actions.items()
        }
        self.page.addLayout(theme.row(None, *self.buttons.values()))
        list(self.buttons.values())[-1].setDefault(True)
        self.open()

    def _choose(self, action: Callable[[], object] | None) -> None:
        self.accept()
        if action:
            action()


def ask_for_text(
    parent: QWidget, title: str, question: str, longest: int, use: Callable[[str], None]
) -> Dialog:
    dialog, line = Dialog(parent, title, question), QLineEdit(maxLength=longest)
    dialog.page.addWidget(line)
    dialog.offer(
        {"Cancel": None, "OK": lambda: use(text) if (text := printable(line.text())) else None}
    )
    line.setFocus()
    return dialog


def edit_stage(parent: QWidget, stages: list[StageSummary], send: Send) -> Dialog:
    dialog = Dialog(parent, "Stages", "Samples are never deleted, and Undo takes back any of this.")
    chosen = theme.choice([(stage.name, None) for stage in stages], "Stage", len(stages) - 1)
    name, start, stop = QLineEdit(maxLength=MAX_NAME_CHARS), QDoubleSpinBox(), QDoubleSpinBox()
    form = QFormLayout()
    for title, widget in (
        ("Stage", chosen),
        ("Name", name),
        ("Start, s", start),
        ("Stop, s", stop),
    ):
        form.addRow(title, widget)
    dialog.page.addLayout(form)
    before = [0.0, 0.0]

    def load() -> None:
        stage = stages[chosen.currentIndex()]
        name.setText(stage.name)
        for box, value in ((start, stage.start_s), (stop, stage.stop_s)):
            box.setRange(0, 1e6)
            box.setValue(value)
        stop.setEnabled(not stage.running)
        before[:] = start.value(), stop.value()

    def apply() -> None:
        stage = stages[chosen.currentIndex()]
        if [start.value(), stop.value()] != before:
            first, end = (round(box.value() * stage.sampling_rate_hz) for box in (start, stop))
            send(
                Mark(
                    action="trim",
                    stage=stage.name,
                    span=(first, MAX_SAMPLE_INDEX if stage.running else end),
                )
            )
        if printable(name.text()) not in ("", stage.name):
            send(Mark(action="rename", stage=stage.name, text=name.text()))

    chosen.currentIndexChanged.connect(load)
    load()
    dialog.offer(
        {
            "Discard": lambda: send(Mark(action="discard", stage=chosen.currentText())),
            "Grid was moved before it": lambda: send(
                Mark(action="moved", stage=chosen.currentText())
            ),
            "Cancel": None,
            "Apply": apply,
        }
    )
    return dialog


def inspect_event(parent: QWidget, detail: EventDetail, send: Send) -> Dialog:
    event = detail.event
    text = (
        f"{event.kind.title} on {event.contact} at "
        f"{wording.clock(event.start_s)}: {event.peak_hz:.0f} Hz, "
        f"{1000 * (event.stop_s - event.start_s):.0f} ms, {event.amplitude_uv:.0f} µV. "
        "A true HFO is an island in the lowest picture; a transient is a flame rising from the bottom."
    )
    dialog = Dialog(parent, "HFO", text)
    times, frequencies = detail.time_ms.tolist(), detail.frequency_hz.tolist()
    plots = [theme.still_plot() for _ in range(3)]
    for plot, title in zip(plots, ("Raw, µV", "Filtered, µV", "Hz"), strict=True):
        plot.setLabel("left", title)
        plot.getAxis("left").setWidth(60)
        plot.getAxis("left").enableAutoSIPrefix(False)
        plot.setXRange(times[0], times[-1], padding=0)
        dialog.page.addWidget(plot)
    plots[0].plot(times, detail.raw_uv.tolist(), pen=theme.TEXT)
    plots[1].plot(times, detail.filtered_uv.tolist(), pen=theme.EVENT_COLOURS[event.kind])
    picture = pg.ImageItem(
        detail.spectrum.T, levels=(0, event.amplitude_uv), lut=theme.colours("viridis")
    )
    picture.setRect(
        QRectF(times[0], frequencies[0], times[-1] - times[0], frequencies[-1] - frequencies[0])
    )
    plots[2].addItem(picture)
    plots[2].setLabel("bottom", "Milliseconds from the event")
    dialog.resize(640, 560)
    reject = Mark(
        action="reject", contacts=(event.contact,), within=event.recording, span=event.span
    )
    dialog.offer({"Reject this HFO": lambda: send(reject), "Keep": None})
    return dialog
