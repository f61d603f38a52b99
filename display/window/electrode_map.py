"""Draw one electrode map: each contact with its name, its number, its labels and its findings."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from display import findings_wording, wording
from display.pictures import Backdrop, Plate
from display.plate_layout import Arrangement, arrange
from display.scales import text_colour_on
from display.stage_maps import StageMap
from display.window import theme
from display.window.painting import CENTRE, LEFT, write, write_wrapped
from processors.events.kinds import EventKind

# A contact with several of these labels gets the ring of the first.
RINGS = {
    "resected": ("white", Qt.PenStyle.SolidLine),
    "edge": ("white", Qt.PenStyle.DotLine),
    "onset": (theme.ONSET, Qt.PenStyle.SolidLine),
}

_MAX_CONTACT_PIXELS = 84.0
_MIN_NAMED_PIXELS = 27  # a smaller contact has room for its value or count alone
_MIN_WRITTEN_PIXELS = 13
_PIXELS_PER_CHAR = 5.5
_FINDING_DOT_SHARE = 0.085  # its radius, as a share of a contact's width
_MIN_FINDING_DOT_PIXELS = 2.0
_TITLE_PIXELS = 18
_PLATE_TITLE_PIXELS = 12
_SIDE_PIXELS = 12
_PHOTOGRAPH_OPACITY = 0.6
# The room for a plate's title in contact widths: the first guess, and the most that it may take.
_GUESSED_PLATE_TITLE_HEIGHT = 0.5
_MAX_PLATE_TITLE_HEIGHT = 1.3


@dataclass(frozen=True)
class ElectrodeMap:
    """A map's numbers, where its contacts lie, and its colours."""

    numbers: StageMap
    plates: list[Plate]
    backdrop: Backdrop
    palette: str


class Spot(NamedTuple):
    """The square in which a contact was drawn, on one of the maps."""

    box: QRectF
    contact: str
    numbers: StageMap


def draw_map(
    painter: QPainter, box: QRectF, electrode_map: ElectrodeMap, selected: set[str], is_main: bool
) -> list[Spot]:
    """Draw a map as large as fits in a box, and return where its contacts are."""
    numbers = electrode_map.numbers
    title_box = QRectF(box.left(), box.top(), box.width(), _TITLE_PIXELS)
    write(painter, title_box, numbers.title, CENTRE, size=13 if is_main else 11, is_bold=is_main)
    box = box.adjusted(0, _TITLE_PIXELS, 0, 0)
    if numbers.why_empty:
        write_wrapped(painter, box, numbers.why_empty)
        return []
    sides = electrode_map.backdrop.sides
    margin = _SIDE_PIXELS if is_main and any(sides) else 0
    size, arrangement = _fit(electrode_map, box.adjusted(margin, margin, -margin, -margin))
    whole = QRectF(0, 0, size * arrangement.width, size * arrangement.height)
    whole.moveCenter(box.center())
    if is_main:
        _write_sides(painter, whole, sides)
    if electrode_map.backdrop.photograph and arrangement.photograph_box:
        place = QRectF(*(size * length for length in arrangement.photograph_box))
        painter.setOpacity(_PHOTOGRAPH_OPACITY)
        painter.drawImage(
            place.translated(whole.topLeft()), _image(electrode_map.backdrop.photograph)
        )
        painter.setOpacity(1)
    for plate, x, y in arrangement.titled_plates:
        corner = whole.topLeft() + QPointF(size * x, size * y)
        name_box = QRectF(corner.x(), corner.y(), max(2.6 * size, 30), _PLATE_TITLE_PIXELS)
        write(painter, name_box, plate.name, LEFT, theme.MUTED, size=10)
    findings = {} if numbers.is_change else findings_wording.kinds_by_contact(numbers.stage)
    spots = []
    for contact, (x, y) in arrangement.centres.items():
        square = QRectF(whole.left() + (x - 0.5) * size, whole.top() + (y - 0.5) * size, size, size)
        spots.append(Spot(square, contact, numbers))
        if contact in selected:
            painter.fillRect(square.adjusted(-1, -1, 1, 1), QColor(theme.ACCENT))
        _draw_contact(painter, spots[-1], electrode_map.palette)
        _draw_findings(painter, square, findings.get(contact, []))
    return spots


@lru_cache(maxsize=4)
def _image(path: Path) -> QImage:
    return QImage(str(path))


def _fit(electrode_map: ElectrodeMap, box: QRectF) -> tuple[float, Arrangement]:
    """Return a contact's width in pixels and the plates' arrangement, for a map in this box."""
    aspect = max(box.width(), 1) / max(box.height(), 1)

    def arranged(title_height: float) -> tuple[float, Arrangement]:
        arrangement = arrange(electrode_map.plates, aspect, title_height, electrode_map.backdrop)
        size = min(box.width() / arrangement.width, box.height() / arrangement.height)
        return min(max(size, 1.0), _MAX_CONTACT_PIXELS), arrangement

    # Titles need a number of pixels, but their room is given in contact widths, so guess those first.
    guessed_size, _ = arranged(_GUESSED_PLATE_TITLE_HEIGHT)
    return arranged(min(_PLATE_TITLE_PIXELS / guessed_size, _MAX_PLATE_TITLE_HEIGHT))


def _write_sides(painter: QPainter, whole: QRectF, sides: tuple[str, str, str, str]) -> None:
    top, right, bottom, left = sides
    across = (whole.height() + _SIDE_PIXELS) / 2
    beside = (whole.width() + _SIDE_PIXELS) / 2
    places = ((top, 0, -across), (bottom, 0, across), (right, 90, -beside), (left, -90, -beside))
    for text, degrees, offset in places:
        painter.save()
        painter.translate(whole.center())
        painter.rotate(degrees)
        box = QRectF(-70, offset - _SIDE_PIXELS / 2, 140, _SIDE_PIXELS)
        write(painter, box, text, CENTRE, theme.MUTED, size=10)
        painter.restore()


def _draw_contact(painter: QPainter, spot: Spot, palette: str) -> None:
    box, contact, numbers = spot
    size = box.width()
    inset = 0.06 * size
    tile = box.adjusted(inset, inset, -inset, -inset)
    value = numbers.values.get(contact)
    if value is None:
        fill = QColor(theme.PANEL)
    else:
        fill = theme.colour_at(palette, float(numbers.scale.place(value)))
    painter.setPen(_ring_pen(numbers.stage.labels.get(contact, []), size))
    painter.setBrush(fill)
    painter.drawRoundedRect(tile, 0.2 * size, 0.2 * size)
    ink = text_colour_on(fill.redF(), fill.greenF(), fill.blueF())
    if value is None:
        ink = theme.MUTED
        painter.setPen(QPen(QColor(theme.EXCLUDED), 1.5))
        slash = tile.adjusted(inset, inset, -inset, -inset)
        painter.drawLine(slash.bottomLeft(), slash.topRight())
    text = numbers.texts.get(contact, "")
    if size >= _MIN_NAMED_PIXELS:
        name_box = QRectF(box.left(), tile.top(), size, 0.36 * size)
        is_short = _PIXELS_PER_CHAR * len(contact) < min(size, 0.5 * size + 12)
        name = contact if is_short else wording.contact_number(contact) or contact
        write(painter, name_box, name, CENTRE, ink, int(max(0.22 * size, 9)))
        tile.setTop(name_box.bottom() - 0.08 * size)
    if size >= max(_MIN_WRITTEN_PIXELS, _PIXELS_PER_CHAR * len(text)):
        is_none = text == "0"  # pale, so that the counts stand out
        pixels = max(min(0.4 * size, 1.15 * size / max(len(text), 1)), 9)
        tile.adjust(-inset, 0, inset, 0)
        write(
            painter, tile, text, CENTRE, theme.MUTED if is_none else ink, int(pixels), not is_none
        )


def _draw_findings(painter: QPainter, box: QRectF, kinds: list[EventKind]) -> None:
    """Draw a dot for each kind, in its own colour and place along the contact's lower edge."""
    radius = max(_FINDING_DOT_SHARE * box.width(), _MIN_FINDING_DOT_PIXELS)
    painter.setPen(QPen(QColor(theme.BACKGROUND), 1))
    for place, kind in enumerate(findings_wording.KINDS, start=-1):
        if kind in kinds:
            painter.setBrush(QColor(theme.event_colour(kind)))
            centre = QPointF(box.center().x() + 2.4 * radius * place, box.bottom() - radius)
            painter.drawEllipse(centre, radius, radius)


def _ring_pen(labels: list[str], contact_pixels: float) -> QPen:
    for label, (colour, style) in RINGS.items():
        if label in labels:
            return QPen(QColor(colour), max(1.5, contact_pixels / 16), style)
    return QPen(QColor("#46536a"), 1)
