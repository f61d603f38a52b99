"""Check a mark that a person gives, while they are there to hear what is wrong with it."""

from configs.errors import InputError
from configs.limits import MAX_STAGES
from configs.names import NameIndex
from configs.text import listing
from ecogmon.case.timeline import OPEN, Stage, in_force, unused_name
from ecogmon.engine.analysis import Analysis
from ecogmon.engine.labels import contacts_named
from streamer.items import Mark


def check_mark(mark: Mark, analysis: Analysis) -> tuple[Mark, str]:
    """Return the mark as it should be recorded, and a few words on what it does."""
    stages = analysis.timeline().stages
    if mark.action in ("start", "stop"):
        return _check_bound(mark, [stage for stage in stages if stage.marked])
    if mark.action == "undo":
        undoable = [each for each in in_force(analysis.marks) if each.action != "artifact"]
        if not undoable:
            raise InputError("There is no mark to undo.")
        last = undoable[-1]
        return (
            mark,
            f"Undid: {' '.join(filter(None, (last.label or last.action, last.stage, *last.contacts)))}",
        )
    if mark.action == "seizure":
        recording = analysis.recordings.get(mark.within)
        if not (mark.span and recording and mark.span[0] < min(mark.span[1], recording.position)):
            raise InputError("That seizure is not in the recording. Give seconds from its start.")
        return mark, "Marked the seizure"
    if mark.action == "reject":
        return mark, f"Rejected an HFO on {listing(mark.contacts)}"
    stage = next((each for each in stages if each.name == mark.stage), None)
    if mark.stage and stage is None:
        names = listing(each.name for each in stages) or "none"
        raise InputError(f"There is no stage {mark.stage}. The stages are: {names}.")
    if mark.action in ("label", "unlabel"):
        is_over = analysis.current is None or analysis.current.is_finished
        if mark.label == "cavity" and is_over and stages and not mark.stage:
            mark = mark.model_copy(update={"stage": stages[-1].name})  # no stage is still to come
        return _check_label(mark, analysis)
    return mark, _check_edit(mark, stage, stages) if stage else "Noted"


def _check_bound(mark: Mark, stages: list[Stage]) -> tuple[Mark, str]:
    if mark.action == "start":
        if len(stages) >= MAX_STAGES:
            raise InputError(f"A case takes at most {MAX_STAGES} stages. Start a new case.")
        name = unused_name(mark.stage, (stage.name for stage in stages))
        return mark.model_copy(update={"stage": name}), f"Started stage {name}"
    for stage in stages:
        if stage.recording == mark.recording and stage.start <= mark.sample < stage.stop:
            return mark, f"Stopped stage {stage.name}"
    raise InputError("No stage is running, so there is none to stop. Start one first.")


def _check_edit(mark: Mark, stage: Stage, stages: list[Stage]) -> str:
    others = [each for each in stages if each is not stage]
    if mark.action == "rename":
        if any(each.name == mark.text for each in others):
            raise InputError(f"There is already a stage {mark.text}. Choose another name.")
        return f"Renamed stage {stage.name} to {mark.text}"
    if mark.span:
        start, stop = mark.span[0], stage.stop if mark.span[1] == OPEN else mark.span[1]
        if start >= stop or (stage.recording == mark.recording and start >= mark.sample):
            raise InputError(
                f"Nothing would be left of {stage.name}. Give seconds from its recording's start."
            )
        for other in others:
            if other.recording == stage.recording and other.start < stop and start < other.stop:
                raise InputError(
                    f"Stage {stage.name} would overlap stage {other.name}. Give a shorter span."
                )
    done = {"trim": "Trimmed", "discard": "Discarded", "moved": "The grid was moved before"}
    return f"{done.get(mark.action, 'Noted for')} stage {stage.name}"


def _check_label(mark: Mark, analysis: Analysis) -> tuple[Mark, str]:
    recordings = analysis.recordings.values()
    known = NameIndex(
        list(
            dict.fromkeys(
                n for each in recordings for n in (*each.selection.names, *each.layout.contacts)
            )
        )
    )
    names = tuple(known.names[known.require(name, "The mark")] for name in mark.contacts)
    for name in names if mark.label == "good" and mark.action == "label" else ():
        if not any(contacts_named(name, each.pipeline) for each in recordings):
            raise InputError(
                f"{name} was left out before the analysis began. To take it in, run 'ecogmon "
                f"analyze' on this case with --set channels.include={name}."
            )
    what = (
        f"Marked {listing(names)} as {mark.label}"
        if mark.action == "label"
        else f"Cleared {mark.label or 'the labels'} from {listing(names)}"
    )
    return mark.model_copy(
        update={"contacts": names}
    ), what + f" from stage {mark.stage} on" * bool(mark.stage)
