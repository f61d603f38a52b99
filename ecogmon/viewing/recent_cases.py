"""Find the cases in the user's folders, and what state each is in."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from display.window.start_interfaces import CaseState, RecentCase
from ecogmon.case.folder import SUMMARY_FILE, CaseFolder, is_case
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.live.engine_address import read_address

_MOST_FINISHED = 20  # older ones are opened by their folder


class _Known(NamedTuple):
    summary_written_ns: int
    case: RecentCase


class RecentCases:
    """Is asked again and again, so it reads a finished case only when its results change."""

    def __init__(self) -> None:
        self._finished: dict[Path, _Known] = {}

    def inside(self, folders: Sequence[Path]) -> list[RecentCase]:
        cases = []
        for path in _cases_inside(folders):
            with suppress(OSError, InputError):  # it is damaged, or is just being made or deleted
                cases.append(self._describe(path))
        cases.sort(key=lambda case: (case.state, -case.written_at))
        unfinished = sum(case.state is not CaseState.FINISHED for case in cases)
        return cases[: unfinished + _MOST_FINISHED]

    def _describe(self, path: Path) -> RecentCase:
        summary_file = path / SUMMARY_FILE
        written_ns = summary_file.stat().st_mtime_ns if summary_file.exists() else 0
        known = self._finished.get(path)
        if known and known.summary_written_ns == written_ns:
            return known.case
        case = _read(path)
        if case.state is CaseState.FINISHED:
            self._finished[path] = _Known(written_ns, case)
        return case


def _cases_inside(folders: Sequence[Path]) -> set[Path]:
    paths: set[Path] = set()
    for folder in folders:
        with suppress(OSError, ValueError):  # it may not exist yet, or be half typed
            paths.update(path.resolve() for path in folder.iterdir() if is_case(path))
    return paths


def _read(path: Path) -> RecentCase:
    folder = CaseFolder(path)
    is_in_use = is_being_written(path)  # first: a case that ends meanwhile is not interrupted
    summary = read_summary(path)
    has_address = read_address(path) is not None
    if is_in_use:
        state = CaseState.RECORDING if has_address else CaseState.BEING_ANALYSED
    else:
        state = CaseState.FINISHED if summary and summary.complete else CaseState.INTERRUPTED
    return RecentCase(
        path=path,
        state=state,
        written_at=folder.recordings[-1].written_at,
        can_resume=state is CaseState.INTERRUPTED and (has_address or bool(folder.info.stream)),
        case_code=folder.info.identity.case_code,
        duration_s=folder.source().duration_s,
        stages=tuple(stage.name for stage in summary.stages if stage.marked) if summary else (),
        is_simulated=any(recording.header.simulated for recording in folder.recordings),
    )
