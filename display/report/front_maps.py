"""Choose and draw the maps of page 1: as many as stay legible in the room that is left."""

from dataclasses import dataclass
from typing import NamedTuple

from display import findings_wording
from display.report.contents import Contents
from display.report.drawing import Drawing
from display.report.electrode_figure import ROOM_FOR_BOTH_MM, ROOM_FOR_ONE_MM, MapRow
from display.report.leading_stages import before_and_after, first_and_last_phase
from display.report.map_rows import count_row, rates_of
from display.report.paper import SMALL, WIDTH_MM
from processors.events.kinds import EventKind
from processors.summary import StageSummary

CAPTION_MM = 2 * SMALL.line_mm + 1
_MOST_KINDS = 2
_MOST_STAGES = 4
_GAP_MM = 8.0  # between two kinds that stand side by side
_MIN_ROW_MM = 22.0  # its headings take a third of that


@dataclass(frozen=True)
class FrontMaps:
    """The maps, with a drawing for each kind of event, and what is said beneath them."""

    drawings: list[Drawing]
    caption: str

    @property
    def height_mm(self) -> float:
        heights_mm = [drawing.height_mm for drawing in self.drawings]
        are_side_by_side = any(drawing.width_mm < WIDTH_MM for drawing in self.drawings)
        return max(heights_mm) if are_side_by_side else sum(heights_mm)


class _Layout(NamedTuple):
    """Rows of maps, and the size that each gets."""

    rows: list[MapRow]
    width_mm: float
    height_mm: float

    @property
    def contact_mm(self) -> float:
        return min(row.contact_mm(self.width_mm, self.height_mm) for row in self.rows)


def front_maps(contents: Contents, height_mm: float) -> FrontMaps:
    """Return the maps before and after, which take no more than a height without their caption."""
    summary = contents.summary
    pair = before_and_after(summary)
    fuller = (summary.stages, first_and_last_phase(summary))
    choices = [(stages, _MOST_KINDS) for stages in fuller if len(stages) <= _MOST_STAGES]
    choices += [(pair, _MOST_KINDS), (pair, 1)]
    layouts = []
    for stages, most_kinds in choices:
        if rows := [count_row(contents, kind, stages) for kind in _kinds(stages)[:most_kinds]]:
            layouts.append(_largest(rows, height_mm))
    if not layouts:
        return FrontMaps([], "Unavailable: spikes and HFOs were not looked for in these stages.")
    legible = (layout for layout in layouts if layout.contact_mm >= ROOM_FOR_BOTH_MM)
    chosen = next(legible, layouts[-1])
    drawings = [row.draw(chosen.width_mm, chosen.height_mm) for row in chosen.rows]
    return FrontMaps(drawings, _caption(chosen.contact_mm))


def _kinds(stages: list[StageSummary]) -> list[EventKind]:
    """Return the kinds that were looked for, those with findings in the last stage or any first."""

    def rank(kind: EventKind) -> tuple[bool, bool]:
        found = [bool(stage.findings.get(kind.name)) for stage in stages]
        return not found[-1], not any(found)

    searched = [
        kind
        for kind in findings_wording.KINDS
        if any(rates_of(stage, kind.name) for stage in stages)
    ]
    return sorted(searched, key=rank)


def _largest(rows: list[MapRow], height_mm: float) -> _Layout:
    """Put the rows side by side or above each other, whichever makes the contacts larger."""
    layouts = [_Layout(rows, (WIDTH_MM + _GAP_MM) / len(rows) - _GAP_MM, height_mm)]
    if height_mm / len(rows) >= _MIN_ROW_MM:
        layouts.append(_Layout(rows, WIDTH_MM, height_mm / len(rows)))
    return max(layouts, key=lambda layout: layout.contact_mm)


def _caption(contact_mm: float) -> str:
    if contact_mm >= ROOM_FOR_BOTH_MM:
        numbers = "Each contact has its number at the top left, and its count in the middle."
    elif contact_mm >= ROOM_FOR_ONE_MM:
        numbers = "The figures are counts, not contact numbers."
    else:
        numbers = "There is no room here for counts."
    return (
        f"{numbers} Darker is a higher rate. A dot marks a finding, a black corner the onset zone, "
        "a heavy outline resected and a dashed one the edge. Hatched contacts were left out. The "
        "maps are schematic. The appendix maps every marker in every stage."
    )
