"""The frequencies of a recording's fast-ripple network, which may reach above its fast ripples."""

from dataclasses import dataclass, replace

from configs.settings import HfoSettings
from processors.bands import NETWORK_LOW_HZ, Band
from processors.events.kinds import FAST_RIPPLE, EventKind, kinds_for
from processors.frames import Layout


@dataclass(frozen=True)
class NetworkBand:
    """What the settings ask for, as far as the signal allows it.

    Attributes:
        peaks: An event is the network's if it peaks above this band's lower edge, and up to its
            upper one.
        widened: Fast ripples in a band that reaches as high, if their own does not.
        note: Why the band is not the one asked for, or is weakened, if it is either.
    """

    peaks: Band
    widened: EventKind | None = None
    note: str = ""

    def holds(self, peak_hz: float) -> bool:
        return self.peaks.low_hz < peak_hz <= self.peaks.high_hz


def network_band(settings: HfoSettings, layout: Layout) -> NetworkBand:
    """Return the band up to `network_high_hz`, or else up to where fast ripples end."""
    fast_ripple = kinds_for(settings)[FAST_RIPPLE.name]
    of_fast_ripples = Band(NETWORK_LOW_HZ, fast_ripple.band.high_hz)
    peaks = of_fast_ripples
    note = ""
    if settings.network_high_hz != "off":
        peaks = Band(NETWORK_LOW_HZ, settings.network_high_hz)
        if reason := peaks.why_unavailable(layout.source_rate_hz, layout.low_pass_hz):
            note = f"The band does not reach {peaks.high_hz:g} Hz: {reason}."
            peaks = of_fast_ripples
    if not note and layout.low_pass_hz is not None and layout.low_pass_hz < peaks.high_hz:
        note = f"The faster ones may be missed: the signal was low-passed at {layout.low_pass_hz:g} Hz."
    if peaks.high_hz <= fast_ripple.band.high_hz:
        return NetworkBand(peaks, note=note)
    widened = replace(fast_ripple, band=replace(fast_ripple.band, high_hz=peaks.high_hz))
    return NetworkBand(peaks, widened, note)
