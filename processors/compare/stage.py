"""Everything that has been learnt about one stage."""

import numpy as np

from processors.compare.rates import count_interval
from processors.compare.tally import MarkerTally, QualityTally
from processors.frames import Flags, Floats, Frame
from processors.markers import MARKERS
from processors.pipeline import QUALITY, Pipeline
from processors.summary import Rate

# A contact with a fault for more than this share of a stage is not one of the stage's contacts.
_MAX_FAULTY_SHARE = 0.5


class StageTally:
    """The tallies of the frames that lie wholly inside a stage."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.contacts = pipeline.layout.contacts
        self.quality = QualityTally(pipeline.layout)
        rate_bin_s = pipeline.settings.compare.rate_bin_s
        self.markers = {
            spec.name: MarkerTally(spec, pipeline.layout, rate_bin_s) for spec in MARKERS
        }
        self.frames = 0
        self.until = 0

    def add(self, name: str, frame: Frame) -> None:
        (self.quality if name == QUALITY else self.markers[name]).add(frame)
        self.frames += 1
        self.until = max(self.until, frame.stop)

    def good(self) -> Flags:
        """Flag the stage's own contacts."""
        return np.array([share <= _MAX_FAULTY_SHARE for _, share in self.quality.faults()])

    def good_names(self) -> list[str]:
        return [name for name, good in zip(self.contacts, self.good(), strict=True) if good]

    def excluded(self) -> dict[str, str]:
        return {
            name: fault.reason
            for name, (fault, share) in zip(self.contacts, self.quality.faults(), strict=True)
            if share > _MAX_FAULTY_SHARE
        }

    def partly_excluded(self) -> dict[str, str]:
        return {
            name: f"{fault.reason}, {max(share, 0.01):.0%} of the time"
            for name, (fault, share) in zip(self.contacts, self.quality.faults(), strict=True)
            if 0 < share <= _MAX_FAULTY_SHARE
        }

    def series(self, marker: str) -> Floats:
        """Return the marker's moments over the stage's own contacts."""
        return self.markers[marker].series.pooled(self.good())

    def levels(self, marker: str) -> dict[str, float]:
        """Return the mean of the marker's headline map, or its rate, for each contact with one."""
        tally = self.markers[marker]
        level = tally.level(tally.spec.headline)
        return {
            self.contacts[index]: float(level[index])
            for index in np.flatnonzero(self.good() & np.isfinite(level))
        }

    def rates(self, marker: str, name: str) -> dict[str, Rate] | None:
        """Return the rates in one map of a marker that counts, or None if nothing was searched."""
        counts, minutes = self.markers[marker].total(name), self.markers[marker].minutes(name)
        searched = np.flatnonzero(self.good() & (minutes > 0))
        rows = np.column_stack([counts, minutes, *count_interval(counts)])[searched].tolist()
        return {
            self.contacts[index]: Rate(int(count), count / time, time, (low / time, high / time))
            for index, (count, time, low, high) in zip(searched, rows, strict=True)
        } or None
