"""Which phase each stage belongs to. Phase 1 is before any resection."""

from collections.abc import Sequence

from configs.stage_names import (
    FIRST_PHASE,
    is_after_resection_began,
    says_after_resection,
    says_before_resection,
)
from ecogmon.case.stages import Draft


def phases_of(drafts: Sequence[Draft]) -> list[int]:
    """Return the phase of each of these stages, which are in order and not discarded."""
    phases: list[int] = []
    for draft in drafts:
        phases.append(_phase_of(draft, latest=max(phases, default=None)))
    return phases


def _phase_of(draft: Draft, latest: int | None) -> int:
    if draft.phase is not None:
        return draft.phase
    if draft.code:
        is_after = says_after_resection(draft.name)  # as in `post 1A`: back in that placement
        return max(draft.code.phase, FIRST_PHASE + 1) if is_after else draft.code.phase
    if says_before_resection(draft.name):
        return latest or FIRST_PHASE  # before a second resection, the first has still happened
    if latest is None:
        return FIRST_PHASE + 1 if is_after_resection_began(draft.name) else FIRST_PHASE
    return latest + 1
