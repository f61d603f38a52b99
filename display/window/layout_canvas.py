"""The picture in the layout editor, in which electrodes are dragged."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPen, QPolygonF

from display import wording
from display.case_wording import electrode_title
from display.plate_layout import Bounds, drawn_centres
from display.sketch import Photograph, Sketch, SketchedElectrode
from display.window import theme
from display.window.elided_label import brief
from display.window.painting import CENTRE, Canvas, write

_MARGIN = 1.5  # in contact widths: room for the names, and to drag into
_MAX_CONTACT_PIXELS = 56
_MIN_NUMBERED_PIXELS = 12
_NAME_PIXELS = 13
_DISC_RADIUS = 0.36
_REACH = 0.75  # a click this near to a contact's centre is on its electrode, corners included
_SHEET_ALPHA = 70  # the cortex must show through


class LayoutCanvas(Canvas):
    """Draws a sketch, and reports what the mouse does to it.

    Attributes:
        selected: The name of the electrode that the controls act on.
    """

    def __init__(
        self, on_select: Callable[[str], None], on_drag: Callable[[SketchedElectrode], None]
    ) -> None:
        super().__init__()
        self.setMinimumSize(240, 240)
        self.selected = ""
        self._on_select = on_select
        self._on_drag = on_drag
        self._sketch: Sketch | None = None
        self._view = Bounds(0, 0, 1, 1)
        self._decoded: Photograph | None = None
        self._image = QImage()
        self._grip: tuple[SketchedElectrode, QPointF] | None = None

    def show_sketch(self, sketch: Sketch | None) -> None:
        self._sketch = sketch
        if sketch and sketch.photograph and sketch.photograph is not self._decoded:
            self._decoded = sketch.photograph
            self._image = QImage.fromData(sketch.photograph.jpeg)
        if sketch and self._grip is None:  # the view must not slide away under a drag
            self._view = sketch.bounds
        self.update()

    def point_of(self, x: float, y: float) -> QPointF:
        """Return where a place in the drawing is on the widget."""
        middle_x, middle_y = self._view.middle
        offset = QPointF(x - middle_x, y - middle_y) * self._contact_pixels
        return QRectF(self.rect()).center() + offset

    def draw(self, painter: QPainter) -> None:
        if self._sketch is None:
            self.draw_placeholder(painter, "Reading the layout")
            return
        if bounds := self._sketch.photograph_bounds:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            box = QRectF(self.point_of(0, 0), self.point_of(bounds.right, bounds.bottom))
            painter.drawImage(box, self._image)
        for electrode in self._topmost_last():
            self._draw_electrode(painter, electrode)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        reach = _REACH * self._contact_pixels
        for electrode in reversed(self._topmost_last()):
            offsets = (self.point_of(*at) - event.position() for at in electrode.centres.values())
            if any(math.hypot(offset.x(), offset.y()) <= reach for offset in offsets):
                self._grip = electrode, event.position()
                self._on_select(electrode.name)
                return

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        if self._grip:
            electrode, gripped_at = self._grip
            x = min(max(event.position().x(), 0), self.width())
            y = min(max(event.position().y(), 0), self.height())
            shift = (QPointF(x, y) - gripped_at) / self._contact_pixels
            self._on_drag(electrode.shifted(shift.x(), shift.y()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        self._grip = None
        self.show_sketch(self._sketch)

    @property
    def _contact_pixels(self) -> float:
        across = self.width() / (self._view.right - self._view.left + 2 * _MARGIN)
        down = self.height() / (self._view.bottom - self._view.top + 2 * _MARGIN)
        return min(across, down, _MAX_CONTACT_PIXELS)

    def _topmost_last(self) -> list[SketchedElectrode]:
        electrodes = self._sketch.electrodes if self._sketch else ()
        return sorted(electrodes, key=lambda electrode: electrode.name == self.selected)

    def _draw_electrode(self, painter: QPainter, electrode: SketchedElectrode) -> None:
        size = self._contact_pixels
        colour = theme.ACCENT if electrode.name == self.selected else theme.MUTED
        sheet = QColor(theme.BACKGROUND)
        sheet.setAlpha(_SHEET_ALPHA)
        painter.setPen(QPen(QColor(colour), 2))
        painter.setBrush(sheet)
        painter.drawPolygon(self._outline(electrode))
        painter.setBrush(QColor(theme.LINE))
        for contact, (x, y) in electrode.centres.items():
            centre = self.point_of(x, y)
            painter.setPen(QPen(QColor(colour), 1))
            painter.drawEllipse(centre, _DISC_RADIUS * size, _DISC_RADIUS * size)
            if size >= _MIN_NUMBERED_PIXELS:
                box = QRectF(centre.x() - size / 2, centre.y() - size / 2, size, size)
                number = wording.contact_number(contact) or contact
                write(painter, box, number, CENTRE, size=int(min(max(0.4 * size, 8), 16)))
        self._write_name(painter, electrode, colour)

    def _write_name(self, painter: QPainter, electrode: SketchedElectrode, colour: str) -> None:
        """Write it at the highest corner, on a patch that sets it off from a photograph."""
        corners = self._outline(electrode).toList()
        highest = min(corners, key=lambda corner: (round(corner.y()), corner.x()))
        title = brief(electrode_title(electrode.name))
        width = self.fontMetrics().horizontalAdvance(title) + _NAME_PIXELS
        box = QRectF(highest.x(), highest.y() - _NAME_PIXELS - 5, width, _NAME_PIXELS + 4)
        painter.fillRect(box, QColor(theme.PANEL))
        write(painter, box, title, CENTRE, colour, _NAME_PIXELS)

    def _outline(self, electrode: SketchedElectrode) -> QPolygonF:
        rows, columns = zip(*electrode.places.values(), strict=True)
        top = min(rows) - 0.5
        bottom = max(rows) + 0.5
        left = min(columns) - 0.5
        right = max(columns) + 0.5
        corners = {"a": (top, left), "b": (top, right), "c": (bottom, right), "d": (bottom, left)}
        drawn = drawn_centres(corners, electrode.pose)
        return QPolygonF([self.point_of(x, y) for x, y in drawn.values()])
