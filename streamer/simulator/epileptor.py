"""The resting-state Epileptor, with the parameters of the resection study (Li and colleagues, 2022).

Time is in milliseconds. The state has a row for each of x1, y1, z, x2, y2, g, x3 and y3.
"""

from collections.abc import Iterable

import numba
import numpy as np
from scipy import signal

from streamer.items import Header
from streamer.simulator.connectome import Connectome
from streamer.simulator.patient import TrueEvent, simulated_header
from streamer.simulator.planted import Floats

X0_FOCUS, X0_HEALTHY = -2.10, -2.35
TAU0, TAU2 = 4000.0, 10.0
K_S, K_RS = -5.0, 1.0
A_RS, D_RS = 1.74, 0.02  # the paper prints -1.74; its authors' script has the plus
MIXING = 0.2
DT_MS = 0.05
_STEPS_PER_SAMPLE = 20
_BURN_IN_S = 15
_NOISE = (0.0005, 0.0005, 0.0001)  # on x2, y2 and x3, as The Virtual Brain's dispersion
_REST = (-1.6, -11.8, 3.2, -0.9, 0.0, -0.16, 0.2, -0.3)
_CONTACT_DEPTH_MM = 10.0
_UV_PER_UNIT = 200.0  # of the region right under a contact
_SENSOR_NOISE_UV = 1.0
_SENSOR_MEMORY = 0.1


class EpileptorPatient:
    """One contact above each region, seeing all regions by the inverse square of their distance."""

    def __init__(
        self, seed: int, connectome: Connectome, focus: Iterable[int] | None = None
    ) -> None:
        regions, centres = len(connectome.weights), connectome.centres_mm
        self.rng = np.random.default_rng(seed)
        self.rate_hz = 1000 / (DT_MS * _STEPS_PER_SAMPLE)
        self.names = [f"R{index + 1}" for index in range(regions)]
        self.truth: list[TrueEvent] = []
        self.position = 0
        apart = np.linalg.norm(centres[:, None] - centres, axis=2)
        seat = int(self.rng.integers(regions))
        self.focus = tuple(np.argsort(apart[seat])[:2].tolist() if focus is None else focus)
        remoteness = apart[list(self.focus)].min(axis=0)
        self.elsewhere = tuple(np.argsort(-remoteness)[: len(self.focus)].tolist())
        outward = centres - centres.mean(axis=0)
        outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-9)
        self._contacts_mm = centres + _CONTACT_DEPTH_MM * outward
        distance = np.linalg.norm(self._contacts_mm[:, None] - centres, axis=2)
        self._gain = (
            _UV_PER_UNIT * (_CONTACT_DEPTH_MM / np.maximum(distance, _CONTACT_DEPTH_MM)) ** 2
        )
        self._weights = connectome.weights.copy()
        self._x0 = np.where(np.isin(np.arange(regions), self.focus), X0_FOCUS, X0_HEALTHY)
        self._state = np.array(_REST)[:, None] + 0.05 * self.rng.standard_normal((8, regions))
        self._sensor = np.zeros((1, regions))
        self._settle()

    @property
    def header(self) -> Header:
        return simulated_header(self, self._contacts_mm, {})

    def resect(self, contacts: Iterable[int]) -> None:
        """Cut these regions out of the network, and out of what the contacts see."""
        gone = list(contacts)
        self._weights[gone] = self._weights[:, gone] = self._gain[:, gone] = 0.0
        self._settle()

    def generate(self, samples: int) -> Floats:
        potentials = self._run(samples)
        white = self.rng.normal(0.0, _SENSOR_NOISE_UV, potentials.shape)
        gain = np.sqrt(1 - _SENSOR_MEMORY**2)
        noise, self._sensor = signal.lfilter(
            [gain], [1.0, -_SENSOR_MEMORY], white, axis=0, zi=self._sensor
        )
        self.position += samples
        return np.asarray(potentials @ self._gain.T + noise)

    def _settle(self) -> None:
        for _ in range(_BURN_IN_S):
            self._run(round(self.rate_hz))

    def _run(self, samples: int) -> Floats:
        spread = np.sqrt(2 * DT_MS * np.array(_NOISE))[:, None]
        kicks = spread * self.rng.standard_normal((samples * _STEPS_PER_SAMPLE, 3, len(self._x0)))
        return np.asarray(
            _integrate(self._state, np.ascontiguousarray(self._weights.T), self._x0, kicks)
        )


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def derivative(state: Floats, outgoing: Floats, x0: Floats, slope: Floats) -> None:
    """Fill `slope`. `outgoing[j, i]` is the weight from region j to region i."""
    slow, resting = slope[2], slope[6]
    slow[:] = 0.0
    resting[:] = 0.0
    x1s, x3s = state[0], state[6]
    for j in range(len(x0)):
        weights, x1, x3 = outgoing[j], x1s[j], x3s[j]
        for i in range(len(x0)):
            slow[i] += weights[i] * (x1 - x1s[i])
        for i in range(len(x0)):
            resting[i] += weights[i] * (x3 - x3s[i])
    for i in range(len(x0)):
        x1, y1, z, x2, y2, g, x3, y3 = state[:, i]
        f1 = x1**3 - 3 * x1**2 if x1 < 0 else (x2 - 0.6 * (z - 4) ** 2) * x1
        floor = 0.1 * z**7 if z < 0 else 0.0
        slope[0, i] = y1 - f1 - z + 3.1
        slope[1, i] = 1 - 5 * x1**2 - y1
        slope[2, i] = (4 * (x1 - x0[i]) - z - floor + K_S * slow[i]) / TAU0
        slope[3, i] = -y2 + x2 - x2**3 + 0.45 + 2 * g - 0.3 * (z - 3.5)
        slope[4, i] = (6 * max(x2 + 0.25, 0.0) - y2) / TAU2
        slope[5, i] = 0.001 * x1 - 0.01 * g
        slope[6, i] = D_RS * (y3 - x3**3 + 3 * x3**2 + K_RS * resting[i])
        slope[7, i] = D_RS * (A_RS - 10 * x3 - y3)


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _integrate(state: Floats, outgoing: Floats, x0: Floats, kicks: Floats) -> Floats:
    """Take a stochastic Heun step for each kick, and return each sample's mean field potential."""
    regions = len(x0)
    potentials = np.zeros((len(kicks) // _STEPS_PER_SAMPLE, regions))
    first, second, trial, kick = np.zeros((4, 8, regions))
    for step in range(len(kicks)):
        for i in range(regions):
            kick[3, i], kick[4, i], kick[6, i] = kicks[step, :, i]
        derivative(state, outgoing, x0, first)
        for row in range(8):
            for i in range(regions):
                trial[row, i] = state[row, i] + DT_MS * first[row, i] + kick[row, i]
        derivative(trial, outgoing, x0, second)
        for row in range(8):
            for i in range(regions):
                state[row, i] += DT_MS * (first[row, i] + second[row, i]) / 2 + kick[row, i]
        for i in range(regions):
            mixed = MIXING * (state[3, i] - state[0, i]) + (1 - MIXING) * state[6, i]
            potentials[step // _STEPS_PER_SAMPLE, i] += mixed / _STEPS_PER_SAMPLE
    return potentials
