"""The HFO bands, and the sampling rate that each needs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Band:
    """A frequency band. Its name is also the kind of its events."""

    name: str
    low_hz: float
    high_hz: float

    @property
    def min_rate_hz(self) -> float:
        return 2.5 * self.high_hz


BANDS = (Band("ripple", 80.0, 250.0), Band("fast_ripple", 250.0, 500.0))
