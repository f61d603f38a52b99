"""What makes two stages incomparable, whatever the marker shows."""

from collections.abc import Iterator

import numpy as np

from processors.compare.evidence import StageEvidence
from processors.fragility import MIN_CONTACTS
from processors.frames import Floats
from processors.markers import MarkerSpec
from processors.views import View

_NOISE_FLOOR_FACTOR = 1.5
_SUPPRESSION_CHANGE = 0.15


def unlike_recordings(
    spec: MarkerSpec, view: View, first: StageEvidence, second: StageEvidence
) -> Iterator[str]:
    """Yield the reasons for which not even an effect size would mean anything."""
    rates_hz = [stage.pipeline.layout.source_rate_hz for stage in (first, second)]
    if abs(rates_hz[0] / rates_hz[1] - 1) > 1e-3:
        yield "The sampling rates differ: {:g} and {:g} Hz.".format(*rates_hz)
    montages = [stage.pipeline.montage.name for stage in (first, second)]
    if montages[0] != montages[1]:
        yield "The montages differ: {} and {}.".format(*montages)
    why = {stage.pipeline.why_not(spec.name, view.name) for stage in (first, second)}
    yield from sorted(f"{view.title} is unavailable: {reason}." for reason in why if reason)


def unlike_conditions(
    spec: MarkerSpec, first: StageEvidence, second: StageEvidence
) -> Iterator[str]:
    """Yield the changes, other than in the tissue, that would move the effect size."""
    good = first.good_contacts(), second.good_contacts()
    needed = MIN_CONTACTS if spec.network else 1
    if first.placement != second.placement:
        if len(good[0]) != len(good[1]):
            yield f"The grid was moved, and has {len(good[1])} good contacts instead of {len(good[0])}."
    else:
        good = (good[0] & good[1],) * 2
    if min(map(len, good)) < needed:
        yield (
            f"Fewer than {needed} contacts are good in both stages."
            if spec.network
            else "No contact is good in both stages."
        )
        return

    size, noise = _typical_levels(second, good[1]) / _typical_levels(first, good[0])
    # A change of gain moves both alike, and a resection lowers the size alone.
    changes = np.log([noise, noise / size]) / np.log(_NOISE_FLOOR_FACTOR)
    if (changes[0] > 1 and changes[1] > 0.5) or (changes[0] < -1 and changes[1] < -0.5):
        yield f"The noise floor changed: it is {noise:.2g} times what it was."
    ratios = [stage.quality.suppression_ratio for stage in (first, second)]
    if abs(ratios[0] - ratios[1]) > _SUPPRESSION_CHANGE:
        yield "Burst suppression changed from {:.0%} to {:.0%} of the time.".format(*ratios)


def _typical_levels(stage: StageEvidence, contacts: frozenset[str]) -> Floats:
    chosen = [name in contacts for name in stage.pipeline.layout.contacts]
    levels = stage.quality.typical_levels()[:, chosen]
    levels = levels[:, np.isfinite(levels[0])]
    return np.median(levels, axis=1) if levels.size else np.full(2, np.nan)
