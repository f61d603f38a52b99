"""Say why a file could not be read, without quoting anything that is in it."""

import os
from pathlib import Path

from configs.errors import plain_reason

_DAMAGED = "it is damaged or truncated"


class FormatError(ValueError):
    """What a reader found wrong with a file, in words that quote no patient field."""


def failure_message(path: Path, error: Exception) -> str:
    """Return the cause and the remedy for an error that was raised while opening `path`."""
    if isinstance(error, FileNotFoundError) and not path.exists():
        return f"There is no file {path}. Check the path."
    if isinstance(error, FileNotFoundError):
        return (
            f"{path} needs {companion_name(path, error.filename)}, which is missing. "
            "Copy all of the recording's files."
        )
    if isinstance(error, PermissionError):
        return f"Cannot read {path}: permission denied. Ask for access, or use a copy."
    if isinstance(error, ImportError):
        return f"Cannot read {path}: {error.name} cannot be loaded. Install ecogmon again."
    reason = plain_reason(error) if isinstance(error, FormatError) else failure_cause(error)
    return (
        f"Cannot read {path}: {reason}. Check that it is a complete recording in "
        "the format its name says, or export it again."
    )


def failure_cause(error: Exception) -> str:
    """Return the system's words for an error. A library's own may quote a patient field."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    return _DAMAGED


def companion_name(path: Path, companion: str | Path | None) -> str:
    """Name a recording's other file. A name that only its header gives may be the patient's."""
    if not companion:
        return "a companion file"
    file = Path(companion)
    if file.stem.casefold() == path.stem.casefold():
        return file.name
    return f"the {file.suffix} file that it names"
