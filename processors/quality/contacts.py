"""Give each contact its fault in each step, by applying the rules in order."""

from collections.abc import Sequence

import numpy as np

from configs.settings import QualitySettings
from processors.frames import Flags, Floats, Indices, Layout
from processors.quality.bridges import BridgeFinder
from processors.quality.faults import Fault
from processors.quality.measures import Levels, MainsMeter
from processors.quality.peer_ratios import RatioHistory, ratios_to_peers
from processors.quality.peer_rules import PEER_RULES
from processors.quality.raw_rules import find_raw_faults
from processors.quality.recovery import RETURN_MARGIN, FaultHold

MIN_ROWS = 8  # a shorter step, such as the last before a gap, is too short to judge
_MIN_PEERS = 3  # of two contacts that differ, either could be the faulty one


class ContactQuality:
    """Judges every recorded contact, step by step."""

    def __init__(
        self, settings: QualitySettings, layout: Layout, mains_hz: Sequence[float]
    ) -> None:
        contacts = len(layout.contacts)
        self._settings = settings
        self._mains = MainsMeter(layout, mains_hz)
        self._history = RatioHistory(contacts)
        self._bridges = BridgeFinder(contacts)
        self._hold = FaultHold(contacts)

    @property
    def faults(self) -> Indices:
        """Each contact's `Fault` after the last push, which is 0 if it has none."""
        return self._hold.faults

    def push(
        self, raw: Floats, missing: Flags, filtered: Floats, levels: Levels, calm: bool
    ) -> Indices:
        """Judge one step, and return each contact's `Fault`.

        Args:
            raw: The step as recorded: (samples, contacts) in microvolts.
            missing: The contacts that have a missing value in it.
            filtered: The step after decimation and filters.
            levels: The levels of `filtered`.
            calm: Whether the step is free of disturbances. If it is not, levels say nothing about
                a contact, so only missing values, flat contacts and counters are looked for.
        """
        seen = np.zeros_like(self.faults)
        broken_rules = {Fault.MISSING: missing}
        if self._settings.enabled and len(filtered) >= MIN_ROWS:
            raw_faults = find_raw_faults(raw)
            broken_rules[Fault.FLAT] = raw_faults.flat
            broken_rules[Fault.COUNTER] = raw_faults.counter
            if calm:
                broken_rules[Fault.SATURATED] = raw_faults.saturated
                has_signal = ~(missing | raw_faults.flat | raw_faults.counter)
                broken_rules |= self._compare_with_peers(raw, filtered, levels, has_signal)
            else:
                seen[:] = self.faults  # there is no evidence that a contact has recovered

        # In reverse, so that a contact that breaks several rules ends up with the first.
        for fault, contacts in reversed(broken_rules.items()):
            seen[contacts] = fault
        return self._hold.push(seen)

    def _compare_with_peers(
        self, raw: Floats, filtered: Floats, levels: Levels, has_signal: Flags
    ) -> dict[Fault, Flags]:
        """Return the contacts that break each rule, if the step is whole and has enough peers."""
        if has_signal.sum() < _MIN_PEERS or len(raw) != self._mains.rows:
            return {}
        is_faulty = self.faults > 0
        latest = ratios_to_peers(levels, self._mains.measure(raw), has_signal)
        ratios = self._history.push(latest, fault_free=has_signal & ~is_faulty)
        margin = np.where(is_faulty, RETURN_MARGIN, 1.0)
        broken_rules = {
            fault: rule(ratios, self._settings, margin) for fault, rule in PEER_RULES.items()
        }
        broken_rules[Fault.BRIDGED] = self._bridges.push(filtered, has_signal)
        return broken_rules
