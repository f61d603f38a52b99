"""One marker's results in one stage, on a chosen set of contacts."""

from dataclasses import dataclass

import numpy as np

from processors.compare.marker_tally import MarkerTally
from processors.compare.rates import Exposure, count_interval
from processors.frames import Flags, Floats
from processors.summary import Rate


@dataclass(frozen=True)
class Fit:
    """A tally, the names of its contacts, and flags for the ones that count."""

    tally: MarkerTally
    contacts: tuple[str, ...]
    chosen: Flags

    def series(self, map_name: str) -> Floats:
        """Return a map's moments over time, pooled over the chosen contacts."""
        return self.tally.series[map_name].pooled(self.chosen)

    def means(self, map_name: str) -> dict[str, float]:
        """Return the mean of a map, or its rate per minute, for each contact with one."""
        means = self.tally.mean(map_name)
        known = np.flatnonzero(self.chosen & np.isfinite(means))
        return {self.contacts[index]: float(means[index]) for index in known}

    def rates(self, map_name: str) -> dict[str, Rate] | None:
        """Return the rates in one map of a marker that counts, or None if nothing was searched."""
        counts = self.tally.total(map_name)
        minutes = self.tally.minutes(map_name)
        lowest, highest = count_interval(counts)
        rates = {}
        for index in np.flatnonzero(self.chosen & (minutes > 0)):
            clean_min = float(minutes[index])
            rates[self.contacts[index]] = Rate(
                count=int(counts[index]),
                rate_per_min=float(counts[index]) / clean_min,
                clean_min=clean_min,
                ci=(float(lowest[index]) / clean_min, float(highest[index]) / clean_min),
            )
        return rates or None

    def exposure(self, map_name: str) -> Exposure:
        events = self.tally.total(map_name)[self.chosen].sum()
        contact_min = self.tally.minutes(map_name)[self.chosen].sum()
        return Exposure(int(events), float(contact_min))

    def scale_shares(self) -> dict[str, float]:
        """Return the share of windows in which each contact set the scale for the rest."""
        shares = self.tally.times_lowest / max(self.tally.times_lowest.sum(), 1)
        return {self.contacts[index]: shares[index] for index in np.flatnonzero(self.chosen)}
