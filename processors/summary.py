"""The results of a case, field for field as `summary.json` holds them."""

from dataclasses import dataclass, field
from enum import StrEnum

from configs.settings import Settings
from processors.events.kinds import SPIKE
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
class ChangedContacts:
    """Contacts whose rate moved together. Each pair is the earlier stage's, then the later's."""

    contacts: list[str]
    counts: tuple[int, int]
    rate_per_min: tuple[float, float]


@dataclass(frozen=True)
class LostContacts:
    """The earlier stage's contacts that no longer record the same tissue, and their events.

    Attributes:
        resected: Those of the contacts that are labelled so.
        share: Their share of all the earlier stage's events.
        resected_share: The share that was on the resected ones.
    """

    contacts: list[str]
    resected: list[str]
    count: int
    share: float
    resected_share: float


@dataclass(frozen=True)
class CountComparison:
    """What a rate's verdict rests on: the events on the contacts that both stages record.

    Attributes:
        contacts: How many such contacts there are.
        counts: Their events in the earlier stage, and in the later.
        clean_s: How long each stage was searched.
        fell: The contacts whose rate clearly fell, if any did.
        rose: Those whose rate clearly rose.
        lost: Null if no earlier event was on a contact that is lost.
        masked: Contacts whose count fell in a stage only as their background grew.
    """

    contacts: int
    counts: tuple[int, int]
    clean_s: tuple[float, float]
    fell: ChangedContacts | None
    rose: ChangedContacts | None
    lost: LostContacts | None
    masked: list[str] = field(default_factory=list)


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
    counted: CountComparison | None = None
    grid_moved: bool = False
    anaesthesia_changed: bool = False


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
class Finding:
    """A contact whose events of one kind stand out from normal tissue.

    Attributes:
        ci: The exact 95% interval of its rate.
        quarters: Its count in each quarter of the time for which it was searched.
        steadiness: The share of those quarters that have at least half of an even share.
        on_spikes: How many of its HFOs ride on a spike. Null for spikes, or if none were looked for.
        reviewed: How many of its `count` a person has accepted, restored or added.
    """

    contact: str
    count: int
    rate_per_min: float
    ci: tuple[float, float]
    quarters: list[int]
    steadiness: float
    on_spikes: int | None
    reviewed: int = 0


@dataclass(frozen=True)
class ReviewCounts:
    """What people have made of one contact's events of one kind, in one stage.

    Attributes:
        accepted: Detected events that were confirmed.
        rejected: Detected events that no longer count.
        restored: Screened-out events that count after all.
        added: Events that the detector had missed.
        was_finding: Whether the contact stood out by the detector's own count.
    """

    accepted: int = 0
    rejected: int = 0
    restored: int = 0
    added: int = 0
    was_finding: bool = False

    @property
    def kept(self) -> int:
        """The events that count, and that a person has vouched for."""
        return self.accepted + self.restored + self.added


@dataclass(frozen=True)
class Search:
    """How well one kind of event was looked for, and so how much could have been missed.

    Attributes:
        clean_s: The time that was searched.
        floor_per_min: The rate that a finding needs.
        other_events: The events on the contacts that are no finding.
        under_per_min: With 95% confidence, each of those has a lower rate. Null if there is none.
    """

    clean_s: float
    floor_per_min: float
    other_events: int
    under_per_min: float | None


@dataclass(frozen=True)
class ContinuousSpiking:
    """Long runs of spikes.

    Attributes:
        contacts: Each contact that has any, with their share of its searched time, highest first.
        share: The share of the stage's searched time in which any contact has one.
        longest_s: The longest run.
        frequency_hz: How fast the spikes of a run typically follow each other.
        is_rhythmic: Whether they do so at even intervals.
    """

    contacts: dict[str, float]
    share: float
    longest_s: float
    frequency_hz: float
    is_rhythmic: bool


@dataclass(frozen=True)
class Anaesthesia:
    """An agent and its dose as someone typed them, from a time on the case's timeline."""

    time_s: float
    agent: str
    dose: str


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
    """Contacts with fast ripples above 350 Hz. `unavailable` has a reason for each missing part.

    Attributes:
        band_hz: The peak frequencies of its events. It is None in older summaries, whose band ended
            at 500 Hz, and whose local efficiency ignored a node's own edges.
        band_note: A sentence on why the band is not the one asked for, or is weakened, if it is.
    """

    events: dict[str, int]
    radii: dict[str, Radii | None]
    unavailable: dict[str, str]
    path_length: float | None = None
    local_efficiency: dict[str, float] | None = None
    strength: dict[str, float] | None = None
    edges: list[tuple[str, str, float]] | None = None
    band_hz: tuple[float, float] | None = None
    band_note: str = ""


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
    # By kind of event, and null for one that could not be looked for. Empty in older summaries.
    findings: dict[str, list[Finding] | None] = field(default_factory=dict)
    searched: dict[str, Search | None] = field(default_factory=dict)
    continuous_spiking: ContinuousSpiking | None = None
    seizure_s: float = 0.0
    phase: int | None = None
    placement: str = ""
    compared_with: str | None = None
    layouts: dict[str, tuple[int, int]] = field(default_factory=dict)
    # How many channels of each electrode have signal, and 0 for one that is not connected.
    connected: dict[str, int] = field(default_factory=dict)
    # Changes whenever its placement is to be drawn differently. Empty if no one has drawn it.
    drawing_id: str = ""
    anaesthesia: list[Anaesthesia] = field(default_factory=list)
    # By kind of event and then by contact, for those of which anything has been reviewed.
    reviews: dict[str, dict[str, ReviewCounts]] = field(default_factory=dict)
    reviews_file: str | None = None

    def why_unavailable(self, view: View) -> str | None:
        """Say why a view has no values, if the reason is known: its own, or else its marker's."""
        return self.unavailable.get(view.name) or self.unavailable.get(view.marker)

    def rates_of(self, kind_name: str) -> dict[str, Rate]:
        """Return each contact's rate of spikes, or of a kind of HFO. Empty if none was searched."""
        return (self.spikes if kind_name == SPIKE.name else self.hfo.get(kind_name)) or {}


@dataclass(frozen=True)
class PhaseFinding:
    """A finding, with the stage and placement that say which tissue its contact lay on."""

    stage: str
    placement: str
    contact: str
    count: int
    rate_per_min: float
    ci: tuple[float, float]


@dataclass(frozen=True)
class PhaseSummary:
    """All that was recorded between two resections. Phase 1 is before the first.

    Attributes:
        findings: Those of all its stages, highest first. Null if no stage could look for the kind.
        not_searched: For each kind, the stages that could not look for it.
        continuous_spiking: The stages that have it.
    """

    phase: int
    stages: list[str]
    placements: list[str]
    clean_s: float
    findings: dict[str, list[PhaseFinding] | None]
    not_searched: dict[str, list[str]]
    continuous_spiking: list[str]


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


@dataclass(frozen=True)
class MarkedSpan:
    """An `artifact` or a `seizure` on the case's timeline. No `contacts` means all of them."""

    action: str
    start_s: float
    stop_s: float
    contacts: list[str]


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
    phases: list[PhaseSummary] = field(default_factory=list)
    anaesthesia: list[Anaesthesia] = field(default_factory=list)
    marked_spans: list[MarkedSpan] = field(default_factory=list)
    # These two are stored only if the user has asked for it. The time is local, in ISO 8601.
    case_code: str | None = None
    started_at: str | None = None

    @property
    def duration_s(self) -> float:
        return self.recordings[-1].origin_s + self.recordings[-1].duration_s

    def span_s(self, stage: StageSummary) -> tuple[float, float]:
        """Return a stage's start and stop on the case's timeline."""
        origin_s = self.recordings[stage.recording - 1].origin_s
        return origin_s + stage.start_s, origin_s + stage.stop_s

    def recording_at(self, time_s: float) -> int:
        """Return the index of the last recording that starts by a time, or else of the first."""
        begun = (index for index, one in enumerate(self.recordings) if one.origin_s <= time_s)
        return max(begun, default=0)

    def last_stage_by(self, time_s: float) -> StageSummary | None:
        """Return the last stage that starts by a time."""
        begun = [stage for stage in self.stages if self.span_s(stage)[0] <= time_s]
        return begun[-1] if begun else None

    def stage_at(self, time_s: float) -> StageSummary | None:
        """Return the stage that a time lies in."""
        stage = self.last_stage_by(time_s)
        return stage if stage and (stage.running or time_s <= self.span_s(stage)[1]) else None

    @property
    def electrode_state(self) -> list[object]:
        """What must stay equal for a contact's neighbours and reference to stay as they are."""
        return [(stage.layouts, set(stage.excluded), stage.refitting) for stage in self.stages]

    @property
    def titles(self) -> dict[str, str]:
        return {view.name: view.title for view in self.views}
