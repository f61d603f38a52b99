"""The theatre patient: cortex, a focus, a headbox and disturbances, put together."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from streamer.items import Header
from streamer.simulator.patient import TrueEvent, simulated_header
from streamer.simulator.theatre.background import Background
from streamer.simulator.theatre.discharges import Discharges
from streamer.simulator.theatre.focus import FocalSlowing, Focus
from streamer.simulator.theatre.headbox import Headbox
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.schedule import Schedule
from streamer.simulator.waveforms import Floats

MIN_RATE_HZ = 200.0  # carries the spikes, the mains and the tone
_DEFAULT_IMPLANT = Implant()
_DEFAULT_FOCUS = Focus()


class TheatrePatient:
    """A patient under anaesthesia, recorded as in theatre.

    The signal is made a second at a time, so it does not depend on the pieces in which it is asked
    for. A resection or a disturbance starts with the first second that has not been begun.

    Args:
        seed: The same seed gives the same signal, and the same background whatever else is set
            for the focus or the disturbances.
        rate_hz: The sampling rate, `MIN_RATE_HZ` or more.
        implant: The electrodes and the headbox.
        focus: The size of the focus, and how active it is.
        disturbances: The names of those in each stage of an operation, `pre` or `post`.
    """

    def __init__(
        self,
        seed: int,
        rate_hz: float = 2000.0,
        implant: Implant = _DEFAULT_IMPLANT,
        focus: Focus = _DEFAULT_FOCUS,
        disturbances: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        if rate_hz < MIN_RATE_HZ:
            raise ValueError(f"The theatre patient needs a rate of {MIN_RATE_HZ:g} Hz or more.")
        self.rng = np.random.default_rng(seed)
        self.rate_hz = rate_hz
        self.implant = implant
        self.names = implant.channels
        self.focus, self.elsewhere = implant.focus_and_elsewhere(focus.contacts)
        self.truth: list[TrueEvent] = []
        self.position = 0
        self._disturbances = disturbances or {}
        self._remaining_focus = set(self.focus)
        self._unread_uv = np.zeros((0, len(self.names)))
        self._made = 0  # how many samples have been made, the unread ones included

        # Each part has its own random numbers, so that changing one leaves the others as they were.
        cortex, slowing, events, amplifier, trouble = self.rng.spawn(5)
        distances_mm = implant.distances_mm
        self._background = Background(distances_mm, rate_hz, cortex)
        self._slowing = FocalSlowing(focus.slowing_uv, distances_mm, rate_hz, slowing)
        self._discharges = Discharges(focus, implant, rate_hz, events, self.truth)
        self._headbox = Headbox(implant, rate_hz, amplifier)
        self._schedule = Schedule(implant, rate_hz, trouble, self.truth)

    @property
    def header(self) -> Header:
        return simulated_header(self, self.implant.positions_mm, self.implant.row_lengths)

    def resect(self, contacts: Iterable[int]) -> None:
        """End the slowing and the events that start under these contacts."""
        self._remaining_focus -= set(contacts)

    def disturb(self, name: str, duration_s: float) -> None:
        """Add one of `DISTURBANCES` to the next `duration_s` seconds."""
        self._schedule.add(name, self._made, duration_s)

    def begin_stage(self, stage: str, duration_s: int) -> None:
        """Start the disturbances of this stage."""
        whole_blocks_s = duration_s * round(self.rate_hz) / self.rate_hz
        for name in self._disturbances.get(stage, ()):
            self.disturb(name, whole_blocks_s)

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, channels) microvolts, and add their events to `truth`."""
        pieces = [self._unread_uv]
        while self._made < self.position + samples:
            pieces.append(self._next_second())
        values = np.vstack(pieces)
        self._unread_uv = values[samples:].copy()
        self.position += samples
        return values[:samples]

    def _next_second(self) -> Floats:
        samples = round(self.rate_hz)
        time_s = (self._made + np.arange(samples)) / self.rate_hz
        trouble = self._schedule.next_trouble(self._made, self._headbox.heartbeats(time_s))
        self._made += samples

        brain_uv = self._background.generate(samples)
        brain_uv += self._slowing.generate(samples, self._remaining_focus)
        can_discharge = (trouble.brain_gain >= 1) & ~trouble.is_flat
        brain_uv += self._discharges.next_second(self._remaining_focus, can_discharge)

        values = self._headbox.generate(time_s)
        values[:, : brain_uv.shape[1]] += trouble.brain_gain[:, None] * brain_uv + trouble.added_uv
        values[trouble.is_flat] = 0.0
        values[trouble.is_missing] = np.nan
        return values
