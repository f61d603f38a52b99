"""Which placement each stage has: where the electrodes lay while it was recorded."""

from collections.abc import Collection, Sequence
from string import ascii_uppercase

from ecogmon.case.stages import Draft, unused_name


def placements_of(drafts: Sequence[Draft]) -> dict[Draft, str]:
    """Return a short name for each stage's placement. Stages share one only if nothing moved.

    Args:
        drafts: The stages in order, with the discarded ones, since a grid stays moved.
    """
    stated = {draft.moved_to or _from_name(draft) for draft in drafts}
    placements: dict[Draft, str] = {}
    current = ""
    for draft in drafts:
        in_use = set(placements.values())
        if draft.lies_like is not None and draft.lies_like in placements:
            current = placements[draft.lies_like]
        elif draft.moved_to:
            current = draft.moved_to
        elif code := _from_name(draft):
            current = unused_name(code, in_use) if draft.was_moved else code
        elif draft.was_moved or not current:
            current = _free_letter(stated | in_use)
        placements[draft] = current
    return placements


def _from_name(draft: Draft) -> str:
    return draft.code.placement if draft.code else ""


def _free_letter(taken: Collection[str]) -> str:
    free = (letter for letter in ascii_uppercase if letter not in taken)
    return next(free, None) or unused_name(ascii_uppercase[-1], taken)
