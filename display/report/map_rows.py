"""Say what goes on each map: counts of events, a view's means, or their change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from display import findings_wording, wording
from display.pictures import NO_BACKDROP, Plate
from display.report import inks
from display.report.contents import Contents
from display.report.electrode_figure import ElectrodeMap, MapRow
from display.report.leading_stages import moment, stage_title
from display.report.paper import LABEL
from display.scales import Scale
from display.stage_pairs import change_in, leading_pair
from processors.events.kinds import EVENT_KINDS, SPIKE, EventKind
from processors.summary import Rate, StageSummary
from processors.views import View

_STAGE_NAME_MM = 45.0


def rates_of(stage: StageSummary, map_name: str) -> dict[str, Rate] | None:
    """Return each contact's events of a kind, or None if they were not looked for."""
    return stage.spikes if map_name == SPIKE.name else stage.hfo.get(map_name)


def count_row(contents: Contents, kind: EventKind, stages: Sequence[StageSummary]) -> MapRow:
    """Return maps of a kind's counts. Stages differ in length, so the colours are rates."""
    maps = [_count_map(contents, kind.name, stage) for stage in stages]
    scale = _scale(View.of_rate(kind.name, kind.title, kind.name), maps, stages)
    return MapRow(wording.plural(kind), maps, scale, inks.palette_of(kind.name), "per min")


def view_row(contents: Contents, view: View) -> MapRow:
    """Return a view's map in every stage."""
    stages = contents.summary.stages
    maps = [
        _count_map(contents, view.map, stage)
        if view.is_rate and rates_of(stage, view.map)
        else _mean_map(contents, view, stage)
        for stage in stages
    ]
    return MapRow(
        view.title, maps, _scale(view, maps, stages), inks.palette_of(view.map), view.unit
    )


def change_row(contents: Contents, view: View) -> MapRow:
    """Return a view's change in each later stage whose contacts can be paired with earlier ones."""
    summary = contents.summary
    stages = {stage.name: stage for stage in summary.stages}
    maps = []
    for stage in summary.stages[1:]:
        earlier = stages[leading_pair(summary, stage).baseline]
        if change := change_in(summary, view.name, earlier, stage):
            title = f"{_name(contents, earlier)} to {_name(contents, stage)}"
            maps.append(replace(_stage_map(contents, stage, change), title=title, is_change=True))
    sizes = [abs(change) for electrode_map in maps for change in electrode_map.values.values()]
    if view.is_rate:
        scale = Scale.of_rates(sizes, _shortest_s(summary.stages))
    else:
        means = (
            mean for stage in summary.stages for mean in stage.means.get(view.name, {}).values()
        )
        scale = Scale(0.0, Scale.of(view, means).of_change().high)
    return MapRow(f"{view.title}: size of the change", maps, scale, inks.CHANGES, view.unit)


def _mean_map(contents: Contents, view: View, stage: StageSummary) -> ElectrodeMap:
    plain = _stage_map(contents, stage, stage.means.get(view.name, {}))
    reason = stage.why_unavailable(view)
    return replace(plain, unavailable=f"unavailable: {reason}") if reason else plain


def _count_map(contents: Contents, map_name: str, stage: StageSummary) -> ElectrodeMap:
    rates = rates_of(stage, map_name) or {}
    plain = _stage_map(contents, stage, {name: rate.rate_per_min for name, rate in rates.items()})
    if not rates:
        reason = findings_wording.why_not_searched(stage, EVENT_KINDS[map_name])
        return replace(plain, unavailable=f"unavailable: {reason}")
    searched_s = 60 * max(rate.clean_min for rate in rates.values())
    return replace(
        plain,
        note=f"; counts in {wording.clock(searched_s)}",
        counts={name: rate.count for name, rate in rates.items()},
        found={finding.contact for finding in stage.findings.get(map_name) or []},
    )


def _stage_map(
    contents: Contents, stage: StageSummary, values: Mapping[str, float]
) -> ElectrodeMap:
    backdrop = contents.backdrops.get(stage.name, NO_BACKDROP)
    plates = _plugged_in(contents.plates_of(stage), stage)
    title = f"{moment(contents.summary, stage)}: {_name(contents, stage)}"
    if len(plates) == 1 and plates[0].name:  # a plate that is alone has no title of its own
        title += f", on {plates[0].name}"
    return ElectrodeMap(
        title=f"{title}, moved" if stage.grid_moved else title,
        plates=plates,
        backdrop=backdrop,
        photograph=contents.photographs.get(backdrop.photograph) if backdrop.photograph else None,
        labels=stage.labels,
        values=values,
    )


def _plugged_in(plates: list[Plate], stage: StageSummary) -> list[Plate]:
    """Leave out the electrodes that lay on no tissue, so that the others can be drawn larger."""
    idle = set(stage.excluded) - set(findings_wording.unsearched_contacts(stage))
    return [plate for plate in plates if not idle.issuperset(plate.places)]


def _name(contents: Contents, stage: StageSummary) -> str:
    return stage_title(contents.summary, stage.name, LABEL, _STAGE_NAME_MM)


def _scale(view: View, maps: Sequence[ElectrodeMap], stages: Sequence[StageSummary]) -> Scale:
    values = [value for electrode_map in maps for value in electrode_map.values.values()]
    mapped = [stage for stage, its_map in zip(stages, maps, strict=True) if its_map.values]
    if not view.is_log:  # means over a stage reach only a small part of a fixed scale
        view = replace(view, scale=None)
    return Scale.of(view, values, _shortest_s(mapped))


def _shortest_s(stages: Sequence[StageSummary]) -> float:
    """Return the shortest time in which one of the stages was searched for events."""
    searches = [search for stage in stages for search in stage.searched.values() if search]
    times_s = [search.clean_s for search in searches] or [stage.clean_s for stage in stages]
    return min(filter(None, times_s), default=0.0)
