"""Run ecogmon's commands for a window, as processes that outlive it."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from configs.errors import InputError
from configs.text import decode, printable
from display.wording import without_commands
from ecogmon.live.engine_address import read_address
from ecogmon.live.window_process import start_detached

Process = subprocess.Popen[bytes]

_POLL_S = 0.05


def start_engine(case: Path, command: str, *arguments: str) -> Process:
    """Start an engine, and wait until it can be reached. Raise `InputError` if it gives up."""
    stale_address = read_address(case)  # a crashed engine leaves its address behind
    return _start(
        [command, "--headless", *arguments], lambda: read_address(case) not in (None, stale_address)
    )


def resume_engine(case: Path, source: str | None = None) -> Process:
    """Start an engine that carries on with a case, by default from the source that it had."""
    named_source = ["--", source] if source else []
    return start_engine(case, "monitor", f"--resume={case}", *named_source)


def settle(case: Path) -> None:
    """Make an interrupted case's results and report from what it recorded."""
    _start(["report", "--", str(case)], is_ready=lambda: False)


def _start(arguments: list[str], is_ready: Callable[[], bool]) -> Process:
    """Start a command, and wait until it is ready or has ended."""
    with tempfile.TemporaryFile() as log:
        process = start_detached([sys.executable, "-P", "-m", "ecogmon", *arguments], log)
        while not is_ready() and process.poll() is None:
            time.sleep(_POLL_S)
        if process.poll():
            log.seek(0)
            raise InputError(_last_words(log.read()))
    return process


def _last_words(log: bytes) -> str:
    lines = decode(log).strip().splitlines()
    if not lines:
        return "The engine stopped without a word."
    return without_commands(printable(lines[-1]).removeprefix("ecogmon: "))
