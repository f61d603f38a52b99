"""Decide what a comparison supports, and say why."""

from collections.abc import Iterator
from dataclasses import replace

from configs.names import natural_key
from configs.text import listing
from processors.compare import comparability
from processors.compare.effect import estimate, noise_band
from processors.compare.evidence import Fit, StageEvidence
from processors.compare.rates import rate_ratio
from processors.compare.trend import Trend
from processors.fragility import MIN_CONTACTS
from processors.markers import MarkerSpec
from processors.summary import Comparison, Effect, Verdict
from processors.views import View

Sets = tuple[frozenset[str], frozenset[str]]

REFITTING = "A refit on other contacts is still running, so no direction is called yet."
UNCALIBRATED = "This marker has no calibrated verdict: it has an effect size and an interval only."
_DOMINANT_SHARE = 0.25


class _PendingError(Exception):
    """A refit that the verdict depends on is not ready."""


class Comparer:
    """Compares one view of a marker between two stages, again and again as the later one grows."""

    def __init__(
        self, spec: MarkerSpec, view: View, earlier: StageEvidence, later: StageEvidence
    ) -> None:
        self._spec, self._stages = spec, (earlier, later)
        self._view = view
        self._trend = Trend(view.map)
        self._fitted: list[tuple[Fit, Fit]] = []
        self._setters: list[str | None] = [None, None]

    def compare(self, settled: bool, final: bool) -> Comparison:
        """Return the comparison as it stands. Unless `settled`, earlier refits are kept if they serve."""
        spec, (earlier, later) = self._spec, self._stages
        self._result = Comparison(
            earlier.name,
            later.name,
            self._view.name,
            Verdict.NOT_COMPARABLE,
            [],
            self._view.calibrated,
        )
        if reasons := list(comparability.unlike_recordings(spec, self._view, earlier, later)):
            return replace(self._result, reasons=reasons)
        self._fitted = []
        if settled:
            self._setters = [None, None]
        try:
            verdict, reasons = self._judge()
        except _PendingError:
            verdict, reasons = Verdict.NOT_ENOUGH_DATA, [REFITTING]
        trend = (
            self._trend.points(self._result, self._fitted, final)
            if self._spec.name == "fragility"
            else None
        )
        return replace(self._result, verdict=verdict, reasons=reasons, trend=trend)

    def _judge(self) -> tuple[Verdict, list[str]]:
        spec, (earlier, later) = self._spec, self._stages
        own = earlier.good_contacts(), later.good_contacts()
        fits = self._fits(own)
        self._fitted.append(fits)
        effect, band = self._measure(fits)
        conditions = list(comparability.unlike_conditions(spec, earlier, later))
        if not self._view.calibrated:
            return Verdict.NOT_COMPARABLE, [UNCALIBRATED, *conditions]
        return self._call(own, fits, effect, band, conditions)

    def _call(
        self,
        own: Sets,
        fits: tuple[Fit, Fit],
        effect: Effect | None,
        band: float,
        conditions: list[str],
    ) -> tuple[Verdict, list[str]]:
        spec, (earlier, later) = self._spec, self._stages
        moved = earlier.placement != later.placement
        shared = own[0] & own[1]
        matched_fits = None
        if not moved and len(shared) >= (MIN_CONTACTS if spec.network else 1):
            matched_fits = self._match(fits, effect, own)

        shortfalls = list(self._shortfalls(fits))
        if conditions and all(stage.quality.clean_s for stage in self._stages):
            return Verdict.NOT_COMPARABLE, conditions + shortfalls
        if shortfalls := shortfalls or list(self._shortfalls(matched_fits or fits)):
            return Verdict.NOT_ENOUGH_DATA, shortfalls
        if effect is None:
            return Verdict.NO_CLEAR_CHANGE, ["The marker does not vary in either stage."]
        if effect.ci is None:
            return Verdict.NOT_ENOUGH_DATA, ["The stages are too short for an interval."]
        side = _side(effect, band)
        if not side:
            return Verdict.NO_CLEAR_CHANGE, [
                f"The interval reaches into the noise band (±{band:.2f})."
            ]
        if not moved and _side(self._result.matched, 0.0) != side:
            return Verdict.NO_CLEAR_CHANGE, [
                (
                    "The difference comes from which contacts are recorded: on the "
                    f"{len(shared)} that are good in both stages, it is not clear."
                )
            ]
        if doubt := spec.network and self._scale_doubt(fits, own, moved, side, band):
            return Verdict.NO_CLEAR_CHANGE, [doubt]
        reasons = [f"The whole interval lies beyond the noise band (±{band:.2f})."]
        if moved:
            reasons.append("The grid was moved, so this compares different tissue.")
        elif own[0] != own[1]:
            reasons.append(f"It holds on the {len(shared)} contacts that are good in both stages.")
        return Verdict.DECREASED if side > 0 else Verdict.INCREASED, reasons

    def _fits(self, sets: Sets) -> tuple[Fit, Fit]:
        first, second = (
            s.fit(self._spec, each) for s, each in zip(self._stages, sets, strict=True)
        )
        if first is None or second is None:
            raise _PendingError
        return first, second

    def _measure(self, fits: tuple[Fit, Fit]) -> tuple[Effect | None, float]:
        series = fits[0].series(self._view.map), fits[1].series(self._view.map)
        effect, band = estimate(*series), noise_band(series[0])
        if effect:
            self._result = replace(self._result, d=effect.d, ci=effect.ci, noise_band=band)
        if self._spec.counts:
            (first, first_min), (second, second_min) = (
                fit.count_and_minutes(self._view.map) for fit in fits
            )
            if first_min and second_min:
                ratio = rate_ratio((first, second), (first_min, second_min))
                self._result = replace(self._result, rate_ratio=ratio)
        return effect, band

    def _match(self, fits: tuple[Fit, Fit], effect: Effect | None, own: Sets) -> tuple[Fit, Fit]:
        if own[0] != own[1]:
            fits = self._fits((own[0] & own[1],) * 2)
            effect = estimate(fits[0].series(self._view.map), fits[1].series(self._view.map))
        self._fitted.append(fits)
        before, after = fits[0].levels(self._view.map), fits[1].levels(self._view.map)
        change = {name: after[name] - before[name] for name in before if name in after}
        self._result = replace(self._result, matched=effect, change=change)
        return fits

    def _shortfalls(self, fits: tuple[Fit, Fit]) -> Iterator[str]:
        for stage, fit in zip(self._stages, fits, strict=True):
            needed_s, clean_s = stage.pipeline.settings.compare.min_clean_s, fit.tally.clean_s
            if clean_s < needed_s or not clean_s:
                yield f"Stage {stage.name} has {int(clean_s)} s of clean signal; {needed_s:g} s are needed."

    def _scale_doubt(
        self, fits: tuple[Fit, Fit], own: Sets, moved: bool, side: int, band: float
    ) -> str:
        """Say why the direction may be due to the contacts that set each window's scale, if it may."""
        suspects = [self._suspects(index, fit) for index, fit in enumerate(fits)]
        dropped: list[set[str]] = [set(), set()]
        for _, name, index in sorted((-s, n, i) for i in (0, 1) for n, s in suspects[i].items()):
            sides = [index] if moved else [0, 1]
            if all(len(own[at] - dropped[at] - {name}) >= MIN_CONTACTS for at in sides):
                for at in sides:
                    dropped[at].add(name)
        names = listing(sorted(dropped[0] | dropped[1], key=natural_key))
        if not names:
            return "There are too few contacts to check that no single one causes the difference."
        first, second = self._fits((own[0] - dropped[0], own[1] - dropped[1]))
        if (
            _side(estimate(first.series(self._view.map), second.series(self._view.map)), band)
            != side
        ):
            return f"The difference does not survive a refit without {names}, which set the scale."
        return ""

    def _suspects(self, index: int, fit: Fit) -> dict[str, float]:
        """Return the contact that most often sets the maximum, and any other that often does.

        Among ordinary contacts the lead changes by chance, and each change would start a refit, so
        a leader is kept until it is clearly overtaken.
        """
        shares = fit.shares_lowest()
        leader, kept = max(shares, key=lambda name: shares[name]), self._setters[index]
        if kept in shares and kept is not None and shares[leader] < 1.5 * shares[kept]:
            leader = kept
        self._setters[index] = leader
        return {n: share for n, share in shares.items() if n == leader or share > _DOMINANT_SHARE}


def _side(effect: Effect | None, band: float) -> int:
    """Return 1 or -1 if the whole interval lies beyond the band on that side, else 0."""
    if effect is None or effect.ci is None:
        return 0
    return (effect.ci[0] > band) - (effect.ci[1] < -band)
