"""Which earlier stages each stage is compared with."""

from collections.abc import Sequence

from ecogmon.case.stages import Stage


def compared_stages(stage: Stage, earlier: Sequence[Stage]) -> list[Stage]:
    """Return the baseline, the previous stage, and the first and latest with the same placement."""
    in_place = [other for other in earlier if other.placement == stage.placement]
    chosen = {*earlier[:1], *earlier[-1:], *in_place[:1], *in_place[-1:]}
    return [other for other in earlier if other in chosen]


def leading_stage(stage: Stage, earlier: Sequence[Stage]) -> Stage | None:
    """Return the one that displays lead with: the first with the same placement, or the baseline."""
    in_place = [other for other in earlier if other.placement == stage.placement]
    return next(iter(in_place or earlier), None)
