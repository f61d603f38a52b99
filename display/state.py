"""What an engine tells its displays. Times are seconds on the case's timeline."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from processors.summary import StageSummary, Summary

Phase = Literal["live", "no data", "catching up", "finished"]
STALE_S = 0.6  # when the newest samples are older than this, the phase is "no data"


class EngineState(Enum):
    """What a window knows of the process that records its case."""

    RUNNING = auto()
    SILENT = auto()  # it still holds the case, and may only be busy
    DEAD = auto()  # it has let go of the case without ending it
    RESUMING = auto()
    ENDING = auto()  # the results are being made from what a dead engine had recorded
    ENDED = auto()

    @property
    def is_down(self) -> bool:
        """Whether the engine has died, and nothing has taken its place yet."""
        return self in (EngineState.DEAD, EngineState.RESUMING, EngineState.ENDING)


@dataclass(frozen=True)
class MarkedStage:
    """A stage that someone has started, as it stands in the theatre. It may have no signal yet.

    Attributes:
        open_for_s: The time since its start, or None once it has been stopped.
    """

    name: str
    phase: int | None
    placement: str
    open_for_s: float | None

    @property
    def is_open(self) -> bool:
        return self.open_for_s is not None


@dataclass(frozen=True)
class Following:
    """How a followed file or folder stands. Its samples come in bursts, so waiting is no fault.

    Attributes:
        is_arriving: An export is being written to the folder, or read from it.
        awaited: The `start` or `stop` that has been marked beyond the signal on screen, if any.
        stages: A followed file's stages, with the marks that its signal has yet to reach.
    """

    is_folder: bool
    is_arriving: bool = False
    awaited: Literal["", "start", "stop"] = ""
    stages: list[MarkedStage] | None = None


@dataclass(frozen=True)
class Status:
    """The state of a case: everything that a display shows, apart from signals and heatmaps.

    Attributes:
        phase: Whether samples are arriving, and whether the analysis keeps up with them.
        source: Where the samples come from, in words.
        time_s: How far the case has got.
        data_age_s: The time since samples last arrived.
        lag_s: How far the analysis is behind.
        is_recording: Whether samples are being written to disk.
        disk_min: The minutes of recording for which the disk still has room.
        alarms: Messages that need attention at once.
        contacts: The contacts of the newest recording.
        excluded_now: The reason for each contact that is left out at this moment.
        disturbance: Why the newest signal is not clean. Empty if it is.
        summary: The results so far.
        connected_now: How many channels of each electrode have signal, whatever people have marked.
        following: Is there only if the source is a followed file or folder.
        given_names: The name that each start got, by its mark's `group`. A taken name is changed.
    """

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
    connected_now: dict[str, int] = field(default_factory=dict)
    following: Following | None = None
    given_names: dict[int, str] = field(default_factory=dict)

    @property
    def follows_folder(self) -> bool:
        """Whether each export is a stage, so that nobody starts or stops one."""
        return self.following is not None and self.following.is_folder

    @property
    def marked_stages(self) -> list[MarkedStage]:
        """The stages to which the next mark is added. The results can trail them."""
        if self.following and self.following.stages is not None:
            return self.following.stages
        return [
            MarkedStage(
                one.name,
                one.phase,
                one.placement,
                one.stop_s - one.start_s if one.running else None,
            )
            for one in self.summary.stages
            if one.marked
        ]

    @property
    def open_stage(self) -> MarkedStage | None:
        """The stage that a `stop` would end now."""
        return next((stage for stage in self.marked_stages if stage.is_open), None)

    def results_of(self, name: str) -> StageSummary | None:
        """Return a marked stage's results, or None if its signal has not begun."""
        return next((one for one in self.summary.stages if one.marked and one.name == name), None)

    @property
    def delay_s(self) -> float:
        """The least by which what is shown trails the theatre."""
        return self.data_age_s + self.lag_s

    @property
    def running_stage(self) -> StageSummary | None:
        """The marked stage that the newest analysed signal is in, if there is one."""
        for stage in self.summary.stages:
            if stage.running and stage.marked:
                return stage
        return None

    @classmethod
    def of_finished(cls, summary: Summary) -> "Status":
        """Return the status of a case that has ended with these results."""
        return cls(
            phase="finished",
            source="finished case",
            time_s=summary.duration_s,
            data_age_s=0,
            lag_s=0,
            is_recording=False,
            disk_min=0,
            alarms=[],
            contacts=summary.recordings[-1].contacts,
            excluded_now={},
            disturbance="",
            summary=summary,
        )


@dataclass(frozen=True)
class Column:
    """One analysis window of a marker, which is a column of its heatmaps.

    `recording` is an index from 0, and `values` is (the marker's views, contacts).
    """

    marker: str
    recording: int
    time_s: float
    duration_s: float
    clean: bool
    values: NDArray[np.float32]


@dataclass(frozen=True)
class UnrecordedSamples:
    """Samples that the disk has refused. The window reads all others from the case folder.

    `recording` is an index from 0, and `values` is (samples, channels) from the sample `start`,
    in the source's own units.
    """

    recording: int
    start: int
    values: NDArray[np.float32]


Update = Status | Column | UnrecordedSamples
