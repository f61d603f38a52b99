"""Interference that differs between two stages, by enough to move the marker that is compared."""

from typing import NamedTuple

import numpy as np

from processors.bands import Band
from processors.compare.evidence import Evidence, StageEvidence
from processors.events.kinds import ANY_HFO
from processors.frames import Floats, Indices
from processors.interference.lines import (
    SLOW_BANDS,
    TONE,
    Line,
    bins_near,
    describe,
    find_lines,
    least_that_matters_uv2,
)
from processors.interference.spectrum import LINE_BINS, Sharing, StageSpectrum

# A line has changed when its power is this many times that in the other stage. A slow one lies among
# the brain's largest waves, so its size is less sure.
_TONE_FACTOR = 1.5
_SLOW_FACTOR = 2.0
_MAX_NAMED_LINES = 2  # for each stage; any more are usually harmonics

# A reference has changed when the share of a contact's power that is its own moves by this factor.
# Rates are less easily moved than maps.
_OWN_SHARE_FACTOR_FOR_MAPS = 1.08
_OWN_SHARE_FACTOR_FOR_RATES = 1.25
_REFERENCE_QUANTILE = 0.25  # a reference reaches every contact, so three quarters must show it
_MIN_STANDARD_ERRORS = 4.0
_MIN_WINDOWS = 3  # for a standard error
_COMMON_POWER_FACTOR = 1.5  # under this, what is common stayed and the rest of the signal changed
_MAX_CONTACTS_OF_A_FOCUS = 8  # a discharge can cover a whole strip, as a reference does
_EVENNESS_QUANTILES = (0.1, 0.9)
_UNEVEN_FACTOR = 1.5  # between those; a reference adds the same to every contact
_STEADY_DIFFERENCE_FACTOR = 1.25  # the differences between contacts vary this much by themselves


class _Side(NamedTuple):
    """A stage, and the rows in its spectrum of the contacts that are compared."""

    name: str
    spectrum: StageSpectrum
    rows: Indices

    @classmethod
    def of(cls, stage: StageEvidence, contacts: list[str]) -> "_Side":
        return cls(stage.name, stage.spectrum, stage.spectrum.rows(contacts))

    @property
    def background_uv2(self) -> Floats:
        return np.asarray(self.spectrum.background_uv2[self.rows])

    @property
    def sharing(self) -> Sharing:
        return self.spectrum.sharing.of(self.rows)


def interference_changes(evidence: Evidence) -> list[str]:
    """Return a reason for each tone, slow artifact or change of reference that sets the stages apart.

    Only the contacts that are good in both count, since a direction has to hold on those.
    """
    contacts = evidence.earlier.spectrum.known(
        set(evidence.later.spectrum.known(evidence.shared_contacts))
    )
    if not contacts:
        return []
    earlier = _Side.of(evidence.earlier, contacts)
    later = _Side.of(evidence.later, contacts)
    bands = event_bands(evidence)
    if lines := _changed_lines(earlier, later, contacts, bands):
        return lines
    # A line outside a detector's band is harmless to it, although it is common to all contacts.
    if bands and _changed_lines(earlier, later, contacts, bands=[]):
        return []
    counts_events = evidence.spec.counts_events
    rose = _has_more_in_common(later.sharing, earlier.sharing, counts_events)
    fell = _has_more_in_common(earlier.sharing, later.sharing, counts_events)
    return [_reference_reason(earlier, later)] if rose or fell else []


def _changed_lines(
    earlier: _Side, later: _Side, contacts: list[str], bands: list[Band]
) -> list[str]:
    appeared = _added_lines(later, earlier, contacts, bands)
    return appeared + _added_lines(earlier, later, contacts, bands)


def event_bands(evidence: Evidence) -> list[Band]:
    """Return the bands in which the view's events are looked for, if it counts events."""
    if evidence.view.map == ANY_HFO:
        return [kind.band for kind in evidence.earlier.searched_hfos]
    kind = evidence.earlier.kinds.get(evidence.view.map)
    return [kind.band] if kind else []


def _added_lines(stage: _Side, other: _Side, contacts: list[str], bands: list[Band]) -> list[str]:
    """Return a reason for each line that `stage` has and `other` lacks, or has far less of."""
    reasons = []
    for line in find_lines(stage.spectrum, stage.rows):
        other_uv2 = _power_of_same_line(line, other)
        factor = _TONE_FACTOR if line.kind == TONE else _SLOW_FACTOR
        # A change of gain moves a line and its background alike, and changes nothing.
        gain = np.median(stage.background_uv2.sum(axis=1) / other.background_uv2.sum(axis=1))
        chance_uv2 = _background_under(line, stage) + _background_under(line, other)
        is_larger = line.power_uv2 > factor * max(gain, 1.0) * other_uv2 + chance_uv2
        least_uv2 = least_that_matters_uv2(stage.spectrum, stage.rows, line.frequency_hz, bands)
        is_added = line.is_on & is_larger
        if (is_added & (line.power_uv2 - other_uv2 > least_uv2)).any():
            found = describe(line, contacts, is_added)
            reasons.append(
                f"Interference changed: stage {stage.name} has {found.description}, "
                f"and stage {other.name} has less or none."
            )
    return reasons[:_MAX_NAMED_LINES]


def _power_of_same_line(line: Line, stage: _Side) -> Floats:
    """Return each contact's power in a line of another stage. A heart may have changed its rate."""
    spectrum = stage.spectrum
    is_candidate = np.zeros(len(spectrum.frequencies_hz), dtype=bool)
    if band := SLOW_BANDS.get(line.kind):
        in_band = slice(spectrum.bin_at(band.low_hz), spectrum.bin_at(band.high_hz) + 1)
        is_candidate[in_band] = spectrum.is_faint_line[stage.rows, in_band].any(axis=0)
    is_candidate[bins_near(spectrum.bin_at(line.frequency_hz))] = True
    return np.asarray(spectrum.line_uv2[stage.rows][:, is_candidate].max(axis=1))


def _background_under(line: Line, stage: _Side) -> Floats:
    return LINE_BINS * stage.background_uv2[:, stage.spectrum.bin_at(line.frequency_hz)]


def _has_more_in_common(stage: Sharing, other: Sharing, counts_events: bool) -> bool:
    """Tell whether `stage` has a signal on all its contacts that `other` lacks."""
    windows = np.median([stage.windows, other.windows], axis=1)
    if windows.min() < _MIN_WINDOWS:
        return False
    factor = _OWN_SHARE_FACTOR_FOR_RATES if counts_events else _OWN_SHARE_FACTOR_FOR_MAPS
    # The steadier stage shows how the tissue varies, because a reference may come and go.
    sd = min(np.median(stage.correlation_sd), np.median(other.correlation_sd))
    standard_error = sd * np.sqrt((2 / windows).sum())  # windows overlap by half
    least_rise = np.maximum(
        (1 - other.correlation) * (1 - 1 / factor), _MIN_STANDARD_ERRORS * standard_error
    )
    rise = stage.correlation - other.correlation
    if np.quantile(rise - least_rise, _REFERENCE_QUANTILE) <= 0:
        return False
    if np.median(stage.common_uv2) < _COMMON_POWER_FACTOR * np.median(other.common_uv2):
        return False
    is_small_implant = len(rise) <= _MAX_CONTACTS_OF_A_FOCUS
    return not ((counts_events or is_small_implant) and _may_be_a_focus(stage, other))


def _may_be_a_focus(stage: Sharing, other: Sharing) -> bool:
    """Tell whether what `stage` has more of is larger on some contacts, as no reference can be."""
    least, most = np.quantile(stage.common_uv2 - other.common_uv2, _EVENNESS_QUANTILES)
    difference_change = np.median(stage.difference_uv2 / other.difference_uv2)
    return bool(most > _UNEVEN_FACTOR * least or difference_change > _STEADY_DIFFERENCE_FACTOR)


def _reference_reason(earlier: _Side, later: _Side) -> str:
    before = np.median(earlier.sharing.correlation)
    after = np.median(later.sharing.correlation)
    return (
        "What is common to all contacts changed, as with a noisy or moved reference, or pulsation "
        f"of the whole grid: their correlation is {before:z.2f} in stage {earlier.name} and "
        f"{after:z.2f} in stage {later.name}."
    )
