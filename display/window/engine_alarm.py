"""The alarm for an engine that has died, with the button that resumes it."""

from concurrent.futures import Future

from PySide6.QtWidgets import QFrame

from configs.errors import InputError, plain_reason
from display import wording
from display.state import EngineState, Status
from display.window import theme
from display.window.commands import Commands
from display.window.interfaces import CaseAccess
from display.window.widgets import PlainLabel, button, row

_STYLE = f"""
QFrame {{ background: {theme.ALARM}; }}
QLabel {{ color: white; font-size: 17px; font-weight: 600; }}
QPushButton {{ background: white; color: black; font-size: 17px; font-weight: 600; padding: 8px 16px; }}
"""


class EngineAlarm(QFrame):
    """A red bar, which is hidden unless the engine is down.

    Attributes:
        resume: The first button.
        give_up: Is offered while the new engine waits for its source.
        end: Is offered only once resuming has failed.
    """

    def __init__(self, access: CaseAccess, commands: Commands) -> None:
        super().__init__()
        self._access = access
        self._commands = commands
        self._attempt: Future[str] | None = None
        self._attempt_failed = ""  # what to say first, if the attempt fails
        self._failure = ""
        self.setStyleSheet(_STYLE)
        self.text = PlainLabel(wrap=True)
        self.resume = button("Resume recording", self._resume)
        self.end = button("End the case with what was recorded", self._end)
        self.give_up = button("Stop waiting", access.give_up_resuming)
        layout = row(self.text, self.resume, self.give_up, self.end, spacing=10, wide=self.text)
        layout.setContentsMargins(10, 5, 10, 5)
        self.setLayout(layout)
        self.hide()

    def refresh(self, status: Status) -> None:
        self._take_outcome()
        state = self._access.engine_state
        self.setVisible(state.is_down)
        if not state.is_down:
            self._failure = ""
            return
        can_act = state is EngineState.DEAD and self._attempt is None
        self.text.setText(self._message(state, status))
        self.resume.setVisible(can_act)
        is_waiting = state is EngineState.RESUMING and bool(self._access.resuming_progress)
        self.give_up.setVisible(is_waiting)
        self.end.setVisible(can_act and bool(self._failure))

    def _message(self, state: EngineState, status: Status) -> str:
        if state is EngineState.RESUMING:
            if progress := self._access.resuming_progress:
                return f"NOT RECORDING yet. {progress}"
            return "NOT RECORDING yet: starting the engine again…"
        if state is EngineState.ENDING:
            return "NOT RECORDING. Ending the case: its results are being made from the recording…"
        stopped = f"NOT RECORDING: the engine stopped at {wording.clock(status.time_s)}."
        return f"{stopped} {self._failure or 'What was recorded until then is safe.'}"

    def _resume(self) -> None:
        if self._attempt is None:
            self._attempt_failed = "It could not be resumed."
            self._attempt = self._access.resume()

    def _end(self) -> None:
        if self._attempt is None:
            self._attempt_failed = "The case could not be ended."
            self._attempt = self._access.end()

    def _take_outcome(self) -> None:
        """Keep a failure here, as the window's own banner would drop it after a few seconds."""
        attempt = self._attempt
        if attempt is None or not attempt.done():
            return
        self._attempt = None
        if error := attempt.exception():
            cause = str(error) if isinstance(error, InputError) else f"{plain_reason(error)}."
            self._failure = f"{self._attempt_failed} {cause}"
        else:
            self._commands.say(attempt.result())
