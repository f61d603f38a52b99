"""What an engine tells its displays. Times are seconds on the case's timeline."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from processors.summary import Comparison, StageSummary, Summary

Phase = Literal["live", "no data", "catching up", "finished"]
STALE_S = 0.6


@dataclass(frozen=True)
class Status:
    """Everything but the signal. `disturbance` is why the newest step is not clean, if it is not."""

    phase: Phase
    source: str
    time_s: float
    data_age_s: float
    lag_s: float
    is_recording: bool
    disk_min: float
    alarms: list[str]
    contacts: list[str]
    excluded_now: dict[str, str]
    disturbance: str
    summary: Summary

    @property
    def running_stage(self) -> StageSummary | None:
        return next((each for each in self.summary.stages if each.running and each.marked), None)

    @classmethod
    def of_finished(cls, summary: Summary) -> "Status":
        contacts = summary.recordings[-1].contacts
        return cls(
            "finished",
            "finished case",
            summary.duration_s,
            0,
            0,
            False,
            0,
            [],
            contacts,
            {},
            "",
            summary,
        )


@dataclass(frozen=True)
class Column:
    """One window of a marker, as (views, contacts)."""

    marker: str
    recording: int
    time_s: float
    duration_s: float
    clean: bool
    values: NDArray[np.float32]


@dataclass(frozen=True)
class Traces:
    """Filtered microvolts before the montage, as (samples, contacts)."""

    recording: int
    time_s: float
    rate_hz: float
    values: NDArray[np.float32]


Update = Status | Column | Traces


def latest_comparisons(summary: Summary) -> list[Comparison]:
    """Return the newest stage's comparisons with the baseline."""
    stages = summary.stages
    return comparisons_of(summary, stages[0].name, stages[-1].name) if stages else []


def comparisons_of(summary: Summary, baseline: str, stage: str) -> list[Comparison]:
    return [
        each for each in summary.comparisons if (each.baseline, each.stage) == (baseline, stage)
    ]


def change_in(
    summary: Summary, view: str, earlier: StageSummary, later: StageSummary
) -> dict[str, float] | None:
    """Return each shared contact's later value less its earlier one, or None if that has no meaning."""
    matched = {
        each.marker: each.change
        for each in comparisons_of(summary, earlier.name, later.name)
        if each.calibrated
    }
    if view in matched or not any(matched.values()):  # with none matched, the grid was moved
        return matched.get(view)
    before, after = earlier.means.get(view, {}), later.means.get(view, {})
    return {name: after[name] - before[name] for name in after if name in before}
