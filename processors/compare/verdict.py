"""Decide what a comparison supports, and say why."""

from collections.abc import Iterator
from dataclasses import replace

from processors.compare.effect import estimate, noise_band
from processors.compare.stage import StageTally
from processors.summary import Comparison, Effect, Verdict

Named = tuple[str, StageTally]


def compare(marker: str, baseline: Named, later: Named) -> Comparison:
    """Compare one marker between two named stages."""
    first, second = baseline[1], later[1]
    result = Comparison(baseline[0], later[0], marker, Verdict.NOT_COMPARABLE, [])
    if reasons := list(_obstacles(marker, baseline, later)):
        return replace(result, reasons=reasons)

    effect = estimate(first.series(marker), second.series(marker))
    band = noise_band(first.series(marker))
    same_contacts = set(first.good_names()) == set(second.good_names())
    if effect:
        matched = effect if same_contacts else None
        result = replace(result, d=effect.d, ci=effect.ci, matched=matched, noise_band=band)
    if reasons := list(_shortfalls(marker, baseline, later)):
        return replace(result, verdict=Verdict.NOT_ENOUGH_DATA, reasons=reasons)
    verdict, reason = _direction(effect, band, same_contacts)
    return replace(result, verdict=verdict, reasons=[reason])


def _obstacles(marker: str, *stages: Named) -> Iterator[str]:
    first, second = (tally.pipeline for _, tally in stages)
    rates_hz = first.layout.source_rate_hz, second.layout.source_rate_hz
    if abs(rates_hz[0] / rates_hz[1] - 1) > 1e-3:
        yield "The sampling rates differ: {:g} and {:g} Hz.".format(*rates_hz)
    if first.montage.name != second.montage.name:
        yield f"The montages differ: {first.montage.name} and {second.montage.name}."
    for name, tally in stages:
        if reason := tally.pipeline.unavailable.get(marker):
            yield f"The marker is unavailable in {name}: {reason}."


def _shortfalls(marker: str, *stages: Named) -> Iterator[str]:
    for name, tally in stages:
        needed_s, clean_s = (
            tally.pipeline.settings.compare.min_clean_s,
            tally.markers[marker].clean_s,
        )
        if clean_s < needed_s or not clean_s:
            yield f"Stage {name} has {int(clean_s)} s of clean signal; {needed_s:g} s are needed."


def _direction(effect: Effect | None, band: float, same_contacts: bool) -> tuple[Verdict, str]:
    if effect is None:
        return Verdict.NO_CLEAR_CHANGE, "The marker does not vary in either stage."
    if effect.ci is None:
        return Verdict.NOT_ENOUGH_DATA, "The stages are too short for an interval."
    low, high = effect.ci
    if low <= band and high >= -band:
        return Verdict.NO_CLEAR_CHANGE, f"The interval reaches into the noise band (±{band:.2f})."
    if not same_contacts:
        return Verdict.NO_CLEAR_CHANGE, "The difference may come from which contacts are recorded."
    verdict = Verdict.DECREASED if low > band else Verdict.INCREASED
    return verdict, f"The whole interval lies beyond the noise band (±{band:.2f})."
