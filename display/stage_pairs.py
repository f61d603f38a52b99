"""Look up what a summary says about two stages that are compared."""

from typing import NamedTuple

from processors.summary import Comparison, Effect, StageSummary, Summary


class StagePair(NamedTuple):
    """The names of an earlier stage and of a later one that is compared with it."""

    baseline: str
    stage: str


def compared_pairs(summary: Summary) -> list[StagePair]:
    """Return each pair of stages that has comparisons, in the summary's order."""
    pairs = [StagePair(comparison.baseline, comparison.stage) for comparison in summary.comparisons]
    return list(dict.fromkeys(pairs))


def comparisons_of(summary: Summary, pair: StagePair) -> list[Comparison]:
    """Return the pair's comparison for each marker. Fragility's comes first."""
    return [
        comparison
        for comparison in summary.comparisons
        if comparison.baseline == pair.baseline and comparison.stage == pair.stage
    ]


def leading_pair(summary: Summary, stage: StageSummary) -> StagePair:
    """Return the pair to show first for a later stage. An older summary leads with the baseline."""
    return StagePair(stage.compared_with or summary.stages[0].name, stage.name)


def pairs_by_interest(summary: Summary) -> list[StagePair]:
    """Return the compared pairs from the newest stage back, each stage's leading pair first."""
    compared = compared_pairs(summary)
    ordered = []
    for stage in reversed(summary.stages):
        own = [pair for pair in compared if pair.stage == stage.name]
        leading = leading_pair(summary, stage)
        ordered += [pair for pair in own if pair == leading]
        ordered += [pair for pair in own if pair != leading]
    return ordered


def latest_comparisons(summary: Summary) -> list[Comparison]:
    """Return the comparisons of the newest stage's leading pair."""
    if not summary.stages:
        return []
    return comparisons_of(summary, leading_pair(summary, summary.stages[-1]))


def unmatched_effect(comparison: Comparison) -> Effect | None:
    """Return the effect on each stage's own good contacts, if it is known."""
    if comparison.d is None:
        return None
    return Effect(comparison.d, comparison.ci)


def change_in(
    summary: Summary, view_name: str, earlier: StageSummary, later: StageSummary
) -> dict[str, float] | None:
    """Return the later value less the earlier one, for each contact that has both.

    A calibrated view's comparison carries its own changes. For other views the stages' means are
    subtracted. The answer is None if the contacts of the two stages cannot be paired.
    """
    calibrated_changes = {
        comparison.marker: comparison.change
        for comparison in comparisons_of(summary, StagePair(earlier.name, later.name))
        if comparison.calibrated
    }
    if view_name in calibrated_changes:
        return calibrated_changes[view_name]
    if not any(calibrated_changes.values()):  # as when the grid was moved
        return None
    before = earlier.means.get(view_name, {})
    after = later.means.get(view_name, {})
    return {contact: after[contact] - before[contact] for contact in after if contact in before}
