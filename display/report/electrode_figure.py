"""Draw maps of the electrodes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from configs.names import ends_of
from display import wording
from display.pictures import Backdrop, Plate
from display.plate_layout import Arrangement, arrange
from display.report import inks
from display.report.axes import draw_colour_bar
from display.report.drawing import Box, Drawing, Pen
from display.report.paper import LABEL, SMALL, Font
from display.scales import Scale, text_colour_on

# The least width of a contact that holds its number and its count, and one of the two.
ROOM_FOR_BOTH_MM = 4.2
ROOM_FOR_ONE_MM = 2.5
_MAX_CONTACT_MM = 10.0
_HEADING_MM = 4.2
_TITLE_MM = 3.6
_GAP_MM = 4.0
_SIDE_LABEL_MM = 2.8
_FILLED_SHARE = 0.88  # of the distance between two contacts
_DIAGONAL_SHARE = 0.7  # of that distance, across and down, on a plate that is turned by 45°
_MAX_PLATE_NAME_CONTACTS = 2.4  # the name of a plate with one column ends before the next plate


@dataclass(frozen=True)
class ElectrodeMap:
    """What one map shows. All the mappings are by contact, and one with no value was left out.

    Attributes:
        note: What follows the title, however little room there is.
        values: What the colours stand for.
        counts: The events behind those values, if they are rates.
        found: The contacts that have a finding.
        unavailable: What to write instead of the map, if there are no values at all.
        is_change: Whether the values are the later stage's less the earlier's.
    """

    title: str
    plates: list[Plate]
    backdrop: Backdrop
    photograph: bytes | None
    labels: Mapping[str, Collection[str]]
    values: Mapping[str, float]
    note: str = ""
    counts: Mapping[str, int] = field(default_factory=dict)
    found: Collection[str] = ()
    unavailable: str = "unavailable"
    is_change: bool = False


class _Fit(NamedTuple):
    """Plates in their room: the distance between two contacts, and the width that each can have."""

    arrangement: Arrangement
    size_mm: float
    contact_mm: float


@dataclass(frozen=True)
class MapRow:
    """Maps that stand side by side under one heading, and share a colour bar.

    Attributes:
        places: How many maps the width is divided for, if that is more than there are.
    """

    heading: str
    maps: Sequence[ElectrodeMap]
    scale: Scale
    palette: inks.Palette
    unit: str
    places: int = 0

    def contact_mm(self, width_mm: float, height_mm: float) -> float:
        """Return the width of the smallest contacts, if the row is drawn at this size."""
        return min(
            _fit(electrode_map, box).contact_mm
            for electrode_map, box in zip(self.maps, self._boxes(width_mm, height_mm), strict=True)
        )

    def draw(self, width_mm: float, most_height_mm: float) -> Drawing:
        """Draw the row, no higher than its maps need."""
        drawing = Drawing(width_mm, _HEADING_MM + _TITLE_MM, self.heading)
        drawing.text((0, _HEADING_MM / 2), self.heading, SMALL.bold)
        draw_colour_bar(drawing, _HEADING_MM / 2, self.scale, self.palette, self.unit)
        for electrode_map, box in zip(
            self.maps, self._boxes(width_mm, most_height_mm), strict=True
        ):
            note = electrode_map.note
            title = LABEL.shortened(electrode_map.title, box.width - LABEL.width_mm(note)) + note
            drawing.text((box.x, box.y - _TITLE_MM / 2), title)
            if electrode_map.values:
                bottom = self._draw_map(drawing, electrode_map, box)
            else:
                words = LABEL.cut(electrode_map.unavailable, box.width, lines=1)
                drawing.text((box.x, box.y + 2), words, colour=inks.GREY)
                bottom = box.y + 4
            drawing.height_mm = max(drawing.height_mm, bottom)
        return drawing

    def _boxes(self, width_mm: float, height_mm: float) -> list[Box]:
        step_mm = (width_mm + _GAP_MM) / max(len(self.maps), self.places)
        top = _HEADING_MM + _TITLE_MM
        return [
            Box(index * step_mm, top, step_mm - _GAP_MM, height_mm - top)
            for index in range(len(self.maps))
        ]

    def _draw_map(self, drawing: Drawing, electrode_map: ElectrodeMap, room: Box) -> float:
        """Draw a map at the top left of its room, and return where it ends."""
        arrangement, size_mm, contact_mm = _fit(electrode_map, room)
        margin_mm = _margin_mm(electrode_map)

        def on_paper(x: float, y: float, width: float, height: float) -> Box:
            left = room.x + margin_mm + x * size_mm
            top = room.y + margin_mm + y * size_mm
            return Box(left, top, width * size_mm, height * size_mm)

        whole = on_paper(0, 0, arrangement.width, arrangement.height)
        if electrode_map.photograph and arrangement.photograph_box:
            drawing.photograph(on_paper(*arrangement.photograph_box), electrode_map.photograph)
        _draw_sides(drawing, electrode_map.backdrop, whole)
        name_font = Font(min(LABEL.size_mm, 0.6 * size_mm))
        for plate, x, y in arrangement.titled_plates:
            title = on_paper(
                x, y, max(plate.column_count, _MAX_PLATE_NAME_CONTACTS), arrangement.title_height
            )
            name = name_font.shortened(plate.name, title.width)
            drawing.text((title.x + 0.3, title.centre[1]), name, name_font.bold)
        side = _FILLED_SHARE * contact_mm / size_mm
        for contact, (x, y) in arrangement.centres.items():
            box = on_paper(x - side / 2, y - side / 2, side, side)
            self._draw_contact(drawing, electrode_map, contact, box)
        return whole.bottom + margin_mm

    def _draw_contact(
        self, drawing: Drawing, electrode_map: ElectrodeMap, contact: str, box: Box
    ) -> None:
        value = electrode_map.values.get(contact)
        labels = _labels_of(contact, electrode_map.labels)
        pen = _outline(labels, box.width, is_left_out=value is None)
        if value is None:
            drawing.box(box, inks.WHITE, pen, corner=box.width / 6)
            drawing.hatch(box)
            _write_in(drawing, box, contact, "", inks.DIM)
            return
        place = float(self.scale.place(abs(value) if electrode_map.is_change else value))
        drawing.box(box, self.palette.colour(place), pen, corner=box.width / 6)
        ink = text_colour_on(*self.palette.rgb(place) / 255)
        count = electrode_map.counts.get(contact)
        _write_in(drawing, box, contact, "" if count is None else str(count), ink)
        if electrode_map.is_change and value:
            _draw_arrow(drawing, box, ink, is_fall=value < 0)
        if contact in electrode_map.found:
            corner = (box.right - box.width / 10, box.y + box.width / 10)
            drawing.dot(corner, box.width / 7, pen=Pen(inks.WHITE, box.width / 25))
        if "onset" in labels:
            reach = box.width / 3.5
            corners = [
                (box.x, box.bottom - reach),
                (box.x, box.bottom),
                (box.x + reach, box.bottom),
            ]
            drawing.polygon(corners, inks.BLACK, Pen(inks.WHITE))


def _margin_mm(electrode_map: ElectrodeMap) -> float:
    return _SIDE_LABEL_MM if any(electrode_map.backdrop.sides) else 0.0


def _fit(electrode_map: ElectrodeMap, room: Box) -> _Fit:
    width_mm = room.width - 2 * _margin_mm(electrode_map)
    height_mm = room.height - 2 * _margin_mm(electrode_map)
    arrangement = arrange(
        electrode_map.plates,
        width_mm / height_mm,
        title_height=0.6,
        backdrop=electrode_map.backdrop,
    )
    size_mm = min(width_mm / arrangement.width, height_mm / arrangement.height, _MAX_CONTACT_MM)
    return _Fit(arrangement, size_mm, size_mm * _upright_share(arrangement))


def _upright_share(arrangement: Arrangement) -> float:
    """Return how wide upright squares may be. On a plate that lies askew, full ones would overlap."""
    centres = arrangement.centres
    shares = [1.0]
    for plate, _, _ in arrangement.plates:
        for (x, y), (next_x, next_y) in pairwise(centres[contact] for contact in plate.places):
            shares.append(max(abs(next_x - x), abs(next_y - y)))
    return max(min(shares), _DIAGONAL_SHARE)


def _draw_sides(drawing: Drawing, backdrop: Backdrop, box: Box) -> None:
    x, y = box.centre
    offset_mm = _SIDE_LABEL_MM / 2
    places = (
        (x, box.y - offset_mm),
        (box.right + offset_mm, y),
        (x, box.bottom + offset_mm),
        (box.x - offset_mm, y),
    )
    for side, place, is_upright in zip(backdrop.sides, places, (True, False) * 2, strict=True):
        if side:
            length_mm = (box.width if is_upright else box.height) + 2 * _SIDE_LABEL_MM
            words = LABEL.shortened(side, length_mm)
            drawing.text(place, words, anchor="middle", colour=inks.GREY, is_upright=is_upright)


def _labels_of(contact: str, labels: Mapping[str, Collection[str]]) -> set[str]:
    """Return a contact's labels. A bipolar pair has those of both its ends."""
    names = {contact, *ends_of(contact)}
    return {label for name in names for label in labels.get(name, ())}


def _outline(labels: set[str], width_mm: float, is_left_out: bool) -> Pen:
    if labels & {"resected", "edge"}:
        return Pen(inks.BLACK, width_mm / 11, is_dashed="resected" not in labels)
    return Pen(inks.FAINT if is_left_out else inks.GREY)


def _write_in(drawing: Drawing, box: Box, contact: str, count: str, ink: str) -> None:
    """Write a contact's number in its corner and its count in its middle, as far as they fit."""
    size_mm = box.width / _FILLED_SHARE
    x, y = box.centre
    if size_mm >= ROOM_FOR_BOTH_MM:
        font = Font(min(0.33 * size_mm, LABEL.size_mm))
        name = wording.contact_number(contact) or font.shortened(contact, 0.85 * box.width)
        drawing.text((box.x + 0.11 * box.width, box.y + 0.23 * box.height), name, font, colour=ink)
        y += 0.16 * box.height
    if count and size_mm >= ROOM_FOR_ONE_MM:
        font = Font(min(max(0.45 * size_mm, 1.7), 0.85 * box.width / Font(1).bold.width_mm(count)))
        if count == "0":
            drawing.text((x, y), count, font, "middle", inks.DIM)
        else:
            drawing.text((x, y), count, font.bold, "middle", ink)


def _draw_arrow(drawing: Drawing, box: Box, ink: str, is_fall: bool) -> None:
    x, y = box.centre
    y += 0.14 * box.height
    reach = 0.17 * box.width
    rise = -reach if is_fall else reach
    drawing.polygon([(x - reach, y + rise), (x + reach, y + rise), (x, y - rise)], ink)
