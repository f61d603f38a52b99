"""Per-contact signal quality.

Every rule is a ratio, so the signal's scale does not matter. Rules about level need it to last,
which spikes do not, and ask for high frequencies too, which seizures have few of.
"""

from collections.abc import Sequence

import numpy as np

from configs.settings import QualitySettings
from processors.frames import STEP_S, Flags, Floats, Indices, Layout
from processors.quality.faults import Fault
from processors.quality.measures import Levels, middle, raw_shapes

MIN_ROWS = 8
_RECENT_STEPS = 7
_FIRST_VERDICT_STEP = 3  # still inside the time that filters take to settle
_RECOVERY_STEPS = round(2.0 / STEP_S)
_LONGEST_RECOVERY_STEPS = round(32.0 / STEP_S)
_MARGIN = 1.5  # how far back inside a limit a faulty contact must come
_USUAL_STEPS = round(30.0 / STEP_S)
_BRIDGE_STEPS = 4
_BRIDGE_ROWS = 16
_MIN_PEERS = 3


class ContactQuality:
    """Gives each contact's `Fault`. One that relapses is kept out twice as long each time."""

    def __init__(
        self, settings: QualitySettings, layout: Layout, mains_hz: Sequence[float]
    ) -> None:
        contacts = len(layout.contacts)
        self._settings = settings
        self.faults = np.zeros(contacts, dtype=np.int64)
        time_s = np.arange(layout.rows(STEP_S) * layout.stride) / layout.source_rate_hz
        phases = 2 * np.pi * np.outer(mains_hz, time_s)
        taper = np.hanning(len(time_s))
        probes = np.vstack([np.cos(phases), np.sin(phases)]) * taper * np.sqrt(2) / taper.sum()
        self._mains_probes = probes - probes.mean(axis=1, keepdims=True)
        self._recent = np.ones((5, contacts, _RECENT_STEPS))
        self._steps = 0
        self._usual = np.zeros((2, contacts))
        self._usual_steps = np.zeros(contacts)
        self._excerpts: list[Floats] = []
        self._bridged = np.zeros(contacts, dtype=bool)
        self._steps_left = np.zeros(contacts, dtype=np.int64)
        self._recovery = np.full(contacts, _RECOVERY_STEPS / 2)

    def push(
        self, raw: Floats, missing: Flags, filtered: Floats, levels: Levels, calm: bool
    ) -> Indices:
        """Judge one step. Unless it is `calm`, contacts are not measured against each other."""
        now = missing * Fault.MISSING.value
        if self._settings.enabled and len(filtered) >= MIN_ROWS:
            flat, clipped, counter = raw_shapes(raw)
            live = ~(missing | flat | counter)
            rules = {Fault.MISSING: missing, Fault.FLAT: flat, Fault.COUNTER: counter}
            if calm:
                rules[Fault.SATURATED] = clipped
            if calm and live.sum() >= _MIN_PEERS and len(raw) == self._mains_probes.shape[1]:
                rules |= self._against_peers(raw, levels, live)
                rules[Fault.BRIDGED] = self._find_bridges(filtered, live)
            elif not calm:
                now = np.where(now, now, self.faults)  # no evidence either way, so nothing recovers
            for fault, found in reversed(rules.items()):
                now[found] = fault
        return self._hold(now)

    def _hold(self, now: Indices) -> Indices:
        began = (now > 0) & (self.faults == 0)
        self._recovery[began] = np.minimum(2 * self._recovery[began], _LONGEST_RECOVERY_STEPS)
        forgiven = (now == 0) & (self.faults == 0) & (self._recovery > _RECOVERY_STEPS / 2)
        self._recovery[forgiven] = np.maximum(self._recovery[forgiven] - 0.25, _RECOVERY_STEPS / 2)
        self._steps_left = np.where(now, self._recovery, self._steps_left - 1).astype(np.int64)
        self.faults = np.where(now, now, self.faults * (self._steps_left > 0))
        return self.faults

    def _against_peers(self, raw: Floats, levels: Levels, live: Flags) -> dict[Fault, Flags]:
        settings = self._settings
        with np.errstate(all="ignore"):
            mains = np.sqrt(((self._mains_probes @ raw) ** 2).sum(axis=0))
            measured = np.array([levels.size, levels.slope, levels.roughness, mains])
            ratios = np.vstack([measured / middle(measured[:, live])[:, None], mains / levels.size])
        ratios = np.where(np.isfinite(ratios) & live, ratios, 1.0)
        self._recent[:, :, self._steps % _RECENT_STEPS] = ratios
        self._steps += 1
        rules = {Fault.STRONG: (ratios[0] > 40) & (ratios[2] > 20)}
        if self._steps < _FIRST_VERDICT_STEP:
            return rules

        recent = np.sort(self._recent[:, :, : self._steps])
        size, slope, _, mains, mains_share = middle(recent)
        # Noise is there in every step, whereas even a run of spikes leaves some quiet ones.
        least_size, least_slope, roughness, _, _ = recent[:, :, recent.shape[2] // 6]
        slack = np.where(self.faults > 0, _MARGIN, 1.0)
        weak, usual = (
            settings.weak_ratio * slack,
            self._usual * (self._usual_steps > _RECOVERY_STEPS),
        )
        rules[Fault.MAINS] = (mains > 5 / slack) & (mains_share > 3 / slack)
        rules[Fault.NOISY] = (roughness > settings.noisy_ratio / slack) & (
            roughness > 0.9 * least_slope
        )
        rules[Fault.STRONG] |= least_size > 25 / slack
        rules[Fault.WEAK] = (size < 0.4 * weak) | ((size < weak) & (slope < weak))
        # Tissue that was resected is quieter than it was, too, but not than its peers.
        rules[Fault.FADED] = (size < np.minimum(1.4 * usual[0], 2) * weak) & (
            slope < 2 * weak * usual[1]
        )

        well = live & (self.faults == 0)
        self._usual_steps += well
        weight = well / np.clip(self._usual_steps, 1, _USUAL_STEPS)
        self._usual += weight * (np.array([size, slope]) - self._usual)
        return rules

    def _find_bridges(self, filtered: Floats, live: Flags) -> Flags:
        """Flag both contacts of a pair that differ far less than any neighbours do."""
        excerpt = filtered[:: max(1, len(filtered) // _BRIDGE_ROWS)]
        self._excerpts.append(excerpt - excerpt.mean(axis=0))
        if len(self._excerpts) == _BRIDGE_STEPS:
            rows = np.vstack(self._excerpts)[:, live]
            self._excerpts.clear()
            distance = rows.T @ rows
            power = distance.diagonal().copy()
            distance = power + (power[:, None] - 2 * distance)
            np.fill_diagonal(distance, np.inf)
            nearest = distance.min(axis=1)
            limit = np.minimum(0.002 * power, 0.02 * np.sort(nearest)[-1 - len(nearest) // 4])
            limit *= np.where(self._bridged[live], _MARGIN**2, 1.0)
            self._bridged[:] = False
            self._bridged[live] = nearest < limit + 1e-12 * power
        return self._bridged
