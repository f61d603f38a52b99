"""Open a recording in any of the supported formats."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from streamer.files.sidecars import with_sidecars
from streamer.items import Item, Notice, Source

# How the name of a recording ends, in lower case.
RECORDING_SUFFIXES = (".edf", ".bdf", ".vhdr", ".fif", ".fif.gz", ".xdf", ".xdfz", ".eeg", ".lay")
# BrainVision and Persyst keep a recording in several files, of which the header is the one to open.
_COMPANION_SUFFIXES = (".eeg", ".dat", ".vmrk")
_HEADER_SUFFIXES = (".vhdr", ".VHDR", ".lay", ".LAY")


def is_recording(path: Path) -> bool:
    """Tell whether a path is named as a recording, and is not the companion of another file.

    Nothing is opened, and the path need not exist: a link with no content is still a recording.
    """
    return path.name.lower().endswith(RECORDING_SUFFIXES) and _header_file(path) == path


@contextmanager
def open_file(path: Path, settings: Settings) -> Iterator[Source]:
    """Open a recording with its sidecars. The header is read at once, and the samples on demand.

    Raises:
        InputError: The file is missing, empty, damaged or in an unknown format.
    """
    path = _header_file(path)
    with ExitStack() as stack:
        try:
            if path.stat().st_size == 0:
                raise InputError(f"{path} is empty. Export or copy the recording again.")
            source = stack.enter_context(_open_by_suffix(path, settings))
        except InputError:
            raise
        except Exception as error:  # readers raise anything at all for a damaged file
            raise InputError(_failure_message(path, error)) from error
        yield with_sidecars(replace(source, items=_items_until_damage(source)), path)


def _header_file(path: Path) -> Path:
    """Return the header that belongs to a data file, or `path` itself if it has none."""
    if path.suffix.lower() in _COMPANION_SUFFIXES:
        for suffix in _HEADER_SUFFIXES:
            if path.with_suffix(suffix).is_file():
                return path.with_suffix(suffix)
    return path


def _open_by_suffix(path: Path, settings: Settings) -> AbstractContextManager[Source]:
    name = path.name.lower()
    if not name.endswith(RECORDING_SUFFIXES) or not path.is_file():
        raise InputError(
            f"{path} is not a recording that ecogmon reads. Give an EDF, BDF, BrainVision (.vhdr), "
            "FIF, XDF, Nihon Kohden (.eeg) or Persyst (.lay) file."
        )
    if name.endswith((".edf", ".bdf")):
        from streamer.files.edf import open_edf

        return open_edf(path)
    if name.endswith((".xdf", ".xdfz")):
        from streamer.files.xdf import open_xdf

        return open_xdf(path, settings)
    from streamer.files.mne_formats import open_with_mne

    return open_with_mne(path)


def _failure_message(path: Path, error: Exception) -> str:
    if isinstance(error, FileNotFoundError) and not path.exists():
        return f"There is no file {path}. Check the path."
    if isinstance(error, FileNotFoundError):
        companion = Path(error.filename).name if error.filename else "a companion file"
        return f"{path} needs {companion}, which is missing. Copy all of the recording's files."
    if isinstance(error, PermissionError):
        return f"Cannot read {path}: permission denied. Ask for access, or use a copy."
    return (
        f"Cannot read {path}: {plain_reason(error)}. Check that it is a complete recording in "
        "the format its name says, or export it again."
    )


def _items_until_damage(source: Source) -> Iterator[Item]:
    """Yield the source's items. If reading fails on the way, end with a notice that says so."""
    try:
        yield from source.items
    except Exception as error:  # noqa: BLE001 - what was read so far is still worth analysing
        cause = error.strerror if isinstance(error, OSError) else "it is damaged or truncated"
        yield Notice(f"The file could not be read to its end: {cause}. The intact part was read.")
