"""What an engine tells its displays. Times are seconds on the case's timeline."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from processors.summary import Comparison, StageSummary, Summary

Phase = Literal["live", "no data", "catching up", "finished"]
STALE_S = 0.75


@dataclass(frozen=True)
class MarkerInfo:
    """How to show a marker."""

    name: str
    title: str


@dataclass(frozen=True)
class EffectPoint:
    """A comparison with the baseline, as it stood at one moment."""

    time_s: float
    marker: str
    stage: str
    d: float
    ci: tuple[float, float] | None


@dataclass(frozen=True)
class Status:
    """Everything but the signal. `origins_s` places each recording on the timeline."""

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
    origins_s: list[float]
    markers: list[MarkerInfo]
    history: list[EffectPoint]
    summary: Summary

    @property
    def running_stage(self) -> StageSummary | None:
        return next((each for each in self.summary.stages if each.running and each.marked), None)

    def span_s(self, stage: StageSummary) -> tuple[float, float]:
        origin_s = self.origins_s[stage.recording - 1]
        return origin_s + stage.start_s, origin_s + stage.stop_s


@dataclass(frozen=True)
class Column:
    """One window of a marker's headline map: a value for each contact."""

    marker: str
    recording: int
    time_s: float
    duration_s: float
    clean: bool
    values: NDArray[np.float32]


@dataclass(frozen=True)
class Traces:
    """Filtered microvolts, as (samples, contacts)."""

    recording: int
    time_s: float
    rate_hz: float
    values: NDArray[np.float32]


Update = Status | Column | Traces


def latest_comparisons(summary: Summary) -> list[Comparison]:
    """Return the newest stage's comparisons with the baseline."""
    stages = summary.stages
    pair = (stages[0].name, stages[-1].name) if stages else None
    return [each for each in summary.comparisons if (each.baseline, each.stage) == pair]
