"""What the start screen does. Engines are started as processes of their own, and outlive the window."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from configs.text import decode, printable
from display.window.interfaces import CaseAccess, Choices, Preview
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.folder import next_case_folder
from ecogmon.case.writer import is_being_written
from ecogmon.live.engine_address import read_address
from ecogmon.live.window_process import start_detached
from ecogmon.viewing.window_access import WindowAccess
from streamer.lsl.discovery import list_streams
from streamer.opening import read_header

_POLL_S = 0.05


class ProcessLauncher:
    """The `Launcher` that the start screen is given.

    It starts engines only through the command line, so the two always offer the same.
    """

    def __init__(self) -> None:
        self.engines: list[subprocess.Popen[bytes]] = []

    def streams(self) -> dict[str, str]:
        signals = [stream for stream in list_streams(Settings().lsl) if stream.is_signal]
        names = [stream.name for stream in signals]
        described = {}
        for stream in signals:
            has_a_namesake = names.count(stream.name) > 1
            query = f"source_id={stream.source_id}" if has_a_namesake else f"name={stream.name}"
            described[f"lsl://{query}"] = (
                f"{stream.name}: {stream.channels} channels at {stream.rate_hz:g} Hz, on {stream.host}"
            )
        return described

    def preview(self, source: str) -> Preview:
        header = read_header(source, Settings())
        selection = ChannelSelection(header, Settings(), strict=False)
        channels = {name: selection.excluded.get(name, "") for name in selection.names}
        return Preview(header.sampling_rate_hz, channels, selection.notices)

    def start(self, choices: Choices) -> CaseAccess:
        settings = {
            "preprocess.line_hz": choices.line_hz,
            "preprocess.reference": choices.reference,
            "channels.exclude": json.dumps(choices.exclude, ensure_ascii=False),
            "channels.include": json.dumps(choices.include, ensure_ascii=False),
        }
        case = next_case_folder(choices.folder)
        options = [f"--set={key}={value}" for key, value in settings.items()]
        return self._launch(case, "monitor", f"--out={case}", *options, "--", choices.source)

    def demo(self, folder: Path) -> CaseAccess:
        case = next_case_folder(folder)
        return self._launch(case, "demo", f"--out={case}")

    def resume(self, case: Path) -> CaseAccess:
        if is_being_written(case):
            return WindowAccess(case)
        return self._launch(case, "monitor", f"--resume={case}")

    def review(self, case: Path) -> CaseAccess:
        return WindowAccess(case)

    def _launch(self, case: Path, command: str, *arguments: str) -> CaseAccess:
        """Start an engine, and wait until it can be reached or has given up."""
        stale_address = read_address(case)  # a crashed engine leaves its address behind
        command_line = [sys.executable, "-P", "-m", "ecogmon", command, "--headless", *arguments]
        with tempfile.TemporaryFile() as log:
            engine = start_detached(command_line, log)
            self.engines.append(engine)
            while read_address(case) in (None, stale_address) and engine.poll() is None:
                time.sleep(_POLL_S)
            if engine.poll():
                log.seek(0)
                raise InputError(_last_words(log.read()))
        return WindowAccess(case)


def _last_words(log: bytes) -> str:
    lines = decode(log).strip().splitlines()
    if not lines:
        return "The engine stopped without a word."
    return printable(lines[-1]).removeprefix("ecogmon: ")
