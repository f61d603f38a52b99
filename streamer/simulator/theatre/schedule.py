"""The episodes of disturbance that are still to come, and what they do to each second."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from streamer.simulator.patient import TrueEvent
from streamer.simulator.theatre.disturbances import DISTURBANCES, Stretch, Trouble
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.waveforms import Floats

_PICKUP_RANGE = (0.7, 1.3)  # how strongly a contact is affected


@dataclass(frozen=True)
class _Episode:
    """One occurrence of a disturbance, from sample `start` to `stop`."""

    name: str
    start: int
    stop: int
    pickup: Floats


class Schedule:
    """Plans disturbances, and lists each episode as true when its first second is generated.

    Args:
        implant: Gives the contacts.
        rate_hz: The sampling rate.
        rng: The source of randomness.
        truth: Each episode is added to this.
    """

    def __init__(
        self, implant: Implant, rate_hz: float, rng: np.random.Generator, truth: list[TrueEvent]
    ) -> None:
        self._contacts = implant.contacts
        self._row = implant.last_row
        self._rate_hz = rate_hz
        self._rng = rng
        self._truth = truth
        self._coming: deque[_Episode] = deque()
        self._running: list[_Episode] = []

    def add(self, name: str, origin: int, duration_s: float) -> None:
        """Plan one of `DISTURBANCES`, from the sample `origin` on."""
        if name not in DISTURBANCES:
            raise ValueError(f"{name} is not one of the disturbances: {', '.join(DISTURBANCES)}.")
        disturbance = DISTURBANCES[name]
        pickup = self._rng.uniform(*_PICKUP_RANGE, len(self._contacts))
        if disturbance.on_one_row:
            pickup *= np.isin(np.arange(len(pickup)), self._row)
        end = origin + round(duration_s * self._rate_hz)
        episodes = list(self._coming)
        for start_s, stop_s in disturbance.spans(duration_s, self._rng):
            start = origin + round(start_s * self._rate_hz)
            stop = max(origin + round(stop_s * self._rate_hz), start + 1)
            if start < end:
                episodes.append(_Episode(name, start, min(stop, end), pickup))
        self._coming = deque(sorted(episodes, key=lambda episode: episode.start))

    def next_trouble(self, start: int, heartbeats: Floats) -> Trouble:
        """Return the trouble from sample `start`, for as many samples as `heartbeats` has."""
        stop = start + len(heartbeats)
        while self._coming and self._coming[0].start < stop:
            self._begin(self._coming.popleft())
        trouble = Trouble.none(len(heartbeats), len(self._contacts))
        for episode in self._running:
            samples = np.arange(max(episode.start, start), min(episode.stop, stop))
            rows = slice(samples[0] - start, samples[-1] + 1 - start)
            stretch = Stretch(
                time_s=(samples - episode.start) / self._rate_hz,
                episode_s=(episode.stop - episode.start) / self._rate_hz,
                heartbeats=heartbeats[rows],
                pickup=episode.pickup,
                rate_hz=self._rate_hz,
                rng=self._rng,
            )
            DISTURBANCES[episode.name].effect(stretch, trouble.part(rows))
        self._running = [episode for episode in self._running if episode.stop > stop]
        return trouble

    def _begin(self, episode: _Episode) -> None:
        self._running.append(episode)
        contacts = [""]
        if DISTURBANCES[episode.name].on_one_row:
            contacts = [self._contacts[index] for index in self._row]
        for contact in contacts:
            self._truth.append(TrueEvent(episode.name, contact, episode.start, episode.stop))
