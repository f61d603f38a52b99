"""The figures and tables of the appendix."""

from dataclasses import dataclass, replace

from display import findings_wording, wording
from display.pictures import Backdrop
from display.report import case_figures
from display.report.case_figures import PANELS_PER_FIGURE
from display.report.contents import Contents
from display.report.drawing import Drawing
from display.report.electrode_figure import ROOM_FOR_BOTH_MM, MapRow
from display.report.event_figure import event_figure
from display.report.leading_stages import stage_title
from display.report.map_rows import change_row, rates_of, view_row
from display.report.paper import LABEL, WIDTH_MM
from display.scales import Scale
from display.stage_pairs import StagePair, comparisons_of, pairs_by_interest
from processors.summary import Comparison, StageSummary, Summary
from processors.views import View

# Maps to a row and its height, in the order in which they are tried until the contacts are legible.
_MAP_ROW_SIZES_MM = ((3, 50.0), (2, 90.0), (1, 150.0))


@dataclass(frozen=True)
class PairSection:
    """The comparisons of two stages, and a plot of those that were judged."""

    pair: StagePair
    comparisons: list[Comparison]
    plot: Drawing | None


@dataclass(frozen=True)
class EventSection:
    """`rates` has a row for each contact with a finding: its name, and its rate of each kind."""

    stage: StageSummary
    rates: list[list[str]]
    examples: list[Drawing]


@dataclass(frozen=True)
class Appendix:
    """`views` holds the heatmaps and the maps of one view after another."""

    pairs: list[PairSection]
    views: list[Drawing]
    planes: list[Drawing]
    events: list[EventSection]


def appendix(contents: Contents) -> Appendix:
    summary = contents.summary
    # Page 1 has any photograph. Here it would shrink dozens of maps, and be stored with each.
    bare = {name: Backdrop(backdrop.sides) for name, backdrop in contents.backdrops.items()}
    contents = replace(contents, backdrops=bare)
    titles = [stage_title(summary, stage.name, LABEL, WIDTH_MM) for stage in summary.stages]
    return Appendix(
        pairs=[_pair_section(summary, pair) for pair in pairs_by_interest(summary)],
        views=[
            figure
            for view in contents.views
            if any(stage.means.get(view.name) for stage in summary.stages)
            for figure in _view_figures(contents, view, titles)
        ],
        planes=[
            case_figures.source_sink_plane(stage, title)
            for stage, title in zip(summary.stages, titles, strict=True)
            if stage.source_sink
        ],
        events=[
            EventSection(stage, _rates(stage), [event_figure(detail, title) for detail in examples])
            for stage, title, examples in zip(
                summary.stages, titles, contents.examples, strict=True
            )
        ],
    )


def _pair_section(summary: Summary, pair: StagePair) -> PairSection:
    comparisons = comparisons_of(summary, pair)
    return PairSection(pair, comparisons, case_figures.effect_sizes(summary, comparisons))


def _view_figures(contents: Contents, view: View, titles: list[str]) -> list[Drawing]:
    figures = []
    if heats := contents.heats.get(view.name):
        shortest_bin_s = min(heat.bin_s for heat in heats)
        scale = Scale.of(view, [heat.highest for heat in heats], shortest_bin_s)
        for start in range(0, len(heats), PANELS_PER_FIGURE):
            group = slice(start, start + PANELS_PER_FIGURE)
            figures.append(case_figures.heatmaps(view, scale, heats[group], titles[group]))
    for row in (view_row(contents, view), change_row(contents, view)):
        figures += _wrapped(row) if row.maps else []
    return figures


def _wrapped(row: MapRow) -> list[Drawing]:
    """Draw a row of any number of maps, in as many lines as it takes to keep them legible."""

    def lines_of(length: int) -> list[MapRow]:
        starts = range(0, len(row.maps), length)
        return [
            replace(row, maps=row.maps[start : start + length], places=length) for start in starts
        ]

    for length, height_mm in _MAP_ROW_SIZES_MM:
        lines = lines_of(length)
        if all(line.contact_mm(WIDTH_MM, height_mm) >= ROOM_FOR_BOTH_MM for line in lines):
            break
    return [line.draw(WIDTH_MM, height_mm) for line in lines]


def _rates(stage: StageSummary) -> list[list[str]]:
    columns = [rates_of(stage, kind.name) or {} for kind in findings_wording.KINDS]
    found = findings_wording.kinds_by_contact(stage)
    if not stage.findings:  # an older summary only knows its busiest contacts
        found = {name: [] for view in ("hfo", "spikes") for name in stage.highest.get(view, [])}
    return [
        [contact]
        + [
            wording.event_rate(rates[contact]) if contact in rates else "unavailable"
            for rates in columns
        ]
        for contact in stage.channels
        if contact in found
    ]
