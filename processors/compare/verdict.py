"""Decide what a comparison supports, and say why.

There are two pure functions. `fits_needed` says which further fits the evidence calls for. The
caller runs those, and gives them to `judge`. `docs/methods.md` explains the rules.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from configs.names import natural_key
from configs.text import listing
from processors.compare.comparability import unlike_conditions, unlike_recordings
from processors.compare.effect import noise_band
from processors.compare.evidence import ContactSets, Evidence, FitPair
from processors.compare.rates import rate_ratio
from processors.compare.scale_setters import contacts_without_scale_setters
from processors.summary import Comparison, Effect, RateRatio, Verdict

_AWAITING_REFIT = "A refit on other contacts is still running, so no direction is called yet."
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


class _Decision(NamedTuple):
    verdict: Verdict
    reasons: list[str]
    is_pending: bool = False


@dataclass(frozen=True)
class _Measures:
    """The sizes of a difference: on each stage's own contacts, and on the shared ones."""

    effect: Effect | None
    noise_band: float
    matched: Effect | None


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
        return _judgement(evidence, _Decision(Verdict.NOT_COMPARABLE, reasons))
    own = evidence.own_fits
    if own is None:
        return _judgement(evidence, _awaiting_refit())

    measures = _measure(evidence, own, further.matched)
    comparison, is_pending = _judgement(evidence, _decide(evidence, own, further, measures))
    comparison = replace(
        comparison,
        matched=measures.matched,
        change=_change_per_contact(evidence, further.matched),
        rate_ratio=_rate_ratio(evidence, own),
    )
    if effect := measures.effect:
        comparison = replace(comparison, d=effect.d, ci=effect.ci, noise_band=measures.noise_band)
    return Judgement(comparison, is_pending)


def _decide(
    evidence: Evidence, own: FitPair, further: FurtherFits, measures: _Measures
) -> _Decision:
    """Decide whether the stages can be compared at all, and only then look for a direction."""
    conditions = unlike_conditions(evidence)
    if not evidence.view.calibrated:
        return _Decision(Verdict.NOT_COMPARABLE, [_UNCALIBRATED, *conditions])
    if _matched_contacts(evidence) and further.matched is None:
        return _awaiting_refit()

    shortfalls = _shortfalls(evidence, own)
    # The conditions of a stage with no clean signal are not known, so that is only a shortfall.
    if conditions and (evidence.grid_moved or all(stage.clean_s > 0 for stage in evidence.stages)):
        return _Decision(Verdict.NOT_COMPARABLE, conditions + shortfalls)
    if not shortfalls and further.matched:
        shortfalls = _shortfalls(evidence, further.matched)
    if shortfalls:
        return _Decision(Verdict.NOT_ENOUGH_DATA, shortfalls)

    if measures.effect is None:
        return _no_clear_change("The marker does not vary in either stage.")
    if measures.effect.ci is None:
        return _Decision(Verdict.NOT_ENOUGH_DATA, ["The stages are too short for an interval."])
    return _decide_direction(evidence, further, measures)


def _decide_direction(evidence: Evidence, further: FurtherFits, measures: _Measures) -> _Decision:
    """Call a direction only if it is beyond the noise, and no choice of contacts explains it."""
    band = measures.noise_band
    shared = len(evidence.shared_contacts)
    direction = _direction(measures.effect, band)
    if direction is None:
        return _no_clear_change(f"The interval reaches into the noise band (±{band:.2f}).")
    if _direction(measures.matched, band=0.0) != direction:
        return _no_clear_change(
            "The difference comes from which contacts are recorded: on the "
            f"{shared} that are good in both stages, it is not clear."
        )
    if evidence.spec.is_network and (doubt := _scale_doubt(evidence, further, direction, band)):
        return doubt

    reasons = [f"The whole interval lies beyond the noise band (±{band:.2f})."]
    if not evidence.has_same_contacts:
        reasons.append(f"It holds on the {shared} contacts that are good in both stages.")
    return _Decision(direction, reasons)


def _scale_doubt(
    evidence: Evidence, further: FurtherFits, direction: Verdict, band: float
) -> _Decision | None:
    """Return the decision if the direction may be due to the contacts that set the scale."""
    remaining = contacts_without_scale_setters(evidence)
    if remaining is None:
        return _no_clear_change(
            "There are too few contacts to check that no single one causes the difference."
        )
    if further.without_scale_setters is None:
        return _awaiting_refit()
    if _direction(further.without_scale_setters.effect(evidence.view.map), band) == direction:
        return None
    dropped = (evidence.earlier.good - remaining.earlier) | (evidence.later.good - remaining.later)
    names = listing(sorted(dropped, key=natural_key))
    return _no_clear_change(
        f"The difference does not survive a refit without {names}, which set the scale."
    )


def _matched_contacts(evidence: Evidence) -> ContactSets | None:
    shared = evidence.shared_contacts
    if evidence.grid_moved or len(shared) < evidence.min_contacts:
        return None
    return ContactSets(shared, shared)


def _may_get_a_direction(evidence: Evidence, own: FitPair) -> bool:
    """Tell whether the stages' own fits leave a direction open, so that checking it is worthwhile."""
    if _shortfalls(evidence, own) or unlike_conditions(evidence):
        return False
    measures = _measure(evidence, own, matched=None)
    return _direction(measures.effect, measures.noise_band) is not None


def _measure(evidence: Evidence, own: FitPair, matched: FitPair | None) -> _Measures:
    map_name = evidence.view.map
    effect = own.effect(map_name)
    band = noise_band(own.earlier.series(map_name))
    if matched is None:
        return _Measures(effect, band, matched=None)
    if evidence.has_same_contacts:
        return _Measures(effect, band, matched=effect)
    return _Measures(effect, band, matched=matched.effect(map_name))


def _direction(effect: Effect | None, band: float) -> Verdict | None:
    """Return the direction if the whole interval lies beyond the band. A positive d is a fall."""
    if effect is None or effect.ci is None:
        return None
    low, high = effect.ci
    if low > band:
        return Verdict.DECREASED
    if high < -band:
        return Verdict.INCREASED
    return None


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


def _no_clear_change(reason: str) -> _Decision:
    return _Decision(Verdict.NO_CLEAR_CHANGE, [reason])


def _awaiting_refit() -> _Decision:
    return _Decision(Verdict.NOT_ENOUGH_DATA, [_AWAITING_REFIT], is_pending=True)


def _judgement(evidence: Evidence, decision: _Decision) -> Judgement:
    """Return a decision as a comparison that has no numbers yet."""
    caveats = [evidence.anaesthesia_change] if evidence.anaesthesia_change else []
    comparison = Comparison(
        baseline=evidence.earlier.name,
        stage=evidence.later.name,
        marker=evidence.view.name,
        verdict=decision.verdict,
        reasons=decision.reasons + caveats,
        calibrated=evidence.view.calibrated,
        grid_moved=evidence.grid_moved,
        anaesthesia_changed=evidence.anaesthesia_change is not None,
    )
    return Judgement(comparison, decision.is_pending)
