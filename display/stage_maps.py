"""What the window's electrode maps show of one marker: the numbers, and the words above them."""

from dataclasses import dataclass, replace

from display import findings_wording, wording
from display.scales import Scale
from display.stage_pairs import change_in
from processors.events.kinds import ANY_HFO, EVENT_KINDS
from processors.summary import Rate, StageSummary, Summary
from processors.views import View


@dataclass(frozen=True)
class StageMap:
    """A number for each contact of a stage that has one.

    Attributes:
        values: What the colours stand for.
        texts: What is written on the contacts: for events their count, and otherwise the value.
        why_empty: Says why there are no values, if there are none.
    """

    title: str
    stage: StageSummary
    values: dict[str, float]
    texts: dict[str, str]
    scale: Scale
    why_empty: str = ""
    is_change: bool = False


def subject_of(view: View) -> str:
    """Return `Fast ripples` for a view that counts events, and otherwise its title."""
    if view.is_rate and view.map in EVENT_KINDS:
        return wording.plural(EVENT_KINDS[view.map])
    return "All HFOs" if view.map == ANY_HFO else view.title


def stage_maps(
    summary: Summary, view: View, stage: StageSummary, earlier: StageSummary | None
) -> list[StageMap]:
    """Return a stage's map, then an earlier one's on the same scale, then any change between them."""
    stages = [stage, earlier] if earlier else [stage]
    values = [value for one in stages for value in one.means.get(view.name, {}).values()]
    if view.is_rate:
        scale = Scale.of_rates(values, max(_searched_s(view, one) for one in stages))
    else:
        scale = Scale.of(view if view.is_log else replace(view, scale=None), values)
    maps = [_stage_map(view, one, scale, is_main=one is stage) for one in stages]
    if earlier and not view.is_rate and (change := change_in(summary, view.name, earlier, stage)):
        texts = {contact: _short(value, "+") for contact, value in change.items()}
        maps.append(StageMap("Change", stage, change, texts, scale.of_change(), is_change=True))
    return maps


def _stage_map(view: View, stage: StageSummary, scale: Scale, is_main: bool) -> StageMap:
    values = stage.means.get(view.name, {})
    texts = {contact: _short(value) for contact, value in values.items()}
    title = f"{subject_of(view)} {findings_wording.in_stage(stage)}" if is_main else stage.name
    if rates := _rates(view, stage):
        texts = {contact: str(rate.count) for contact, rate in rates.items()}
        searched = wording.clock(_searched_s(view, stage))
        title += f": count in {searched}" if is_main else f", in {searched}"
    return StageMap(title, stage, values, texts, scale, "" if values else _why_empty(view, stage))


def _rates(view: View, stage: StageSummary) -> dict[str, Rate]:
    return stage.rates_of(view.map) if view.is_rate else {}


def _searched_s(view: View, stage: StageSummary) -> float:
    searched_s = (60 * rate.clean_min for rate in _rates(view, stage).values())
    return max(searched_s, default=stage.clean_s)


def _why_empty(view: View, stage: StageSummary) -> str:
    if view.is_rate and view.map in EVENT_KINDS:
        return f"Unavailable: {findings_wording.why_not_searched(stage, EVENT_KINDS[view.map])}."
    if reason := stage.why_unavailable(view):
        return f"Unavailable: {reason}."
    return "No values so far." if stage.running else "Unavailable."


def _short(value: float, sign: str = "") -> str:
    """Write a value in about three characters, as `.25`, `3.4` or `120`."""
    if abs(value) >= 10:
        return f"{value:{sign}.0f}"
    return f"{value:{sign}.1f}" if abs(value) >= 1 else f"{value:{sign}.2f}".replace("0.", ".", 1)
