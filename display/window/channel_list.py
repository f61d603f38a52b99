"""A source's channels, each with its tick, its name and a few seconds of its signal."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from display import wording
from display.window import theme
from display.window.painting import RIGHT, write_small
from display.window.start_interfaces import Glimpse
from display.window.widgets import plain_tooltip

_ROW_PX = (17, 56)  # the least at which names can be read, and the most that is of use
_LEAST_COLUMN_PX = 220  # with more channels than fit at this width, the list scrolls
_TICK_PX = 28
_SIZE_PX = 62
_MOST_NAME_SHARE = 0.4  # of a row's width


class ChannelList(QListWidget):
    """Takes as many columns as it needs, so that all of a usual implant is seen at once."""

    def __init__(self) -> None:
        super().__init__()
        self._channels: dict[str, str] = {}
        self._glimpse: Glimpse | None = None
        self._row_uv = 1.0
        self._is_stale = False
        self._name_px = 0
        self.setWrapping(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setStyleSheet(f"QListWidget {{ background: {theme.BACKGROUND}; }}")

    @property
    def changed_ticks(self) -> dict[str, bool]:
        """Whether each channel is ticked, for those that are not as they were offered."""
        return {
            name: self._is_ticked(index)
            for index, (name, why_left_out) in enumerate(self._channels.items())
            if self._is_ticked(index) == bool(why_left_out)
        }

    def show_channels(self, channels: dict[str, str], changed_ticks: dict[str, bool]) -> None:
        """List channels, which are given with the reason to leave each out, if there is one."""
        self._channels = channels
        self._glimpse = None
        self.clear()
        for name, why_left_out in channels.items():
            is_ticked = changed_ticks.get(name, not why_left_out)
            item = QListWidgetItem(f"{name} ({why_left_out})" if why_left_out else name, self)
            item.setToolTip(plain_tooltip(item.text()))
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        self._name_px = max(map(self.fontMetrics().horizontalAdvance, channels), default=0)
        self._fit_rows()

    def show_signal(self, glimpse: Glimpse | None, row_uv: float, is_stale: bool) -> None:
        """Draw the channels' signal, with `row_uv` from the bottom of a row to its top."""
        if (glimpse, row_uv, is_stale) != (self._glimpse, self._row_uv, self._is_stale):
            self._glimpse = glimpse
            self._row_uv = row_uv
            self._is_stale = is_stale
            self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        super().resizeEvent(event)
        self._fit_rows()

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802 - Qt's name
        super().paintEvent(event)
        if self._glimpse is None:
            return
        with QPainter(self.viewport()) as painter:
            for index in range(self.count()):
                box = self.visualItemRect(self.item(index))
                if box.intersects(event.rect()):
                    self._draw_row(painter, QRectF(box), self._glimpse, index)

    def _is_ticked(self, index: int) -> bool:
        return self.item(index).checkState() == Qt.CheckState.Checked

    def _fit_rows(self) -> None:
        least_px, most_px = _ROW_PX
        height = self.height() - self.horizontalScrollBar().sizeHint().height() - 2
        count = max(self.count(), 1)
        columns = math.ceil(count / max(height // least_px, 1))
        row_px = min(max(height // math.ceil(count / columns), least_px), most_px)
        size = QSize(max((self.width() - 2) // columns, _LEAST_COLUMN_PX), row_px)
        self.setGridSize(size)
        for index in range(self.count()):
            self.item(index).setSizeHint(size)

    def _draw_row(self, painter: QPainter, box: QRectF, glimpse: Glimpse, index: int) -> None:
        name_px = min(_TICK_PX + self._name_px, _MOST_NAME_SHARE * box.width())
        text_px = _TICK_PX + self.fontMetrics().horizontalAdvance(self.item(index).text())
        size_box = box.adjusted(box.width() - _SIZE_PX, 0, -6, 0)
        painter.fillRect(size_box, QColor(theme.BACKGROUND))  # a long text would run into it
        write_small(painter, size_box, _size_in_words(float(glimpse.size_uv[index])), RIGHT)

        trace_box = box.adjusted(name_px + 4, 0, -_SIZE_PX, 0)
        extremes = np.column_stack([glimpse.low[index], glimpse.high[index]]).ravel()
        x = np.linspace(trace_box.left(), trace_box.right(), len(extremes))
        # What is too large leaves the row, as flattening it would look like saturation.
        y = box.center().y() + np.clip(extremes / self._row_uv, -1, 1) * box.height()
        is_bright = self._is_ticked(index) and not self._is_stale
        painter.setPen(QPen(QColor(theme.TEXT) if is_bright else QColor(theme.MUTED).darker(), 0))
        painter.setClipRect(box.adjusted(text_px, 0, 0, 0))
        painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
        painter.setClipping(False)


def _size_in_words(size_uv: float) -> str:
    if not math.isfinite(size_uv):
        return wording.UNKNOWN
    if size_uv == 0:
        return "flat"
    if size_uv < 1:
        return "< 1 µV"
    return f"{size_uv:.0f} µV" if size_uv < 1000 else f"{size_uv / 1000:.3g} mV"
