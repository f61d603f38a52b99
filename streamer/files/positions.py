"""Turn a table's coordinates into millimetres, even if its stated unit cannot be right."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Position = tuple[float, float, float]

NO_POSITIONS = "pixels"  # the unit of positions on a photograph, which give no distances

_MM_PER_UNIT = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 0.001}
# With no unit stated, coordinates that are all smaller than this can only be metres.
_MAX_COORDINATE_IN_METRES = 1.0
_MIN_REACH_MM = 3.0  # contacts that all lie this near the origin are in no head
_MAX_RADIUS_MM = 120.0  # nor are contacts of which half lie this far from their middle
_USUAL_SPACING_MM = 4.0  # between the 1.5 mm of dense electrodes and the 10 mm of ordinary grids
_MAX_SPACING_MM = 20.0
_MIN_FOR_SPACING = 4
_MAX_SPACING_MISFIT = 10.0  # as a factor either way
_MAX_COMPARED = 1024  # the spacing is measured on so many contacts


class Positions(NamedTuple):
    """Each contact's position in millimetres, and what to tell the user if the unit was wrong."""

    mm: list[Position | None]
    notice: str = ""


def in_millimetres(positions: Sequence[Position | None], stated_unit: str) -> Positions:
    """Convert positions. Those in `pixels` are dropped, and an unknown unit is inferred."""
    stated = _short_name(stated_unit)
    known = np.array([position for position in positions if position][:_MAX_COMPARED])
    if stated == NO_POSITIONS or not len(known):
        return Positions([None for _ in positions])
    assumed = stated
    if stated not in _MM_PER_UNIT:
        assumed = "m" if np.abs(known).max() < _MAX_COORDINATE_IN_METRES else "mm"
    with np.errstate(over="ignore", invalid="ignore"):
        unit = _plausible_unit(known, assumed)
    if unit is None:
        notice = f"The contacts' positions fit no head, in {assumed} or any unit, and are not used."
        return Positions([None for _ in positions], notice)
    notice = ""
    if unit != assumed:
        notice = f"The contacts' positions would fit no head in {assumed}, so are read as {unit}."
    scale = _MM_PER_UNIT[unit]
    return Positions([position and _scaled(position, scale) for position in positions], notice)


def _short_name(unit: str) -> str:
    name = unit.strip().casefold().replace("\N{GREEK SMALL LETTER MU}", "u")
    for word, letter in (("milli", "m"), ("centi", "c"), ("micro", "u")):
        name = name.replace(word, letter)
    return name.replace("metre", "meter").replace("meters", "m").replace("meter", "m")


def _plausible_unit(points: NDArray[np.float64], assumed: str) -> str | None:
    reach = float(np.abs(points).max())
    if reach < _MAX_COORDINATE_IN_METRES and reach * _MM_PER_UNIT[assumed] < _MIN_REACH_MM:
        return "m"
    points = np.unique(points, axis=0)
    radius = float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1)))
    if len(points) < 2:
        return assumed
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    spacing = float(np.median(np.sort(distances, axis=1)[:, 1]))
    is_too_sparse = (
        len(points) >= _MIN_FOR_SPACING and spacing * _MM_PER_UNIT[assumed] > _MAX_SPACING_MM
    )
    # Millimetres that are called centimetres can pass for a head, but not for an electrode.
    if radius * _MM_PER_UNIT[assumed] <= _MAX_RADIUS_MM and not (assumed == "cm" and is_too_sparse):
        return assumed

    misfits = {
        unit: abs(math.log(spacing * scale / _USUAL_SPACING_MM))
        for unit, scale in _MM_PER_UNIT.items()
        if radius * scale <= _MAX_RADIUS_MM and spacing > 0
    }
    fitting = [unit for unit, misfit in misfits.items() if misfit < math.log(_MAX_SPACING_MISFIT)]
    return min(fitting, key=misfits.__getitem__, default=None)


def _scaled(position: Position, scale: float) -> Position | None:
    x, y, z = (coordinate * scale for coordinate in position)
    return (x, y, z) if math.isfinite(x + y + z) else None
