"""Sources and sinks of the linear model (Gunnarsdottir and colleagues, 2022)."""

import numpy as np

from configs.settings import SourceSinkSettings
from processors import filter_design, linear
from processors.bands import SOURCE_SINK_BAND
from processors.filters import Cascade
from processors.fragility import MIN_CONTACTS
from processors.frames import Chunk, Flags, Floats, Frame, Layout
from processors.network_model import assemble, require_network, sum_pairs
from processors.windows import Window, Windows

MAPS = ("sink", "source", "influence", "connectivity", "index")
WINDOW_S = 0.5

# At a lower rate the signal holds little above the band, and gets no low-pass.
_MIN_LOWPASS_RATE_HZ = 2.2 * SOURCE_SINK_BAND.high_hz
# With fewer contacts a whole window is summed in no time, and more calls would only add overhead.
_MIN_CONTACTS_TO_SUM_EARLY = 64


class SourceSink:
    """The five indices for each window, on its own average reference. Frames carry the model too.

    With many contacts, pairs of samples are summed as they arrive, so that a window's last step is
    not much slower than the others. If a contact goes bad the reference changes, and the window is
    summed again.
    """

    def __init__(self, settings: SourceSinkSettings, layout: Layout) -> None:
        require_network(layout)
        contacts = len(layout.contacts)
        self._ridge = settings.ridge
        self._windows = Windows(layout, WINDOW_S, WINDOW_S)
        sections = filter_design.no_filter()
        if layout.rate_hz > _MIN_LOWPASS_RATE_HZ:
            sections = filter_design.lowpass(SOURCE_SINK_BAND.high_hz, layout.rate_hz)
        self._lowpass = Cascade(sections, contacts)
        self._sums = np.zeros((2, contacts, contacts))
        self._summed_pairs = 0
        self._summed_contacts = 0  # the good ones, which within a window can only become fewer
        self._solver_space = linear.solver_space(contacts)

    def push(self, chunk: Chunk) -> list[Frame]:
        samples = self._lowpass.push(chunk.samples)
        filtered = Chunk(chunk.start, chunk.stop, samples, chunk.good, chunk.clean)
        frames = [self._fit(window) for window in self._windows.push(filtered)]
        if len(chunk.good) >= _MIN_CONTACTS_TO_SUM_EARLY:
            self._sum_new_pairs(*self._windows.so_far())
        return frames

    def reset(self) -> None:
        self._lowpass.reset()
        self._windows.reset()
        self._summed_pairs = 0

    def finish(self) -> list[Frame]:
        return []

    def _sum_new_pairs(self, samples: Floats, good: Flags) -> None:
        """Bring the sums up to date with a window's rows so far, on its good contacts' average."""
        good_contacts = int(np.count_nonzero(good))
        if len(samples) < 2 or good_contacts < MIN_CONTACTS:
            return
        if good_contacts != self._summed_contacts:
            self._summed_contacts = good_contacts
            self._summed_pairs = 0
        new_rows = samples[self._summed_pairs :]
        average = new_rows @ (good / good_contacts)
        sum_pairs(new_rows - average[:, None], self._sums, 1.0 if self._summed_pairs else 0.0)
        self._summed_pairs = len(samples) - 1

    def _fit(self, window: Window) -> Frame:
        self._sum_new_pairs(window.samples, window.good)
        self._summed_pairs = 0  # windows do not overlap, so the next starts afresh
        contacts = len(window.good)
        maps = np.full((len(MAPS), contacts), np.nan)
        model = np.full((contacts, contacts), np.nan, dtype=np.float32)
        fitted = self._model_of_good_contacts(window)
        if fitted is not None:
            _row_rank, _column_rank, *indices = indices_of(fitted)
            maps[:, window.good] = indices
            if window.good.all():  # a plain copy is much faster
                model[:] = fitted
            else:
                model[np.ix_(window.good, window.good)] = fitted
        clean = window.clean and bool(np.isfinite(maps).any())
        named_maps = dict(zip(MAPS, maps, strict=True))
        return Frame(window.start, window.stop, clean, named_maps, model=model)

    def _model_of_good_contacts(self, window: Window) -> Floats | None:
        """Return the model, or None if the good contacts are too few or have no signal."""
        good = window.good.nonzero()[0]
        if len(good) < MIN_CONTACTS:
            return None
        gram, cross = np.empty((2, len(good), len(good)))
        has_signal = assemble(self._sums[None], good, self._ridge, 0.0, gram, cross)
        if not has_signal:
            return None
        return linear.solve(gram, cross, self._solver_space).T


def indices_of(model: Floats) -> Floats:
    """Return the source-sink indices of the model x(t+1) = A x(t).

    The diagonal is left out, because the indices are about influence on and from other contacts.

    Returns:
        (7, contacts): the rank of the influence that each receives (its row of A), the rank of the
        influence that it exerts (its column), and then one row for each of `MAPS`.
    """
    weights = np.abs(model)
    np.fill_diagonal(weights, 0.0)
    row_rank = _ranks(weights.sum(axis=1))
    column_rank = _ranks(weights.sum(axis=0))
    # The ideal sink has the highest row rank and the lowest column rank; a source, the reverse.
    lowest_rank = 1 / len(model)
    sink = np.sqrt(2) - np.hypot(row_rank - 1, column_rank - lowest_rank)
    source = np.sqrt(2) - np.hypot(row_rank - lowest_rank, column_rank - 1)
    unscaled = np.array([sink, source, weights @ source, weights @ sink])
    with np.errstate(invalid="ignore"):
        sink, source, influence, connectivity = unscaled / unscaled.max(axis=1, keepdims=True)
    index = sink * influence * connectivity
    return np.array([row_rank, column_rank, sink, source, influence, connectivity, index])


def _ranks(values: Floats) -> Floats:
    """Return ranks from 1/n for the smallest of n values to 1 for the largest."""
    return (values.argsort().argsort() + 1) / len(values)
