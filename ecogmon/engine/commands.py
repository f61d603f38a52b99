"""Check a mark that a person gives, while they are there to hear what is wrong with it."""

from configs.errors import InputError
from configs.limits import MAX_STAGES
from ecogmon.engine.analysis import Analysis
from ecogmon.engine.stages import stages_from, unused_name
from streamer.items import Mark


def check_mark(mark: Mark, analysis: Analysis) -> tuple[Mark, str]:
    """Return the mark as it should be recorded, and a few words on what it does."""
    stages = stages_from(analysis.marks, recordings=0)
    if mark.action == "start":
        if len(stages) >= MAX_STAGES:
            raise InputError(f"A case takes at most {MAX_STAGES} stages. Start a new case.")
        name = unused_name(mark.stage, (stage.name for stage in stages))
        return mark.model_copy(update={"stage": name}), f"Started stage {name}"
    if mark.action == "stop":
        for stage in stages:
            if stage.recording == mark.recording and stage.start <= mark.sample < stage.stop:
                return mark, f"Stopped stage {stage.name}"
        raise InputError("No stage is running, so there is none to stop. Start one first.")
    return mark, "Noted"
