"""Draw electrode maps, and let the user select contacts on them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from display import findings_wording, wording
from display.pictures import Plate
from display.plate_layout import Arrangement, arrange
from display.scales import Scale, text_colour_on
from display.window import theme
from display.window.painting import CENTRE, LEFT, Canvas, draw_colour_bar, write
from display.window.widgets import plain_tooltip
from processors.events.kinds import EventKind
from processors.summary import StageSummary

# A contact with several of these labels gets the ring of the first.
_RINGS = {
    "resected": ("white", Qt.PenStyle.SolidLine),
    "edge": ("white", Qt.PenStyle.DotLine),
    "onset": (theme.PINK, Qt.PenStyle.SolidLine),
}
_MAX_CONTACT_PIXELS = 64.0
_MIN_NUMBERED_PIXELS = 17  # a smaller contact has no room for its number
_FINDING_DOT_SHARE = 0.125  # its radius, as a share of a contact's width
_MIN_FINDING_DOT_PIXELS = 2.0
# Each kind has its place on the rim, within the contact's square so that it is no neighbour's.
_FINDING_DOT_DEGREES = (135, 90, 45)
_FINDING_DOT_REACH = 0.34
_MAP_TITLE_PIXELS = 20
_MAP_MARGIN_PIXELS = 5
_COLOUR_BARS_PIXELS = 22
_PLATE_TITLE_PIXELS = 12
# The room for a plate's title in contact widths: the first guess, and the most that it may take.
_GUESSED_PLATE_TITLE_HEIGHT = 0.5
_MAX_PLATE_TITLE_HEIGHT = 1.3


@dataclass(frozen=True)
class ElectrodeMap:
    """What one map shows. `values` is by contact, and a contact with none is crossed out.

    `findings` gives the kinds of event for which a contact stands out.
    """

    title: str
    plates: list[Plate]
    values: dict[str, float]
    stage: StageSummary
    palette: str
    scale: Scale
    findings: dict[str, list[EventKind]] = field(default_factory=dict)


class Spot(NamedTuple):
    """The square in which a contact was drawn, on one of the maps."""

    box: QRectF
    contact: str
    electrode_map: ElectrodeMap


class MapCanvas(Canvas):
    """Draws the maps in a row or a column, whichever makes the contacts larger.

    Attributes:
        selected: The contacts that the user has clicked.
        selected_in: The name of the stage on whose map they were clicked.
        spots: Where each contact was last drawn.
    """

    def __init__(self, on_select: Callable[[], None]) -> None:
        super().__init__()
        self.selected: set[str] = set()
        self.selected_in = ""
        self.spots: list[Spot] = []
        self._maps: list[ElectrodeMap] = []
        self._unit = ""
        self._on_select = on_select
        self.setMouseTracking(True)

    def show_maps(self, maps: list[ElectrodeMap], unit: str) -> None:
        self._maps = maps
        self._unit = unit
        if self.selected and all(shown.stage.name != self.selected_in for shown in maps):
            self.selected.clear()
            self._on_select()
        self.update()

    def draw(self, painter: QPainter) -> None:
        self.spots = []
        if not self._maps:
            self.draw_placeholder(painter, "The map appears with the first stage.")
            return
        area = QRectF(4, 0, self.width() - 8, self.height() - _COLOUR_BARS_PIXELS)
        for box, electrode_map in zip(self._map_boxes(area), self._maps, strict=True):
            self._draw_map(painter, box, electrode_map)
        scales = {electrode_map.palette: electrode_map.scale for electrode_map in self._maps}
        half_width = area.width() / 2
        for index, (palette, scale) in enumerate(scales.items()):
            box = QRectF(8 + index * half_width, area.bottom(), half_width - 16, 20)
            draw_colour_bar(painter, box, palette, scale, self._unit)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        if spot := self._spot_at(event.position()):
            if spot.electrode_map.stage.name != self.selected_in:
                self.selected_in = spot.electrode_map.stage.name
                self.selected.clear()
            self.selected ^= {spot.contact}
            self._on_select()
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        spot = self._spot_at(event.position())
        self.setToolTip(plain_tooltip(self._describe(spot)) if spot else "")

    def _spot_at(self, point: QPointF) -> Spot | None:
        for spot in self.spots:
            if spot.box.contains(point):
                return spot
        return None

    def _describe(self, spot: Spot) -> str:
        values = spot.electrode_map.values
        stage = spot.electrode_map.stage
        if spot.contact in values:
            value = f"{values[spot.contact]:.3g} {self._unit}"
        else:
            value = stage.excluded.get(spot.contact, "no value")
        lines = [f"{spot.contact}: {value}", *stage.labels.get(spot.contact, [])]
        kinds = spot.electrode_map.findings.get(spot.contact, [])
        return "\n".join(lines + [f"{wording.plural(kind)} stand out" for kind in kinds])

    def _map_boxes(self, area: QRectF) -> list[QRectF]:
        """Divide the area among the maps."""
        count = len(self._maps)
        inner = area.adjusted(_MAP_MARGIN_PIXELS, 0, -_MAP_MARGIN_PIXELS, 0)
        across = area.width() / count
        down = area.height() / count
        leftmost = QRectF(
            inner.left(), inner.top(), across - 2 * _MAP_MARGIN_PIXELS, inner.height()
        )
        topmost = QRectF(inner.left(), inner.top(), inner.width(), down)
        size_in_a_row, _ = _fit(self._maps[0].plates, leftmost)
        size_in_a_column, _ = _fit(self._maps[0].plates, topmost)
        if size_in_a_row >= size_in_a_column:
            return [leftmost.translated(index * across, 0) for index in range(count)]
        return [topmost.translated(0, index * down) for index in range(count)]

    def _draw_map(self, painter: QPainter, box: QRectF, electrode_map: ElectrodeMap) -> None:
        size, arrangement = _fit(electrode_map.plates, box)
        spare_height = box.height() - _MAP_TITLE_PIXELS - size * arrangement.height
        left = box.center().x() - size * arrangement.width / 2
        top = box.top() + 18 + spare_height / 2
        title_box = QRectF(box.left(), top - 19, box.width(), 18)
        write(painter, title_box, electrode_map.title, CENTRE, size=13)
        name_width = max(2.6 * size, 30)
        for plate, x, y in arrangement.titled_plates:
            name_box = QRectF(left + x * size, top + y * size, name_width, _PLATE_TITLE_PIXELS)
            write(painter, name_box, plate.name, LEFT, theme.MUTED, size=10)
        for contact, (x, y) in arrangement.centres.items():
            square = QRectF(left + (x - 0.5) * size, top + (y - 0.5) * size, size, size)
            spot = Spot(square, contact, electrode_map)
            self.spots.append(spot)
            if contact in self.selected and electrode_map.stage.name == self.selected_in:
                painter.fillRect(square, QColor(theme.ACCENT))
            _draw_contact(painter, spot)
            _draw_findings(painter, square, electrode_map.findings.get(contact, []))


def _fit(plates: list[Plate], box: QRectF) -> tuple[float, Arrangement]:
    """Return a contact's width in pixels and the plates' arrangement, for a map in this box."""
    width = box.width()
    height = box.height() - _MAP_TITLE_PIXELS
    aspect = max(width, 1) / max(height, 1)

    def contact_pixels(arrangement: Arrangement) -> float:
        size = min(width / arrangement.width, height / arrangement.height, _MAX_CONTACT_PIXELS)
        return max(size, 1.0)

    # Titles need a number of pixels, but their room is given in contact widths, so guess those first.
    guess = arrange(plates, aspect, _GUESSED_PLATE_TITLE_HEIGHT)
    title_height = min(_PLATE_TITLE_PIXELS / contact_pixels(guess), _MAX_PLATE_TITLE_HEIGHT)
    arrangement = arrange(plates, aspect, title_height)
    return contact_pixels(arrangement), arrangement


def _draw_contact(painter: QPainter, spot: Spot) -> None:
    box, contact, electrode_map = spot
    size = box.width()
    inset = 0.08 * size
    disc = box.adjusted(inset, inset, -inset, -inset)
    value = electrode_map.values.get(contact)
    if value is None:
        fill = QColor(theme.EXCLUDED)
    else:
        fill = theme.colour_at(electrode_map.palette, float(electrode_map.scale.place(value)))
    painter.setPen(_ring_pen(electrode_map.stage.labels.get(contact, []), size))
    painter.setBrush(fill)
    painter.drawEllipse(disc)
    if value is None:
        painter.setPen(QPen(QColor(theme.BACKGROUND), 1.5))
        painter.drawLine(disc.bottomLeft(), disc.topRight())
    if size >= _MIN_NUMBERED_PIXELS:
        ink = text_colour_on(fill.redF(), fill.greenF(), fill.blueF())
        font_size = int(min(max(size * 0.4, 9), 16))
        write(painter, box, wording.contact_number(contact) or contact, CENTRE, ink, font_size)


def _draw_findings(painter: QPainter, box: QRectF, kinds: list[EventKind]) -> None:
    """Draw a dot for each kind, in the colour that it has on the traces."""
    radius = max(_FINDING_DOT_SHARE * box.width(), _MIN_FINDING_DOT_PIXELS)
    painter.setPen(QPen(QColor(theme.BACKGROUND), 1))
    for kind, degrees in zip(findings_wording.KINDS, _FINDING_DOT_DEGREES, strict=True):
        if kind in kinds:
            painter.setBrush(QColor(theme.event_colour(kind)))
            offset = QLineF.fromPolar(_FINDING_DOT_REACH * box.width(), degrees).p2()
            painter.drawEllipse(box.center() + offset, radius, radius)


def _ring_pen(labels: list[str], contact_pixels: float) -> QPen:
    for label, (colour, style) in _RINGS.items():
        if label in labels:
            return QPen(QColor(colour), max(1.5, contact_pixels / 14), style)
    return QPen(QColor("#46536a"), 1)
