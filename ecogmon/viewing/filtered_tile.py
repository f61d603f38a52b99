"""Ten seconds of every channel of a recording, through the display filters."""

from collections.abc import Iterable

import numpy as np

from display.reading import Filters
from processors import filter_design
from processors.filters import FilterChain
from processors.frames import Floats, Layout
from streamer.calibration import Calibration
from streamer.items import Block

TILE_S = 10.0

# The filters start this many time constants early, by when their first jump has fallen to 0.1%.
_LEAD_IN_TIME_CONSTANTS = 7
_SHORTEST_LEAD_IN_S = 1.5  # the same for the notches
# From here up, a low filter is there to show HFOs, which a gentle one would leave under the spikes.
_STEEP_FROM_HZ = 40.0
_HIGHEST_SHARE_OF_RATE = 0.49  # a filter cannot lie at or past half of the rate
_LAST_NOTCH_TO_HIGH_FILTER = 4  # further up, the high filter has left under a tenth of a harmonic


class FilteredTile:
    """Fills as its recording grows. Each tile has its own lead-in, so any can be read first.

    Attributes:
        values: (channels, rows) in microvolts, NaN where there is no signal.
        first_row: The row of the recording that it starts at.
        read_until: The index after the last sample that it has looked for.
    """

    def __init__(
        self, index: int, layout: Layout, calibration: Calibration, filters: Filters
    ) -> None:
        """Make the empty tile with this index. `layout` is that of all the recorded channels."""
        rows = layout.rows(TILE_S)
        self.values = np.full((len(layout.contacts), rows), np.nan, np.float32)
        self.first_row = index * rows
        self.stop = (self.first_row + rows) * layout.stride
        lead_in_s = max(_LEAD_IN_TIME_CONSTANTS / (2 * np.pi * filters.low_hz), _SHORTEST_LEAD_IN_S)
        self.read_until = max(self.first_row - layout.rows(lead_in_s), 0) * layout.stride
        self._layout = layout
        self._calibration = calibration
        self._chain = FilterChain(layout, *_designs(filters, layout.rate_hz))
        self._next_sample: int | None = None
        self._next_row = 0

    def extend(self, blocks: Iterable[Block], until: int) -> None:
        """Take the blocks, in order, that there are between `read_until` and a later sample."""
        for block in blocks:
            for piece in block.pieces(self._layout.step_samples):  # a NaN blanks just its piece
                self._take(piece)
        self.read_until = until

    def _take(self, piece: Block) -> None:
        if piece.start != self._next_sample:
            self._chain.reset()
            self._next_row = piece.start // self._layout.stride
        self._next_sample = piece.stop
        filtered = self._chain.push(self._calibration.microvolts(piece.samples))
        filtered[:, self._chain.missing] = np.nan
        start = self._next_row - self.first_row
        self._next_row += len(filtered)
        inside = filtered[max(-start, 0) : max(self.values.shape[1] - start, 0)]
        self.values[:, max(start, 0) :][:, : len(inside)] = inside.T


def _designs(filters: Filters, rate_hz: float) -> tuple[Floats, Floats]:
    """Return the low and high filters together, and the notches."""
    highest_hz = _HIGHEST_SHARE_OF_RATE * rate_hz
    low_hz = min(filters.low_hz, highest_hz)
    if low_hz >= _STEEP_FROM_HZ:
        band = filter_design.highpass(low_hz, rate_hz)
    else:
        band = filter_design.highpass(low_hz, rate_hz, order=1)  # an amplifier's time constant
    last_notch_hz = rate_hz
    if filters.high_hz and filters.high_hz < highest_hz:
        band = np.vstack([band, filter_design.lowpass(filters.high_hz, rate_hz, order=2)])
        last_notch_hz = _LAST_NOTCH_TO_HIGH_FILTER * filters.high_hz
    return band, filter_design.mains_notches(filters.notches_hz, rate_hz, last_notch_hz)
