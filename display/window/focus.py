"""What the reader is looking at. Every panel shows it, and any of them may change it."""

from display.findings_wording import KINDS
from display.pictures import DetectedEvent
from display.stage_pairs import StagePair, compared_pairs, leading_pair
from display.window.playback import Playback
from processors.events.kinds import EventKind
from processors.summary import StageSummary, Summary


class Focus:
    """A stage, a kind of event, a contact and an event, each narrowing the one before.

    Attributes:
        stage_name: None follows the newest stage.
        baseline_name: What that stage is compared with. None takes its leading pair.
        kind: The kind of event that is mapped and listed. None leaves that to the findings.
        contact: An analysed contact.
        event: The event that is being reviewed.
        wants_an_event: Whether the contact's first unreviewed event is to open once it is known.
        shows_signal: False while the filters, for one, leave nothing to draw.
    """

    def __init__(self) -> None:
        self.playback = Playback()
        self.stage_name: str | None = None
        self.baseline_name: str | None = None
        self.kind: EventKind | None = None
        self.contact: str | None = None
        self.event: DetectedEvent | None = None
        self.wants_an_event = False
        self.shows_signal = True

    def stage(self, summary: Summary) -> StageSummary | None:
        chosen = [stage for stage in summary.stages if stage.name == self.stage_name]
        return next(iter(chosen or summary.stages[-1:]), None)

    def pair(self, summary: Summary) -> StagePair | None:
        """Return the stage with an earlier one, if it is compared with any."""
        stage = self.stage(summary)
        pairs = [pair for pair in compared_pairs(summary) if stage and pair.stage == stage.name]
        if stage is None or not pairs:
            return None
        wanted = (StagePair(self.baseline_name or "", stage.name), leading_pair(summary, stage))
        return next((pair for pair in wanted if pair in pairs), pairs[-1])

    def choose_stage(self, summary: Summary, stage: StageSummary) -> None:
        if stage is not self.stage(summary):
            self.baseline_name = None
            self.event = None
        self.stage_name = None if stage is summary.stages[-1] else stage.name

    def go_to_stage(self, summary: Summary, stage: StageSummary) -> None:
        """Choose a stage, and bring its signal to the traces unless they show it already."""
        self.choose_stage(summary, stage)
        start_s, _ = summary.span_s(stage)
        if summary.stage_at(sum(self.playback.span_s) / 2) is not stage:
            self.playback.seek(start_s + self.playback.page_s)

    def shown_kind(self, summary: Summary) -> EventKind:
        """Return the chosen kind, or else the weightiest that has findings, or was looked for."""
        stage = self.stage(summary)
        findings = stage.findings if stage else {}
        found = [kind for kind in KINDS if findings.get(kind.name)]
        searched = [kind for kind in KINDS if stage and stage.rates_of(kind.name)]
        return self.kind or (found or searched or KINDS)[0]

    def choose_kind(self, kind: EventKind) -> None:
        if kind != self.kind:
            self.event = None
        self.kind = kind

    def choose_contact(self, contact: str | None) -> None:
        if contact != self.contact:
            self.event = None
        self.contact = contact

    def review_contact(self, contact: str, kind: EventKind) -> None:
        """Open the first event of a kind on a contact that has yet to be reviewed."""
        self.contact = contact
        self.kind = kind
        self.event = None
        self.wants_an_event = True

    def open_event(self, event: DetectedEvent, *, is_in_view: bool = False) -> None:
        """Stop the picture on an event, in the middle of the page unless it `is_in_view` already."""
        self.kind = event.kind
        self.contact = event.contact
        self.event = event
        self.playback.pause()
        if not is_in_view:
            self.playback.centre_on(event.start_s)

    def return_to_present(self) -> None:
        self.stage_name = None
        self.baseline_name = None
        self.event = None
        self.playback.follow()
