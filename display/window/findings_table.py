"""The table of a stage's findings, above the rates of all its contacts."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QMouseEvent, QPainter

from display import findings_wording
from display.window import theme
from display.window.focus import Focus
from display.window.painting import LEFT, Canvas, write
from processors.events.kinds import EventKind
from processors.summary import StageSummary

_ROW_HEIGHT = 19
_MARGIN = 8
_COLUMN_EDGES = (0.01, 0.15, 0.26, 0.62, 0.83, 1.01)  # as shares of the width
_MOST_CONTACTS = 8  # of each kind; the chart below has them all


@dataclass(frozen=True)
class TableRow:
    """A cell for each column, or one that spans them all."""

    cells: tuple[str, ...]
    colour: str = theme.TEXT
    kind: EventKind | None = None  # of the finding, if the row is one


class FindingsTable(Canvas):
    """Each finding's count, rate and interval, its count in each quarter, and its HFOs on spikes."""

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self.rows: list[TableRow] = []

    def show_stage(self, stage: StageSummary | None) -> None:
        self.rows = _rows(stage) if stage else []
        self.setFixedHeight(_ROW_HEIGHT * len(self.rows) + 2 * _MARGIN)
        self.update()

    def draw(self, painter: QPainter) -> None:
        width = self.width() - 2 * _MARGIN
        for index, row in enumerate(self.rows):
            top = _MARGIN + index * _ROW_HEIGHT
            edges = _COLUMN_EDGES if len(row.cells) > 1 else (0.0, 1.0)
            for cell, left, right in zip(row.cells, edges, edges[1:], strict=False):
                box = QRectF(_MARGIN + left * width, top, (right - left) * width - 4, _ROW_HEIGHT)
                write(painter, box, cell, LEFT, row.colour, size=11)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        index = int((event.position().y() - _MARGIN) // _ROW_HEIGHT)
        if 0 <= index < len(self.rows) and (kind := self.rows[index].kind):
            self._focus.review_contact(self.rows[index].cells[0], kind)


def _rows(stage: StageSummary) -> list[TableRow]:
    title = f"{findings_wording.heading(stage)}: {findings_wording.circumstances(stage)}"
    rows = [TableRow((title,))]
    for statement in findings_wording.statements(stage):
        colour = theme.event_colour(statement.kind) if statement.kind else theme.TEXT
        findings = stage.findings.get(statement.kind.name) if statement.kind else None
        if not findings:
            rows.append(TableRow((str(statement),), colour))
            continue
        rows.append(TableRow((statement.subject,), colour))
        rows.append(TableRow(findings_wording.TABLE_HEADINGS, theme.MUTED))
        rows += [
            TableRow(findings_wording.table_row(found), kind=statement.kind)
            for found in findings[:_MOST_CONTACTS]
        ]
        if len(findings) > _MOST_CONTACTS:
            rows.append(TableRow((f"and {len(findings) - _MOST_CONTACTS} more",), theme.MUTED))
    return rows
