"""What a judge concludes."""

from typing import NamedTuple

from processors.summary import Verdict


class Decision(NamedTuple):
    """A verdict, its reasons, and whether it is only waiting for a fit."""

    verdict: Verdict
    reasons: list[str]
    is_pending: bool = False


def no_clear_change(reason: str) -> Decision:
    return Decision(Verdict.NO_CLEAR_CHANGE, [reason])


def awaiting_refit() -> Decision:
    reason = "A refit on other contacts is still running, so no direction is called yet."
    return Decision(Verdict.NOT_ENOUGH_DATA, [reason], is_pending=True)
