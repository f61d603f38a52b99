"""The state of a running case in words: its recording, stage, anaesthesia and electrodes."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from configs.doses import plain, stops_agent
from configs.stage_names import FIRST_PHASE
from configs.text import listing
from display import wording
from display.state import Status
from processors.summary import Anaesthesia, StageSummary

# An engine reports five times a second. After four reports are missed, nothing is known.
MAX_SILENCE_S = 0.85
# Contacts fail one by one, so only a change in over this share of them shows another electrode.
_SWAPPED_SHARE = 0.5
_PRESENT_S = 3.0  # a followed file that is further behind may be from before a swap


class Light(StrEnum):
    """What is known of the recording."""

    RECORDING = "● REC"
    WAITING = "WAITING"  # for the next export
    NOT_RECORDING = "NOT RECORDING"
    NO_DATA = "NO DATA"
    SILENT = "ENGINE SILENT"
    ENDED = "ENDED"


def recording_light(status: Status, silent_s: float) -> Light:
    """Return `RECORDING` only while samples are known to be arriving and reaching the disk."""
    if status.phase == "finished":
        return Light.ENDED
    if silent_s > MAX_SILENCE_S:
        return Light.SILENT
    if not status.is_recording:
        return Light.NOT_RECORDING
    if status.phase == "no data":
        return Light.NO_DATA
    is_between_exports = status.following and status.following.is_folder
    return Light.WAITING if is_between_exports else Light.RECORDING


def stage_parts(status: Status) -> tuple[str, str]:
    """Split the stage line into the part with the user's name for it, and the part with its counter."""
    line = wording.stage_line(status)
    if status.running_stage is None or status.phase == "finished":
        return line, ""
    name, _, counter = line.rpartition(": ")
    return f"{name}:", counter


def agents_running(doses: Sequence[Anaesthesia]) -> list[Anaesthesia]:
    """Return each agent's last dose, unless that stopped it."""
    latest = {plain(dose.agent): dose for dose in doses}
    return [dose for dose in latest.values() if not stops_agent(dose.dose)]


def anaesthesia_now(doses: Sequence[Anaesthesia]) -> str:
    if not doses:
        return "Anaesthesia not logged"
    running = [f"{dose.agent} {dose.dose}".strip() for dose in agents_running(doses)]
    return ", ".join(running) or "All logged agents off"


def phase_words(phase: int) -> str:
    resections = phase - FIRST_PHASE
    if resections == 0:
        return "Before any resection"
    return "After the first resection" if resections == 1 else f"After {resections} resections"


def electrode_title(name: str) -> str:
    """Return an electrode's name. That of contacts which have only numbers is empty."""
    return name or "Numbered contacts"


def shows_the_present(status: Status) -> bool:
    """Tell whether the newest signal is recent enough to say what is happening in the theatre."""
    return status.phase == "live" and (not status.following or status.delay_s < _PRESENT_S)


def signal_now(status: Status) -> dict[str, int]:
    """Return how many channels of each electrode have signal, or nothing if that cannot be seen."""
    # During a disturbance no contact is judged, so one that has just been plugged in is missed.
    can_be_seen = (
        shows_the_present(status) and not status.disturbance and any(status.connected_now.values())
    )
    return status.connected_now if can_be_seen else {}


def changes_of_electrodes(earlier: StageSummary, now: Mapping[str, int]) -> str:
    """Say which electrodes have been plugged in, unplugged or swapped since a stage, if any."""
    if not (now and any(earlier.connected.values())):
        return ""
    changes = []
    for electrode in {**earlier.connected, **now}:
        before = earlier.connected.get(electrode, 0)
        after = now.get(electrode, 0)
        if abs(after - before) <= _SWAPPED_SHARE * max(before, after):
            continue
        title = electrode_title(electrode)
        if before and after:
            changes.append(f"{title} went from {before} channels with signal to {after}")
        else:
            changes.append(f"{title} was {'plugged in' if after else 'unplugged'}")
    return listing(changes, most=4)
