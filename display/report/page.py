"""Fill in the report's template."""

import warnings
from dataclasses import dataclass

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined

from display import wording
from display.pictures import EventDetail, Heat, Plate
from display.report import figures
from display.state import change_in, comparisons_of
from processors.summary import Summary
from processors.views import View

_STAGES_PER_ROW = 4


@dataclass(frozen=True)
class Contents:
    """Every list here has an entry for each stage. `heats` has such a list for each of `views`."""

    summary: Summary
    views: list[View]
    heats: dict[str, list[Heat]]
    plates: list[list[Plate]]
    examples: list[list[EventDetail]]


def render(contents: Contents) -> str:
    summary, stages = contents.summary, contents.summary.stages
    pairs = list(dict.fromkeys((each.baseline, each.stage) for each in summary.comparisons))
    rows = [slice(at, at + _STAGES_PER_ROW) for at in range(0, len(stages), _STAGES_PER_ROW)]
    views = [view for view in contents.views if any(stage.means[view.name] for stage in stages)]
    with mpl.rc_context(figures.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        pictures = {
            "forests": [
                figures.forest(comparisons_of(summary, *pair), summary.titles) for pair in pairs
            ],
            "heatmaps": {
                view.title: [
                    figures.heatmaps(
                        view, contents.heats[view.name][row], [stage.name for stage in stages[row]]
                    )
                    for row in rows
                ]
                for view in views
            },
            "maps": {view.title: _maps(contents, view) for view in views},
            "planes": [
                figures.source_sink(stages[row])
                for row in rows
                if any(s.source_sink for s in stages[row])
            ],
            "examples": [figures.examples(each) if each else None for each in contents.examples],
        }
    environment = Environment(
        loader=PackageLoader("display.report", ""), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("report.html.jinja").render(
        summary=summary,
        comparisons=[(pair, comparisons_of(summary, *pair)) for pair in pairs],
        settings=summary.settings.model_dump(mode="json", exclude={"format"}),
        wording=wording,
        **pictures,
    )


def _maps(contents: Contents, view: View) -> list[str]:
    """Return the baseline beside each later stage and their difference, or the one stage alone."""
    summary = contents.summary
    sheets = [
        (stage.name, plates, stage.means[view.name], stage)
        for stage, plates in zip(summary.stages, contents.plates, strict=True)
    ]
    maps = []
    for later in sheets[1:]:
        change = change_in(summary, view.name, summary.stages[0], later[3])
        shown = [sheets[0], later, *([("change", later[1], change, later[3])] if change else [])]
        maps.append(figures.electrode_maps(view, shown, bool(change)))
    return maps or [figures.electrode_maps(view, sheets, has_change=False)]
