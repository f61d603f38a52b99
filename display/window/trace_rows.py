"""Which traces fit on the screen, and at what height each lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from display.reading import Trace

_MIN_ROW_PIXELS = 11  # a name is still legible
_ELECTRODE_GAP_ROWS = 0.4
_HEADROOM_ROWS = 0.4  # above the top row and below the bottom one, for their waves


@dataclass(frozen=True)
class TraceRows:
    """The traces on screen. Lengths are in pixels from the top of the plot.

    Attributes:
        above: How many traces are scrolled off the top.
        below: How many are off the bottom.
    """

    traces: tuple[Trace, ...]
    baselines: tuple[float, ...]
    pitch: float
    above: int
    below: int

    def row_at(self, y: float) -> int:
        return min(range(len(self.traces)), key=lambda row: abs(self.baselines[row] - y))


def fit_rows(traces: Sequence[Trace], first: int, height: float) -> TraceRows:
    """Spread as many traces as fit over a height, from the one at `first` if not all do."""
    room_rows = max(height / _MIN_ROW_PIXELS - 2 * _HEADROOM_ROWS, 1)
    fitting_at_the_end = sum(bottom <= room_rows for bottom in _bottoms(traces[::-1]))
    first = min(max(first, 0), len(traces) - fitting_at_the_end)
    bottoms = [bottom for bottom in _bottoms(traces[first:]) if bottom <= room_rows]
    pitch = height / (bottoms[-1] + 2 * _HEADROOM_ROWS)
    return TraceRows(
        traces=tuple(traces[first : first + len(bottoms)]),
        baselines=tuple(pitch * (_HEADROOM_ROWS + bottom - 0.5) for bottom in bottoms),
        pitch=pitch,
        above=first,
        below=len(traces) - first - len(bottoms),
    )


def _bottoms(traces: Sequence[Trace]) -> list[float]:
    """Return how far down each trace reaches, in rows."""
    steps = (
        1 if upper.electrode == lower.electrode else 1 + _ELECTRODE_GAP_ROWS
        for upper, lower in pairwise(traces)
    )
    return list(accumulate(steps, initial=1.0))
