"""One marker's results in one stage, on a chosen set of contacts."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from processors.compare.marker_tally import MarkerTally
from processors.compare.rates import Exposure, rate_of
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
        known = self.chosen & np.isfinite(means)
        return dict(zip(self._names(known), means[known].tolist(), strict=True))

    def counts(self, map_name: str) -> dict[str, int]:
        """Return the number of events on each contact that was searched."""
        searched = self._searched(map_name)
        counts = self.tally.total(map_name)[searched].astype(np.int64)
        return dict(zip(self._names(searched), counts.tolist(), strict=True))

    def rates(self, map_name: str) -> dict[str, Rate] | None:
        """Return the rates in one map of a marker that counts, or None if nothing was searched."""
        minutes = self.tally.minutes(map_name)[self._searched(map_name)].tolist()
        counts = self.counts(map_name).items()
        rates = {
            name: rate_of(count, clean_min)
            for (name, count), clean_min in zip(counts, minutes, strict=True)
        }
        return rates or None

    def exposure(self, map_name: str) -> Exposure:
        events = self.tally.total(map_name)[self.chosen].sum()
        contact_min = self.tally.minutes(map_name)[self.chosen].sum()
        return Exposure(int(events), float(contact_min))

    def scale_shares(self) -> dict[str, float]:
        """Return the share of windows in which each contact set the scale for the rest."""
        shares = self.tally.times_lowest / max(self.tally.times_lowest.sum(), 1)
        return {self.contacts[index]: shares[index] for index in np.flatnonzero(self.chosen)}

    def _searched(self, map_name: str) -> Flags:
        return self.chosen & (self.tally.minutes(map_name) > 0)

    def _names(self, flags: Flags) -> list[str]:
        return list(compress(self.contacts, flags.tolist()))
