"""Where grids and strips go on a schematic electrode map. Lengths are in contact widths."""

from dataclasses import dataclass
from typing import NamedTuple

from display.pictures import NO_BACKDROP, Backdrop, Plate

_GAP_BETWEEN_PLATES = 0.6
_GAP_BETWEEN_LINES = 0.15
_MIN_PLATE_WIDTH = 2  # leaves room for the title of a plate with one column
# The line widths that are tried run from the widest plate's to this many times that, and a margin.
_MAX_WIDEST_PLATES_PER_LINE = 5
_LINE_WIDTH_MARGIN = 24
_LINE_WIDTH_STEP = 2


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
            contact: (x + column + 0.5, y + self.title_height + row + 0.5)
            for plate, x, y in self.plates
            for contact, (row, column) in plate.places.items()
        }

    @property
    def titled_plates(self) -> list[PlacedPlate]:
        """The plates whose names are written. A plate that is alone needs no title."""
        return self.plates if len(self.plates) > 1 else []


def arrange(
    plates: list[Plate], aspect: float, title_height: float = 0.7, backdrop: Backdrop = NO_BACKDROP
) -> Arrangement:
    """Lay the plates out in lines, so that the contacts come out as large as they can.

    Args:
        plates: The grids and strips.
        aspect: The width of the space for the map, over its height.
        title_height: The room above each plate for its title, if there are several plates.
        backdrop: What lies behind them.
    """
    if len(plates) <= 1:
        title_height = 0.0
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
