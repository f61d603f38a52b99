"""Open a growing file, or a folder of exports, as a live source."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from streamer import transforms
from streamer.files.growing import NotReadyError
from streamer.following.earlier_files import EarlierFiles
from streamer.following.export_reader import AsStage, ExportReader
from streamer.following.fingerprint import Fingerprint
from streamer.following.followed_file import FollowedFile, header_file, open_growing
from streamer.following.followed_folder import FollowedFolder
from streamer.following.progress import Progress
from streamer.following.taken import Taken
from streamer.items import Block, Header, Item, Notice, Source

_POLL_S = 0.1
_FIRST_EXPORT_WAIT_S = 4 * 3600.0


@dataclass(frozen=True)
class FollowedSource(Source):
    """A live source whose samples come in bursts, and which loses nothing by being read late."""

    progress: Progress = field(kw_only=True)


@dataclass(frozen=True)
class Beginning:
    """What is known before a source is opened.

    Attributes:
        earlier_files: What a folder held when its case began. By default, what it holds now.
        recordings: What a resumed case has already. The source's header is then that of the last.
        tell: Is given each notice that comes while the first export is awaited.
    """

    earlier_files: EarlierFiles | None = None
    recordings: Sequence[Fingerprint] = ()
    tell: Callable[[str], None] = lambda _: None


class NoExportError(InputError):
    """The folder is fine, but no new export has come in time."""


@contextmanager
def open_followed(
    address: str,
    settings: Settings,
    beginning: Beginning | None = None,
    as_stage: AsStage = lambda source, *_: source,
) -> Iterator[FollowedSource]:
    """Wait for a file's header, or for a folder's first new export.

    Args:
        address: The path that follows `follow://`.
        settings: How to read it, and how long to wait.
        beginning: What the case knows already.
        as_stage: Prepares each export of a folder.
    """
    beginning = beginning or Beginning()
    deadline = time.monotonic() + settings.source.wait_s
    path = _wait_for_path(Path(address), deadline)
    taken = Taken(beginning.recordings)
    progress = Progress(is_folder=path.is_dir())
    if progress.is_folder:
        earlier = beginning.earlier_files or _list_earlier(path)
        reader = ExportReader(settings, taken, progress, as_stage, earlier.entries)
        items = FollowedFolder(path, earlier, reader, progress).items()
        if not taken.recordings:
            items = _from_first_export(items, path, settings, beginning.tell)
    else:
        path = header_file(path)
        if not taken.recordings:
            taken.recordings.append(Fingerprint(_wait_for_header(path, deadline)))
        items = FollowedFile(path, taken, progress).items()
    yield FollowedSource(taken.recordings[-1].header, items, live=True, progress=progress)


def limited(source: FollowedSource, duration_s: float) -> FollowedSource:
    """End after so much signal. Waiting counts only once a file has stalled."""

    def until_stalled_for_the_rest() -> Iterator[Item]:
        remaining_s = duration_s
        rate_hz = source.header.sampling_rate_hz
        progress = source.progress
        for item in source.items:
            if isinstance(item, Header):
                rate_hz = item.sampling_rate_hz
            elif isinstance(item, Block):
                remaining_s -= len(item.samples) / rate_hz
            yield item
            if progress.has_stalled and not progress.is_folder and progress.age_s > remaining_s:
                return

    signal = Source(source.header, until_stalled_for_the_rest())
    return replace(source, items=transforms.limited(signal, duration_s).items)


def _wait_for_path(path: Path, deadline: float) -> Path:
    while True:
        try:
            path.stat()
        except (OSError, ValueError) as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"Cannot follow {path}: {plain_reason(error)}. Check the path, or start the "
                    "recording first. To wait longer, set source.wait_s."
                ) from error
            time.sleep(_POLL_S)
        else:
            return path


def _wait_for_header(path: Path, deadline: float) -> Header:
    while True:
        try:
            return open_growing(path).header
        except NotReadyError as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"Cannot follow {path} yet: {plain_reason(error)}. Check that it is being "
                    "recorded, in the format its name says. To wait longer, set source.wait_s."
                ) from error
            time.sleep(_POLL_S)


def _list_earlier(folder: Path) -> EarlierFiles:
    try:
        return EarlierFiles(folder)
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {plain_reason(error)}. Ask for access.") from error


def _from_first_export(
    items: Iterator[Item], folder: Path, settings: Settings, tell: Callable[[str], None]
) -> Iterator[Item]:
    """Wait for the first header, and return the items without it."""
    wait_s = settings.source.wait_for_a_person_s(_FIRST_EXPORT_WAIT_S)
    deadline = time.monotonic() + wait_s
    notices: list[Item] = []
    for item in items:
        if isinstance(item, Header):
            return chain(notices, items)
        if isinstance(item, Notice):
            notices.append(item)
            tell(item.text)
        if time.monotonic() > deadline:
            break
    raise NoExportError(
        f"No new export has come to {folder} in {wait_s:g} s. Recordings that were there before "
        "are left alone. Export into it after starting. To wait longer, set source.wait_s."
    )
