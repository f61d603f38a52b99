"""A simulated patient: a planted network under a grid, with what a real recording has on top."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from streamer.items import Channel, ContactInfo, Header
from streamer.simulator import waveforms
from streamer.simulator.planted import Floats, Grid, PlantedNetwork

_PITCH_MM = 10.0
_BACKGROUND_UV = 10.0
_MAINS_UV = 8.0
# Per minute on a contact of the focus. Elsewhere they are forty times rarer.
_FOCUS_RATES = {"ripple": 24.0, "fast_ripple": 12.0, "spike": 10.0}


@dataclass(frozen=True)
class TrueEvent:
    """A row of the truth table. An empty `contact` means all of them."""

    kind: str
    contact: str
    start: int
    stop: int


class Patient(Protocol):
    """A simulator. `focus` holds the epileptogenic contacts, and `elsewhere` some healthy ones."""

    rng: np.random.Generator
    rate_hz: float
    names: list[str]
    focus: tuple[int, ...]
    elsewhere: tuple[int, ...]
    truth: list[TrueEvent]
    position: int

    @property
    def header(self) -> Header: ...
    def resect(self, contacts: Iterable[int]) -> None: ...
    def generate(self, samples: int) -> Floats:
        """Return the next (samples, contacts) microvolts."""


def simulated_header(patient: Patient, positions_mm: Floats, row_lengths: dict[str, int]) -> Header:
    contacts = [
        ContactInfo(
            name=name, labels=("onset",) if index in patient.focus else (), position_mm=tuple(place)
        )
        for index, (name, place) in enumerate(
            zip(patient.names, positions_mm.tolist(), strict=True)
        )
    ]
    return Header(
        sampling_rate_hz=patient.rate_hz,
        channels=tuple(Channel(name=name, unit="uV") for name in patient.names),
        dtype="float32",
        contacts=tuple(contacts),
        row_lengths=row_lengths,
        simulated=True,
    )


class PlantedPatient:
    """Generates the signal piece by piece, noting in `truth` every event that it plants."""

    def __init__(self, seed: int, rate_hz: float = 2000.0, grid: Grid = Grid()) -> None:  # noqa: B008
        self.rng = np.random.default_rng(seed)
        self.rate_hz = rate_hz
        self.names = grid.names
        self.focus = grid.square(min(1, grid.rows - 2), min(1, grid.columns - 2))
        self.elsewhere = grid.square(0, grid.columns - 2)
        self.truth: list[TrueEvent] = []
        self.position = 0
        self._network = PlantedNetwork(grid, self.focus, self.rng)
        self._background = waveforms.PinkNoise(len(self.names), rate_hz, _BACKGROUND_UV, self.rng)
        self._mains_uv = _MAINS_UV * self.rng.uniform(0.5, 1.5, len(self.names))
        self._spill = np.zeros((round(rate_hz), len(self.names)))  # events' tails, for later

    @property
    def header(self) -> Header:
        grid = self._network.grid
        places = [(column + 1, -row, 0) for row, column in map(grid.place, range(len(self.names)))]
        return simulated_header(self, _PITCH_MM * np.array(places), {"G": grid.columns})

    def resect(self, contacts: Iterable[int]) -> None:
        self._network.resect(contacts)

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, contacts) microvolts."""
        time_s = (self.position + np.arange(samples)) / self.rate_hz
        values = self._network.generate(samples) + self._background.generate(samples)
        values += np.outer(np.sin(2 * np.pi * 50.0 * time_s), self._mains_uv)
        events = np.vstack([self._spill, np.zeros_like(values)])
        self._plant(events, samples)
        self._spill = events[samples:]
        self.position += samples
        return np.asarray(values + events[:samples])

    def _plant(self, events: Floats, samples: int) -> None:
        minutes = samples / self.rate_hz / 60
        share = [
            1.0 if index in self._network.focus else 1 / 40 for index in range(len(self.names))
        ]
        for kind, rate_per_min in _FOCUS_RATES.items():
            counts = self.rng.poisson(np.multiply(share, rate_per_min * minutes))
            for contact in np.repeat(np.arange(len(counts)), counts):
                if (wave := self._waveform(kind)) is not None:
                    at = int(self.rng.integers(samples))
                    events[at : at + len(wave), contact] += wave
                    start = self.position + at
                    self.truth.append(
                        TrueEvent(kind, self.names[contact], start, start + len(wave))
                    )

    def _waveform(self, kind: str) -> Floats | None:
        size = self.rng.uniform(0.8, 1.3)
        if kind == "spike":
            return 300.0 * size * waveforms.spike(self.rate_hz)
        low_hz, high_hz, peak_uv = (110, 210, 70.0) if kind == "ripple" else (290, 440, 45.0)
        if self.rate_hz < 2.5 * high_hz:
            return None
        frequency_hz, cycles = self.rng.uniform(low_hz, high_hz), self.rng.uniform(8, 12)
        return peak_uv * size * waveforms.oscillation(self.rate_hz, frequency_hz, cycles)
