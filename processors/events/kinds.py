"""The kinds of event that detectors find. Everything that treats kinds differently asks here."""

from dataclasses import dataclass, field, replace

from configs.settings import HfoSettings
from processors.bands import FAST_RIPPLE_BAND, RIPPLE_BAND, SPIKE_BAND, Band

MAX_NAME_BYTES = 16  # the room for a name in the stored frames


@dataclass(frozen=True)
class EventKind:
    """One kind of event.

    Attributes:
        name: Its `trial_type` in the events table, and the name of its map of counts.
        title: What people read.
        band: The frequencies in which it is looked for. Settings may change it (see `kinds_for`),
            and the kind still equals the one that is declared here.
        is_hfo: Whether it counts towards the HFO rate.
        typical_s: How long one is taken to last, where a person gives only its start.
        slack_s: How far one may lie from a mark, and still be the event that the mark is of. It is
            no more than the gap that the detector leaves between two.
    """

    name: str
    title: str
    band: Band = field(compare=False)
    is_hfo: bool = False
    typical_s: float = 0.03
    slack_s: float = 0.01

    def __post_init__(self) -> None:
        if len(self.name.encode()) > MAX_NAME_BYTES:
            raise ValueError(f"The name {self.name} is longer than {MAX_NAME_BYTES} bytes.")

    def why_unavailable(
        self, source_rate_hz: float, low_pass_hz: float | None = None
    ) -> str | None:
        """Say why a recording at this rate, and so filtered, cannot be searched, if it cannot."""
        return self.band.why_unavailable(source_rate_hz, low_pass_hz)

    def is_weakened_by(self, low_pass_hz: float | None) -> bool:
        return low_pass_hz is not None and low_pass_hz < self.band.high_hz


RIPPLE = EventKind("ripple", "Ripple", RIPPLE_BAND, is_hfo=True)
FAST_RIPPLE = EventKind("fast_ripple", "Fast ripple", FAST_RIPPLE_BAND, is_hfo=True)
SPIKE = EventKind("spike", "Spike", SPIKE_BAND, typical_s=0.07, slack_s=0.05)

EVENT_KINDS = {
    kind.name: kind
    for kind in (
        RIPPLE,
        FAST_RIPPLE,
        SPIKE,
    )
}
HFO_KINDS = tuple(kind for kind in EVENT_KINDS.values() if kind.is_hfo)

ANY_HFO = "any"  # the map that counts HFOs of every kind, those that overlap only once


def kinds_for(settings: HfoSettings) -> dict[str, EventKind]:
    """Return `EVENT_KINDS` with the bands that a case's settings give them."""
    band = Band(settings.fast_ripple_low_hz, settings.fast_ripple_high_hz)
    return EVENT_KINDS | {FAST_RIPPLE.name: replace(FAST_RIPPLE, band=band)}


def hfo_kinds_for(settings: HfoSettings) -> list[EventKind]:
    """Return `HFO_KINDS` with the bands that a case's settings give them."""
    return [kind for kind in kinds_for(settings).values() if kind.is_hfo]
