"""The dialog in which an HFO is inspected, and kept or rejected."""

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QWidget

from display import wording
from display.pictures import DetectedEvent, EventDetail
from display.window import theme
from display.window.dialogs import Dialog
from display.window.interfaces import SendMark
from display.window.widgets import still_plot
from streamer.items import Mark


class HfoDialog(Dialog):
    """Shows the raw signal, the filtered signal and the spectrum around one HFO."""

    def __init__(self, parent: QWidget, detail: EventDetail, send: SendMark) -> None:
        event = detail.event
        super().__init__(parent, "HFO", _description(event))
        time_ms = detail.time_ms.tolist()
        raw = self._add_plot("Raw, µV", time_ms)
        raw.plot(time_ms, detail.raw_uv.tolist(), pen=theme.TEXT)
        filtered = self._add_plot("Filtered, µV", time_ms)
        filtered.plot(time_ms, detail.filtered_uv.tolist(), pen=theme.event_colour(event.kind))
        spectrum = self._add_plot("Hz", time_ms)
        spectrum.addItem(_spectrum_image(detail))
        spectrum.setLabel("bottom", "Milliseconds from the event")
        self.resize(640, 560)
        rejection = Mark(
            action="reject", contacts=(event.contact,), within=event.recording, span=event.span
        )
        self.open_with({"Reject this HFO": lambda: send(rejection), "Keep": None})

    def _add_plot(self, axis_label: str, time_ms: list[float]) -> pg.PlotWidget:
        plot = still_plot()
        plot.setLabel("left", axis_label)
        plot.getAxis("left").setWidth(60)
        plot.getAxis("left").enableAutoSIPrefix(False)
        plot.setXRange(time_ms[0], time_ms[-1], padding=0)
        self.page.addWidget(plot)
        return plot


def _description(event: DetectedEvent) -> str:
    duration_ms = 1000 * (event.stop_s - event.start_s)
    return (
        f"{event.kind.title} on {event.contact} at {wording.clock(event.start_s)}: "
        f"{event.peak_hz:.0f} Hz, {duration_ms:.0f} ms, {event.amplitude_uv:.0f} µV. "
        "A true HFO is an island in the lowest picture; a transient is a flame rising from the bottom."
    )


def _spectrum_image(detail: EventDetail) -> pg.ImageItem:
    levels_uv = (0, detail.event.amplitude_uv)
    image = pg.ImageItem(detail.spectrum.T, levels=levels_uv, lut=theme.colours("viridis"))
    start_ms, stop_ms = detail.time_ms[[0, -1]].tolist()
    low_hz, high_hz = detail.frequency_hz[[0, -1]].tolist()
    image.setRect(QRectF(start_ms, low_hz, stop_ms - start_ms, high_hz - low_hz))
    return image
