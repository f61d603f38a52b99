"""A simulated patient whose brain is a network of Epileptors, with a contact above each region."""

from collections.abc import Iterable

import numpy as np
from scipy import signal

from streamer.items import Header
from streamer.simulator import epileptor_equations as equations
from streamer.simulator.connectome import Connectome, distances_mm
from streamer.simulator.patient import TrueEvent, simulated_header
from streamer.simulator.waveforms import Floats

_DEFAULT_FOCUS_REGIONS = 2
_INITIAL_SCATTER = 0.05  # the standard deviation of the first state around the resting one
_BURN_IN_S = 15  # simulated and discarded, at the start and after a resection
_CONTACT_HEIGHT_MM = 10.0  # above the centre of its region
_MIN_RADIUS_MM = 1e-9  # avoids dividing by zero for a region in the very middle of the brain
_UV_PER_UNIT = 200.0  # of the field potential of the region right under a contact
_SENSOR_NOISE_UV = 1.0
_SENSOR_NOISE_CORRELATION = 0.1  # between one sample and the next


class EpileptorPatient:
    """Each contact records all regions, weighted by the inverse square of their distance.

    Args:
        seed: The same seed gives the same signal, if it is generated in the same pieces.
        connectome: The regions and their connections.
        focus: The indices of the epileptogenic regions. By default, a random region and its
            nearest neighbour.
    """

    def __init__(
        self, seed: int, connectome: Connectome, focus: Iterable[int] | None = None
    ) -> None:
        regions = len(connectome.weights)
        centres_mm = connectome.centres_mm
        self.rng = np.random.default_rng(seed)
        self.rate_hz = 1000 / (equations.DT_MS * equations.STEPS_PER_SAMPLE)
        self.names = [f"R{index + 1}" for index in range(regions)]
        self.truth: list[TrueEvent] = []
        self.position = 0

        between_regions_mm = distances_mm(centres_mm, centres_mm)
        # Drawn even if a focus is given, so that a seed's noise does not depend on that.
        random_region = int(self.rng.integers(regions))
        if focus is None:
            nearest_first = np.argsort(between_regions_mm[random_region])
            focus = nearest_first[:_DEFAULT_FOCUS_REGIONS].tolist()
        self.focus = tuple(focus)
        from_focus_mm = between_regions_mm[list(self.focus)].min(axis=0)
        farthest_first = np.argsort(-from_focus_mm)
        self.elsewhere = tuple(farthest_first[: len(self.focus)].tolist())

        self._contacts_mm = _contact_positions_mm(centres_mm)
        self._lead_field = _lead_field(self._contacts_mm, centres_mm)
        self._sensor_filter_state = np.zeros((1, regions))

        self._weights = connectome.weights.copy()
        in_focus = np.isin(np.arange(regions), self.focus)
        self._x0 = np.where(in_focus, equations.X0_FOCUS, equations.X0_HEALTHY)
        scatter = _INITIAL_SCATTER * self.rng.standard_normal((equations.VARIABLE_COUNT, regions))
        self._state = np.array(equations.RESTING_STATE)[:, None] + scatter
        self._burn_in()

    @property
    def header(self) -> Header:
        return simulated_header(self, self._contacts_mm, row_lengths={})

    def resect(self, contacts: Iterable[int]) -> None:
        """Cut the regions under these contacts out of the network, and out of the recording."""
        regions = list(contacts)
        self._weights[regions, :] = 0.0
        self._weights[:, regions] = 0.0
        self._lead_field[:, regions] = 0.0
        self._burn_in()

    def begin_stage(self, stage: str, duration_s: int) -> None:
        """Do nothing: this patient is the same in every stage."""

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, contacts) microvolts."""
        potentials = self._field_potentials(samples)
        noise_uv = self._sensor_noise_uv(samples)
        self.position += samples
        return np.asarray(potentials @ self._lead_field.T + noise_uv)

    def _burn_in(self) -> None:
        for _ in range(_BURN_IN_S):  # a second at a time, which keeps the array of noise small
            self._field_potentials(round(self.rate_hz))

    def _field_potentials(self, samples: int) -> Floats:
        """Advance the network, and return (samples, regions) in the model's units."""
        noise = equations.draw_noise(self.rng, samples, regions=len(self._x0))
        outgoing = np.ascontiguousarray(self._weights.T)
        return np.asarray(equations.integrate(self._state, outgoing, self._x0, noise))

    def _sensor_noise_uv(self, samples: int) -> Floats:
        white = self.rng.normal(0.0, _SENSOR_NOISE_UV, (samples, len(self.names)))
        pole = _SENSOR_NOISE_CORRELATION
        unit_variance_gain = np.sqrt(1 - pole**2)
        noise_uv, self._sensor_filter_state = signal.lfilter(
            [unit_variance_gain], [1.0, -pole], white, axis=0, zi=self._sensor_filter_state
        )
        return np.asarray(noise_uv)


def _contact_positions_mm(centres_mm: Floats) -> Floats:
    """Place a contact outside each region, as seen from the middle of the brain."""
    outward = centres_mm - centres_mm.mean(axis=0)
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), _MIN_RADIUS_MM)
    return np.asarray(centres_mm + _CONTACT_HEIGHT_MM * outward)


def _lead_field(contacts_mm: Floats, centres_mm: Floats) -> Floats:
    """Return the microvolts that one unit of field potential gives, as (contacts, regions)."""
    distance_mm = np.maximum(distances_mm(contacts_mm, centres_mm), _CONTACT_HEIGHT_MM)
    return _UV_PER_UNIT * (_CONTACT_HEIGHT_MM / distance_mm) ** 2
