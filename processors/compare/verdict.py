"""Decide what a comparison supports, and say why.

There are two pure functions. `fits_needed` says which further fits the evidence calls for. The
caller runs those, and gives them to `judge`. If the stages can be compared at all, it hands maps
and rates each to their own judge. `docs/methods.md` explains the rules.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from processors.compare.comparability import unlike_conditions, unlike_recordings
from processors.compare.decision import Decision, awaiting_refit
from processors.compare.evidence import ContactSets, Evidence, FitPair
from processors.compare.map_judge import decide_by_effect, effect_sizes
from processors.compare.rate_judge import count_events, decide_by_counts, lost_reason
from processors.compare.rates import rate_ratio
from processors.compare.scale_setters import contacts_without_scale_setters
from processors.summary import Comparison, CountComparison, RateRatio, Verdict

_UNCALIBRATED = "This marker has no calibrated verdict: it has an effect size and an interval only."


@dataclass(frozen=True)
class FitsNeeded:
    """The contacts of each further pair of fits. None means that the pair is not needed.

    Attributes:
        matched: The contacts that are good in both stages.
        without_scale_setters: Each stage's own, less those that set a network marker's scale.
    """

    matched: ContactSets | None = None
    without_scale_setters: ContactSets | None = None


@dataclass(frozen=True)
class FurtherFits:
    """The fits on the contacts in `FitsNeeded`. None means not needed, or not ready yet."""

    matched: FitPair | None = None
    without_scale_setters: FitPair | None = None


class Judgement(NamedTuple):
    """A comparison, and whether its verdict is only waiting for a fit."""

    comparison: Comparison
    is_pending: bool


def fits_needed(evidence: Evidence) -> FitsNeeded:
    """Return the fits that a verdict needs beyond each stage's own."""
    own = evidence.own_fits
    if own is None or not evidence.view.calibrated or unlike_recordings(evidence):
        return FitsNeeded()
    matched = _matched_contacts(evidence)
    if evidence.spec.is_network and _may_get_a_direction(evidence, own):
        return FitsNeeded(matched, contacts_without_scale_setters(evidence))
    return FitsNeeded(matched)


def judge(evidence: Evidence, further: FurtherFits) -> Judgement:
    """Return the comparison that the fits support. While one is not ready, it calls no direction."""
    if reasons := unlike_recordings(evidence):
        return _judgement(evidence, Decision(Verdict.NOT_COMPARABLE, reasons))
    own = evidence.own_fits
    if own is None:
        return _judgement(evidence, awaiting_refit())

    sizes = effect_sizes(evidence, own, further.matched)
    decision = _why_undecidable(evidence, own, further.matched)
    counted = None
    if evidence.spec.counts_events:
        decision, counted = _judge_rate(evidence, own, further.matched, decision)
    elif decision is None:
        decision = decide_by_effect(evidence, sizes, further.without_scale_setters)

    comparison, is_pending = _judgement(evidence, decision)
    comparison = replace(
        comparison,
        matched=sizes.matched,
        change=_change_per_contact(evidence, further.matched),
        rate_ratio=_rate_ratio(evidence, own),
        counted=counted,
    )
    if effect := sizes.effect:
        comparison = replace(comparison, d=effect.d, ci=effect.ci, noise_band=sizes.noise_band)
    return Judgement(comparison, is_pending)


def _why_undecidable(evidence: Evidence, own: FitPair, matched: FitPair | None) -> Decision | None:
    """Return the decision if no direction may be looked for, whatever the marker shows."""
    conditions = unlike_conditions(evidence)
    if not evidence.view.calibrated:
        return Decision(Verdict.NOT_COMPARABLE, [_UNCALIBRATED, *conditions])
    if evidence.grid_moved:
        return Decision(Verdict.NOT_COMPARABLE, conditions)
    if _matched_contacts(evidence) and matched is None:
        return awaiting_refit()

    shortfalls = _shortfalls(evidence, own)
    # The conditions of a stage with no clean signal are not known, so that is only a shortfall.
    if conditions and all(stage.clean_s > 0 for stage in evidence.stages):
        return Decision(Verdict.NOT_COMPARABLE, conditions + shortfalls)
    if not shortfalls and matched:
        shortfalls = _shortfalls(evidence, matched)
    return Decision(Verdict.NOT_ENOUGH_DATA, shortfalls) if shortfalls else None


def _judge_rate(
    evidence: Evidence, own: FitPair, matched: FitPair | None, undecidable: Decision | None
) -> tuple[Decision, CountComparison | None]:
    """Return the decision on a rate, and the counts behind it where contacts can be paired."""
    is_unpaired = evidence.grid_moved or not evidence.view.calibrated
    if undecidable and (is_unpaired or undecidable.is_pending):
        return undecidable, None
    counted = count_events(evidence, own, matched)
    if undecidable:  # naming contacts would be a verdict by another name
        counted = replace(counted, fell=None, rose=None, masked=[])
    decision = undecidable or decide_by_counts(counted)
    # Until the later stage has some clean signal, it is not known which contacts it has.
    if counted.lost and evidence.later.clean_s > 0:
        return decision._replace(reasons=[*decision.reasons, lost_reason(counted.lost)]), counted
    return decision, replace(counted, lost=None)


def _matched_contacts(evidence: Evidence) -> ContactSets | None:
    shared = evidence.shared_contacts
    if evidence.grid_moved or len(shared) < evidence.min_contacts:
        return None
    return ContactSets(shared, shared)


def _may_get_a_direction(evidence: Evidence, own: FitPair) -> bool:
    """Tell whether the stages' own fits leave a direction open, so that checking it is worthwhile."""
    if _shortfalls(evidence, own) or unlike_conditions(evidence):
        return False
    return effect_sizes(evidence, own, matched=None).direction is not None


def _shortfalls(evidence: Evidence, fits: FitPair) -> list[str]:
    needed_s = evidence.min_clean_s
    reasons = []
    for stage, fit in zip(evidence.stages, fits, strict=True):
        clean_s = fit.tally.clean_s
        if clean_s < needed_s or clean_s == 0:
            reasons.append(
                f"Stage {stage.name} has {int(clean_s)} s of clean signal; "
                f"{needed_s:g} s are needed."
            )
    return reasons


def _change_per_contact(evidence: Evidence, matched: FitPair | None) -> dict[str, float] | None:
    if matched is None:
        return None
    before = matched.earlier.means(evidence.view.map)
    after = matched.later.means(evidence.view.map)
    return {name: after[name] - before[name] for name in before if name in after}


def _rate_ratio(evidence: Evidence, own: FitPair) -> RateRatio | None:
    if not evidence.spec.counts_events:
        return None
    earlier = own.earlier.exposure(evidence.view.map)
    later = own.later.exposure(evidence.view.map)
    return rate_ratio(earlier, later) if earlier.contact_min and later.contact_min else None


def _caveats(evidence: Evidence) -> list[str]:
    """Return what a reader should know beside any verdict."""
    caveats = [evidence.anaesthesia_change] if evidence.anaesthesia_change else []
    if not evidence.spec.counts_events:  # rates leave a seizure out, and maps do not
        with_seizure = [stage.name for stage in evidence.stages if stage.has_seizure]
        caveats += [f"Stage {name} includes a marked seizure." for name in with_seizure]
    return caveats


def _judgement(evidence: Evidence, decision: Decision) -> Judgement:
    """Return a decision as a comparison that has no numbers yet."""
    comparison = Comparison(
        baseline=evidence.earlier.name,
        stage=evidence.later.name,
        marker=evidence.view.name,
        verdict=decision.verdict,
        reasons=decision.reasons + _caveats(evidence),
        calibrated=evidence.view.calibrated,
        grid_moved=evidence.grid_moved,
        anaesthesia_changed=evidence.anaesthesia_change is not None,
    )
    return Judgement(comparison, decision.is_pending)
