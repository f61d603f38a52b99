"""The HFO marker: the chosen rule in each band, and the screens that follow it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from configs.settings import HfoSettings
from processors.events.candidate import Candidate
from processors.events.common_screen import is_common
from processors.events.detector import Detector
from processors.events.distant_screen import is_also_far_away
from processors.events.hfo_rules import RULES
from processors.events.kinds import ANY_HFO, HFO_KINDS, hfo_kinds_for
from processors.events.network_band import network_band
from processors.events.reasons import Reason
from processors.events.ringing_screen import EventSpectrum, oscillation_hz
from processors.events.widened_detector import WidenedDetector
from processors.frames import Event, Flags, Indices, Layout, ScreenedEvent, UnavailableError

MAPS = (*(kind.name for kind in HFO_KINDS), ANY_HFO)

# An HFO is on a spike that starts between this long before its start and this long after its end.
_SPIKE_BEFORE_S = 0.1
_SPIKE_AFTER_S = 0.05


def hfo_detector(settings: HfoSettings, layout: Layout) -> Detector:
    """Build the marker for each band that the signal has. With none, raise `UnavailableError`."""
    asked = hfo_kinds_for(settings)
    reasons = [kind.why_unavailable(layout.source_rate_hz, layout.low_pass_hz) for kind in asked]
    kinds = [kind for kind, reason in zip(asked, reasons, strict=True) if reason is None]
    if not kinds:
        raise UnavailableError(reasons[0])
    build_rule = RULES[settings.detector]
    rules = [build_rule(kind, settings, layout) for kind in kinds]
    screen = partial(_screen, settings, layout)
    if widened := network_band(settings, layout).widened:
        rule = build_rule(widened, settings, layout)
        return WidenedDetector(rules, rule, MAPS, layout, settings.warm_up_s, screen)
    return Detector(rules, MAPS, layout, settings.warm_up_s, screen)


def hfo_classes(
    hfos: Sequence[Event], spike_starts: Sequence[int] | Indices, rate_hz: float
) -> list[str]:
    """Return `on spike` for each HFO that rides on a spike, and otherwise `on oscillation`.

    Args:
        hfos: Those of one contact.
        spike_starts: The first sample of each spike on the same contact, in ascending order.
        rate_hz: The sampling rate of the source, in whose samples both are given.
    """
    starts = np.array([hfo.start for hfo in hfos])
    stops = np.array([hfo.stop for hfo in hfos])
    on_spikes = are_on_spikes(starts, stops, spike_starts, rate_hz)
    return ["on spike" if is_on_spike else "on oscillation" for is_on_spike in on_spikes]


def are_on_spikes(
    starts: Indices, stops: Indices, spike_starts: Sequence[int] | Indices, rate_hz: float
) -> Flags:
    """Tell which HFOs of one contact ride on a spike. The rest is as for `hfo_classes`."""
    first = np.searchsorted(spike_starts, starts - _SPIKE_BEFORE_S * rate_hz)
    end = np.searchsorted(spike_starts, stops + _SPIKE_AFTER_S * rate_hz)
    return np.asarray(end > first)


def _screen(settings: HfoSettings, layout: Layout, candidate: Candidate) -> Event | ScreenedEvent:
    """Return the event with its peak frequency, set aside if it is no oscillation of the tissue."""
    # An artifact brings an event on every contact at once, so no time is spent on their spectra.
    if settings.reject_distant and is_common(candidate, layout):
        return ScreenedEvent(candidate.event, Reason.COMMON)
    if settings.reject_distant and is_also_far_away(candidate, layout):
        return ScreenedEvent(candidate.event, Reason.DISTANT)
    if not settings.reject_ringing:
        return replace(candidate.event, peak_hz=EventSpectrum(candidate, layout.rate_hz).peak_hz)
    peak_hz = oscillation_hz(candidate, layout.rate_hz)
    if peak_hz is None:
        return ScreenedEvent(candidate.event, Reason.RINGING)
    return replace(candidate.event, peak_hz=peak_hz)
