"""The kinds of event that detectors find. Everything that treats kinds differently asks here."""

from dataclasses import dataclass

from processors.bands import FAST_RIPPLE_BAND, RIPPLE_BAND, SPIKE_BAND, Band

MAX_NAME_BYTES = 16  # the room for a name in the stored frames


@dataclass(frozen=True)
class EventKind:
    """One kind of event.

    Attributes:
        name: Its `trial_type` in the events table, and the name of its map of counts.
        title: What people read.
        band: The frequencies in which it is looked for.
        is_hfo: Whether it counts towards the HFO rate.
        typical_s: How long one is taken to last, where a person gives only its start.
        slack_s: How far one may lie from a mark, and still be the event that the mark is of. It is
            no more than the gap that the detector leaves between two.
    """

    name: str
    title: str
    band: Band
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
        if source_rate_hz < self.band.min_rate_hz:
            return f"it needs a sampling rate of at least {self.band.min_rate_hz:g} Hz"
        if low_pass_hz is not None and low_pass_hz < self.band.min_low_pass_hz:
            return f"the signal was low-passed at {low_pass_hz:g} Hz"
        return None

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
