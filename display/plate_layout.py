"""Where grids and strips go on a schematic electrode map. Lengths are in contact widths."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from display.pictures import NO_BACKDROP, Backdrop, Plate
from streamer.items import Pose

Point = tuple[float, float]

_GAP_BETWEEN_PLATES = 0.6
_GAP_BETWEEN_LINES = 0.15
_MIN_PLATE_WIDTH = 2  # leaves room for the title of a plate with one column
# The line widths that are tried run from the widest plate's to this many times that, and a margin.
_MAX_WIDEST_PLATES_PER_LINE = 5
_LINE_WIDTH_MARGIN = 24
_LINE_WIDTH_STEP = 2


class Bounds(NamedTuple):
    """The sides of an upright rectangle."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centres: Collection[Point]) -> "Bounds":
        """Return the least that holds contacts with these centres."""
        xs, ys = zip(*centres, strict=True)
        return cls(min(xs) - 0.5, min(ys) - 0.5, max(xs) + 0.5, max(ys) + 0.5)

    @property
    def middle(self) -> Point:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2


class PlacedPlate(NamedTuple):
    """A plate, and the top left corner of the title above it."""

    plate: Plate
    x: float
    y: float


@dataclass(frozen=True)
class Arrangement:
    """Plates laid out on one map, with y running downwards.

    Attributes:
        photograph_box: The left, top, width and height of the backdrop's photograph, if it has one.
    """

    width: float
    height: float
    title_height: float
    plates: list[PlacedPlate]
    photograph_box: tuple[float, float, float, float] | None = None

    @property
    def centres(self) -> dict[str, tuple[float, float]]:
        """The x and y of each contact's centre, by name."""
        return {
            contact: (x + across, y + self.title_height + down)
            for plate, x, y in self.plates
            for contact, (across, down) in _from_corner(plate).items()
        }

    @property
    def titled_plates(self) -> list[PlacedPlate]:
        """The plates whose names are written. A plate that is alone needs no title."""
        return self.plates if len(self.plates) > 1 else []


def arrange(
    plates: list[Plate], aspect: float, title_height: float = 0.7, backdrop: Backdrop = NO_BACKDROP
) -> Arrangement:
    """Lay the plates out as they were drawn, or else in lines that make the contacts largest.

    Args:
        plates: The grids and strips.
        aspect: The width of the space for the map, over its height.
        title_height: The room above each plate for its title, if there are several plates.
        backdrop: What lies behind them.
    """
    if len(plates) <= 1:
        title_height = 0.0
    in_lines = _best_lines([plate for plate in plates if not plate.pose], aspect, title_height)
    drawn = [plate for plate in plates if plate.pose]
    if not (drawn or backdrop.photograph):
        return in_lines
    return _as_drawn(drawn, in_lines, backdrop)


def drawn_centres(places: Mapping[str, tuple[float, float]], pose: Pose) -> dict[str, Point]:
    """Return where in a drawing each contact lies, given its row and its column."""
    cosine = math.cos(math.radians(pose.turn_deg))
    sine = math.sin(math.radians(pose.turn_deg))
    centres = {}
    for contact, (row, column) in places.items():
        along = -column if pose.is_flipped else column
        x = pose.x + along * cosine - row * sine
        y = pose.y + along * sine + row * cosine
        centres[contact] = x, y
    return centres


def _from_corner(plate: Plate) -> dict[str, Point]:
    """Return each contact's centre, from the top left corner of the room that its plate takes."""
    if plate.pose is None:
        return {name: (column + 0.5, row + 0.5) for name, (row, column) in plate.places.items()}
    centres = drawn_centres(plate.places, plate.pose)
    bounds = Bounds.around(centres.values())
    return {name: (x - bounds.left, y - bounds.top) for name, (x, y) in centres.items()}


def _as_drawn(drawn: list[Plate], undrawn: Arrangement, backdrop: Backdrop) -> Arrangement:
    """Keep the drawn plates where they are on the photograph, and put any others below."""
    title_height = undrawn.title_height
    rooms = []
    placed = []
    for plate in drawn:
        assert plate.pose
        bounds = Bounds.around(drawn_centres(plate.places, plate.pose).values())
        rooms.append(bounds._replace(top=bounds.top - title_height))
        placed.append(PlacedPlate(plate, bounds.left, bounds.top - title_height))
    if backdrop.photograph:
        rooms.append(Bounds(0.0, 0.0, *backdrop.photograph_size))

    left = min(room.left for room in rooms)
    top = min(room.top for room in rooms)
    width = max(room.right for room in rooms) - left
    height = max(room.bottom for room in rooms) - top
    placed = [PlacedPlate(plate, x - left, y - top) for plate, x, y in placed]
    if undrawn.plates:
        below = height + _GAP_BETWEEN_PLATES
        placed += [PlacedPlate(plate, x, below + y) for plate, x, y in undrawn.plates]
        width = max(width, undrawn.width)
        height = below + undrawn.height
    photograph_box = (-left, -top, *backdrop.photograph_size) if backdrop.photograph else None
    return Arrangement(width, height, title_height, placed, photograph_box)


def _best_lines(plates: list[Plate], aspect: float, title_height: float) -> Arrangement:
    widest = max((plate.column_count for plate in plates), default=1)
    line_widths = range(
        widest, _MAX_WIDEST_PLATES_PER_LINE * widest + _LINE_WIDTH_MARGIN, _LINE_WIDTH_STEP
    )
    candidates = [_fill_lines(plates, line_width, title_height) for line_width in line_widths]
    return min(candidates, key=lambda candidate: max(candidate.width / aspect, candidate.height))


def _fill_lines(plates: list[Plate], line_width: float, title_height: float) -> Arrangement:
    """Place the plates from left to right, tallest first, and start a new line when one is full."""
    placed = []
    x = 0.0
    y = 0.0
    width = 0.0
    height = 0.0
    for plate in sorted(plates, key=lambda plate: -plate.row_count):
        if x > 0 and x + plate.column_count > line_width:
            x = 0.0
            y = height + _GAP_BETWEEN_LINES
        placed.append(PlacedPlate(plate, x, y))
        width = max(width, x + plate.column_count)
        height = max(height, y + title_height + plate.row_count)
        x += max(plate.column_count, _MIN_PLATE_WIDTH) + _GAP_BETWEEN_PLATES
    return Arrangement(max(width, 1.0), max(height, 1.0), title_height, placed)
