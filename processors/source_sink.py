"""Sources and sinks of the linear model (Gunnarsdottir and colleagues, 2022)."""

import numpy as np

from configs.settings import SourceSinkSettings
from processors import filter_design, linear
from processors.bands import SOURCE_SINK_BAND
from processors.filters import Cascade
from processors.fragility import MIN_CONTACTS
from processors.fragility.marker import assemble, require_network
from processors.frames import Chunk, Floats, Frame, Layout
from processors.windows import Window, Windows

MAPS = ("sink", "source", "influence", "connectivity", "index")
WINDOW_S = 0.5


class SourceSink:
    """The five indices for each window, on its own average reference. Frames carry the model too."""

    def __init__(self, settings: SourceSinkSettings, layout: Layout) -> None:
        contacts = require_network(layout)
        self._ridge = settings.ridge
        self._windows = Windows(layout, WINDOW_S, WINDOW_S)
        sections = filter_design.no_filter()
        if layout.rate_hz > 2.2 * SOURCE_SINK_BAND.high_hz:
            sections = filter_design.lowpass(SOURCE_SINK_BAND.high_hz, layout.rate_hz)
        self._lowpass = Cascade(sections, contacts)
        self._sums = np.zeros((1, 2, contacts, contacts))
        self._work = linear.solver_space(contacts)

    def push(self, chunk: Chunk) -> list[Frame]:
        filtered = Chunk(
            chunk.start, chunk.stop, self._lowpass.push(chunk.samples), chunk.good, chunk.clean
        )
        return [self._fit(window) for window in self._windows.push(filtered)]

    def reset(self) -> None:
        self._lowpass.reset()
        self._windows.reset()

    def finish(self) -> list[Frame]:
        return []

    def _fit(self, window: Window) -> Frame:
        good, samples = np.flatnonzero(window.good), window.samples
        model = np.full((len(window.good),) * 2, np.nan, dtype=np.float32)
        gram, cross = np.empty((2, len(good), len(good)))
        maps = np.full((len(MAPS), len(window.good)), np.nan)
        if len(good) >= MIN_CONTACTS:
            samples -= (samples @ (window.good / len(good)))[:, None]  # windows do not overlap
            linear.sum_pairs(samples, self._sums[0], 0.0)
            if assemble(self._sums, good, self._ridge, 0.0, gram, cross):
                fitted = linear.solve(gram, cross, self._work).T
                model[np.ix_(good, good) if len(good) < len(model) else ...] = fitted
                maps[:, good] = indices_of(fitted)[2:]
        clean = window.clean and bool(np.isfinite(maps).any())
        return Frame(
            window.start, window.stop, clean, dict(zip(MAPS, maps, strict=True)), model=model
        )


def indices_of(model: Floats) -> Floats:
    """Return the row rank, the column rank, and then `MAPS`, for x(t+1) = model x(t).

    The diagonal is left out: the indices are about influence on and from other contacts.
    """
    n, weights = len(model), np.abs(model)
    np.fill_diagonal(weights, 0.0)
    row_rank, column_rank = (
        (weights.sum(axis=axis).argsort().argsort() + 1) / n for axis in (1, 0)
    )
    sink = np.sqrt(2) - np.hypot(row_rank - 1, column_rank - 1 / n)
    source = np.sqrt(2) - np.hypot(row_rank - 1 / n, column_rank - 1)
    indices = np.array([sink, source, weights @ source, weights @ sink])
    with np.errstate(invalid="ignore"):
        indices /= indices.max(axis=1, keepdims=True)
    return np.vstack([row_rank, column_rank, indices, indices[0] * indices[2] * indices[3]])
