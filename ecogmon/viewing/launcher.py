"""What the start screen does. Engines are started as processes of their own, and outlive the window."""

import json
from collections.abc import Sequence
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from display.window.interfaces import CaseAccess
from display.window.start_interfaces import Choices, FoundSource, RecentCase, RunningPreview
from display.wording import without_commands
from ecogmon.case.folder import CaseFolder, is_case, next_case_folder
from ecogmon.case.writer import is_being_written
from ecogmon.live.engine_address import read_address
from ecogmon.viewing.engine_process import Process, Startup, resume_engine, start_engine
from ecogmon.viewing.recent_cases import RecentCases
from ecogmon.viewing.source_preview import SourcePreview
from ecogmon.viewing.window_access import WindowAccess
from streamer.files.formats import RECORDING_SUFFIXES
from streamer.lsl.discovery import list_streams


class ProcessLauncher:
    """The `Launcher` that the start screen is given.

    It starts engines only through the command line, so the two always offer the same.
    """

    file_suffixes: Sequence[str] = RECORDING_SUFFIXES

    def __init__(self) -> None:
        self._startup = Startup()
        self.engines: list[Process] = []
        self._recent = RecentCases()

    @property
    def progress(self) -> str:
        return self._startup.last_words

    def give_up(self) -> None:
        self._startup.is_given_up = True

    def sources(self) -> list[FoundSource]:
        return _lsl_sources()

    def preview(self, source: str, may_start_sender: bool = False) -> RunningPreview:
        return SourcePreview(source, may_start_sender)

    def recent_cases(self, folders: Sequence[Path]) -> list[RecentCase]:
        return self._recent.inside(folders)

    def start(self, choices: Choices) -> CaseAccess:
        settings = {
            "preprocess.line_hz": choices.line_hz,
            "preprocess.reference": choices.reference,
            "channels.exclude": json.dumps(choices.exclude, ensure_ascii=False),
            "channels.include": json.dumps(choices.include, ensure_ascii=False),
            "recording.store_date": json.dumps(choices.store_date),
        }
        case = next_case_folder(choices.folder)
        options = [f"--set={key}={value}" for key, value in settings.items()]
        options += [f"--out={case}", f"--case-code={choices.case_code}"]
        arguments = ["monitor", *options, "--", choices.source]
        self.engines.append(start_engine(case, arguments, self._new_startup()))
        return self.review(case)

    def demo(self, folder: Path) -> CaseAccess:
        case = next_case_folder(folder)
        self.engines.append(start_engine(case, ["demo", f"--out={case}"], self._new_startup()))
        return self.review(case)

    def resume(self, case: Path) -> CaseAccess:
        _refuse_other_folder(case)
        if not is_being_written(case):
            if read_address(case) is None and CaseFolder(case).info.stream is None:
                raise InputError(f"{case} has no stream to carry on from. Open it instead.")
            self.engines.append(resume_engine(case, startup=self._new_startup()))
        return self.review(case)

    def review(self, case: Path) -> CaseAccess:
        _refuse_other_folder(case)
        try:
            return WindowAccess(case)
        except InputError as error:
            raise InputError(without_commands(str(error))) from error

    def _new_startup(self) -> Startup:
        self._startup = Startup()
        return self._startup


def _refuse_other_folder(path: Path) -> None:
    if not is_case(path):
        raise InputError(f"{path} is not a case folder. Choose one such as case-001.")


def _lsl_sources() -> list[FoundSource]:
    signals = [stream for stream in list_streams(Settings().lsl) if stream.is_signal]
    names = [stream.name for stream in signals]
    sources = []
    for stream in signals:
        has_a_namesake = names.count(stream.name) > 1
        query = f"source_id={stream.source_id}" if has_a_namesake else f"name={stream.name}"
        title = f"{stream.name} ({stream.source_id})" if has_a_namesake else stream.name
        size = f"{stream.channels} channels at {stream.rate_hz:g} Hz"
        description = f"{title}: {size}, on {stream.host}"
        sources.append(FoundSource(f"lsl://{query}", description, stream.source_id))
    return sources
