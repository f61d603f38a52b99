"""Tell of result files that are out of date because another program holds them open."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ecogmon.case.folder import SUMMARY_FILE
from processors.summary import Summary
from streamer.held_files import newest_version, stand_ins

_OBSOLETE = "OBSOLETE-"  # begins the name of a note beside a file that could not be deleted
_NOTE_SUFFIX = ".txt"
_CAUSE = "is out of date, because it is open in another program or is read-only."
_REMEDY = "Close it, then run 'ecogmon report' on the case."


def delete_results(case: Path, paths: Collection[Path]) -> None:
    """Delete all the files that are no results any more. One that is held gets a note beside it."""
    for note in _notes(case):
        with suppress(OSError):
            note.unlink()
    for path in [*(found.path for found in stand_ins(case) if found.target in paths), *paths]:
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            note = case / f"{_OBSOLETE}{path.name}{_NOTE_SUFFIX}"
            with suppress(PermissionError):  # then it is there already
                note.write_text(f"{_obsolete_notice(path.name)}\n", encoding="utf-8")


def held_notices(case: Path, ignoring: str = "") -> list[str]:
    """Return a sentence for each file that is out of date, but for the one named `ignoring`."""
    obsolete = [note.stem.removeprefix(_OBSOLETE) for note in _notes(case)]
    notices = []
    for path, target in stand_ins(case):
        if target.name == ignoring:
            continue
        if newest_version(target) == path:
            notices.append(f"{target.name} {_CAUSE} The current one is {path.name}. {_REMEDY}")
        else:
            obsolete.append(path.name)
    return notices + [_obsolete_notice(name) for name in dict.fromkeys(obsolete)]


def with_held_notices(summary: Summary, case: Path) -> Summary:
    """Add those sentences. A running case's summary is often held for a moment, which is no news."""
    notices = held_notices(case, ignoring="" if summary.complete else SUMMARY_FILE)
    return replace(summary, notices=[*summary.notices, *notices]) if notices else summary


def tells_of_held_files(summary: Summary) -> bool:
    return any(_CAUSE in notice for notice in summary.notices)


def _notes(case: Path) -> list[Path]:
    return sorted(case.glob(f"{_OBSOLETE}*{_NOTE_SUFFIX}"))


def _obsolete_notice(name: str) -> str:
    return f"{name} {_CAUSE} It is no longer a result of this case. {_REMEDY}"
