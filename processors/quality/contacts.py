"""Give each contact its fault in each step, by applying the rules in order."""

from collections.abc import Sequence

import numpy as np

from configs.settings import QualitySettings
from processors.frames import Flags, Indices, Layout
from processors.quality.bridges import BridgeFinder
from processors.quality.connection import ConnectionFinder
from processors.quality.faults import Fault
from processors.quality.focal_seizure import FocalSeizureFinder
from processors.quality.measured_step import MeasuredStep
from processors.quality.measures import MainsMeter
from processors.quality.peer_ratios import RatioHistory, ratios_to_peers
from processors.quality.peer_rules import PEER_RULES
from processors.quality.recovery import RETURN_MARGIN, FaultHold

MIN_ROWS = 8  # a shorter step, such as the last before a gap, is too short to judge
_MIN_PEERS = 3  # of two contacts that differ, either could be the faulty one
_RINGING_STEPS = 5  # strong mains rings in the notches for this long, and swamps every level

BrokenRules = dict[Fault, Flags]  # a contact that breaks several gets the first


class ContactQuality:
    """Judges every recorded contact, step by step."""

    def __init__(
        self, settings: QualitySettings, layout: Layout, mains_hz: Sequence[float]
    ) -> None:
        contacts = len(layout.contacts)
        self._settings = settings
        self._mains = MainsMeter(layout, mains_hz)
        self._connections = ConnectionFinder(contacts)
        self._history = RatioHistory(contacts)
        self._seizures = FocalSeizureFinder(contacts)
        self._bridges = BridgeFinder(contacts)
        self._hold = FaultHold(contacts)
        self._judged_steps = 0

    @property
    def faults(self) -> Indices:
        """Each contact's `Fault` after the last push, which is 0 if it has none."""
        return self._hold.faults

    def dropout_faults(self, step: MeasuredStep) -> Indices | None:
        """Return the step's faults if every good contact has lost its signal at once, or else None.

        That is the amplifier's trouble and not the contacts', so nothing is held against them.
        """
        lost = {Fault.MISSING: step.missing}
        if self._can_judge(step):
            lost |= {Fault.FLAT: step.raw_faults.flat, Fault.SATURATED: step.raw_faults.saturated}
        faults = _first_faults(lost, otherwise=self.faults)
        is_dropout = np.count_nonzero(self.faults) < np.count_nonzero(faults) == len(faults)
        return faults if is_dropout else None

    def push(self, step: MeasuredStep, calm: bool) -> Indices:
        """Judge one step, and return each contact's `Fault`.

        Args:
            step: The step and its measures.
            calm: Whether it is free of disturbances. If it is not, levels say nothing about a
                contact, so only missing values, flat contacts and counters are looked for.
        """
        broken_rules = {Fault.MISSING: step.missing}
        otherwise = np.zeros(len(self.faults), dtype=np.int64)
        if self._can_judge(step):
            broken_rules[Fault.FLAT] = step.raw_faults.flat
            broken_rules[Fault.COUNTER] = step.raw_faults.counter
            if calm:
                broken_rules |= self._judge_levels(step)
            else:
                otherwise = self.faults  # there is no evidence that a contact has recovered
        return self._hold.push(_first_faults(broken_rules, otherwise))

    def _can_judge(self, step: MeasuredStep) -> bool:
        return self._settings.enabled and len(step.filtered) >= MIN_ROWS

    def _judge_levels(self, step: MeasuredStep) -> BrokenRules:
        """Judge each contact by itself, and then those that are connected against each other."""
        if len(step.raw) != self._mains.rows:  # the short step before a gap
            return {Fault.SATURATED: step.raw_faults.saturated}
        is_faulty = self.faults > 0
        margin = np.where(is_faulty, RETURN_MARGIN, 1.0)
        mains_uv = self._mains.measure(step.raw)
        self._judged_steps += 1
        have_strong_mains = np.count_nonzero(mains_uv > step.levels.size)
        if self._judged_steps <= _RINGING_STEPS and have_strong_mains >= _MIN_PEERS:
            return {Fault.SATURATED: step.raw_faults.saturated}
        has_signal = ~(step.missing | step.raw_faults.flat | step.raw_faults.counter)
        looks_like_brain = has_signal & ~step.raw_faults.saturated

        broken_rules = {}
        if step.bands:
            connections = self._connections.push(step.bands, step.levels.size, mains_uv, margin)
            broken_rules[Fault.NOT_CONNECTED] = connections.not_connected
            has_signal &= ~connections.not_connected
            looks_like_brain &= ~connections.unlike_brain
        broken_rules[Fault.SATURATED] = step.raw_faults.saturated
        if np.count_nonzero(has_signal) < _MIN_PEERS:
            return broken_rules

        # The majority is not the standard, if enough contacts look like brain to set it.
        peers = looks_like_brain if np.count_nonzero(looks_like_brain) >= _MIN_PEERS else has_signal
        latest = ratios_to_peers(step.levels, mains_uv, has_signal, peers)
        ratios = self._history.push(latest, fault_free=has_signal & ~is_faulty)
        for fault, rule in PEER_RULES.items():
            broken_rules[fault] = rule(ratios, self._settings, margin)
        self._seizures.spare(broken_rules, step, ratios, self.faults)
        broken_rules[Fault.BRIDGED] = self._bridges.push(step.filtered, has_signal)
        return broken_rules


def _first_faults(broken_rules: BrokenRules, otherwise: Indices) -> Indices:
    faults = otherwise.copy()
    for fault, contacts in reversed(broken_rules.items()):
        if np.count_nonzero(contacts):
            faults[contacts] = fault
    return faults
