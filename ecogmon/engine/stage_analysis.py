"""One stage's results: which pass they come from, and each marker on the stage's own contacts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ecogmon.case.contact_marks import ContactMarks
from ecogmon.case.electrodes import NO_CHANGES, ElectrodeLayout
from ecogmon.case.labels import Labels
from ecogmon.case.reviewed_store import ReviewedStore
from ecogmon.case.stages import Stage
from ecogmon.engine.pass_setup import ContactChoices
from ecogmon.engine.planned_fit import PlannedFit
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.engine.refit_job import RefitJob
from ecogmon.engine.second_pass_job import SecondPassJob
from ecogmon.engine.stage_tallies import StageTallies
from streamer.items import Drawing


@dataclass(frozen=True)
class StageRevision:
    """Equal for as long as a stage's results stay the same. The key of every cache of them."""

    tallies: StageTallies
    tally_changes: int
    stage: Stage
    label_changes: int
    has_ended: bool
    awaits_second_pass: bool
    failed_markers: int
    refitted_until: tuple[int | None, ...]
    recounts: int


class StageAnalysis:
    """One stage's results, from its recording's first pass or from a second.

    Attributes:
        stage: Its name and bounds.
        setup: The contacts and montage of its placement, before any mark leaves one out.
        layouts: Those that were marked for its electrodes.
        drawing: How they lay, if someone has drawn that. No result depends on it.
        changes: What a pass needs to be set up like that, if the first pass is not.
        labels: What people have said of its contacts.
        unplugged: The recorded contacts that they have said are not connected.
        choices: The contacts that all this leaves out or keeps.
        tallies: Its totals, in the pass that it reads.
        pass_job: The job that makes that pass, unless it is the first pass.
        awaited_job: The job of a second pass that is not ready. The first pass stands in for it.
        own_fits: Each marker on the stage's own contacts, as `plan_own_fits` left them.
    """

    def __init__(self, stage: Stage, recording: RecordingAnalysis) -> None:
        self.stage = stage
        self.recording = recording
        self.setup = recording.first_pass.setup
        self.layouts: tuple[ElectrodeLayout, ...] = ()
        self.drawing: Drawing | None = None
        self.changes = NO_CHANGES
        self.labels: Labels = {}
        self.unplugged: list[str] = []
        self.choices = ContactChoices()
        self.pass_job: SecondPassJob | None = None
        self.awaited_job: SecondPassJob | None = None
        self.own_fits: dict[str, PlannedFit] = {}
        self._first_tallies = StageTallies(stage, recording.first_pass)
        self._second_tallies: StageTallies | None = None
        self._candidates: Sequence[SecondPassJob] = ()
        self._label_changes = 0

    @property
    def stage_so_far(self) -> Stage:
        """The stage up to its recording's end, or through the sample that is about to arrive."""
        reached = self.recording.position + (0 if self.recording.is_finished else 1)
        return replace(self.stage, stop=min(self.stage.stop, reached))

    @property
    def tallies(self) -> StageTallies:
        if self.pass_job and self._second_tallies:
            return self._second_tallies
        return self._first_tallies

    @property
    def has_pending_results(self) -> bool:
        """Whether any of its results still stands in for one that is being computed."""
        is_ready = all(planned.is_ready for planned in self.own_fits.values())
        return self.awaited_job is not None or not is_ready

    @property
    def error(self) -> Exception | None:
        """What stopped a job that the stage's own results are waiting for, if anything did."""
        jobs = [*self._candidates, *(planned.refit for planned in self.own_fits.values())]
        return next((job.error for job in jobs if job and job.error), None)

    @property
    def revision(self) -> StageRevision:
        return self._revision(self.tallies.recounts.total())

    def revision_of(self, marker: str) -> StageRevision:
        """Return the revision of one marker's results, which a review of another's leaves alone."""
        return self._revision(self.tallies.recounts[marker])

    def _revision(self, recounts: int) -> StageRevision:
        return StageRevision(
            tallies=self.tallies,
            tally_changes=self.tallies.changes,
            stage=self.stage,
            label_changes=self._label_changes,
            has_ended=self.tallies.has_ended,
            awaits_second_pass=self.awaited_job is not None,
            failed_markers=len(self.tallies.recording_pass.pipeline.failed),
            refitted_until=tuple(planned.refitted_until for planned in self.own_fits.values()),
            recounts=recounts,
        )

    @property
    def event_stores(self) -> dict[str, ReviewedStore]:
        """The frames from which each marker that counts events has its results, by its name."""
        recording_pass = self.tallies.recording_pass
        stores = {}
        for spec in recording_pass.pipeline.specs:
            own = self.own_fits.get(spec.name)
            store = own.store if own else recording_pass.stores.get(spec.name)
            if store and spec.counts_events:
                stores[spec.name] = store
        return stores

    @property
    def event_refits(self) -> dict[str, RefitJob]:
        """The refits that have filled any of the `event_stores`, by the marker's name."""
        return {
            name: own.refit
            for name, own in self.own_fits.items()
            if own.refit and own.refit.is_ready and own.refit.store.kinds
        }

    @property
    def refit_names(self) -> list[str]:
        return [name for tallies in self._all_tallies() for name in tallies.refit_names]

    def can_be_reused_for(self, stage: Stage) -> bool:
        """Tell whether this can carry on as a redrawn stage, without tallying anything again."""
        return stage.recording == self.stage.recording and all(
            tallies.can_be_reused_for(stage) for tallies in self._all_tallies()
        )

    def update(self, stage: Stage, contact_marks: ContactMarks) -> None:
        changes = contact_marks.setup_changes(stage)
        setup = self.recording.setup_with(changes)
        in_force = contact_marks.in_stage(stage)
        labels = in_force.labels(setup.selection.labels)
        unplugged = in_force.unplugged(setup.selection.contacts)
        if setup is not self.setup or labels != self.labels or unplugged != self.unplugged:
            self._label_changes += 1
        self.stage = stage
        self.setup = setup
        self.layouts = changes.layouts
        self.drawing = in_force.drawing
        is_unchanged = setup.analyses_like(self.recording.first_pass.setup)
        self.changes = NO_CHANGES if is_unchanged else changes
        self.labels = labels
        self.unplugged = unplugged
        self.choices = setup.choices(in_force)
        for tallies in self._all_tallies():
            tallies.update(stage, self.choices)

    def leave_out_seizures(self, seizures: tuple[range, ...]) -> None:
        for tallies in self._all_tallies():
            tallies.leave_out_seizures(seizures)

    def choose_pass(self, candidates: Sequence[SecondPassJob]) -> None:
        """Read the first of these passes that is ready. With none at all, the first pass is right."""
        self._candidates = candidates
        ready = [candidate for candidate in candidates if candidate.is_ready_for(self.stage)]
        self.pass_job = ready[0] if ready else None
        self.awaited_job = candidates[0] if candidates and not ready else None

        # A pass that has only fallen behind for a moment keeps its tallies.
        worth_keeping = [candidate.recording_pass for candidate in ready[:1] or candidates]
        if self._second_tallies and self._second_tallies.recording_pass not in worth_keeping:
            self._second_tallies.discard()
            self._second_tallies = None
        if self.pass_job and self._second_tallies is None:
            self._second_tallies = StageTallies(self.stage, self.pass_job.recording_pass)
            self._second_tallies.update(self.stage, self.choices)
            self._second_tallies.leave_out_seizures(self._first_tallies.seizures)

    def plan_own_fits(self) -> list[RefitJob]:
        """Plan each marker on the stage's own contacts, and return the refits that this needs."""
        tallies = self.tallies
        good = frozenset(tallies.good_contacts)
        # A refit of the first pass would be wasted while a second is on its way.
        plan = tallies.fit_without_refit if self.awaited_job else tallies.plan_fit
        self.own_fits = {
            spec.name: plan(spec, good) for spec in tallies.recording_pass.pipeline.specs
        }
        return [planned.refit for planned in self.own_fits.values() if planned.refit]

    def drop_idle_refits(self, in_use: Collection[RefitJob]) -> None:
        for tallies in self._all_tallies():
            tallies.drop_idle_refits(in_use)

    def discard(self) -> None:
        for tallies in self._all_tallies():
            tallies.discard()

    def _all_tallies(self) -> list[StageTallies]:
        return [tallies for tallies in (self._first_tallies, self._second_tallies) if tallies]
