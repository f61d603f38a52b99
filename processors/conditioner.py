"""From raw steps to the chunks that markers read: filters, quality, then the montage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from configs.settings import Settings
from processors.filters import Preprocessor
from processors.frames import Chunk, Frame, Layout
from processors.montage import Montage
from processors.quality.contacts import ContactQuality
from processors.quality.faults import Fault
from processors.steps import Step

SETTLE_S = 0.5


@dataclass(frozen=True)
class Exclusion:
    """Samples that a person or a sidecar ruled out, on some recorded contacts or on all."""

    start: int
    stop: int
    contacts: tuple[int, ...] = ()


class Conditioner:
    """Prepares each step, and says in a frame of its own what was left out of it and why."""

    def __init__(
        self, settings: Settings, recorded: Layout, montage: Montage, mains_hz: Sequence[float]
    ) -> None:
        self._filters = Preprocessor(recorded, settings.preprocess.highpass_hz, mains_hz)
        self._quality = ContactQuality(settings.quality, len(recorded.contacts))
        self._montage = montage
        self._settle = recorded.rows(SETTLE_S) * recorded.stride
        self._settled_at = 0
        self._was_good = np.ones(len(recorded.contacts), dtype=bool)

    def push(self, step: Step, exclusions: Sequence[Exclusion]) -> tuple[Chunk, Frame]:
        if step.index == 0:
            self._filters.reset()
            self._settled_at = step.start + self._settle
        filtered = self._filters.push(step.samples)
        faults = self._quality.push(step.samples).copy()
        clean = step.start >= self._settled_at
        for exclusion in exclusions:
            if exclusion.start < step.stop and exclusion.stop > step.start:
                faults[list(exclusion.contacts)] = Fault.MARKED
                clean &= bool(exclusion.contacts)

        montage, good = self._montage, faults == Fault.NONE
        if montage.is_shared and (good != self._was_good).any():
            clean = False  # the reference jumps when a contact joins or leaves it
        self._was_good = good
        derived = np.where(faults[montage.first], faults[montage.first], faults[montage.second])
        clean &= not derived.all()
        return (
            Chunk(step.start, step.stop, montage.derive(filtered, good), derived == 0, clean),
            Frame(step.start, step.stop, clean, {"fault": derived.astype(np.float64)}),
        )
