"""Findings in the terminal. Everything goes through `Text`, so that no name is read as markup."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from configs.text import listing
from display import findings_wording, wording
from display.findings_wording import Statement
from display.terminal_reasons import references, unavailable
from processors.events.kinds import ANY_HFO
from processors.summary import PhaseSummary, StageSummary


def stage_phrases(
    stage: StageSummary, most: int = findings_wording.MOST_CONTACTS, reasons: Sequence[str] = ()
) -> list[Text]:
    """Return a stage's line, in pieces: what stands out, what does not, and the circumstances.

    Args:
        stage: The stage.
        most: How many contacts to name for each kind.
        reasons: Those that are printed below under a number, and so need not be spelt out.
    """
    statements = [_referring(said, reasons) for said in findings_wording.statements(stage, most)]
    if stage.findings:
        phrases = _phrases(findings_wording.heading(stage), statements)
    else:
        phrases = [Text(findings_wording.line(stage))]
    return [*phrases, Text(f"({_circumstances(stage)})", "dim")]


def phase_phrases(phase: PhaseSummary) -> list[Text]:
    return _phrases(findings_wording.phase_heading(phase), findings_wording.phase_statements(phase))


def stage_block(stage: StageSummary) -> RenderableType:
    """Return a stage's heading, a line for each kind of finding, and the figures of them all."""
    heading = Text.assemble((findings_wording.heading(stage), "bold"), f": {_circumstances(stage)}")
    statements = findings_wording.statements(stage)
    if not stage.findings:
        statements.append(Statement("HFOs per min (count)", _contacts_with_hfos(stage)))
    statements.append(Statement("Fragility", _fragility_range(stage)))
    return Group(_block(heading, statements), _findings_table(stage))


def phase_block(phase: PhaseSummary) -> RenderableType:
    heading = Text(findings_wording.phase_heading(phase), "bold")
    return _block(heading, findings_wording.phase_statements(phase))


def _circumstances(stage: StageSummary) -> str:
    contacts = "1 contact" if len(stage.channels) == 1 else f"{len(stage.channels)} contacts"
    words = f"{findings_wording.circumstances(stage)}, {contacts}"
    if stage.reviews or findings_wording.kinds_by_contact(stage):
        words += f"; {findings_wording.review_state(stage)}"
    return words


def _referring(said: Statement, reasons: Sequence[str]) -> Statement:
    """Replace the cause in `not looked for: CAUSE` with its number, if it has one."""
    lead, _, cause = said.text.partition(": ")
    number = references([unavailable(cause)], reasons)
    return said._replace(text=lead + number) if number else said


def _phrases(heading: str, statements: Sequence[Statement]) -> list[Text]:
    """Return a phrase for each statement, findings first. Kinds with the same text share one."""
    merged: list[Statement] = []
    for said in sorted(statements, key=lambda said: not said.is_finding):
        has_a_count = said.is_finding or said.text[0].isdigit()  # shared, it would read as a sum
        if merged and merged[-1].text == said.text and not has_a_count:
            merged[-1] = said._replace(subject=f"{merged[-1].subject}, {said.subject.lower()}")
        else:
            merged.append(said)
    first, *others = (
        Text(f"{said.subject} {said.text}.", "bold" if said.is_finding else "") for said in merged
    )
    return [Text.assemble((f"{heading}: ", "bold"), first), *others]


def _findings_table(stage: StageSummary) -> RenderableType:
    table = Table("", *findings_wording.TABLE_HEADINGS, box=None, padding=(0, 0, 0, 2))
    for kind in findings_wording.KINDS:
        for finding in stage.findings.get(kind.name) or []:
            cells = (wording.plural(kind), *findings_wording.table_row(finding))
            table.add_row(*(Text(cell, overflow="fold") for cell in cells))
    return table if table.rows else Group()


def _block(heading: Text, statements: Sequence[Statement]) -> RenderableType:
    rows = Table.grid(padding=(0, 2))
    rows.add_column(no_wrap=True)
    rows.add_column(overflow="fold")
    for statement in statements:
        style = "bold" if statement.is_finding else ""
        rows.add_row(Text(statement.subject), Text(statement.text, style))
    return Group(heading, Padding.indent(rows, 2))


def _fragility_range(stage: StageSummary) -> str:
    """Give the range, since a list of the highest contacts would be padded with ordinary ones."""
    means = stage.means.get("fragility")
    if not means:
        return "unavailable"
    highest = max(means, key=lambda contact: means[contact])
    return f"from {min(means.values()):.2f} to {means[highest]:.2f}, highest on {highest}"


def _contacts_with_hfos(stage: StageSummary) -> str:
    rates = stage.hfo.get(ANY_HFO)
    if not rates:
        return "unavailable"
    highest_first = sorted(rates.items(), key=lambda entry: -entry[1].rate_per_min)
    entries = [
        f"{contact} {rate.rate_per_min:.1f} ({rate.count})"
        for contact, rate in highest_first
        if rate.count
    ]
    return listing(entries) or "none found"
