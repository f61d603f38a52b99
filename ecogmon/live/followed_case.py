"""What a case remembers of a followed folder, so that it can be resumed."""

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from streamer.following.earlier_files import EarlierFiles, StoredFiles
from streamer.storage import replacing

_FILE = "followed-folder.json"


def earlier_files(followed: Path, case: Path) -> EarlierFiles | None:
    """Return what a folder held when the case began, or holds now if the case knows nothing of it."""
    stored = None
    with suppress(OSError, ValidationError):
        stored = StoredFiles.model_validate_json((case / _FILE).read_bytes())
    return EarlierFiles.if_folder(followed, stored)


def store_earlier_files(case: Path, files: EarlierFiles) -> None:
    """Without this, resuming leaves alone all that is in the folder by then."""
    with suppress(OSError), replacing(case / _FILE) as file:
        file.write(files.stored.model_dump_json().encode())
