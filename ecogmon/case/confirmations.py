"""What a person is told that their mark has done."""

from collections.abc import Callable, Sequence

from configs.text import listing
from display.wording import clock
from ecogmon.case.anaesthesia import takes_effect_at
from ecogmon.case.electrodes import ElectrodeLayout, beyond_layout
from ecogmon.case.event_reviews import REVIEW_ACTIONS
from ecogmon.case.mark_checks import subject_of
from ecogmon.case.reach import tells_of_the_present
from ecogmon.case.stages import OPEN, Moment, Stage
from ecogmon.case.timeline import Timeline
from streamer.items import Mark

_WORDING = {
    "start": "Started stage {stage} at {time}",
    "rename": "Renamed stage {stage} to {text}",
    "trim": "Trimmed stage {stage}",
    "discard": "Discarded stage {stage}",
    "moved": "The grid was moved before stage {stage}",
    "draw": "Saved the drawing of the electrodes",
    "phase": "Stage {stage} is in phase {phase}",
    "seizure": "Marked the seizure {when}",
    "artifact": "Marked an artifact on {contacts} {when}",
    "unmark": "Took off the mark {when}",
    "reject": "Rejected an HFO on {contacts} {when}",
    "note": "Noted at {time}",
}

TimeOf = Callable[[Moment], float]  # gives a moment's seconds on the case's clock


def confirmation(
    mark: Mark, before: Timeline, after: Timeline, time_s: TimeOf, contacts: Sequence[str]
) -> str:
    """Return a phrase, with no full stop, for a mark that has been accepted.

    Args:
        mark: The mark as it was recorded.
        before: The timeline without it.
        after: The timeline with it.
        time_s: Gives the time of a moment.
        contacts: The case's recorded contacts.
    """
    running = before.stage_at(Moment(mark.recording, mark.sample))
    time = clock(time_s(takes_effect_at(mark)))
    match mark.action:
        case "stop" if running:
            return f"Stopped stage {running.name} at {time}"
        case "undo" if undone := before.last_undoable:
            return _undoing(_as_renamed(undone, before), time_s)
        case "anaesthesia":
            return f"Noted {f'{mark.agent} {mark.text}'.strip()} from {time} on"
        case "label" | "unlabel" | "connected" | "layout":
            is_between_stages = running is None and any(stage.marked for stage in before.stages)
            reach = _reach(mark, after, is_between_stages)
            return _of_contacts(mark) + reach + _beyond(mark, contacts)
    wording = _WORDING.get(mark.action, "Noted")
    fields = dict(mark) | {"time": time, "when": when(mark, time_s)}
    fields["contacts"] = listing(mark.contacts) or "all contacts"
    return wording.format_map(fields) + _place(mark, before, after)


def when(mark: Mark, time_s: TimeOf) -> str:
    """Return `at 1:02.4` for an event, and `from 1:02.4 to 1:05.0` for what lasts longer."""

    def to_a_tenth(sample: int) -> str:
        seconds, tenth = divmod(round(10 * time_s(Moment(mark.within, sample))), 10)
        return f"{clock(seconds)}.{tenth}"

    if mark.span is None:
        return f"at {clock(time_s(takes_effect_at(mark)))}"
    start, stop = mark.span
    if mark.action in (*REVIEW_ACTIONS, "unmark"):
        return f"at {to_a_tenth(start)}"
    return f"from {to_a_tenth(start)} {'on' if stop == OPEN else f'to {to_a_tenth(stop)}'}"


def _as_renamed(first: Mark, timeline: Timeline) -> Mark:
    """Return the first mark of a group, with any new name that the group gave its stage."""
    for rename in timeline.marks_of("rename"):
        if first.group and rename.group == first.group:
            return first.model_copy(update={"stage": rename.text})
    return first


def _undoing(undone: Mark, time_s: TimeOf) -> str:
    subjects = (undone.stage, undone.agent, *undone.electrodes, *undone.contacts)
    phrase = " ".join(["Undid:", undone.label or undone.action, *filter(None, subjects)])
    if undone.action in REVIEW_ACTIONS:
        return f"{phrase}, the {subject_of(undone)} {when(undone, time_s)}"
    if undone.action in ("artifact", "seizure", "note", "unmark"):
        return f"{phrase} {when(undone, time_s)}"
    return phrase


def _place(mark: Mark, before: Timeline, after: Timeline) -> str:
    """Say where a stage now stands, since its name or its order may have decided that."""
    stage = _named(mark.text if mark.action == "rename" else mark.stage, after)
    if stage is None:
        return ""
    if mark.action == "moved":
        where = f", as in stage {mark.like}" if mark.like else ""
        return f", to placement {stage.placement}{where}"
    if mark.action == "start":
        is_worth_saying = stage != after.stages[0] or stage.phase > 1
    else:
        was = _named(mark.stage, before) if mark.action == "rename" else None
        is_worth_saying = was is not None and (
            was.phase != stage.phase or was.placement != stage.placement
        )
    return f", in phase {stage.phase} and placement {stage.placement}" if is_worth_saying else ""


def _named(name: str, timeline: Timeline) -> Stage | None:
    return next((stage for stage in timeline.stages if stage.name == name), None)


def _of_contacts(mark: Mark) -> str:
    if mark.action == "label":
        return f"Marked {listing(mark.contacts)} as {mark.label}"
    if mark.action == "unlabel":
        return f"Cleared {mark.label or 'the labels'} from {listing(mark.contacts)}"
    electrodes = listing(mark.electrodes) or "the contacts"
    if mark.action == "layout" and mark.shape:
        rows, columns = mark.shape
        return f"Laid out {electrodes} as {rows}x{columns}"
    return f"Marked only {electrodes} as connected"


def _reach(mark: Mark, after: Timeline, is_between_stages: bool) -> str:
    """Say which stages a mark holds for, unless that is all of them."""
    reach = after.contact_marks.reaches[-1]
    stages = after.stages
    reached = [stage for stage in stages if reach.covers(stage.placement, stage.stops_at)]
    everywhere = ", in every placement" if mark.everywhere else ""
    if mark.stage and mark.action != "layout":
        is_unbroken = reached == stages[len(stages) - len(reached) :]
        return f" from stage {mark.stage} on{everywhere if is_unbroken else f',{_only(reached)}'}"
    is_for_the_next = tells_of_the_present(mark) or mark.action == "layout"
    if is_for_the_next and is_between_stages and not reached:
        return f" from the next stage on, or in the last one if the case ends first{everywhere}"
    words = ("" if reached == stages else _only(reached)) + everywhere
    if len(reached) > 1 and reach.cut_at > reached[-1].starts_at:
        words += ". The comparisons so far stay as they are, unless the case ends first"
    if mark.action == "label" and not mark.everywhere:
        words += _hint(mark, reached, stages)
    return words


def _hint(mark: Mark, reached: list[Stage], stages: list[Stage]) -> str:
    """Say how to get what may have been meant, where a label without a stage can surprise."""
    if mark.label == "bad" and len(reached) > 1:
        return (
            f". That includes stage {reached[0].name}: to spare it, undo this and add "
            f"--stage {reached[-1].name}"
        )
    if mark.label == "resected" and len(reached) < len(stages):
        return ". For the contacts over that tissue in another placement, mark again with --stage"
    return ""


def _only(stages: list[Stage]) -> str:
    if not stages:
        return " in no stage so far"
    noun = "stage" if len(stages) == 1 else "stages"
    return f" in {noun} {listing(stage.name for stage in stages)} only"


def _beyond(mark: Mark, contacts: Sequence[str]) -> str:
    if mark.action != "layout" or mark.shape is None:
        return ""
    layouts = [ElectrodeLayout(electrode, *mark.shape) for electrode in mark.electrodes]
    beyond = [name for layout in layouts for name in beyond_layout(contacts, layout)]
    return f". That leaves out {listing(beyond)}, as not connected" if beyond else ""
