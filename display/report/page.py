"""Draw the report's figures, and fill in its template."""

import base64
import warnings
from dataclasses import dataclass

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from display import comparison_wording, findings_wording, wording
from display.pictures import EventDetail, Heat, Plate
from display.report import case_figures
from display.report.electrode_figure import MapContents, electrode_maps
from display.report.figure_style import STYLE, png
from display.stage_pairs import (
    StagePair,
    change_in,
    comparisons_of,
    leading_pair,
    pairs_by_interest,
)
from processors.events.kinds import ANY_HFO, HFO_KINDS, SPIKE
from processors.summary import Comparison, Rate, StageSummary, Summary
from processors.views import View

_STAGES_PER_FIGURE = 4


@dataclass(frozen=True)
class Contents:
    """Everything that a report shows.

    Attributes:
        summary: The results of the case.
        views: The views that get a section, if any stage has values for them.
        heats: By the name of each of those views, its heatmap in each stage.
        plates: The grids and strips of each stage.
        examples: The example HFOs of each stage.
    """

    summary: Summary
    views: list[View]
    heats: dict[str, list[Heat]]
    plates: list[list[Plate]]
    examples: list[list[EventDetail]]


@dataclass(frozen=True)
class _PairSection:
    pair: StagePair
    comparisons: list[Comparison]
    forest_url: str


@dataclass(frozen=True)
class _ViewSection:
    title: str
    heatmap_urls: list[str]
    map_urls: list[str]


@dataclass(frozen=True)
class _EventSection:
    """`rates` holds the table's columns by their heading: None for a kind that was not looked for."""

    stage: StageSummary
    was_searched: bool
    busiest_contacts: list[str]
    rates: dict[str, dict[str, Rate] | None]
    examples_url: str | None


def render(contents: Contents) -> str:
    """Return the report as HTML, with every picture inside it."""
    summary = contents.summary
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        pair_sections = [_pair_section(summary, pair) for pair in pairs_by_interest(summary)]
        view_sections = [
            _view_section(contents, view)
            for view in contents.views
            if any(stage.means.get(view.name) for stage in summary.stages)
        ]
        source_sink_urls = _source_sink_urls(summary)
        event_sections = [
            _event_section(stage, examples)
            for stage, examples in zip(summary.stages, contents.examples, strict=True)
        ]
    environment = Environment(
        loader=PackageLoader("display.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html.jinja").render(
        summary=summary,
        pair_sections=pair_sections,
        view_sections=view_sections,
        source_sink_urls=source_sink_urls,
        event_sections=event_sections,
        settings=summary.settings.model_dump(mode="json", exclude={"format"}),
        wording=wording,
        findings_wording=findings_wording,
        comparison_wording=comparison_wording,
    )


def _pair_section(summary: Summary, pair: StagePair) -> _PairSection:
    comparisons = comparisons_of(summary, pair)
    return _PairSection(pair, comparisons, _data_url(case_figures.forest(summary, comparisons)))


def _view_section(contents: Contents, view: View) -> _ViewSection:
    stages = contents.summary.stages
    heats = contents.heats[view.name]
    heatmap_urls = [
        _data_url(case_figures.heatmaps(view, heats[group], stages[group]))
        for group in _stage_groups(contents.summary)
    ]
    map_urls = [_data_url(electrode_maps(view, maps)) for maps in _map_rows(contents, view)]
    return _ViewSection(view.title, heatmap_urls, map_urls)


def _map_rows(contents: Contents, view: View) -> list[list[MapContents]]:
    """Return each later stage's leading pair and their difference, or the one stage alone."""
    summary = contents.summary
    stages = {stage.name: stage for stage in summary.stages}
    maps = {
        stage.name: MapContents(
            title=stage.name,
            plates=plates,
            values=stage.means.get(view.name, {}),
            labels=stage.labels,
            found=findings_wording.kinds_by_contact(stage),
        )
        for stage, plates in zip(summary.stages, contents.plates, strict=True)
    }
    if len(maps) == 1:
        return [list(maps.values())]
    rows = []
    for stage in summary.stages[1:]:
        earlier = stages[leading_pair(summary, stage).baseline]
        stage_map = maps[stage.name]
        row = [maps[earlier.name], stage_map]
        if change := change_in(summary, view.name, earlier, stage):
            row.append(
                MapContents("change", stage_map.plates, change, stage.labels, is_change=True)
            )
        rows.append(row)
    return rows


def _source_sink_urls(summary: Summary) -> list[str]:
    urls = []
    for group in _stage_groups(summary):
        stages = summary.stages[group]
        if any(stage.source_sink for stage in stages):
            urls.append(_data_url(case_figures.source_sink_planes(stages)))
    return urls


def _event_section(stage: StageSummary, examples: list[EventDetail]) -> _EventSection:
    busiest = stage.highest.get("hfo", []) + stage.highest.get("spikes", [])
    rates = {wording.plural(kind): stage.hfo.get(kind.name) for kind in HFO_KINDS}
    rates[wording.plural(SPIKE)] = stage.spikes
    return _EventSection(
        stage=stage,
        was_searched=bool(stage.hfo.get(ANY_HFO) or stage.spikes),
        busiest_contacts=list(dict.fromkeys(busiest)),
        rates=rates,
        examples_url=_data_url(case_figures.example_events(examples)) if examples else None,
    )


def _stage_groups(summary: Summary) -> list[slice]:
    """Divide the stages into groups that each fit across one figure."""
    starts = range(0, len(summary.stages), _STAGES_PER_FIGURE)
    return [slice(start, start + _STAGES_PER_FIGURE) for start in starts]


def _data_url(figure: Figure) -> str:
    return f"data:image/png;base64,{base64.b64encode(png(figure)).decode()}"
