"""What every simulated patient offers, and the patient that is built on a planted network."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from streamer.items import Channel, ContactInfo, Header, Label
from streamer.simulator import waveforms
from streamer.simulator.planted import Grid, PlantedNetwork
from streamer.simulator.waveforms import Floats


@dataclass(frozen=True)
class _Oscillation:
    """The range of frequencies and the typical size of one kind of planted HFO."""

    low_hz: float
    high_hz: float
    peak_uv: float


_DEFAULT_GRID = Grid()
_PITCH_MM = 10.0  # between neighbouring contacts
_BACKGROUND_UV = 10.0  # the root mean square of the pink noise
_MAINS_HZ = 50.0
_MAINS_UV = 8.0
_MAINS_GAIN_RANGE = (0.5, 1.5)  # how strongly a contact picks up the mains

_FOCUS_RATES_PER_MIN = {"ripple": 24.0, "fast_ripple": 12.0, "spike": 10.0}  # on each contact
_RELATIVE_RATE_OUTSIDE_FOCUS = 1 / 40
_EVENT_SIZE_RANGE = (0.8, 1.3)  # relative to the typical peak
_SPIKE_PEAK_UV = 300.0
_OSCILLATIONS = {
    "ripple": _Oscillation(low_hz=110, high_hz=210, peak_uv=70.0),
    "fast_ripple": _Oscillation(low_hz=290, high_hz=440, peak_uv=45.0),
}
_CYCLES_RANGE = (8, 12)
_MIN_SAMPLES_PER_CYCLE = 2.5  # a kind is not planted if its highest frequency would get fewer


@dataclass(frozen=True)
class TrueEvent:
    """An event that a simulator put in, from sample `start` to `stop`.

    An empty `contact` means all of them.
    """

    kind: str
    contact: str
    start: int
    stop: int


class Patient(Protocol):
    """A simulator of a patient's signal.

    Attributes:
        names: The names of the channels. The contacts come first.
        focus: The indices of the epileptogenic contacts.
        elsewhere: The indices of as many healthy contacts, for a resection that misses.
        truth: The events that have been put into the signal so far.
        position: How many samples have been generated.
    """

    rng: np.random.Generator
    rate_hz: float
    names: list[str]
    focus: tuple[int, ...]
    elsewhere: tuple[int, ...]
    truth: list[TrueEvent]
    position: int

    @property
    def header(self) -> Header: ...

    def resect(self, contacts: Iterable[int]) -> None:
        """Remove the tissue under the contacts with these indices."""

    def begin_stage(self, stage: str, duration_s: int) -> None:
        """Prepare for the stage `pre` or `post`, whose samples are generated next."""

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, channels) microvolts."""


def simulated_header(patient: Patient, positions_mm: Floats, row_lengths: dict[str, int]) -> Header:
    """Return a header that is labelled simulated, with the patient's focus as the onset zone.

    Args:
        patient: Gives the rate, the channels' names and the focus.
        positions_mm: The x, y and z of each contact, as (contacts, 3).
        row_lengths: How many contacts are in a row of each grid, by the grid's name.
    """
    contacts = []
    for index, name in enumerate(patient.names[: len(positions_mm)]):
        labels: tuple[Label, ...] = ("onset",) if index in patient.focus else ()
        position_mm = tuple(positions_mm[index].tolist())
        contacts.append(ContactInfo(name=name, labels=labels, position_mm=position_mm))
    return Header(
        sampling_rate_hz=patient.rate_hz,
        channels=tuple(Channel(name=name, unit="uV") for name in patient.names),
        dtype="float32",
        contacts=tuple(contacts),
        row_lengths=row_lengths,
        simulated=True,
    )


class PlantedPatient:
    """A planted network under a grid, plus pink noise, mains hum, spikes and HFOs.

    Args:
        seed: The same seed gives the same signal, if it is generated in the same pieces.
        rate_hz: The sampling rate.
        grid: The layout of the contacts. The focus is a two-by-two patch near its top left.
    """

    def __init__(self, seed: int, rate_hz: float = 2000.0, grid: Grid = _DEFAULT_GRID) -> None:
        self.rng = np.random.default_rng(seed)
        self.rate_hz = rate_hz
        self.names = grid.names
        self.focus = grid.square(row=min(1, grid.rows - 2), column=min(1, grid.columns - 2))
        self.elsewhere = grid.square(row=0, column=grid.columns - 2)
        self.truth: list[TrueEvent] = []
        self.position = 0
        contact_count = len(self.names)
        self._grid = grid
        self._network = PlantedNetwork(grid, self.focus, self.rng)
        self._background = waveforms.PinkNoise(contact_count, rate_hz, _BACKGROUND_UV, self.rng)
        self._mains_uv = _MAINS_UV * self.rng.uniform(*_MAINS_GAIN_RANGE, contact_count)
        # The parts of events that reach past the samples generated so far. None lasts a second.
        self._event_tails = np.zeros((round(rate_hz), contact_count))

    @property
    def header(self) -> Header:
        positions = []
        for index in range(len(self.names)):
            row, column = self._grid.row_and_column(index)
            positions.append((column + 1, -row, 0))
        return simulated_header(self, _PITCH_MM * np.array(positions), {"G": self._grid.columns})

    def resect(self, contacts: Iterable[int]) -> None:
        """Make the tissue under these contacts ordinary."""
        self._network.resect(contacts)

    def begin_stage(self, stage: str, duration_s: int) -> None:
        """Do nothing: this patient is the same in every stage."""

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, contacts) microvolts, and add their events to `truth`."""
        time_s = (self.position + np.arange(samples)) / self.rate_hz
        values = self._network.generate(samples) + self._background.generate(samples)
        values += np.outer(np.sin(2 * np.pi * _MAINS_HZ * time_s), self._mains_uv)
        events_uv = np.vstack([self._event_tails, np.zeros_like(values)])
        self._plant_events(events_uv, samples)
        self._event_tails = events_uv[samples:]
        self.position += samples
        return np.asarray(values + events_uv[:samples])

    def _plant_events(self, events_uv: Floats, samples: int) -> None:
        """Add events to `events_uv`, each starting at random within its first `samples` rows."""
        minutes = samples / self.rate_hz / 60
        contacts = np.arange(len(self.names))
        in_focus = np.isin(contacts, list(self._network.focus))
        relative_rates = np.where(in_focus, 1.0, _RELATIVE_RATE_OUTSIDE_FOCUS)
        for kind, rate_per_min in _FOCUS_RATES_PER_MIN.items():
            counts = self.rng.poisson(relative_rates * (rate_per_min * minutes))
            for contact in np.repeat(contacts, counts):
                wave = self._random_waveform(kind)
                if wave is None:
                    continue
                offset = int(self.rng.integers(samples))
                events_uv[offset : offset + len(wave), contact] += wave
                start = self.position + offset
                self.truth.append(TrueEvent(kind, self.names[contact], start, start + len(wave)))

    def _random_waveform(self, kind: str) -> Floats | None:
        """Return one event in microvolts, or None if the sampling rate is too low for its kind."""
        size = self.rng.uniform(*_EVENT_SIZE_RANGE)
        if kind == "spike":
            return _SPIKE_PEAK_UV * size * waveforms.spike(self.rate_hz)
        oscillation = _OSCILLATIONS[kind]
        if self.rate_hz < _MIN_SAMPLES_PER_CYCLE * oscillation.high_hz:
            return None
        frequency_hz = self.rng.uniform(oscillation.low_hz, oscillation.high_hz)
        cycles = self.rng.uniform(*_CYCLES_RANGE)
        burst = waveforms.oscillation(self.rate_hz, frequency_hz, cycles)
        return oscillation.peak_uv * size * burst
