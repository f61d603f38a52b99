"""Which stages the first pages show, and what they call them."""

import re

from configs.stage_names import FIRST_PHASE
from display import comparison_wording
from display.report.paper import BODY, LABEL, Font
from display.stage_pairs import StagePair, comparisons_of, pairs_by_interest
from processors.summary import StageSummary, Summary

_ROOM_FOR_NAMES_MM = 140.0  # along the timeline
_MAX_NAME_MM = 35.0


def first_and_last_phase(summary: Summary) -> list[StageSummary]:
    """Return the stages before any resection, and those after the last."""
    ends = {stage.phase for stage in summary.stages[:1] + summary.stages[-1:]}
    return [stage for stage in summary.stages if stage.phase in ends]


def before_and_after(summary: Summary) -> list[StageSummary]:
    """Return the stage with the most findings in the last phase, and one of the first phase.

    That is one in the same placement if there is one, so that the two show the same tissue. A case
    with a single phase gives its first stage and its last.
    """
    if len(summary.stages) < 2:
        return summary.stages
    first = summary.stages[0]
    last = summary.stages[-1]
    if first.phase == last.phase:
        return [first, last]
    last_phase = [stage for stage in reversed(summary.stages) if stage.phase == last.phase]
    after = max(last_phase, key=_weight_of_findings)
    first_phase = [stage for stage in summary.stages if stage.phase == first.phase]
    in_place = [stage for stage in first_phase if stage.placement == after.placement]
    return [max(in_place or first_phase, key=_weight_of_findings), after]


def reported_pair(summary: Summary) -> StagePair | None:
    """Return the newest pair across the last resection whose fragility could be judged.

    If there is none, it is the pair that every display leads with.
    """
    pairs = pairs_by_interest(summary)
    phases = {stage.name: stage.phase for stage in summary.stages}
    for pair in pairs:
        spans_it = phases[pair.baseline] != phases[pair.stage] == summary.stages[-1].phase
        if spans_it and comparison_wording.is_judged(comparisons_of(summary, pair)[0]):
            return pair
    return pairs[0] if pairs else None


def moment(summary: Summary, stage: StageSummary) -> str:
    """Return `Before` or `After`, or `Stage` if the case has no resection between its stages."""
    if len({other.phase for other in summary.stages}) < 2:
        return "Stage"
    return "Before" if stage.phase == FIRST_PHASE else "After"


def stage_tags(summary: Summary) -> dict[str, str]:
    """Return what the timeline calls each stage: its name, or `#3` if the names are too long."""
    widths_mm = [LABEL.bold.width_mm(stage.name) for stage in summary.stages]
    have_room = sum(widths_mm) <= _ROOM_FOR_NAMES_MM and max(widths_mm, default=0) <= _MAX_NAME_MM
    return {
        stage.name: stage.name if have_room else f"#{number}"
        for number, stage in enumerate(summary.stages, start=1)
    }


def stage_title(summary: Summary, name: str, font: Font, width_mm: float) -> str:
    """Return a stage's name within a width, after its number if the timeline uses numbers."""
    tag = stage_tags(summary)[name]
    return font.shortened(name if tag == name else f"{tag} {name}", width_mm)


def with_short_names(summary: Summary, text: str) -> str:
    """Shorten the names of stages wherever they are long enough to crowd a sentence."""
    names = [stage.name for stage in summary.stages if BODY.width_mm(stage.name) > _MAX_NAME_MM]
    if not names:
        return text
    pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(pattern, lambda name: stage_title(summary, name[0], BODY, _MAX_NAME_MM), text)


def _weight_of_findings(stage: StageSummary) -> int:
    return sum(finding.count for findings in stage.findings.values() for finding in findings or [])
