"""The question before closing the window of a case that has not ended."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from display.state import EngineState
from display.window.commands import Commands
from display.window.dialogs import Dialog
from display.window.interfaces import CaseAccess

_WHAT_CLOSING_LEAVES = {
    EngineState.RUNNING: (
        "The case is still being recorded, and goes on if you only close the window."
    ),
    EngineState.SILENT: (
        "The engine is running but not answering, so it may not be recording. Closing the window "
        "does not stop it."
    ),
    EngineState.DEAD: (
        "The engine has stopped, so nothing is being recorded. What was recorded is safe. If you "
        "only close the window, the start screen can resume the case later."
    ),
    EngineState.RESUMING: (
        "Nothing is being recorded yet. The engine is starting again, and if you close the window "
        "you will not see whether that works."
    ),
    EngineState.ENDING: "Nothing is being recorded. The case ends even if you close the window.",
    EngineState.ENDED: "The case has ended.",
}
_CAN_BE_ENDED = (EngineState.RUNNING, EngineState.SILENT, EngineState.DEAD)
_DISK_TROUBLE = (
    "The disk is full or has failed, so nothing is being recorded. If you only close the window, "
    "the case goes on, and records again when there is room."
)


def confirm_close(
    parent: QWidget, access: CaseAccess, commands: Commands, is_recording: bool
) -> None:
    """Say what becomes of the case, and ask whether to end it or only close the window."""
    state = access.engine_state
    text = _WHAT_CLOSING_LEAVES[state]
    if state is EngineState.RUNNING and not is_recording:
        text = _DISK_TROUBLE
    actions: dict[str, Callable[[], object] | None] = {}
    if state in _CAN_BE_ENDED:
        actions["End the case"] = lambda: commands.jobs.add(access.end(), commands.say)
    actions |= {"Close the window": parent.window().close, "Cancel": None}
    Dialog(parent, "Close", text).open_with(actions)
