"""One marker's results in one stage, on a chosen set of contacts."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from processors.compare.rates import count_interval
from processors.compare.tally import MarkerTally, QualityTally
from processors.frames import Flags, Floats
from processors.markers import MarkerSpec
from processors.pipeline import Pipeline
from processors.summary import Rate


@dataclass(frozen=True)
class Fit:
    """A tally, and the contacts of it that count."""

    tally: MarkerTally
    contacts: tuple[str, ...]
    chosen: Flags

    def series(self, name: str) -> Floats:
        return self.tally.series[name].pooled(self.chosen)

    def levels(self, name: str) -> dict[str, float]:
        """Return the mean of a map, or its rate, for each contact with one."""
        level = self.tally.level(name)
        return {
            self.contacts[at]: float(level[at])
            for at in np.flatnonzero(self.chosen & np.isfinite(level))
        }

    def rates(self, name: str) -> dict[str, Rate] | None:
        """Return the rates in one map of a marker that counts, or None if nothing was searched."""
        counts, minutes = self.tally.total(name), self.tally.minutes(name)
        searched = np.flatnonzero(self.chosen & (minutes > 0))
        rows = np.column_stack([counts, minutes, *count_interval(counts)])[searched].tolist()
        return {
            self.contacts[index]: Rate(int(count), count / time, time, (low / time, high / time))
            for index, (count, time, low, high) in zip(searched, rows, strict=True)
        } or None

    def count_and_minutes(self, name: str) -> tuple[int, float]:
        return int(self.tally.total(name)[self.chosen].sum()), float(
            self.tally.minutes(name)[self.chosen].sum()
        )

    def shares_lowest(self) -> dict[str, float]:
        """Return how often each contact scored 0, which is how often it set the scale for the rest."""
        times = self.tally.times_lowest
        return {
            self.contacts[at]: times[at] / max(times.sum(), 1) for at in np.flatnonzero(self.chosen)
        }


class StageEvidence(Protocol):
    """What a comparison may ask of a stage."""

    @property
    def name(self) -> str: ...
    @property
    def placement(self) -> str:
        """Equal for stages between which the grid stayed put."""

    @property
    def pipeline(self) -> Pipeline: ...
    @property
    def quality(self) -> QualityTally: ...
    def good_contacts(self) -> frozenset[str]: ...
    def fit(self, spec: MarkerSpec, contacts: frozenset[str]) -> Fit | None:
        """Return the marker as computed from just these contacts, or None while that is under way."""
