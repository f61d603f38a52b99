"""Every frequency band that the analysis uses."""

from dataclasses import dataclass

from processors.decimation import stride_for

# Amplifiers cut off well below half their sampling rate, so twice the upper edge is not enough.
SAMPLES_PER_CYCLE = 2.5
# A low-pass below this share of the upper edge can cost over half of a band's events.
_LEAST_CUTOFF_SHARE = 0.8


@dataclass(frozen=True)
class Band:
    """The frequencies between two edges."""

    low_hz: float
    high_hz: float

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz

    @property
    def middle_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    @property
    def min_low_pass_hz(self) -> float:
        """The lowest cutoff after which events in this band can be looked for."""
        return _LEAST_CUTOFF_SHARE * self.high_hz

    @property
    def min_rate_hz(self) -> float:
        """The lowest sampling rate at which events in this band can be looked for."""
        return SAMPLES_PER_CYCLE * self.high_hz

    @property
    def nyquist_rate_hz(self) -> float:
        """The lowest sampling rate at which a spectrum holds the whole band."""
        return 2 * self.high_hz

    def why_unavailable(self, source_rate_hz: float, low_pass_hz: float | None) -> str | None:
        """Say why a recording at this rate, and so filtered, cannot be searched, if it cannot."""
        needed = f"it needs a sampling rate of at least {self.min_rate_hz:g} Hz"
        if source_rate_hz < self.min_rate_hz:
            return needed
        rate_hz = source_rate_hz / stride_for(source_rate_hz)
        if rate_hz < self.min_rate_hz:
            return f"{needed}, and {source_rate_hz:g} Hz is analysed at {rate_hz:g} Hz"
        if low_pass_hz is not None and low_pass_hz < self.min_low_pass_hz:
            return f"the signal was low-passed at {low_pass_hz:g} Hz"
        return None

    def __str__(self) -> str:
        return f"{self.low_hz:g} to {self.high_hz:g} Hz"


SPIKE_BAND = Band(10.0, 60.0)  # Janca and colleagues
RIPPLE_BAND = Band(80.0, 250.0)
# The usual band. A case has its own, from its settings: see `kinds_for`.
FAST_RIPPLE_BAND = Band(250.0, 500.0)
NETWORK_LOW_HZ = 350.0  # a network's fast ripples peak above this (Weiss and colleagues, 2022)
# Quality control sets these against each other, to tell brain signal from noise and muscle.
QUALITY_SLOW_BAND = Band(4.0, 30.0)
QUALITY_FAST_BAND = RIPPLE_BAND
SOURCE_SINK_BAND = Band(0.5, 300.0)  # Gunnarsdottir and colleagues, 2022
VIRTUAL_RESECTION_BAND = Band(0.5, 150.0)  # Müller and colleagues, 2018
FEATURE_BANDS = {  # Li and colleagues, 2020
    "delta": Band(0.5, 4.0),
    "theta": Band(4.0, 8.0),
    "alpha": Band(8.0, 13.0),
    "beta": Band(13.0, 30.0),
    "gamma": Band(30.0, 90.0),
    "high_gamma": Band(90.0, 300.0),
}
