"""The results of a case, field for field as `summary.json` holds them."""

from dataclasses import dataclass, field
from enum import StrEnum

from configs.settings import Settings
from processors.views import View

SUMMARY_FORMAT = 1
DISCLAIMER = "Research software, not a medical device. It gives no advice on surgery."


class Verdict(StrEnum):
    """What a comparison supports."""

    DECREASED = "decreased"
    INCREASED = "increased"
    NO_CLEAR_CHANGE = "no clear change"
    NOT_ENOUGH_DATA = "not enough data"
    NOT_COMPARABLE = "not comparable"


@dataclass(frozen=True)
class Effect:
    """Cohen's d, positive when the marker fell, and its 95% interval."""

    d: float
    ci: tuple[float, float] | None


@dataclass(frozen=True)
class RateRatio:
    """The later rate over the earlier, with its exact 95% interval. No upper limit is null."""

    ratio: float | None
    ci: tuple[float, float | None]
    counts: tuple[int, int]
    contact_min: tuple[float, float]


@dataclass(frozen=True)
class StudyStatistics:
    """The published study's statistics, over 100 random pairs of blocks of 10 windows."""

    d_mean: float
    d_sd: float
    d_range: tuple[float, float]
    mann_whitney_p_median: float
    distance_correlation_p_median: float
    caution: str = "These p-values treat dependent values as independent. They decide no verdict."


@dataclass(frozen=True)
class TrendPoint:
    """A comparison as it stood when the later stage had this much clean signal."""

    clean_s: float
    effect: Effect
    matched: Effect | None


@dataclass(frozen=True)
class Comparison:
    """One marker in one stage against an earlier stage."""

    baseline: str
    stage: str
    marker: str
    verdict: Verdict
    reasons: list[str]
    calibrated: bool = True
    d: float | None = None
    ci: tuple[float, float] | None = None
    matched: Effect | None = None
    noise_band: float | None = None
    rate_ratio: RateRatio | None = None
    study: StudyStatistics | None = None
    change: dict[str, float] | None = None
    trend: list[TrendPoint] | None = None


@dataclass(frozen=True)
class Gap:
    """Time for which no samples arrived."""

    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Rate:
    """Events on one contact, with the exact 95% interval of their rate."""

    count: int
    rate_per_min: float
    clean_min: float
    ci: tuple[float, float]


@dataclass(frozen=True)
class SourceSinkPlace:
    """A contact in the stage's mean model: its place in the 2D plot, and its indices."""

    row_rank: float
    column_rank: float
    sink: float
    source: float
    influence: float
    connectivity: float
    index: float


@dataclass(frozen=True)
class Radii:
    """The radii of the graphs whose edges are distance, and distance times mean rate."""

    distance_mm: float
    rate_distance: float


@dataclass(frozen=True)
class FastRippleNetwork:
    """Contacts with fast ripples above 350 Hz. `unavailable` has a reason for each missing part."""

    events: dict[str, int]
    radii: dict[str, Radii | None]
    unavailable: dict[str, str]
    path_length: float | None = None
    local_efficiency: dict[str, float] | None = None
    strength: dict[str, float] | None = None
    edges: list[tuple[str, str, float]] | None = None


@dataclass(frozen=True)
class ScreenedTable:
    """The file of a stage's events that were screened out, and their number for each reason."""

    file: str
    counts: dict[str, int]


@dataclass(frozen=True)
class Interference:
    """A steady `tone`, `pulsation` or `ventilation`, and its size on the contact with the most."""

    kind: str
    frequency_hz: float
    contacts: list[str]
    rms_uv: float
    description: str


@dataclass(frozen=True)
class StageSummary:
    """One stage. Times are seconds from the first sample of its recording."""

    name: str
    recording: int
    start_s: float
    stop_s: float
    marked: bool
    running: bool
    sampling_rate_hz: float
    montage: str
    mains_hz: list[float] | None
    samples: int
    clean_s: float
    channels: list[str]
    excluded: dict[str, str]
    partly_excluded: dict[str, str]
    labels: dict[str, list[str]]
    grid_moved: bool
    gaps: list[Gap]
    disturbed_s: dict[str, float]
    suppression_ratio: float
    noise_floor_uv: float | None
    refitting: bool
    highest: dict[str, list[str]]
    means: dict[str, dict[str, float]]
    hfo: dict[str, dict[str, Rate] | None]
    spikes: dict[str, Rate] | None
    source_sink: dict[str, SourceSinkPlace] | None
    fast_ripple_network: FastRippleNetwork | None
    unavailable: dict[str, str]
    files: dict[str, str]
    screened: ScreenedTable | None = None
    interference: list[Interference] = field(default_factory=list)
    fragility_amplitude_correlation: float | None = None


@dataclass(frozen=True)
class RecordingSummary:
    """A recording, and where it starts on the case's timeline, on which they follow each other."""

    origin_s: float
    duration_s: float
    contacts: list[str]
    mains_hz: list[float] | None


@dataclass(frozen=True)
class Note:
    """What someone typed, at a time on the case's timeline."""

    time_s: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A whole case."""

    format: int = SUMMARY_FORMAT
    version: str
    disclaimer: str = DISCLAIMER
    simulated: bool
    complete: bool
    sampling_rate_hz: float
    skipped_windows: int
    settings: Settings
    notices: list[str]
    stages: list[StageSummary]
    comparisons: list[Comparison]
    views: list[View]
    recordings: list[RecordingSummary]
    notes: list[Note]

    @property
    def duration_s(self) -> float:
        return self.recordings[-1].origin_s + self.recordings[-1].duration_s

    def span_s(self, stage: StageSummary) -> tuple[float, float]:
        """Return a stage's start and stop on the case's timeline."""
        origin_s = self.recordings[stage.recording - 1].origin_s
        return origin_s + stage.start_s, origin_s + stage.stop_s

    @property
    def titles(self) -> dict[str, str]:
        return {view.name: view.title for view in self.views}
