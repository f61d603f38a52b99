"""What goes wrong in theatre. Each disturbance is a rule for when it happens, and an effect."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import signal

from streamer.simulator.theatre.headbox import MAINS_HZ
from streamer.simulator.theatre.noise import band_pass
from streamer.simulator.waveforms import Flags, Floats

Span = tuple[float, float]  # in seconds from when the disturbance was asked for

_MUSCLE_UV = 90.0
_MUSCLE_BAND_HZ = (25.0, 350.0)
_CAUTERY_UV = 800.0
_UNSHARED = 0.3  # each contact's own muscle or cautery, relative to what all of them share
_MOVEMENT_UV = 4000.0
_MOVEMENT_DAMPING = 5.0  # factors of e over an episode
_MOVEMENT_RISE_S = 0.04
_HUM_UV = 1000.0
_TRANSIENT_UV = 2000.0
_TRANSIENT_SWINGS = 2.0
_LOUD_GAIN = 6.0
_SUPPRESSED_GAIN = 0.035  # leaves about 3 µV of brain signal
_FADE_S = 0.15  # into and out of a change of the brain signal's size
_TONE_HZ = 73.0
_TONE_RMS_UV = 160.0  # about twice the SD of a healthy contact
_PULSATION_UV = 150.0
_PULSATION_HARMONIC = 0.3  # makes the rise steeper than the fall
_PULSE_DELAY_BEATS = 0.65  # from the start of a heartbeat to the middle of the pulse's rise
_NAN_EVERY_S = 4


@dataclass(frozen=True)
class Trouble:
    """What the disturbances do to a stretch of signal. Effects change the arrays in place.

    Attributes:
        brain_gain: For each sample, what the brain's signal is multiplied by.
        added_uv: What is added to the contacts, as (samples, contacts).
        is_flat: For each sample, whether all channels are zero.
        is_missing: For each sample, whether all channels are NaN.
    """

    brain_gain: Floats
    added_uv: Floats
    is_flat: Flags
    is_missing: Flags

    @classmethod
    def none(cls, samples: int, contacts: int) -> "Trouble":
        never = np.zeros(samples, dtype=bool)
        return cls(np.ones(samples), np.zeros((samples, contacts)), never, never.copy())

    def part(self, rows: slice) -> "Trouble":
        """Return a view of some samples."""
        return Trouble(
            self.brain_gain[rows], self.added_uv[rows], self.is_flat[rows], self.is_missing[rows]
        )


@dataclass(frozen=True)
class Stretch:
    """The part of one episode of a disturbance that falls in the second being generated.

    Attributes:
        time_s: Each sample's time since the episode began.
        episode_s: The length of the whole episode.
        heartbeats: The count of heartbeats at each sample.
        pickup: How strongly each contact is affected: about 1, or 0.
    """

    time_s: Floats
    episode_s: float
    heartbeats: Floats
    pickup: Floats
    rate_hz: float
    rng: np.random.Generator

    @property
    def swell(self) -> Floats:
        """A rise from 0 to 1 and back, over the episode."""
        return np.sin(np.pi * self.time_s / self.episode_s) ** 2


@dataclass(frozen=True)
class Disturbance:
    """One kind of trouble.

    Attributes:
        spans: Given a duration in seconds, yields its episodes in order. It may run past the end.
        effect: Puts a stretch of an episode into the trouble for those samples.
        on_one_row: Whether it reaches only one row of contacts.
    """

    spans: Callable[[float, np.random.Generator], Iterator[Span]]
    effect: Callable[[Stretch, Trouble], None]
    on_one_row: bool = False


def _throughout(duration_s: float, _rng: np.random.Generator) -> Iterator[Span]:
    yield 0.0, duration_s


def _once(_duration_s: float, _rng: np.random.Generator, *, span_s: Span) -> Iterator[Span]:
    yield span_s


def _to_the_end(duration_s: float, _rng: np.random.Generator, *, share: float) -> Iterator[Span]:
    yield (1 - share) * duration_s, duration_s


def _now_and_then(
    duration_s: float, rng: np.random.Generator, *, gap_s: Span, length_s: Span
) -> Iterator[Span]:
    stop_s = 0.0
    while stop_s < duration_s:
        start_s = stop_s + rng.uniform(*gap_s)
        stop_s = start_s + rng.uniform(*length_s)
        yield start_s, stop_s


def _single_samples(duration_s: float, _rng: np.random.Generator) -> Iterator[Span]:
    for second in range(_NAN_EVERY_S, int(duration_s) + 1, _NAN_EVERY_S):
        yield second, second  # an episode has at least one sample


def _mostly_shared_noise(stretch: Stretch) -> Floats:
    """Return spiky white noise of about size 1, as (samples, contacts)."""
    samples = len(stretch.time_s)
    shared = stretch.rng.laplace(0.0, np.sqrt(0.5), (samples, 1)) * stretch.pickup
    return shared + _UNSHARED * stretch.rng.standard_normal((samples, len(stretch.pickup)))


def _muscle(stretch: Stretch, trouble: Trouble) -> None:
    sections = band_pass(*_MUSCLE_BAND_HZ, stretch.rate_hz)
    gain = np.linalg.norm(signal.sosfilt(sections, signal.unit_impulse(round(stretch.rate_hz))))
    noise = signal.sosfilt(sections, _mostly_shared_noise(stretch), axis=0) / gain
    trouble.added_uv[:] += _MUSCLE_UV * np.sqrt(stretch.swell)[:, None] * noise


def _movement(stretch: Stretch, trouble: Trouble) -> None:
    """Add a jolt, from which the signal drifts back with a small overshoot."""
    progress = stretch.time_s / stretch.episode_s
    rise = 1 - np.exp(-((stretch.time_s / _MOVEMENT_RISE_S) ** 2))
    recovery = np.exp(-_MOVEMENT_DAMPING * progress) * np.cos(1.5 * np.pi * progress)
    trouble.added_uv[:] += _MOVEMENT_UV * np.outer(rise * recovery, stretch.pickup)


def _transient(stretch: Stretch, trouble: Trouble) -> None:
    angle = 2 * np.pi * _TRANSIENT_SWINGS * stretch.time_s / stretch.episode_s
    wave = stretch.swell * np.sin(angle)
    trouble.added_uv[:] += _TRANSIENT_UV * np.outer(wave, stretch.pickup)


def _cautery(stretch: Stretch, trouble: Trouble) -> None:
    trouble.added_uv[:] += _CAUTERY_UV * _mostly_shared_noise(stretch)


def _sine(stretch: Stretch, trouble: Trouble, *, frequency_hz: float, peak_uv: float) -> None:
    wave = np.sin(2 * np.pi * frequency_hz * stretch.time_s)
    trouble.added_uv[:] += peak_uv * np.outer(wave, stretch.pickup)


def _pulsation(stretch: Stretch, trouble: Trouble) -> None:
    angle = 2 * np.pi * (stretch.heartbeats - _PULSE_DELAY_BEATS)
    wave = np.sin(angle) + _PULSATION_HARMONIC * np.sin(2 * angle)
    trouble.added_uv[:] += _PULSATION_UV * np.outer(wave, stretch.pickup)


def _scale_brain(stretch: Stretch, trouble: Trouble, *, gain: float) -> None:
    from_edge_s = np.minimum(stretch.time_s, stretch.episode_s - stretch.time_s)
    depth = np.sin(np.pi / 2 * np.minimum(from_edge_s / _FADE_S, 1.0)) ** 2
    trouble.brain_gain[:] *= 1 + (gain - 1) * depth


def _flatten(_stretch: Stretch, trouble: Trouble) -> None:
    trouble.is_flat[:] = True


def _drop(_stretch: Stretch, trouble: Trouble) -> None:
    trouble.is_missing[:] = True


DISTURBANCES = {
    "muscle": Disturbance(partial(_now_and_then, gap_s=(1, 5), length_s=(0.3, 1.5)), _muscle),
    "movement": Disturbance(partial(_now_and_then, gap_s=(6, 16), length_s=(0.8, 2)), _movement),
    "cautery": Disturbance(partial(_now_and_then, gap_s=(6, 16), length_s=(1, 3)), _cautery),
    "opening-cautery": Disturbance(partial(_once, span_s=(0, 4)), _cautery),
    "hum": Disturbance(_throughout, partial(_sine, frequency_hz=MAINS_HZ, peak_uv=_HUM_UV)),
    "early-transient": Disturbance(partial(_once, span_s=(0.6, 0.85)), _transient),
    "loud-seconds": Disturbance(
        partial(_once, span_s=(0, 4)), partial(_scale_brain, gain=_LOUD_GAIN)
    ),
    "lost-signal": Disturbance(partial(_to_the_end, share=0.57), _flatten),
    "nan-rows": Disturbance(_single_samples, _drop),
    "tone": Disturbance(
        _throughout, partial(_sine, frequency_hz=_TONE_HZ, peak_uv=np.sqrt(2) * _TONE_RMS_UV)
    ),
    "pulsation": Disturbance(_throughout, _pulsation, on_one_row=True),
    "burst-suppression": Disturbance(
        partial(_now_and_then, gap_s=(1, 4), length_s=(1 + 2 * _FADE_S, 10)),
        partial(_scale_brain, gain=_SUPPRESSED_GAIN),
    ),
}
