"""Judge a map, such as fragility, by its effect size."""

from dataclasses import dataclass

from configs.names import natural_key
from configs.text import listing
from processors.compare.comparability import background_change
from processors.compare.decision import Decision, awaiting_refit, no_clear_change
from processors.compare.effect import noise_band
from processors.compare.evidence import Evidence, FitPair
from processors.compare.scale_setters import contacts_without_scale_setters
from processors.summary import Effect, Verdict


@dataclass(frozen=True)
class EffectSizes:
    """The sizes of a difference: on each stage's own contacts, and on the shared ones."""

    effect: Effect | None
    noise_band: float
    matched: Effect | None

    @property
    def direction(self) -> Verdict | None:
        """The direction on the stages' own contacts, if it is beyond the noise."""
        return _direction(self.effect, self.noise_band)


def effect_sizes(evidence: Evidence, own: FitPair, matched: FitPair | None) -> EffectSizes:
    map_name = evidence.view.map
    effect = own.effect(map_name)
    band = noise_band(own.earlier.series(map_name))
    if matched is None:
        return EffectSizes(effect, band, matched=None)
    if evidence.has_same_contacts:
        return EffectSizes(effect, band, matched=effect)
    return EffectSizes(effect, band, matched=matched.effect(map_name))


def decide_by_effect(
    evidence: Evidence, sizes: EffectSizes, without_scale_setters: FitPair | None
) -> Decision:
    """Call a direction only if it is beyond the noise, and nothing else explains it."""
    if sizes.effect is None:
        return no_clear_change("The marker does not vary in either stage.")
    if sizes.effect.ci is None:
        return Decision(Verdict.NOT_ENOUGH_DATA, ["The stages are too short for an interval."])

    band = sizes.noise_band
    shared = len(evidence.shared_contacts)
    direction = sizes.direction
    if direction is None:
        return no_clear_change(f"The interval reaches into the noise band (±{band:.2f}).")
    if _direction(sizes.matched, band=0.0) != direction:
        return no_clear_change(
            "The difference comes from which contacts are recorded: on the "
            f"{shared} that are good in both stages, it is not clear."
        )
    if evidence.spec.is_network and (doubt := _scale_doubt(evidence, sizes, without_scale_setters)):
        return doubt
    if change := background_change(evidence):
        return no_clear_change(change)

    reasons = [f"The whole interval lies beyond the noise band (±{band:.2f})."]
    if not evidence.has_same_contacts:
        reasons.append(f"It holds on the {shared} contacts that are good in both stages.")
    return Decision(direction, reasons)


def _scale_doubt(evidence: Evidence, sizes: EffectSizes, refit: FitPair | None) -> Decision | None:
    """Return the decision if the direction may be due to the contacts that set the scale."""
    remaining = contacts_without_scale_setters(evidence)
    if remaining is None:
        return no_clear_change(
            "There are too few contacts to check that no single one causes the difference."
        )
    if refit is None:
        return awaiting_refit()
    if _direction(refit.effect(evidence.view.map), sizes.noise_band) == sizes.direction:
        return None
    dropped = (evidence.earlier.good - remaining.earlier) | (evidence.later.good - remaining.later)
    names = listing(sorted(dropped, key=natural_key))
    return no_clear_change(
        f"The difference does not survive a refit without {names}, which set the scale."
    )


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
