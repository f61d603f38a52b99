"""The terminal's tables. Every cell goes through `Text`, so that no name is read as markup."""

from collections.abc import Mapping

from rich import box
from rich.table import Table
from rich.text import Text

from display import wording
from processors.events.kinds import ANY_HFO
from processors.resection.rating import Rating
from processors.summary import Comparison, StageSummary, Summary

_CONTACTS_PER_CELL = 3


def stages_table(stages: list[StageSummary]) -> Table:
    table = _new_table("Stage", "Clean", "Contacts", "Most fragile", "Most HFOs per min (count)")
    for stage in stages:
        table.add_row(
            Text(stage.name),
            Text(wording.clock(stage.clean_s)),
            Text(str(len(stage.channels))),
            Text(_most_fragile(stage)),
            Text(_most_hfos(stage)),
        )
    return table


def comparisons_table(summary: Summary, comparisons: list[Comparison]) -> Table:
    """Return a table of some of the summary's comparisons."""
    table = _new_table("Stages", "Marker")
    table.add_column("d (95% interval)", no_wrap=True)
    table.add_column("Verdict")
    table.caption = "A positive d means that the marker fell."
    table.caption_justify = "left"
    for comparison in comparisons:
        table.add_row(
            Text(f"{comparison.baseline} to {comparison.stage}"),
            Text(wording.marker_title(summary, comparison.marker)),
            Text(wording.effect(comparison.d, comparison.ci)),
            _verdict(comparison),
        )
    return table


def ratings_table(ratings: Mapping[str, Rating]) -> Table:
    """Return a table of what-if ratings, which are given by the name of their method."""
    table = _new_table("Method", "Score", "Where it falls")
    for method, rating in ratings.items():
        title = Text(wording.method_title(method))
        if rating.score is None:
            table.add_row(title, Text(""), Text(f"No rating: {rating.reason}", "dim"))
        else:
            table.add_row(title, Text(f"{rating.score:.2f}"), Text(wording.standing(rating)))
    return table


def _new_table(*headings: str) -> Table:
    return Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)


def _most_fragile(stage: StageSummary) -> str:
    fragility = stage.means.get("fragility", {})
    entries = [f"{contact} {fragility[contact]:.2f}" for contact in _highest_contacts(fragility)]
    return ", ".join(entries) or "unavailable"


def _most_hfos(stage: StageSummary) -> str:
    rates = stage.hfo.get(ANY_HFO)
    if not rates:
        return "unavailable"
    entries = [
        f"{contact} {rates[contact].rate_per_min:.1f} ({rates[contact].count})"
        for contact in _highest_contacts(stage.means.get("hfo", {}))
        if rates[contact].count
    ]
    return ", ".join(entries) or "none found"


def _highest_contacts(values: Mapping[str, float]) -> list[str]:
    return sorted(values, key=lambda contact: -values[contact])[:_CONTACTS_PER_CELL]


def _verdict(comparison: Comparison) -> Text:
    if not comparison.calibrated:
        return Text("")
    return Text.assemble((comparison.verdict, "bold"), "\n", (" ".join(comparison.reasons), "dim"))
