"""A layout while it is being edited. Lengths are in contact widths, and y runs downwards."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from configs.limits import MAX_DRAWING_CONTACTS
from configs.names import first_number
from display.pictures import Plate
from display.plate_layout import Bounds, Point, arrange, drawn_centres
from streamer.items import Drawing, DrawnPhotograph, Mark, Pose

_NAME_DIGITS = 16
_STORED_DECIMALS = 3
_FIRST_ASPECT = 1.3  # of the space in which electrodes lie until they are dragged
_GAP = 1.0  # between what has been drawn and what has not


@dataclass(frozen=True)
class Photograph:
    """A JPEG that holds nothing but its pixels. `aspect` is its width over its height."""

    jpeg: bytes
    aspect: float

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(self.jpeg).hexdigest()[:_NAME_DIGITS]


@dataclass(frozen=True)
class SketchedElectrode:
    """A grid or a strip.

    Attributes:
        numbers: The number of each recorded contact, by its name.
        shape: Its rows and columns.
        is_numbered: False for the group of contacts whose names put them on no electrode.
    """

    numbers: dict[str, int]
    shape: tuple[int, int]
    pose: Pose
    is_numbered: bool = True

    @property
    def name(self) -> str:
        return self.pose.electrode

    @property
    def places(self) -> dict[str, tuple[int, int]]:
        """The row and column of each contact for which the shape has room."""
        rows, columns = self.shape
        row_length = rows if columns == 1 else columns  # a strip is one row, however it is written
        first = first_number(min(self.numbers.values()), rows * columns)
        return {
            contact: divmod(number - first, row_length)
            for contact, number in self.numbers.items()
            if number - first < rows * columns
        }

    @property
    def left_out(self) -> list[str]:
        """The contacts for which the shape has no room."""
        places = self.places
        return [contact for contact in self.numbers if contact not in places]

    @property
    def centres(self) -> dict[str, Point]:
        return drawn_centres(self.places, self.pose)

    @property
    def bounds(self) -> Bounds:
        return Bounds.around(self.centres.values())

    def shifted(self, across: float, down: float) -> Self:
        return self._posed(x=_stored(self.pose.x + across), y=_stored(self.pose.y + down))

    def centred_on(self, point: Point) -> Self:
        x, y = self.bounds.middle
        return self.shifted(point[0] - x, point[1] - y)

    def turned_to(self, degrees: float) -> Self:
        return self._posed(turn_deg=round(degrees) % 360).centred_on(self.bounds.middle)

    def flipped(self) -> Self:
        """Return its mirror image, with left and right exchanged as they are on the screen."""
        mirrored = self._posed(
            is_flipped=not self.pose.is_flipped, turn_deg=-self.pose.turn_deg % 360
        )
        return mirrored.centred_on(self.bounds.middle)

    def reshaped(self, rows: int, columns: int) -> Self:
        return replace(self, shape=(rows, columns)).centred_on(self.bounds.middle)

    def _posed(self, **changes: float) -> Self:
        return replace(self, pose=Pose.model_validate(dict(self.pose) | changes))


@dataclass(frozen=True)
class Sketch:
    """The connected electrodes of one placement, and what surrounds them."""

    electrodes: tuple[SketchedElectrode, ...]
    sides: tuple[str, str, str, str] = ("", "", "", "")
    photograph: Photograph | None = None
    photograph_width: float = 0.0
    unplugged: tuple[Pose, ...] = ()  # kept for the placement's other stages, and not shown

    @property
    def photograph_bounds(self) -> Bounds | None:
        if self.photograph is None:
            return None
        width = self.photograph_width
        return Bounds(0.0, 0.0, width, width / self.photograph.aspect)

    @property
    def bounds(self) -> Bounds:
        rooms = [electrode.bounds for electrode in self.electrodes]
        if self.photograph_bounds:
            rooms.append(self.photograph_bounds)
        lefts, tops, rights, bottoms = zip(*rooms, strict=True)
        return Bounds(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def drawing(self) -> Drawing:
        photograph = None
        if self.photograph and (bounds := self.photograph_bounds):
            photograph = DrawnPhotograph(
                name=self.photograph.name, width=bounds.right, height=_stored(bounds.bottom)
            )
        poses = (*(electrode.pose for electrode in self.electrodes), *self.unplugged)
        return Drawing(poses=poses, sides=self.sides, photograph=photograph)

    def with_electrode(self, changed: SketchedElectrode) -> Self:
        electrodes = (changed if old.name == changed.name else old for old in self.electrodes)
        return replace(self, electrodes=tuple(electrodes))

    def with_photograph(self, photograph: Photograph, width: float) -> Self:
        """Return it with the electrodes, as they lie to each other, in the middle of a photograph."""
        x, y = replace(self, photograph=None).bounds.middle
        across = width / 2 - x
        down = width / photograph.aspect / 2 - y
        electrodes = tuple(electrode.shifted(across, down) for electrode in self.electrodes)
        return replace(self, electrodes=electrodes, photograph=photograph, photograph_width=width)

    def with_photograph_width(self, width: float) -> Self:
        """Return it with a larger or smaller photograph. Each electrode stays on its spot in that."""
        factor = width / self.photograph_width
        electrodes = []
        for electrode in self.electrodes:
            x, y = electrode.bounds.middle
            electrodes.append(electrode.centred_on((factor * x, factor * y)))
        return replace(self, electrodes=tuple(electrodes), photograph_width=width)

    def overlapping(self) -> list[str]:
        """Return the electrodes that would hide some of another's contacts."""
        owners_by_cell: dict[tuple[int, int], set[str]] = {}
        for electrode in self.electrodes:
            for x, y in electrode.centres.values():
                owners_by_cell.setdefault((round(x), round(y)), set()).add(electrode.name)
        shared = (owners for owners in owners_by_cell.values() if len(owners) > 1)
        return sorted({name for owners in shared for name in owners})

    def marks(self, was: "Sketch", stage: str, everywhere: bool) -> list[Mark]:
        """Return the marks that store it.

        Args:
            was: The sketch before it was edited. A shape that is the same needs no mark.
            stage: A stage in its placement.
            everywhere: Whether the new shapes hold in every placement. One that leaves contacts
                out never does, since it stands for another electrode in the same inputs.
        """
        marks = [Mark(action="draw", stage=stage, drawing=self.drawing)]
        marks += [
            Mark(
                action="layout",
                stage=stage,
                electrodes=(electrode.name,),
                shape=electrode.shape,
                everywhere=everywhere and not electrode.left_out,
            )
            for electrode, old in zip(self.electrodes, was.electrodes, strict=True)
            if electrode.shape != old.shape
        ]
        return marks


def side_by_side(electrodes: list[SketchedElectrode], top: float) -> list[SketchedElectrode]:
    """Return upright electrodes, placed as a map would place them, with a gap below `top`."""
    plates = [Plate(electrode.name, electrode.places) for electrode in electrodes]
    corners = {plate.name: (x, y) for plate, x, y in arrange(plates, _FIRST_ASPECT).plates}
    placed = []
    for electrode in electrodes:
        x, y = corners[electrode.name]
        placed.append(electrode.shifted(x, top + _GAP + y))
    return placed


def _stored(length: float) -> float:
    return round(min(max(length, -MAX_DRAWING_CONTACTS), MAX_DRAWING_CONTACTS), _STORED_DECIMALS)
