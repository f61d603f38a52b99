"""Open what the user named as one source, with its stages marked."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from configs.followed_address import followed_path
from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX, MAX_STAGES
from configs.settings import Settings, SourceSettings
from configs.stage_names import file_code
from configs.text import printable, quoted
from ecogmon.case.folder import CaseFolder, is_case
from ecogmon.case.stages import unused_name
from ecogmon.case.timeline import WHOLE_INPUT, Timeline
from streamer import transforms
from streamer.cues import with_cues_as_marks
from streamer.files.bids.order import reversal_notice
from streamer.files.bids.recordings import find_recordings
from streamer.files.bids.sidecars import stated_stages
from streamer.files.contact_table import ContactTable, read_user_table
from streamer.files.formats import is_recording
from streamer.following.source import Beginning, open_followed
from streamer.items import Mark, Notice, Source
from streamer.opening import is_stream, open_source
from streamer.rates import at_users_rate

# Each stage's start and stop in seconds, by its name. A stop of None is the end of the recording.
Spans = Mapping[str, tuple[float, float | None]]

_UNREMARKED_OVERSHOOT_S = 1.0  # a stage may reach this far past the end without a notice


class _Part(NamedTuple):
    """One recording among the inputs, and what its name or its sidecars say of its stage.

    Attributes:
        has_own_stages: Its events give its stages, so it is not made into one.
        notices: What the user should know of how it was found.
    """

    name: str
    stage: str = ""
    placement: str = ""
    phase: int | None = None
    has_own_stages: bool = False
    notices: tuple[str, ...] = ()


class _TimedStage(NamedTuple):
    """A stage as the user gave it. One that lasts to the end stops at infinity."""

    start_s: float
    stop_s: float
    name: str


def open_inputs(
    names: Sequence[str],
    settings: Settings,
    contacts: Path | None = None,
    spans: Spans | None = None,
) -> AbstractContextManager[Source]:
    """Open one input, or several as successive stages.

    Args:
        names: Streams, files, case folders or BIDS subjects.
        settings: How to read them.
        contacts: A table of contacts, to add to what each recording says of them.
        spans: Stage times, which replace the input's own. They need a single recording.
    """
    if len(names) == 1 and (path := followed_path(names[0])):
        return open_followed_input(path, settings, contacts, spans)
    parts = [part for name in names for part in _parts_of(name)]
    named_files = [Path(part.name) for part in parts if not (part.stage or is_stream(part.name))]
    if notice := reversal_notice(named_files):
        parts[0] = parts[0]._replace(notices=(*parts[0].notices, notice))
    return _open_parts(parts, settings, contacts, spans)


@contextmanager
def open_followed_input(
    path: Path,
    settings: Settings,
    contacts: Path | None = None,
    spans: Spans | None = None,
    beginning: Beginning | None = None,
) -> Iterator[Source]:
    """Open a growing file with its own stages, or a folder whose exports are a stage each.

    The other arguments are as for `open_inputs` and `open_followed`.
    """
    if spans and os.path.isdir(path):  # noqa: PTH112 - Path raises on a name too long to exist
        raise InputError(
            "Stage times need a single recording: each export in a folder is a stage already. "
            "Follow one file, or give no stage times."
        )
    if settings.source.rate_hz:
        raise InputError(
            "source.rate_hz cannot be used while following. Drop it, and give it to 'ecogmon "
            "analyze' on the case afterwards."
        )
    table = _read_table(contacts)  # before the wait, so that a mistake in it is heard at once

    def as_stage(export: Source, file: Path, index: int, has_begun: bool) -> Source:
        marked = with_cues_as_marks(export, settings.markers)
        return _as_one_stage(marked, _start_of_export(file, index), has_begun)

    with open_followed(str(path), settings, beginning, as_stage) as followed:
        source = with_cues_as_marks(followed, settings.markers)
        yield with_spans(_with_contacts(source, table), spans)


def open_recordings(
    parts: Sequence[tuple[str, str, str]],
    settings: Settings,
    contacts: Path | None = None,
    spans: Spans | None = None,
) -> AbstractContextManager[Source]:
    """Open recordings as one source.

    Args:
        parts: For each recording, its path or URL, its stage's name and its grid placement. The
            last two may be empty.
        settings: How to read them.
        contacts: A table of contacts, to add to what each recording says of them.
        spans: Stage times, which replace the recording's own. They need a single recording.
    """
    return _open_parts([_Part(*part) for part in parts], settings, contacts, spans)


@contextmanager
def _open_parts(
    recordings: list[_Part], settings: Settings, contacts: Path | None, spans: Spans | None
) -> Iterator[Source]:
    if len(recordings) > MAX_STAGES:
        raise InputError(f"A case takes at most {MAX_STAGES} recordings. Name fewer.")
    if spans and (len(recordings) > 1 or _holds_several_recordings(recordings[0].name)):
        raise InputError(
            "Stage times need a single recording: several are each a stage already. Give one "
            "recording, or no stage times."
        )
    with ExitStack() as stack:
        sources = []
        for recording in recordings:
            source = _open(recording.name, settings, stack)
            source = replace(source, items=chain(map(Notice, recording.notices), source.items))
            sources.append(_with_contacts(source, _read_table(contacts)))
        if len(sources) == 1:
            yield with_spans(_with_code_of_name(sources[0], recordings[0]), spans)
        else:
            yield _as_successive_stages(sources, recordings)


def with_spans(source: Source, spans: Spans | None) -> Source:
    """Mark stages that are given in seconds, in place of the source's own."""
    if not spans:
        return source
    if len(spans) > MAX_STAGES:
        raise InputError(f"A case takes at most {MAX_STAGES} stages. Give fewer.")
    stages = sorted(
        _TimedStage(start_s, math.inf if stop_s is None else stop_s, stage_name(name))
        for name, (start_s, stop_s) in spans.items()
    )
    _check_times(stages, source.duration_s)
    rate_hz = source.header.sampling_rate_hz
    marks = [mark for stage in stages for mark in _start_and_stop(stage, rate_hz)]

    last = stages[-1]
    end_s = source.duration_s or math.inf
    if end_s + _UNREMARKED_OVERSHOOT_S < last.stop_s < math.inf:
        notice = Notice(f"Stage {last.name} ends early, with the recording, at {end_s:g} s.")
        source = replace(source, items=chain([notice], source.items))
    return transforms.with_stages(source, marks)


def stage_name(text: object) -> str:
    """Return a stage's name as it will be stored, or raise `InputError`."""
    if not isinstance(text, str):
        raise InputError(f"A stage is named {quoted(text)}. Name it with text, such as 'pre'.")
    name = printable(text)
    if not 0 < len(name) <= MAX_NAME_CHARS:
        raise InputError(f"A stage needs a name of 1 to {MAX_NAME_CHARS} characters, such as pre.")
    return name


def refuse_stream(name: str) -> None:
    """Raise `InputError` for a live stream, where only a recording will do."""
    if is_stream(name):
        raise InputError(f"{name} is a live stream. Use: ecogmon monitor {name}")


def _parts_of(name: str) -> list[_Part]:
    """Return the recordings that a name stands for. Only a BIDS subject gives more than one."""
    path = Path(name)
    try:
        is_folder = not is_stream(name) and path.is_dir()
        is_subject = is_folder and not is_case(path) and not is_recording(path)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    if not is_subject:
        return [_Part(name) if is_stream(name) else _part_of_file(name)]
    return [
        _Part(
            str(found.path),
            found.stage,
            found.placement,
            has_own_stages=found.has_own_stages,
            notices=found.notices,
        )
        for found in find_recordings(path)
    ]


def _part_of_file(name: str) -> _Part:
    """Return a file with the placement and phase that its name or its sidecars give it."""
    path = Path(name)
    if code := file_code(path.stem):
        return _Part(name, placement=code.placement, phase=code.phase)
    stated = stated_stages(path)
    if len(stated) == 1:
        return _Part(name, placement=stated[0].text, phase=stated[0].phase)
    return _Part(name)


def _holds_several_recordings(name: str) -> bool:
    return is_case(Path(name)) and len(CaseFolder(Path(name)).recordings) > 1


def _open(name: str, settings: Settings, stack: ExitStack) -> Source:
    if is_case(Path(name)):
        source = CaseFolder(Path(name)).source()
    else:
        source = stack.enter_context(open_source(name, settings))
    return with_cues_as_marks(_at_users_rate(source, settings.source), settings.markers)


def _at_users_rate(source: Source, settings: SourceSettings) -> Source:
    if not settings.rate_hz:
        return source
    if source.duration_s:
        stretch = source.header.sampling_rate_hz / settings.rate_hz
        source = replace(source, duration_s=source.duration_s * stretch)
    return transforms.with_headers(source, lambda header: at_users_rate(header, settings))


def _read_table(path: Path | None) -> ContactTable | None:
    return read_user_table(path) if path else None


def _with_contacts(source: Source, table: ContactTable | None) -> Source:
    if table is None:
        return source
    contacts = table.contacts
    source = replace(source, items=chain(map(Notice, table.notices), source.items))
    return transforms.with_headers(
        source, lambda header: header.with_changes(contacts=[*header.contacts, *contacts])
    )


def _as_successive_stages(sources: list[Source], parts: list[_Part]) -> Source:
    """Join sources as one stage each. Unless named, they are `pre`, `post`, `post-2` and so on."""
    starts: list[Mark] = []
    staged = []
    for index, (source, part) in enumerate(zip(sources, parts, strict=True)):
        if part.has_own_stages:
            staged.append(source)
            continue
        phase = part.phase
        if starts and part.stage and part.stage == parts[index - 1].stage:  # a session's next run
            phase = Timeline(starts, len(parts)).stages[-1].phase
        start = _start_after(starts, part._replace(phase=phase))
        starts.append(start.model_copy(update={"recording": index}))
        staged.append(_as_one_stage(source, start))
    return transforms.joined(staged)


def _as_one_stage(source: Source, start: Mark, has_begun: bool = False) -> Source:
    """Make a whole recording one stage, or the rest of one that `has_begun`, whatever it marks."""
    text = (
        f"Stage {start.stage} is all of its file, with any resection in it: the stages that are "
        "marked inside the file were not used. Trim the stage, with F5 in the window or 'ecogmon "
        f"mark CASE trim {start.stage} START:STOP', or analyse that file alone."
    )
    source = transforms.telling_of_inner_stages(source, Notice(text))
    return transforms.with_stages(source, [] if has_begun else [start])


def _start_after(earlier: Sequence[Mark], part: _Part) -> Mark:
    """Return the mark that makes a whole recording the stage after those that these marks start."""
    default_name = "post" if earlier else "pre"
    return Mark(
        action="start",
        stage=unused_name(part.stage or default_name, (mark.stage for mark in earlier)),
        phase=part.phase,
        moved=bool(part.placement),
        text=part.placement,
    )


def _start_of_export(file: Path, index: int) -> Mark:
    """Return the start that a file would get if it were named to `analyze` after `index` others."""
    earlier: list[Mark] = []
    for _ in range(index):
        earlier.append(_start_after(earlier, _Part("")))
    return _start_after(earlier, _part_of_file(str(file)))


def _with_code_of_name(source: Source, part: _Part) -> Source:
    """Give a lone recording, which is one stage until any is marked, the code in its name."""
    code = None if is_stream(part.name) else file_code(Path(part.name).stem)
    if code is None:
        return source
    marks = [Mark(action="phase", stage=WHOLE_INPUT, phase=code.phase)]
    if code.placement:
        marks.append(Mark(action="moved", stage=WHOLE_INPUT, text=code.placement))
    return replace(source, items=chain(marks, source.items))


def _check_times(stages: list[_TimedStage], duration_s: float | None) -> None:
    for stage in stages:
        if not 0 <= stage.start_s < stage.stop_s:
            raise InputError(
                f"Stage {stage.name} runs from {stage.start_s:g} to {stage.stop_s:g} s. It must "
                "start at 0 or later, and stop after it starts."
            )
        if duration_s is not None and stage.start_s >= duration_s:
            raise InputError(
                f"Stage {stage.name} starts at {stage.start_s:g} s, but the recording ends at "
                f"{duration_s:g} s. Give times in seconds from its start."
            )
    for earlier, later in pairwise(stages):
        if later.start_s < earlier.stop_s:
            raise InputError(
                f"Stages {earlier.name} and {later.name} overlap. Stop one before the next starts."
            )


def _start_and_stop(stage: _TimedStage, rate_hz: float) -> list[Mark]:
    start = Mark(action="start", sample=_sample_at(stage.start_s, rate_hz), stage=stage.name)
    if stage.stop_s == math.inf:
        return [start]
    stop = Mark(action="stop", sample=_sample_at(stage.stop_s, rate_hz))
    if stop.sample == start.sample:
        raise InputError(f"Stage {stage.name} is shorter than a sample. Give times in seconds.")
    return [start, stop]


def _sample_at(time_s: float, rate_hz: float) -> int:
    return round(min(time_s * rate_hz, MAX_SAMPLE_INDEX))
