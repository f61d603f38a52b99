"""What a person is told that their mark has done."""

from configs.text import listing
from ecogmon.case.stages import Moment
from ecogmon.case.timeline import Timeline
from streamer.items import Mark

_WORDING = {
    "start": "Started stage {stage}",
    "rename": "Renamed stage {stage} to {text}",
    "trim": "Trimmed stage {stage}",
    "discard": "Discarded stage {stage}",
    "moved": "The grid was moved before stage {stage}",
    "phase": "Stage {stage} is in phase {phase}",
    "anaesthesia": "Noted the anaesthesia: {agent} {text}",
    "seizure": "Marked the seizure",
    "reject": "Rejected an HFO on {contacts}",
}


def confirmation(mark: Mark, before: Timeline) -> str:
    """Return a phrase, with no full stop, for a mark that the timeline `before` it has accepted."""
    running = before.stage_at(Moment(mark.recording, mark.sample))
    if mark.action == "stop" and running:
        return f"Stopped stage {running.name}"
    if mark.action == "undo" and (undone := before.last_undoable):
        words = (undone.label or undone.action, undone.stage, *undone.contacts)
        return f"Undid: {' '.join(word for word in words if word)}"
    if mark.action in ("label", "unlabel"):
        is_between_stages = running is None and any(stage.marked for stage in before.stages)
        return _of_label(mark, is_between_stages)
    wording = _WORDING.get(mark.action, "Noted")
    return wording.format_map(dict(mark) | {"contacts": listing(mark.contacts)}).strip()


def _of_label(mark: Mark, is_between_stages: bool) -> str:
    contacts = listing(mark.contacts)
    if mark.action == "label":
        done = f"Marked {contacts} as {mark.label}"
    else:
        done = f"Cleared {mark.label or 'the labels'} from {contacts}"
    if mark.stage:
        return f"{done} from stage {mark.stage} on"
    if mark.label == "cavity" and is_between_stages:
        return f"{done} from the next stage on, or in the last one if the case ends first"
    return done
