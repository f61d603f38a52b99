"""Open a recording in any of the supported formats."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from streamer.files.sidecars import with_sidecars
from streamer.items import Item, Notice, Source

SUFFIXES = (".edf", ".bdf", ".vhdr", ".fif", ".fif.gz", ".xdf", ".xdfz", ".eeg", ".lay")


@contextmanager
def open_file(path: Path, settings: Settings) -> Iterator[Source]:
    """Read the header now and the samples on demand. Whatever is wrong raises `InputError`."""
    path = _header_file(path)
    with ExitStack() as stack:
        try:
            if path.stat().st_size == 0:
                raise InputError(f"{path} is empty. Export or copy the recording again.")
            source = stack.enter_context(_reader(path, settings))
        except InputError:
            raise
        except Exception as error:  # readers raise anything at all for a damaged file
            raise InputError(_explain(path, error)) from error
        yield with_sidecars(replace(source, items=_intact_part(source)), path)


def _header_file(path: Path) -> Path:
    """Accept the data file of a two-file format in place of its header."""
    if path.suffix.lower() in (".eeg", ".dat", ".vmrk"):
        for suffix in (".vhdr", ".VHDR", ".lay", ".LAY"):
            if path.with_suffix(suffix).is_file():
                return path.with_suffix(suffix)
    return path


def _reader(path: Path, settings: Settings) -> AbstractContextManager[Source]:
    name = path.name.lower()
    if not name.endswith(SUFFIXES) or not path.is_file():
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


def _explain(path: Path, error: Exception) -> str:
    if isinstance(error, FileNotFoundError) and not path.exists():
        return f"There is no file {path}. Check the path."
    if isinstance(error, FileNotFoundError):
        other = Path(error.filename).name if error.filename else "a companion file"
        return f"{path} needs {other}, which is missing. Copy all of the recording's files."
    if isinstance(error, PermissionError):
        return f"Cannot read {path}: permission denied. Ask for access, or use a copy."
    return (
        f"Cannot read {path}: {plain_reason(error)}. Check that it is a complete recording in "
        "the format its name says, or export it again."
    )


def _intact_part(source: Source) -> Iterator[Item]:
    try:
        yield from source.items
    except Exception as error:  # noqa: BLE001 - what was read so far is still worth analysing
        cause = error.strerror if isinstance(error, OSError) else "it is damaged or truncated"
        yield Notice(f"The file could not be read to its end: {cause}. The intact part was read.")
