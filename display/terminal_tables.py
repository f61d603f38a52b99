"""The terminal's tables. Every cell goes through `Text`, so that no name is read as markup."""

from collections.abc import Mapping

from rich import box
from rich.table import Table
from rich.text import Text

from display import rating_wording
from processors.resection.rating import Rating


def ratings_table(ratings: Mapping[str, Rating]) -> Table:
    """Return a table of what-if ratings, which are given by the name of their method."""
    table = Table("Method", "Score", "Where it falls", box=box.SIMPLE_HEAD, pad_edge=False)
    for method, rating in ratings.items():
        title = Text(rating_wording.method_title(method))
        if rating.score is None:
            table.add_row(title, Text(""), Text(f"No rating: {rating.reason}", "dim"))
        else:
            text = Text(rating_wording.standing(rating))
            if grounds := rating_wording.grounds(rating):
                text.append(f"\n{grounds}", "dim")
            table.add_row(title, Text(rating_wording.score(rating)), text)
    return table
