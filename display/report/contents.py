"""What a report is drawn from."""

from dataclasses import dataclass, field
from pathlib import Path

from display.pictures import Backdrop, EventDetail, Heat, Plate, TracePage
from display.reading import TraceMontage
from processors.summary import Finding, StageSummary, Summary
from processors.views import View

ECOG_PAGE_S = 10.0
EVENTS_PER_PAGE = 28


@dataclass(frozen=True)
class EcogSample:
    """A page of a stage's signal.

    Attributes:
        page: Every trace that lay on tissue.
        is_at_a_finding: Whether it was chosen for the clearest event of the stage's first finding.
    """

    stage: StageSummary
    page: TracePage
    montage: TraceMontage
    is_at_a_finding: bool


@dataclass(frozen=True)
class ClearestEvents:
    """The close-ups of one finding, clearest first."""

    stage: StageSummary
    finding: Finding
    details: list[EventDetail]


@dataclass(frozen=True)
class Contents:
    """Everything that a report shows.

    Attributes:
        summary: The results of the case.
        views: The views that get a section, if any stage has values for them.
        heats: By the name of a view that has them, its heatmap in each stage.
        plates: The grids and strips of each stage.
        examples: The typical HFOs of each stage.
        backdrops: By the name of a stage, what surrounds its plates.
        photographs: The backdrops' photographs, as JPEG. One that cannot be read is missing.
        ecog: The pages of signal.
        clearest: The close-ups of findings, the most important first.
        rejected: How many events people have rejected, if the summary lists no review.
    """

    summary: Summary
    views: list[View]
    heats: dict[str, list[Heat]]
    plates: list[list[Plate]]
    examples: list[list[EventDetail]]
    backdrops: dict[str, Backdrop] = field(default_factory=dict)
    photographs: dict[Path, bytes] = field(default_factory=dict)
    ecog: list[EcogSample] = field(default_factory=list)
    clearest: list[ClearestEvents] = field(default_factory=list)
    rejected: int = 0

    def plates_of(self, stage: StageSummary) -> list[Plate]:
        names = [other.name for other in self.summary.stages]
        return self.plates[names.index(stage.name)]
