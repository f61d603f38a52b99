"""Findings in the terminal. Everything goes through `Text`, so that no name is read as markup."""

from collections.abc import Mapping, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from display import findings_wording, wording
from display.findings_wording import Statement
from processors.events.kinds import ANY_HFO
from processors.summary import PhaseSummary, StageSummary

_HIGHEST_CONTACTS = 3
_TABLE_ROWS_PER_KIND = 3


def stage_block(stage: StageSummary) -> RenderableType:
    """Return a stage's heading, and under it a line for each kind of finding."""
    contacts = "1 contact" if len(stage.channels) == 1 else f"{len(stage.channels)} contacts"
    heading = Text.assemble(
        (findings_wording.heading(stage), "bold"),
        f": {findings_wording.circumstances(stage)}, {contacts}",
    )
    statements = findings_wording.statements(stage)
    if not stage.findings:
        statements.append(Statement("Most HFOs per min (count)", _most_hfos(stage)))
    statements.append(Statement("Most fragile", _most_fragile(stage)))
    return _block(heading, statements)


def phase_block(phase: PhaseSummary) -> RenderableType:
    heading = Text(findings_wording.phase_heading(phase), "bold")
    return _block(heading, findings_wording.phase_statements(phase))


def findings_table(stage: StageSummary) -> RenderableType:
    """Return the figures of a stage's highest findings, or nothing if it has none."""
    table = Table("", *findings_wording.TABLE_HEADINGS, box=None, padding=(0, 0, 0, 2))
    for kind in findings_wording.KINDS:
        for finding in (stage.findings.get(kind.name) or [])[:_TABLE_ROWS_PER_KIND]:
            cells = (wording.plural(kind), *findings_wording.table_row(finding))
            table.add_row(*(Text(cell) for cell in cells))
    table.columns[0].header = "Highest"
    return table if table.rows else Group()


def _block(heading: Text, statements: Sequence[Statement]) -> RenderableType:
    rows = Table.grid(padding=(0, 2))
    rows.add_column(no_wrap=True)
    rows.add_column(overflow="fold")
    for statement in statements:
        style = "bold" if statement.is_finding else ""
        rows.add_row(Text(statement.subject), Text(statement.text, style))
    return Group(heading, Padding.indent(rows, 2))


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
    return sorted(values, key=lambda contact: -values[contact])[:_HIGHEST_CONTACTS]
