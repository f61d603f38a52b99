"""Page 1, which stands alone. A larger case gets briefer texts, which say what they leave out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from configs.text import counted
from display import findings_wording, wording
from display.findings_wording import Statement
from display.report import paper, review_statement, sentences
from display.report.contents import Contents
from display.report.drawing import Drawing
from display.report.front_maps import CAPTION_MM, FrontMaps, front_maps
from display.report.leading_stages import stage_title, with_short_names
from display.report.paper import BODY, LEAD, SMALL, WIDTH_MM
from display.report.timeline_figure import timeline
from processors.events.kinds import SPIKE, EventKind
from processors.summary import StageSummary, Summary

STAGE_COLUMN_MM = 51.0
SUBJECT_COLUMN_MM = 20.0  # of the statements beneath the findings
_STAGE_MM = STAGE_COLUMN_MM - paper.CELL_GAP_MM
_KIND_MM = (WIDTH_MM - STAGE_COLUMN_MM) / len(findings_wording.KINDS) - paper.CELL_GAP_MM
_STATEMENT_MM = WIDTH_MM - SUBJECT_COLUMN_MM - paper.CELL_GAP_MM
_LEAD_MM = WIDTH_MM - 4  # less its rule and padding
# The title, the lead's margins, three headings, the table's heading and the least room to write in.
_FIXED_MM = 11.0 + 3.0 + 3 * paper.HEADING_MM + 5.0 + 27.0
_MAPS_MM = (36.0, 100.0)  # the least and the most
_MOST_NAMED_PER_LINE = 5  # no line of a cell holds more contacts
_CONTINUED = "… (in full on a later page)"


class _Brevity(NamedTuple):
    """The most lines for each text, and the room that they must leave for the maps."""

    row_lines: int
    lead_lines: int
    log_lines: int
    statement_lines: int
    maps_mm: float


_BREVITIES = (
    _Brevity(row_lines=6, lead_lines=3, log_lines=3, statement_lines=5, maps_mm=88),
    _Brevity(row_lines=4, lead_lines=3, log_lines=2, statement_lines=4, maps_mm=80),
    _Brevity(row_lines=3, lead_lines=3, log_lines=2, statement_lines=3, maps_mm=64),
    _Brevity(row_lines=2, lead_lines=2, log_lines=1, statement_lines=3, maps_mm=48),
    _Brevity(row_lines=2, lead_lines=2, log_lines=1, statement_lines=2, maps_mm=0),
)


class Cell(NamedTuple):
    """What the table says of one kind of event in one stage."""

    text: str
    is_finding: bool


class StageRow(NamedTuple):
    """A row of the findings table, with a cell for each kind of event."""

    title: str
    circumstances: str
    cells: list[Cell]

    @property
    def height_mm(self) -> float:
        stage_mm = SMALL.line_mm + SMALL.height_mm(self.circumstances, _STAGE_MM)
        cells_mm = [SMALL.bold.height_mm(cell.text, _KIND_MM) for cell in self.cells]
        return max(stage_mm, *cells_mm) + paper.ROW_GAP_MM


@dataclass(frozen=True)
class FrontTexts:
    """The words of page 1.

    Attributes:
        lead: What remains after the last resection.
        logs: The lines beneath the timeline.
        statements: What follows the table, by its subject.
    """

    lead: str
    logs: list[str]
    rows: list[StageRow]
    statements: dict[str, str]

    @property
    def height_mm(self) -> float:
        return (
            LEAD.bold.height_mm(self.lead, _LEAD_MM)
            + sum(SMALL.height_mm(log) for log in self.logs)
            + sum(row.height_mm for row in self.rows)
            + sum(
                BODY.height_mm(text, _STATEMENT_MM) + paper.ROW_GAP_MM
                for text in self.statements.values()
            )
        )


class FrontPage(NamedTuple):
    """All that page 1 shows."""

    texts: FrontTexts
    timeline: Drawing
    timeline_legend: str
    maps: FrontMaps


def front_page(contents: Contents) -> FrontPage:
    """Return the fullest page 1 that fits. With very many stages none does, and it runs on."""
    case_timeline = timeline(contents.summary)
    room_mm = paper.HEIGHT_MM - _FIXED_MM - CAPTION_MM - case_timeline.height_mm
    least_mm, most_mm = _MAPS_MM
    maps = front_maps(contents, most_mm)
    for brevity in _BREVITIES:
        texts = _texts(contents, brevity)
        left_mm = room_mm - texts.height_mm
        if left_mm >= min(brevity.maps_mm, maps.height_mm):
            break
    if left_mm < maps.height_mm:
        maps = front_maps(contents, max(left_mm, least_mm))
    return FrontPage(texts, case_timeline, _timeline_legend(contents.summary), maps)


def _texts(contents: Contents, brevity: _Brevity) -> FrontTexts:
    summary = contents.summary
    lines = brevity.statement_lines
    reviews = review_statement.ever_briefer(summary, contents.rejected)
    return FrontTexts(
        lead=LEAD.bold.first_to_fit(_leads(summary), _LEAD_MM, brevity.lead_lines),
        logs=[SMALL.cut(log, WIDTH_MM, brevity.log_lines, _CONTINUED) for log in _logs(summary)],
        rows=[_stage_row(summary, stage, brevity.row_lines) for stage in summary.stages],
        statements={
            "Resected": BODY.cut(sentences.resected(summary), _STATEMENT_MM, lines, _CONTINUED),
            "Fragility": BODY.cut(sentences.fragility(summary), _STATEMENT_MM, lines, _CONTINUED),
            "Review": BODY.first_to_fit(reviews, _STATEMENT_MM, lines),
        },
    )


def _leads(summary: Summary) -> Iterator[str]:
    """Yield the findings of the whole last phase, ever more briefly."""
    if not summary.stages:
        yield "No stage has been recorded."
        return
    last = summary.stages[-1]
    stages = [stage for stage in summary.stages if stage.phase == last.phase]
    phase = summary.phases[-1] if summary.phases and len(stages) > 1 else None
    seizure = ""
    if seizures := findings_wording.seizures_in(summary, stages):
        seizure = f"A seizure was marked at {wording.clock(seizures[0].start_s)}. "
    for most in range(findings_wording.MOST_CONTACTS, 0, -1):
        if phase:
            heading = f"{findings_wording.lead_word(phase.phase)} in phase {phase.phase}"
            said = findings_wording.phase_statements(phase, most)
        else:
            heading = findings_wording.heading(last)
            said = findings_wording.statements(last, most)
        yield with_short_names(summary, f"{heading}. {seizure}{'. '.join(map(str, said))}.")
    found = [statement.subject.lower() for statement in said if statement.is_finding]
    yield with_short_names(
        summary, f"{heading}: {', '.join([*found, 'see the table'])}. {seizure}".strip()
    )


def _timeline_legend(summary: Summary) -> str:
    remarks = []
    if len({stage.phase for stage in summary.stages}) > 1:
        remarks.append("▼ is a resection, at some time between two stages.")
    if len(summary.recordings) > 1:
        remarks.append("The recordings are drawn end to end.")
    return " ".join(remarks)


def _logs(summary: Summary) -> list[str]:
    anaesthesia = "; ".join(findings_wording.anaesthesia_log(summary.anaesthesia))
    logs = [f"Anaesthesia: {anaesthesia or 'none was logged.'}"]
    if summary.notes:
        notes = (f"{wording.clock(note.time_s)} {note.text}" for note in summary.notes)
        logs.append(f"Notes: {'; '.join(notes)}")
    if summary.notices:
        logs.append(f"Notices: {' '.join(summary.notices)}")
    return logs


def _stage_row(summary: Summary, stage: StageSummary, lines: int) -> StageRow:
    phase = "" if stage.phase is None else f"phase {stage.phase}, "
    left_out = findings_wording.unsearched_contacts(stage)
    briefly = f"{phase}{wording.clock(stage.clean_s)} clean"
    if stage.seizure_s:
        briefly += ", less a seizure"
    if left_out:
        briefly += f", {len(left_out)} left out"
    circumstances = [findings_wording.circumstances(stage), briefly]
    return StageRow(
        title=stage_title(summary, stage.name, SMALL.bold, _STAGE_MM),
        circumstances=SMALL.first_to_fit(circumstances, _STAGE_MM, lines - 1),
        cells=[_cell(stage, kind, lines) for kind in findings_wording.KINDS],
    )


def _cell(stage: StageSummary, kind: EventKind, lines: int) -> Cell:
    if not stage.findings:
        return Cell("unknown", is_finding=False)
    is_finding = any(kind in kinds for kinds in findings_wording.kinds_by_contact(stage).values())
    texts = _cell_texts(stage, kind, _MOST_NAMED_PER_LINE * lines)
    return Cell(SMALL.bold.first_to_fit(texts, _KIND_MM, lines), is_finding)


def _cell_texts(stage: StageSummary, kind: EventKind, most_named: int) -> Iterator[str]:
    """Yield what a stage found of one kind, ever more briefly. Contacts left unnamed are counted."""
    findings = stage.findings.get(kind.name)
    stage = replace(stage, findings={kind.name: findings})  # so that no other kind is worded
    spiking = ""
    if kind is SPIKE and stage.continuous_spiking:
        for most in (most_named, findings_wording.MOST_CONTACTS, 1):
            runs = findings_wording.statements(stage, most)[0]
            yield f"{runs}. {_statement(stage, kind, most).text}"
        spiking = f"{findings_wording.spiking_subject(stage.continuous_spiking)}. "
    if not findings:
        yield spiking + _statement(stage, kind, most=1).text
        yield spiking or ("not looked for" if findings is None else "no contact stands out")
        return
    for most in range(min(len(findings), most_named), 0, -1):
        yield spiking + _statement(stage, kind, most).text
    yield spiking + counted(len(findings), "contact")


def _statement(stage: StageSummary, kind: EventKind, most: int) -> Statement:
    return next(said for said in findings_wording.statements(stage, most) if said.kind is kind)
