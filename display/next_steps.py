"""What can come next in a case, and the name and phase that a new stage gets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from string import ascii_uppercase
from typing import Literal

from configs.limits import MAX_STAGES
from configs.stage_names import FIRST_PHASE, situation_code
from display.state import MarkedStage, Status
from processors.summary import StageSummary

Stages = Sequence[MarkedStage | StageSummary]


@dataclass(frozen=True)
class NextStep:
    """Something to offer on a button. `follows_resection` is about a stage that it starts."""

    action: Literal["start", "stop", "end", "report"]
    text: str
    follows_resection: bool = False


def next_steps(status: Status) -> list[NextStep]:
    """Return the steps that the case can take, with the one that usually comes next first."""
    if status.phase == "finished":
        return [NextStep("report", "Report")]
    stages = status.marked_stages
    if status.follows_folder:  # the next step is an export, until there is something to compare
        return [NextStep("end", "End case")] if len(stages) > 1 else []
    if status.open_stage:
        return [NextStep("stop", "Stop stage")]
    if not stages:
        return [NextStep("start", "Start baseline")]
    another = NextStep("start", f"Start {default_name(stages, False)}, another placement")
    after = NextStep("start", f"Start {default_name(stages, True)}, after resection", True)
    if next_phase(stages, follows_resection=False) == FIRST_PHASE:
        return [after, another]
    return [NextStep("end", "End case"), after, another]


def next_phase(earlier: Stages, follows_resection: bool) -> int:
    latest = max((stage.phase or FIRST_PHASE for stage in earlier), default=FIRST_PHASE)
    return min(latest + 1, MAX_STAGES) if follows_resection else latest


def default_name(earlier: Stages, follows_resection: bool) -> str:
    """Return Utrecht's code for the next stage: `2B` is the second after the first resection."""
    phase = next_phase(earlier, follows_resection)
    in_phase = sum((stage.phase or FIRST_PHASE) == phase for stage in earlier)
    taken = {stage.name for stage in earlier}
    taken |= {code.placement for stage in earlier if (code := situation_code(stage.name))}
    return next(name for name in _codes(phase, skip=in_phase) if name not in taken)


def free_name(name: str, earlier: Stages) -> str:
    """Return a short name, or `post-2`, `post-3` and so on if a stage has it."""
    taken = {stage.name for stage in earlier}
    candidates = chain([name], (f"{name}-{number}" for number in count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def _codes(phase: int, skip: int) -> Iterator[str]:
    for index in count(skip):
        letter = ascii_uppercase[index] if index < len(ascii_uppercase) else f"-{index + 1}"
        yield f"{phase}{letter}"
