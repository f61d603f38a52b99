"""Reasons in the terminal. Each is given once, under a number that results refer to."""

import re
from collections.abc import Iterable, Sequence

from rich.text import Text

from display.terminal_text import wrapped
from processors.summary import Comparison

# Comparisons and notices give one cause again for every marker that it stops.
_OF_ONE_MARKER = re.compile(r"[^.:]+ is unavailable: (?P<cause>.+)\.")


def unavailable(cause: str) -> str:
    return f"Unavailable: {cause}."


def for_any_marker(reason: str) -> str:
    """Return a reason without the name of the marker that it makes unavailable."""
    match = _OF_ONE_MARKER.fullmatch(reason)
    return unavailable(match["cause"]) if match else reason


def reasons_of(comparisons: Iterable[Comparison]) -> list[str]:
    """Return each reason for the verdicts once. A marker that is never judged has no verdict."""
    calibrated = (comparison for comparison in comparisons if comparison.calibrated)
    reasons = (for_any_marker(reason) for compared in calibrated for reason in compared.reasons)
    return list(dict.fromkeys(reasons))


def references(own: Sequence[str], printed: Sequence[str]) -> str:
    """Return ` [1,3]` for those of a result's own reasons that are printed, or else nothing."""
    numbers = [str(number) for number, reason in enumerate(printed, 1) if reason in own]
    return f" [{','.join(numbers)}]" if numbers else ""


def reason_lines(reasons: Sequence[str], width: int) -> list[Text]:
    numbered = (f"[{number}] {reason}" for number, reason in enumerate(reasons, 1))
    return [line for reason in numbered for line in wrapped(reason, width)]
