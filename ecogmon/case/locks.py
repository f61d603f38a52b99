"""Who may write a case: one engine for as long as it runs, or markers of a finished case in turn."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from configs.errors import InputError

_TURN_PATIENCE_S = 120.0  # a mark that leaves out a contact has the case analysed again
# Asking whether a case is running holds its locks for an instant, which is no reason to refuse.
_INSTANT_S = 0.2
POLL_S = 0.01


class CaseInUseError(InputError):
    """Another ecogmon is writing the case."""


class CaseLock:
    """The right to write a case. The system drops it if this process dies.

    Args:
        folder: The case.
        takes_turns: It is held briefly, to mark a finished case, so others wait for it.
    """

    def __init__(self, folder: Path, takes_turns: bool = False) -> None:
        self._folder = folder
        self._turn = _turn_lock(folder) if takes_turns else None
        self._writing = FileLock(folder / ".lock", thread_local=False)

    def acquire(self) -> None:
        """Take it, or raise `InputError` if an engine has it or the turn does not come."""
        try:
            if self._turn:
                self._turn.acquire(timeout=_TURN_PATIENCE_S, poll_interval=POLL_S)
            self._writing.acquire(timeout=_INSTANT_S, poll_interval=POLL_S)
        except Timeout as error:
            self.release()
            raise CaseInUseError(
                f"Another ecogmon is writing {self._folder}. Use 'ecogmon view' or 'ecogmon mark' "
                "to reach it, or end it first."
            ) from error

    def acquire_after_markers(self) -> None:
        """Take it for an engine, once whoever is marking the interrupted case has finished."""
        turn = _turn_lock(self._folder)
        with suppress(Timeout):  # the refusal below then names the cause
            turn.acquire(timeout=_TURN_PATIENCE_S, poll_interval=POLL_S)
        try:
            self.acquire()
        finally:
            turn.release()

    def release(self) -> None:
        self._writing.release()
        if self._turn:
            self._turn.release()

    def is_held_by_an_engine(self) -> bool:
        """Tell whether another holds it without taking turns. May raise OSError."""
        if _is_free(self._writing):
            return False
        try:
            with _turn_lock(self._folder).acquire(timeout=_INSTANT_S, poll_interval=POLL_S):
                return not _is_free(self._writing)
        except Timeout:
            return False


def _is_free(lock: FileLock) -> bool:
    try:
        with lock.acquire(timeout=0):
            return True
    except Timeout:
        return False


def _turn_lock(folder: Path) -> FileLock:
    return FileLock(folder / ".turn", thread_local=False)
