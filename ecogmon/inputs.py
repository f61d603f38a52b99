"""From what the user named to one source, with its stages marked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX, MAX_STAGES
from configs.settings import Settings
from configs.text import printable
from ecogmon.case.folder import CaseFolder, is_case
from ecogmon.case.stages import unused_name
from streamer import transforms
from streamer.files.bids import find_recordings
from streamer.items import Mark, Notice, Source
from streamer.opening import is_stream, open_source

Spans = Mapping[str, tuple[float, float | None]]


def open_inputs(
    names: Sequence[str],
    settings: Settings,
    contacts: Path | None = None,
    spans: Spans | None = None,
) -> AbstractContextManager[Source]:
    """Open a stream, a file, a case or a BIDS subject; or several, as successive stages."""
    return open_recordings(
        [part for name in names for part in _expand(name)], settings, contacts, spans
    )


@contextmanager
def open_recordings(
    parts: Sequence[tuple[str, str, str]],
    settings: Settings,
    contacts: Path | None = None,
    spans: Spans | None = None,
) -> Iterator[Source]:
    """Open sources, each given with its stage's name and its grid placement, or with empty ones."""
    if len(parts) > MAX_STAGES:
        raise InputError(f"A case takes at most {MAX_STAGES} recordings. Name fewer.")
    if spans and (len(parts) > 1 or _recordings_in(parts[0][0]) > 1):
        raise InputError(
            "Stage times need a single recording: several are each a stage already. Give one "
            "recording, or no stage times."
        )
    with ExitStack() as stack:
        sources, stages = [], list[str]()
        for name, stage, placement in parts:
            if is_case(Path(name)):
                source = CaseFolder(Path(name)).source()
            else:
                source = stack.enter_context(open_source(name, settings))
            source = transforms.with_cues_as_marks(source, settings.markers)
            if len(parts) > 1:
                stages.append(unused_name(stage or ("post" if stages else "pre"), stages))
                marks = [Mark(action="start", stage=stages[-1])]
                marks += [Mark(action="moved", stage=stages[-1], text=placement)] * bool(placement)
                source = transforms.with_stages(source, marks)
            sources.append(_with_contacts(source, contacts) if contacts else source)
        yield transforms.joined(sources) if len(sources) > 1 else with_spans(sources[0], spans)


def with_spans(source: Source, spans: Spans | None) -> Source:
    """Mark stages given in seconds, in place of the source's own. A stop of None is the end."""
    if not spans:
        return source
    if len(spans) > MAX_STAGES:
        raise InputError(f"A case takes at most {MAX_STAGES} stages. Give fewer.")
    ordered = sorted(
        (start_s, math.inf if stop_s is None else stop_s, stage_name(name))
        for name, (start_s, stop_s) in spans.items()
    )
    for start_s, stop_s, name in ordered:
        if not 0 <= start_s < stop_s:
            raise InputError(
                f"Stage {name} runs from {start_s:g} to {stop_s:g} s. It must start at 0 or later, "
                "and stop after it starts."
            )
        if source.duration_s is not None and start_s >= source.duration_s:
            raise InputError(
                f"Stage {name} starts at {start_s:g} s, but the recording ends at "
                f"{source.duration_s:g} s. Give times in seconds from its start."
            )
    for (_, stop_s, first), (start_s, _, second) in pairwise(ordered):
        if start_s < stop_s:
            raise InputError(
                f"Stages {first} and {second} overlap. Stop one before the next starts."
            )

    def sample(time_s: float) -> int:
        return round(min(time_s * source.header.sampling_rate_hz, MAX_SAMPLE_INDEX))

    marks = []
    for start_s, stop_s, name in ordered:
        marks.append(Mark(action="start", sample=sample(start_s), stage=name))
        marks += [Mark(action="stop", sample=sample(stop_s))] * (stop_s < math.inf)
    end_s = source.duration_s or math.inf
    if end_s + 1 < ordered[-1][1] < math.inf:
        notice = Notice(f"Stage {ordered[-1][2]} ends early, with the recording, at {end_s:g} s.")
        source = replace(source, items=chain([notice], source.items))
    return transforms.with_stages(source, marks)


def stage_name(text: str) -> str:
    """Return a stage's name as it will be stored, or refuse it."""
    name = printable(text)
    if not 0 < len(name) <= MAX_NAME_CHARS:
        raise InputError(f"A stage needs a name of 1 to {MAX_NAME_CHARS} characters, such as pre.")
    return name


def _recordings_in(name: str) -> int:
    return len(CaseFolder(Path(name)).recordings) if is_case(Path(name)) else 1


def _expand(name: str) -> list[tuple[str, str, str]]:
    """Return each recording that a name stands for, with any stage and grid placement from BIDS."""
    path = Path(name)
    try:
        is_subject = not is_stream(name) and path.is_dir() and not is_case(path)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    if is_subject:
        return [(str(each.path), each.stage, each.placement) for each in find_recordings(path)]
    return [(name, "", "")]


def _with_contacts(source: Source, table: Path) -> Source:
    from streamer.files.contact_table import read_user_contacts

    contacts = read_user_contacts(table)
    return transforms.with_headers(
        source, lambda header: header.but(contacts=[*header.contacts, *contacts])
    )
