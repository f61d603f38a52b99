"""Comparisons as words, the same in every display."""

from collections.abc import Sequence

from display import wording
from processors.summary import Comparison, Summary, Verdict

ACROSS_A_MOVE = "The grid was moved: d compares different tissue, and gives no direction."
_UNJUDGED = (Verdict.NOT_COMPARABLE, Verdict.NOT_ENOUGH_DATA)
_DIRECTIONS = {Verdict.DECREASED: "fell", Verdict.INCREASED: "rose"}


def verdict(comparison: Comparison) -> str:
    """Return the verdict, or both directions where some contacts fell and others rose."""
    counted = comparison.counted
    if counted and counted.fell and counted.rose:
        return "some fell, some rose"
    return comparison.verdict.value


def verdict_in_words(comparison: Comparison) -> str:
    """Return `verdict`, with `fell` for a decrease and `rose` for an increase."""
    words = verdict(comparison)
    return _DIRECTIONS.get(comparison.verdict, words) if words == comparison.verdict else words


def effect_in_words(comparison: Comparison) -> str:
    """Return the verdict and the size of the effect, as `fell, d 0.47 (0.31 to 0.62)`.

    Words give the direction, so d never has a sign. Where nothing was judged there is no d.
    """
    words = verdict_in_words(comparison)
    if not is_judged(comparison) or comparison.d is None:
        return words
    if comparison.verdict is _direction_of(comparison.d) and words in _DIRECTIONS.values():
        return f"{words}, {_size(comparison.d, comparison.ci)}"
    return f"{words}, {size_in_words(comparison.d, comparison.ci)}"


def size_in_words(d: float, ci: tuple[float, float] | None) -> str:
    """Describe an effect without calling a verdict, as `d 0.12 lower (0.05 higher to 0.29 lower)`."""
    return _size(d, ci, f" {_side(d)}")


def is_judged(comparison: Comparison) -> bool:
    """Tell whether the stages could be compared. If not, their d must not catch the eye."""
    return not comparison.grid_moved and comparison.verdict not in _UNJUDGED


def counts(comparison: Comparison) -> str:
    """Return a rate's counts as `41 in 3:24, then 3 in 0:35`, or nothing if it has none.

    They are of the contacts that both stages record. The times show whether they can be compared.
    """
    counted = comparison.counted
    if counted is None or not counted.contacts:
        return ""
    before, after = counted.counts
    earlier, later = (wording.clock(seconds) for seconds in counted.clean_s)
    return f"{before} in {earlier}, then {after} in {later}"


def lost_share(comparison: Comparison) -> str:
    """Return `; 54% lost` or `; 54% resected` if some earlier events are not compared."""
    lost = comparison.counted.lost if comparison.counted else None
    if lost is None:
        return ""
    resected = f" ({lost.resected_share:.0%} resected)" if lost.resected else ""
    if lost.resected == lost.contacts:
        return f"; {lost.share:.0%} resected"
    return f"; {lost.share:.0%} lost{resected}"


def reasons_once(
    summary: Summary, comparisons: Sequence[Comparison], is_brief: bool = False
) -> list[str]:
    """Return each reason of one pair's verdicts once, with its markers unless it holds for all.

    Args:
        summary: Gives the markers' titles.
        comparisons: Those of the pair.
        is_brief: Leave out what only spells out the counts of a rate that was judged.
    """
    calibrated = [comparison for comparison in comparisons if comparison.calibrated]
    titles_by_reason: dict[str, list[str]] = {}
    for comparison in calibrated:
        title = wording.marker_title(summary, comparison.marker)
        for reason in comparison.reasons:
            titles_by_reason.setdefault(reason, []).append(title)

    if is_brief:
        needed = {
            reason
            for comparison in calibrated
            if not (comparison.counted and is_judged(comparison))
            for reason in comparison.reasons
        }
        titles_by_reason = {
            reason: titles for reason, titles in titles_by_reason.items() if reason in needed
        }

    reasons_by_subject: dict[str, list[str]] = {"": []}
    for reason, titles in titles_by_reason.items():
        needs_no_subject = len(titles) == len(calibrated) or reason.startswith(tuple(titles))
        subject = "" if needs_no_subject else f"{', '.join(titles)}: "
        reasons_by_subject.setdefault(subject, []).append(reason)
    return [
        subject + " ".join(reasons) for subject, reasons in reasons_by_subject.items() if reasons
    ]


def _size(d: float, ci: tuple[float, float] | None, side: str = "") -> str:
    size = f"d {abs(d):.2f}{side}"
    if ci is None:
        return f"{size} (no interval)"
    first, last = ci if d >= 0 else reversed(ci)
    if _side(first) == _side(last) == _side(d):
        return f"{size} ({abs(first):.2f} to {abs(last):.2f})"
    return f"{size} ({abs(first):.2f} {_side(first)} to {abs(last):.2f} {_side(last)})"


def _side(d: float) -> str:
    """Say where the later stage lies. The result key `d` is positive for a fall."""
    return "lower" if d >= 0 else "higher"


def _direction_of(d: float) -> Verdict:
    return Verdict.DECREASED if d >= 0 else Verdict.INCREASED
