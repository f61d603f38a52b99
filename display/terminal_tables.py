"""The terminal's tables. Every cell goes through `Text`, so that no name is read as markup."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from display import comparison_wording, wording
from processors.resection.rating import Rating
from processors.summary import Comparison, Summary


def comparisons_block(
    summary: Summary, comparisons: Sequence[Comparison], reasons: Sequence[str]
) -> RenderableType:
    """Return a line for each of one pair's comparisons, and these reasons below them."""
    first = comparisons[0]
    heading = Text(f"{first.baseline} to {first.stage}", "bold")
    table = Table.grid(padding=(0, 2))
    for comparison in comparisons:
        table.add_row(
            Text(wording.marker_title(summary, comparison.marker)),
            Text(comparison_wording.verdict(comparison) if comparison.calibrated else "", "bold"),
            _size(comparison),
        )
    lines = (Text(reason, "dim") for reason in reasons)
    return Group(heading, Padding.indent(Group(table, *lines), 2))


def ratings_table(ratings: Mapping[str, Rating]) -> Table:
    """Return a table of what-if ratings, which are given by the name of their method."""
    table = Table("Method", "Score", "Where it falls", box=box.SIMPLE_HEAD, pad_edge=False)
    for method, rating in ratings.items():
        title = Text(wording.method_title(method))
        if rating.score is None:
            table.add_row(title, Text(""), Text(f"No rating: {rating.reason}", "dim"))
        else:
            table.add_row(title, Text(f"{rating.score:.2f}"), Text(wording.standing(rating)))
    return table


def _size(comparison: Comparison) -> Text:
    """Return a rate's counts, or else d."""
    if counts := comparison_wording.counts(comparison):
        return Text(counts + comparison_wording.lost_share(comparison))
    if comparison.d is None:
        return Text("")
    style = "" if comparison_wording.is_judged(comparison) else "dim"
    return Text(f"d {wording.effect(comparison.d, comparison.ci)}", style)
