"""Watch the disk under a case, so that running out is foreseen and then survived."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from configs.errors import plain_reason

_RESERVE_BYTES = 2**20  # enough for the marks and the summary
_ROOM_TO_RESUME_BYTES = 4 * _RESERVE_BYTES  # or giving up the reserve would itself look like room
_RETRY_S = 1.0


class Disk:
    """Holds some space back, and gives it up for marks and the summary when the disk fills.

    Attributes:
        problem: Why the last write failed, or empty while writing works.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._reserve = folder / ".reserve"
        self._failed_at: float | None = None
        self.problem = ""
        with suppress(OSError):
            self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))  # zeros may take no space

    def is_worth_trying(self) -> bool:
        """Tell whether to write bulk data. After a failure, that waits for real room."""
        if self._failed_at is None:
            return True
        if time.monotonic() - self._failed_at < _RETRY_S:
            return False
        self._failed_at = time.monotonic()
        return self.free_bytes() > _ROOM_TO_RESUME_BYTES

    def failed(self, error: OSError) -> None:
        self._failed_at = time.monotonic()
        self.problem = plain_reason(error)
        self.release()

    def succeeded(self) -> None:
        self._failed_at, self.problem = None, ""

    def release(self) -> None:
        """Give up the space that was held back."""
        with suppress(OSError):
            self._reserve.unlink()

    def free_bytes(self) -> int:
        try:
            return shutil.disk_usage(self._folder).free
        except OSError:
            return 0
