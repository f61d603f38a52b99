"""Keep a case's report from contradicting its results, without drawing it again for every mark."""

import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from configs.errors import InputError
from ecogmon.viewing.outdated_page import OUTDATED_PAGE
from ecogmon.viewing.report import REPORT_FILE, refresh_report, write_report
from streamer.held_files import newest_version
from streamer.storage import replacing

QUIET_S = 15.0  # longer than a reader looks at one event


class StaleReport:
    """Puts a notice in place of a report that marks have outdated, until they stop coming.

    The report is then drawn by another process, which cannot slow the window, and which the next
    mark can stop before it writes numbers that are old by then.
    """

    def __init__(self, case: Path) -> None:
        self._case = case
        self._mutex = threading.Lock()
        self._timer: threading.Timer | None = None
        self._writer: subprocess.Popen[bytes] | None = None

    def withdraw(self) -> None:
        """Replace the report, if there is one. Call it before the results change."""
        self._stop()
        path = self._case / REPORT_FILE
        if path.exists() and not self._is_withdrawn():
            try:
                with replacing(path) as file:
                    file.write(OUTDATED_PAGE.encode())
            except OSError:  # the disk is full, and no report is better than a wrong one
                with suppress(OSError):
                    path.unlink()

    def rewrite_when_quiet(self) -> None:
        with self._mutex:
            self._timer = threading.Timer(QUIET_S, self._start_writer)
            self._timer.daemon = True
            self._timer.start()

    def write_now(self) -> Path:
        """Write the report in this thread, whether or not there is one."""
        self._stop()
        return write_report(self._case)

    def close(self) -> None:
        """Leave a whole report behind, and wait for it."""
        self._stop(lets_writer_finish=True)
        if self._is_withdrawn():
            with suppress(InputError):  # the notice stays, and says what to do
                refresh_report(self._case)

    def _is_withdrawn(self) -> bool:
        path = newest_version(self._case / REPORT_FILE)
        notice = OUTDATED_PAGE.encode()
        with suppress(OSError):
            return path.stat().st_size == len(notice) and path.read_bytes() == notice
        return False

    def _start_writer(self) -> None:
        with self._mutex, suppress(OSError):  # `close` tries again
            if threading.current_thread() is self._timer and self._is_withdrawn():
                self._writer = subprocess.Popen(
                    [sys.executable, "-P", "-m", "ecogmon", "report", str(self._case.absolute())],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )

    def _stop(self, lets_writer_finish: bool = False) -> None:
        with self._mutex:
            if self._timer:
                self._timer.cancel()
            if self._writer:
                if not lets_writer_finish:
                    self._writer.kill()
                self._writer.wait()
            self._timer = None
            self._writer = None
