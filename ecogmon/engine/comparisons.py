"""Keep a case's comparisons up to date: gather the evidence, plan the fits, then ask the judge."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from configs.errors import plain_reason
from ecogmon.engine.planned_fit import PlannedFit
from ecogmon.engine.refit_job import RefitJob
from ecogmon.engine.stage_analysis import StageAnalysis, StageRevision
from ecogmon.engine.stage_pairs import StagePair
from processors.compare.comparability import unlike_recordings
from processors.compare.evidence import ContactSets, Evidence, FitPair, StageEvidence
from processors.compare.scale_setters import scale_leader
from processors.compare.study import draw_blocks, study_statistics
from processors.compare.trend import extend_trend, final_trend
from processors.compare.verdict import FurtherFits, fits_needed, judge
from processors.frames import Floats
from processors.markers import FRAGILITY, MarkerSpec
from processors.summary import Comparison, Effect, StudyStatistics, TrendPoint
from processors.views import View


@dataclass(frozen=True)
class _Subject:
    """What one comparison is about."""

    spec: MarkerSpec
    view: View
    earlier: StageAnalysis
    later: StageAnalysis


@dataclass(frozen=True)
class _PlanKey:
    earlier: StageRevision
    later: StageRevision
    resected: frozenset[str]
    anaesthesia_change: str | None
    choose_leaders_afresh: bool


@dataclass(frozen=True)
class _VerdictKey:
    plan: _PlanKey
    refitted_until: tuple[int | None, ...]
    has_failed: bool
    case_has_ended: bool


class _PlannedPair(NamedTuple):
    earlier: PlannedFit
    later: PlannedFit


@dataclass(frozen=True)
class _Plan:
    """The evidence, and the further fits that it calls for."""

    key: _PlanKey
    evidence: Evidence
    matched: _PlannedPair | None
    without_scale_setters: _PlannedPair | None

    @property
    def fits(self) -> list[PlannedFit]:
        return [*(self.matched or ()), *(self.without_scale_setters or ())]


class Comparisons:
    """Each marker, in each pair of stages."""

    def __init__(self) -> None:
        self._running: dict[_Subject, _RunningComparison] = {}

    def plan(self, pairs: list[StagePair], choose_leaders_afresh: bool) -> list[RefitJob]:
        """Work out which fits the comparisons need, and return the refits that have to run.

        Args:
            pairs: In order. Each stage's own fits are planned and run.
            choose_leaders_afresh: Choose each stage's scale leader afresh. Otherwise it is
                kept from the last call where it can be, which saves refits while a stage grows.
        """
        known = self._running
        self._running = {}
        refits = []
        for pair in pairs:
            for subject in _subjects(pair):
                key = _PlanKey(
                    pair.earlier.revision_of(subject.spec.name),
                    pair.later.revision_of(subject.spec.name),
                    pair.resected,
                    pair.anaesthesia_change,
                    choose_leaders_afresh,
                )
                self._running[subject] = known.get(subject) or _RunningComparison(subject, key)
                refits += self._running[subject].plan(key)
        return refits

    def judge(self, case_has_ended: bool) -> list[Comparison]:
        """Return the comparisons, from the planned fits as far as they are ready."""
        return [running.judge(case_has_ended) for running in self._running.values()]


def _subjects(pair: StagePair) -> Iterator[_Subject]:
    for spec in pair.later.recording.first_pass.pipeline.specs:
        yield from (
            _Subject(spec, view, pair.earlier, pair.later) for view in spec.views if view.compared
        )


class _RunningComparison:
    """One comparison, which is planned and judged again only when something in it has changed."""

    def __init__(self, subject: _Subject, key: _PlanKey) -> None:
        self._subject = subject
        self._plan = self._new_plan(key, previous=None)
        self._verdict: tuple[_VerdictKey, Comparison] | None = None
        self._trend: list[TrendPoint] = []
        self._trend_contacts: tuple[frozenset[str], ...] = ()

    def plan(self, key: _PlanKey) -> list[RefitJob]:
        if key != self._plan.key:
            self._plan = self._new_plan(
                key, previous=None if key.choose_leaders_afresh else self._plan.evidence
            )
        return [planned.refit for planned in self._plan.fits if planned.refit]

    def judge(self, case_has_ended: bool) -> Comparison:
        failure = self._failure()
        refitted_until = tuple(planned.refitted_until for planned in self._plan.fits)
        key = _VerdictKey(self._plan.key, refitted_until, failure is not None, case_has_ended)
        if self._verdict:
            known_key, comparison = self._verdict
            if known_key == key:
                return comparison

        further = FurtherFits(_ready(self._plan.matched), _ready(self._plan.without_scale_setters))
        comparison, is_pending = judge(self._plan.evidence, further)
        if failure and is_pending:
            reason = f"A refit failed ({plain_reason(failure)}), so no direction is called."
            comparison = replace(comparison, reasons=[reason])
        if self._subject.spec is FRAGILITY and not unlike_recordings(self._plan.evidence):
            comparison = self._with_trend_and_study(comparison, further.matched, case_has_ended)
        self._verdict = key, comparison
        return comparison

    def _new_plan(self, key: _PlanKey, previous: Evidence | None) -> _Plan:
        subject = self._subject
        evidence = Evidence(
            subject.spec,
            subject.view,
            earlier=self._evidence_of(subject.earlier, previous.earlier if previous else None),
            later=self._evidence_of(subject.later, previous.later if previous else None),
            min_clean_s=subject.later.tallies.recording_pass.pipeline.settings.compare.min_clean_s,
            floors=subject.later.tallies.recording_pass.pipeline.settings.findings,
            resected=key.resected,
            anaesthesia_change=key.anaesthesia_change,
        )
        needed = fits_needed(evidence)
        matched = self._plan_pair(needed.matched)
        return _Plan(key, evidence, matched, self._plan_pair(needed.without_scale_setters))

    def _evidence_of(self, stage: StageAnalysis, previous: StageEvidence | None) -> StageEvidence:
        spec = self._subject.spec
        tallies = stage.tallies
        pipeline = tallies.recording_pass.pipeline
        own = stage.own_fits[spec.name]
        fit = own.fit if own.is_ready and not stage.awaited_job else None
        leader = previous.scale_leader if previous else None
        if fit and spec.is_network:
            leader = scale_leader(fit, leader)
        return StageEvidence(
            name=stage.stage.name,
            placement=stage.stage.placement,
            source_rate_hz=pipeline.layout.source_rate_hz,
            montage=pipeline.montage.name,
            unavailable=pipeline.why_unavailable(spec.name, self._subject.view.name),
            contacts=pipeline.layout.contacts,
            good=frozenset(tallies.good_contacts),
            clean_s=tallies.quality.clean_s,
            suppression_ratio=tallies.quality.suppression_ratio,
            levels=tallies.quality.typical_levels(),
            spectrum=tallies.spectra.spectrum,
            fit=fit,
            scale_leader=leader,
            has_seizure=bool(tallies.seizures),
            low_pass_hz=pipeline.layout.low_pass_hz,
            kinds=pipeline.kinds,
        )

    def _plan_pair(self, contacts: ContactSets | None) -> _PlannedPair | None:
        if contacts is None:
            return None
        subject = self._subject
        return _PlannedPair(
            subject.earlier.tallies.plan_fit(subject.spec, contacts.earlier),
            subject.later.tallies.plan_fit(subject.spec, contacts.later),
        )

    def _failure(self) -> Exception | None:
        """Return the error of a job that this comparison is waiting for, if one has failed."""
        errors = [self._subject.earlier.error, self._subject.later.error]
        errors += [planned.refit.error for planned in self._plan.fits if planned.refit]
        return next((error for error in errors if error), None)

    def _with_trend_and_study(
        self, comparison: Comparison, matched: FitPair | None, case_has_ended: bool
    ) -> Comparison:
        evidence = self._plan.evidence
        own = evidence.own_fits
        if own is None or comparison.d is None:
            return replace(comparison, trend=[])
        if case_has_ended:
            trend = final_trend(evidence.view.map, own, matched)
            return replace(comparison, trend=trend, study=_study_statistics(self._subject))

        contacts = evidence.earlier.good, evidence.later.good, evidence.shared_contacts
        if contacts != self._trend_contacts:  # the points so far were about other contacts
            self._trend = []
            self._trend_contacts = contacts
        effect = Effect(comparison.d, comparison.ci)
        newest = TrendPoint(own.later.tally.clean_s, effect, comparison.matched)
        self._trend = extend_trend(self._trend, newest)
        return replace(comparison, trend=self._trend)


def _ready(pair: _PlannedPair | None) -> FitPair | None:
    if pair and pair.earlier.is_ready and pair.later.is_ready:
        return FitPair(pair.earlier.fit, pair.later.fit)
    return None


def _study_statistics(subject: _Subject) -> StudyStatistics | None:
    earlier = draw_blocks(_clean_runs(subject.earlier, subject), seed=0)
    later = draw_blocks(_clean_runs(subject.later, subject), seed=1)
    return study_statistics(earlier, later)


def _clean_runs(stage: StageAnalysis, subject: _Subject) -> Iterator[Floats]:
    """Yield runs of consecutive clean windows, as (windows, the stage's own contacts)."""
    own = stage.own_fits[subject.spec.name]
    if own.store is None:
        return
    for rows in own.store.rows(stage.stage.start, stage.stage.stop):
        clean = rows[rows["clean"]]
        if len(clean) < 2:
            continue
        spacings = np.diff(clean["start"])
        breaks = np.flatnonzero(spacings > spacings.min()) + 1
        yield from np.split(clean[subject.view.map][:, own.fit.chosen], breaks)
