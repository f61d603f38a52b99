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


def latest_comparisons(summary: Summary) -> list[Comparison]:
    """Return the newest stage's comparisons with the baseline."""
    if not summary.stages:
        return []
    return comparisons_of(summary, StagePair(summary.stages[0].name, summary.stages[-1].name))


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
