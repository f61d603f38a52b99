"""The report's colours. Every scale runs from pale to dark, so that it survives a copier."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processors.events.kinds import FAST_RIPPLE, RIPPLE, SPIKE

BLACK = "#000"
WHITE = "#fff"
GREY = "#555"
DIM = "#999"  # for what was left out
FAINT = "#ddd"

Rgb = tuple[int, int, int]


@dataclass(frozen=True)
class Palette:
    """Colours at even steps along a scale."""

    steps: tuple[Rgb, ...]

    def rgb(self, places: ArrayLike) -> NDArray[np.uint8]:
        """Return the colour at each place from 0 to 1, with red, green and blue as a last axis."""
        step_places = np.linspace(0, 1, len(self.steps))
        known = np.nan_to_num(np.asarray(places, dtype=np.float64))
        parts = [np.interp(known, step_places, part) for part in zip(*self.steps, strict=True)]
        return np.stack(parts, axis=-1).astype(np.uint8)

    def colour(self, place: float) -> str:
        return f"#{self.rgb(place).tobytes().hex()}"


VALUES = Palette(((248, 250, 253), (125, 155, 200), (15, 35, 85)))
CHANGES = Palette(((255, 255, 255), (40, 40, 40)))  # by size: shapes give the direction
_OF_KIND = {
    FAST_RIPPLE.name: Palette(((255, 250, 252), (245, 125, 185), (125, 10, 75))),
    RIPPLE.name: Palette(((255, 252, 245), (235, 165, 50), (105, 55, 0))),
    SPIKE.name: Palette(((249, 253, 250), (95, 190, 130), (5, 75, 40))),
}


def palette_of(map_name: str) -> Palette:
    """Return pink for fast ripples, amber for ripples, green for spikes, and blue for the rest."""
    return _OF_KIND.get(map_name, VALUES)
