"""How a comparison developed as its later stage grew."""

import numpy as np

from processors.compare.effect import MIN_BINS, estimate
from processors.compare.evidence import Fit
from processors.summary import Comparison, Effect, TrendPoint

_MAX_POINTS = 120
_FINAL_POINTS = 24


class Trend:
    """Collects points while the stage grows. The final trend is worked out afresh from the data."""

    def __init__(self, map_name: str) -> None:
        self._map = map_name
        self._points: list[TrendPoint] = []
        self._contacts: object = None

    def points(
        self, result: Comparison, fitted: list[tuple[Fit, Fit]], final: bool
    ) -> list[TrendPoint]:
        """`fitted` holds the fits behind `d`, and then those behind `matched`, as far as they exist."""
        if result.d is None:
            return []
        if final:
            return self._from_prefixes(fitted)
        contacts = [fit.chosen.tobytes() for fit in fitted[0]]
        if contacts != self._contacts:  # earlier points described other contacts
            self._points, self._contacts = [], contacts
        clean_s = fitted[0][1].tally.clean_s
        earlier = [point for point in self._points if point.clean_s < clean_s]
        earlier = earlier[::2] if len(earlier) >= _MAX_POINTS else earlier
        spacing_s = clean_s / _MAX_POINTS
        if len(earlier) > 1 and earlier[-1].clean_s - earlier[-2].clean_s < spacing_s:
            earlier.pop()
        self._points = [*earlier, TrendPoint(clean_s, Effect(result.d, result.ci), result.matched)]
        return self._points

    def _from_prefixes(self, fitted: list[tuple[Fit, Fit]]) -> list[TrendPoint]:
        series = [(first.series(self._map), second.series(self._map)) for first, second in fitted]
        points = []
        for share in np.linspace(0, 1, _FINAL_POINTS + 1)[1:].tolist():
            effects = [
                estimate(first, second[:bins])
                if (bins := round(share * len(second))) >= MIN_BINS
                else None
                for first, second in series
            ]
            if effects[0]:
                matched = effects[1] if len(effects) > 1 else None
                points.append(TrendPoint(share * fitted[0][1].tally.clean_s, effects[0], matched))
        return points
