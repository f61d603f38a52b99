"""Comparisons in the terminal. Their rows refer to the reasons by number."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text

from display import comparison_wording, wording
from display.terminal_reasons import reasons_of, references
from display.terminal_text import paragraph, wrapped
from processors.summary import Comparison, Summary

_INDENT = "  "


def comparison_lines(
    summary: Summary, comparisons: Sequence[Comparison], reasons: Sequence[str], width: int
) -> list[Text]:
    """Return one pair's heading, and a row for each result. Markers with the same one share a row.

    Args:
        summary: Gives the markers' titles.
        comparisons: Those of the pair.
        reasons: The ones that are printed, in the order of their numbers.
        width: Of the terminal.
    """
    titles_by_result: dict[str, list[str]] = {}
    styles: dict[str, str] = {}
    for comparison in comparisons:
        result = _result(comparison) + references(reasons_of([comparison]), reasons)
        titles_by_result.setdefault(result, []).append(
            wording.marker_title(summary, comparison.marker)
        )
        styles[result] = "bold" if comparison_wording.is_judged(comparison) else ""

    lone_titles = [titles[0] for titles in titles_by_result.values() if len(titles) == 1]
    column = max(map(cell_len, lone_titles), default=0) + len(":")
    lines = wrapped(_heading(comparisons), width, "bold")
    for result, titles in titles_by_result.items():
        subject = f"{', '.join(titles)}:"
        spare = width - cell_len(f"{_INDENT} {result}")
        row = Text.assemble(subject.ljust(min(column, spare)), " ", (result, styles[result]))
        lines += paragraph([row], width, _INDENT)
    return lines


def verdict_lines(
    summary: Summary, comparisons: Sequence[Comparison], reasons: Sequence[str], width: int
) -> list[Text]:
    """Return a pair's verdicts without their figures, for one that is not the first to look at."""
    titles_by_verdict: dict[str, list[str]] = {}
    for comparison in comparisons:
        verdict = comparison_wording.verdict_in_words(comparison)
        verdict += references(reasons_of([comparison]), reasons)
        title = wording.marker_title(summary, comparison.marker)
        titles_by_verdict.setdefault(verdict, []).append(title)
    phrases = [Text(f"{_heading(comparisons)}:", "bold")]
    for verdict, titles in titles_by_verdict.items():
        subject = "All" if len(titles) == len(comparisons) > 1 else ", ".join(titles)
        phrases.append(Text(f"{subject}: {verdict}."))
    return paragraph(phrases, width)


def key_lines(comparisons: Sequence[Comparison], width: int) -> list[Text]:
    """Explain the figures that these comparisons have."""
    sentences = []
    if any(_shows_d(comparison) for comparison in comparisons):
        sentences.append("d: the change in standard deviations.")
    if any(comparison_wording.counts(comparison) for comparison in comparisons):
        sentences.append("Counts: on the contacts in both stages.")
    if any("lost" in comparison_wording.lost_share(comparison) for comparison in comparisons):
        sentences.append("Lost: earlier events on contacts that no longer record.")
    return wrapped(" ".join(sentences), width, "dim")


def _heading(comparisons: Sequence[Comparison]) -> str:
    first = comparisons[0]
    return f"{first.baseline} to {first.stage}{' (grid moved)' if first.grid_moved else ''}"


def _result(comparison: Comparison) -> str:
    if not comparison.calibrated:
        if comparison.d is None or comparison.grid_moved:
            return "never judged"
        return f"never judged; {comparison_wording.size_in_words(comparison.d, comparison.ci)}"
    if counts := comparison_wording.counts(comparison):
        verdict = comparison_wording.verdict_in_words(comparison)
        return f"{verdict}, {counts}{comparison_wording.lost_share(comparison)}"
    return comparison_wording.effect_in_words(comparison)


def _shows_d(comparison: Comparison) -> bool:
    is_judged = comparison_wording.is_judged(comparison)
    return is_judged and comparison.d is not None and not comparison_wording.counts(comparison)
