"""How a comparison developed as its later stage grew."""

import numpy as np

from processors.compare.effect import MIN_BINS, estimate
from processors.compare.evidence import FitPair
from processors.summary import Effect, TrendPoint

_MAX_LIVE_POINTS = 120
_FINAL_POINTS = 24  # fewer, because each one costs a bootstrap


def extend_trend(points: list[TrendPoint], newest: TrendPoint) -> list[TrendPoint]:
    """Return a live trend with one more point, thinned so that it stays short and evenly spaced."""
    earlier = [point for point in points if point.clean_s < newest.clean_s]
    if len(earlier) >= _MAX_LIVE_POINTS:
        earlier = earlier[::2]
    spacing_s = newest.clean_s / _MAX_LIVE_POINTS
    if len(earlier) > 1 and earlier[-1].clean_s - earlier[-2].clean_s < spacing_s:
        earlier.pop()
    return [*earlier, newest]


def final_trend(map_name: str, own: FitPair, matched: FitPair | None) -> list[TrendPoint]:
    """Return the trend worked out from the data, so that it is the same live and offline."""
    points = []
    for share in np.linspace(0, 1, _FINAL_POINTS + 1)[1:].tolist():
        effect = _effect_so_far(map_name, own, share)
        if effect:
            matched_effect = _effect_so_far(map_name, matched, share) if matched else None
            points.append(TrendPoint(share * own.later.tally.clean_s, effect, matched_effect))
    return points


def _effect_so_far(map_name: str, fits: FitPair, share: float) -> Effect | None:
    """Return the effect on the first `share` of the later stage."""
    later = fits.later.series(map_name)
    bins = round(share * len(later))
    return estimate(fits.earlier.series(map_name), later[:bins]) if bins >= MIN_BINS else None
