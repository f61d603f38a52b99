"""Which earlier stages each stage is compared with, and what happened between the two."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecogmon.case.anaesthesia import describe_change
from ecogmon.case.labels import names_with
from ecogmon.case.stages import Stage
from ecogmon.case.timeline import Timeline
from ecogmon.engine.stage_analysis import StageAnalysis


@dataclass(frozen=True)
class StagePair:
    """Two stages to compare. The last two fields are those of `Evidence`."""

    earlier: StageAnalysis
    later: StageAnalysis
    resected: frozenset[str]
    anaesthesia_change: str | None


def stage_pairs(stages: list[StageAnalysis], timeline: Timeline) -> list[StagePair]:
    """Pair each stage with the baseline, the previous, and the first and latest in its placement."""
    doses = timeline.doses
    pairs = []
    for index, later in enumerate(stages[1:], start=1):
        in_place = [
            other
            for other in range(index)
            if stages[other].stage.placement == later.stage.placement
        ]
        for other in sorted({0, index - 1, *in_place[:1], *in_place[-1:]}):
            earlier = stages[other]
            resected = _resected(stages[other : index + 1], timeline)
            change = describe_change(earlier.stage_so_far, later.stage_so_far, doses)
            pairs.append(StagePair(earlier, later, resected, change))
    return pairs


def leading_stage(stage: Stage, earlier: Sequence[Stage]) -> Stage | None:
    """Return the one that displays lead with: the first with the same placement, or the baseline."""
    in_place = [other for other in earlier if other.placement == stage.placement]
    return next(iter(in_place or earlier), None)


def _resected(run: list[StageAnalysis], timeline: Timeline) -> frozenset[str]:
    """Return the analysed contacts that are not the same tissue at both ends of a run of stages."""
    earlier, later = run[0], run[-1]
    placement = later.stage.placement
    if earlier.stage.placement != placement or earlier.stage.phase == later.stage.phase:
        return frozenset()
    names = set()
    for analysis in run:
        if analysis.stage.placement == placement and names_with(analysis.labels, "resected"):
            in_force = timeline.contact_marks.in_stage(analysis.stage, compared_until=later.stage)
            names.update(names_with(in_force.labels(analysis.setup.selection.labels), "resected"))
    return frozenset(earlier.setup.analysed_names(names) + later.setup.analysed_names(names))
