"""Open a recording in any of the supported formats."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from streamer.files.bids.sidecars import with_sidecars
from streamer.files.placeholders import require_content
from streamer.files.read_failures import companion_name, failure_cause, failure_message
from streamer.files.recording_parts import find_companions
from streamer.files.shared_reading import open_shared
from streamer.items import Item, Notice, Source


@dataclass(frozen=True)
class Format:
    """A file format, and the function that opens it.

    Attributes:
        suffixes: How the name of the file to open ends, in lower case.
        reader: The function, as `module:name` within `streamer`. It is imported when it is needed.
        companions: The suffixes of the recording's other files, which lead to the one to open.
        takes_settings: The function takes the settings after the path.
        is_folder: The recording is a folder of files.
    """

    name: str
    suffixes: tuple[str, ...]
    reader: str
    companions: tuple[str, ...] = ()
    takes_settings: bool = False
    is_folder: bool = False

    def open(self, path: Path, settings: Settings) -> AbstractContextManager[Source]:
        module, _, function = self.reader.partition(":")
        read = getattr(import_module(f"streamer.{module}"), function)
        arguments = (path, settings) if self.takes_settings else (path,)
        opened: AbstractContextManager[Source] = read(*arguments)
        return opened


FORMATS = (
    Format("EDF", (".edf",), "files.edf.reader:open_edf"),
    Format("BDF", (".bdf",), "files.edf.reader:open_edf"),
    Format(
        "BrainVision",
        (".vhdr",),
        "files.brainvision.reader:open_brainvision",
        (".eeg", ".dat", ".vmrk"),
    ),
    Format("FIF", (".fif", ".fif.gz"), "files.mne_formats:open_with_mne"),
    Format("XDF", (".xdf", ".xdfz"), "files.xdf.reader:open_xdf", takes_settings=True),
    Format(
        "Nihon Kohden",
        (".eeg",),
        "files.nihon_kohden.reader:open_nihon_kohden",
        (".21e", ".pnt", ".log"),
    ),
    Format("Persyst", (".lay",), "files.persyst:open_persyst", (".dat", ".eeg")),
    Format("Micromed", (".trc",), "micromed.trc_file:open_trc"),
    Format("EEGLAB", (".set",), "files.eeglab.reader:open_eeglab", (".fdt", ".dat")),
    Format("NWB", (".nwb",), "files.nwb.reader:open_nwb", takes_settings=True),
    Format("MEF3", (".mefd",), "files.mef3.reader:open_mef3", is_folder=True),
)
RECORDING_SUFFIXES = tuple(suffix for known in FORMATS for suffix in known.suffixes)

# An `.eeg` file that begins with one of these is a recording of its own, whatever lies beside it.
_NIHON_KOHDEN_STARTS = (b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2")
_MAX_DEPTH_IN_FOLDER = 3  # a MEF3 folder holds channels, which hold segments, which hold files


def is_recording(path: Path) -> bool:
    """Tell whether a path is named as a recording, and is not a part of another one.

    The path need not exist: a link with no content is still a recording. A `.mefd` is a folder.
    """
    return _format_of(path) is not None and recording_of(path) == path


def recording_of(path: Path) -> Path:
    """Return the header or folder of which a file is a part, or `path` itself if there is none."""
    for folder in path.parents[:_MAX_DEPTH_IN_FOLDER]:
        if _format_of(path) is None and (known := _format_of(folder)) and known.is_folder:
            return folder
    headers = find_companions(path, _header_suffixes(path))
    return headers[0] if headers and not _is_nihon_kohden(path) else path


@contextmanager
def open_file(path: Path, settings: Settings) -> Iterator[Source]:
    """Open a recording with its sidecars. The header is read at once, and the samples on demand.

    Raises:
        InputError: The file is missing, empty, damaged or in an unknown format.
    """
    with ExitStack() as stack:
        try:
            path = recording_of(path)
            source = stack.enter_context(_checked_format(path).open(path, settings))
        except InputError:
            raise
        except Exception as error:  # noqa: BLE001 - readers raise anything for a damaged file
            if isinstance(error, FileNotFoundError) and error.filename:
                called = f"Beside {path}, {companion_name(path, error.filename)}"
                require_content(Path(error.filename), called)
            # The error is not chained, because a traceback would show what it quotes.
            raise InputError(failure_message(path, error)) from None
        yield with_sidecars(replace(source, items=_items_until_damage(source)), path)


def _format_of(path: Path) -> Format | None:
    name = path.name.lower()
    return next((known for known in FORMATS if name.endswith(known.suffixes)), None)


def _header_suffixes(path: Path) -> list[str]:
    """Return the suffix of each kind of header that such a file can be a companion of."""
    return [known.suffixes[0] for known in FORMATS if path.suffix.lower() in known.companions]


def _is_nihon_kohden(path: Path) -> bool:
    try:
        with open_shared(path) as file:
            start = file.read(max(map(len, _NIHON_KOHDEN_STARTS)))
    except OSError:
        return False
    return path.suffix.lower() == ".eeg" and start.startswith(_NIHON_KOHDEN_STARTS)


def _checked_format(path: Path) -> Format:
    """Return a recording's format, having checked that its files are there to be read."""
    require_content(path)
    if path.stat().st_size == 0 and not path.is_dir():
        raise InputError(f"{path} is empty. Export or copy the recording again.")
    known = _format_of(path)
    if known is None or not (path.is_dir() if known.is_folder else path.is_file()):
        raise InputError(f"{path} is not a recording that ecogmon reads. {_what_to_give(path)}")
    for part in path.rglob("*") if known.is_folder else find_companions(path, known.companions):
        require_content(part, called=f"A part of {path}" if known.is_folder else "")
    return known


def _what_to_give(path: Path) -> str:
    named = [f"{known.name} ({known.suffixes[0]})" for known in FORMATS]
    advice = f"Give one in any of these formats: {', '.join(named)}."
    if header_suffixes := _header_suffixes(path):
        headers = " or ".join(path.stem + suffix for suffix in header_suffixes)
        return f"If it is a part of one, put {headers} beside it. {advice}"
    return advice


def _items_until_damage(source: Source) -> Iterator[Item]:
    """Yield the source's items. If reading fails on the way, end with a notice that says so."""
    try:
        yield from source.items
    except Exception as error:  # noqa: BLE001 - what was read so far is still worth analysing
        cause = failure_cause(error)
        yield Notice(f"The file could not be read to its end: {cause}. The intact part was read.")
