"""Read XDF, as LabRecorder writes it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from configs.limits import MAX_NAME_CHARS
from configs.settings import Settings
from configs.text import listing
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.xdf.streams import Signal, XdfStream, choose_signal, load_streams
from streamer.items import Block, Header, Source, check_limits
from streamer.rates import WRONG_RATE, at_users_rate, contradicting_rate_hz
from streamer.stamps import MAX_GAP_S, StampClock, Stamps
from streamer.triggers import TriggerOnsets

_LONGEST_BACKLOG_S = 30.0  # how far around a cue to look for samples that were stamped on time
_MOST_NAMESAKES = 6  # that a notice describes


@contextmanager
def open_xdf(path: Path, settings: Settings) -> Iterator[Source]:
    """Open the stream that `source.stream` names, or else the largest, with the file's cues."""
    streams = load_streams(path)
    signal, namesakes = choose_signal(path, streams, settings.source.stream)
    cue_streams = _cue_streams(streams, signal, settings.markers.stream)
    stamps = np.concatenate([run.stamps for run in signal.runs])
    header = at_users_rate(signal.runs[0].header(str(path)), settings.source)
    if not settings.source.rate_hz:
        header = _at_true_rate(path, header, stamps)
    notices = [*_signal_notices(signal, namesakes), *_cue_notices(cue_streams)]
    header = header.with_changes(notices=[*header.notices, *notices])

    rate_hz = header.sampling_rate_hz
    jitter_s = settings.lsl.jitter_ms / 1000
    blocks = _blocks(signal, header, jitter_s)
    end = blocks[-1].stop
    annotations = _annotations(cue_streams, _TimeAxis(stamps, blocks, rate_hz, jitter_s))
    items = [*annotation_items(annotations, end), *blocks]
    yield Source(header, iter(items), duration_s=end / rate_hz)


def _cue_streams(streams: list[XdfStream], signal: Signal, selector: str) -> list[XdfStream]:
    others = [stream for stream in streams if stream not in signal.runs]
    if selector:
        return [stream for stream in others if stream.is_selected_by(selector)]
    return [stream for stream in others if stream.type.casefold() == "markers"]


def _at_true_rate(path: Path, header: Header, stamps: Stamps) -> Header:
    declared_hz = header.sampling_rate_hz
    stamped_hz = contradicting_rate_hz(stamps, declared_hz)
    if stamped_hz is None:
        return header
    source = f"{path} declares {declared_hz:g} Hz, but by its time stamps it"
    check_limits(source, len(header.channels), stamped_hz)
    notice = (
        f"{WRONG_RATE} the stream declares {declared_hz:g} Hz, but its time stamps show "
        f"{stamped_hz:g} Hz. It was read at {stamped_hz:g} Hz. To overrule that, set "
        "source.rate_hz."
    )
    return header.with_changes(sampling_rate_hz=stamped_hz, notices=[*header.notices, notice])


def _signal_notices(signal: Signal, namesakes: list[Signal]) -> Iterator[str]:
    if not all(run.has_footer for run in signal.runs):
        yield "The file has no footer, so it may be truncated. Its intact part was read."
    if len(signal.runs) > 1:
        pauses_s = [after.stamps[0] - before.stamps[-1] for before, after in pairwise(signal.runs)]
        pauses = listing(f"{max(pause_s, 0):.1f} s" for pause_s in pauses_s)
        yield f"The amplifier was restarted. It is read as one recording, with gaps of: {pauses}."
    if namesakes:
        yield (
            f"Several streams have one name, and only {signal} was read. Left out, as another "
            f"source or layout: {listing(map(str, namesakes), _MOST_NAMESAKES)}. To read one, set "
            f"source.stream to its name and number, such as "
            f"{namesakes[0].numbered_name[-MAX_NAME_CHARS:]}."
        )


def _cue_notices(cue_streams: list[XdfStream]) -> Iterator[str]:
    for name in dict.fromkeys(stream.name for stream in cue_streams):
        namesakes = [stream for stream in cue_streams if stream.name == name]
        if len({stream.device for stream in namesakes}) > 1:
            source_ids = listing(
                stream.source_id[:MAX_NAME_CHARS] or "(none)" for stream in namesakes
            )
            yield (
                f"Several marker streams are named {name[:MAX_NAME_CHARS]}, and all were read. To "
                f"take one, set markers.stream to source_id=ID, with one of: {source_ids}."
            )


def _blocks(signal: Signal, header: Header, jitter_s: float) -> list[Block]:
    """Place the samples by their time stamps, as for a live stream, so that gaps show."""
    clock = StampClock(header.sampling_rate_hz, jitter_s)
    rows_per_push = round(header.sampling_rate_hz)
    blocks: list[Block] = []
    for run in signal.runs:
        if clock.last_stamp is not None:
            pause_s = run.stamps[0] - clock.last_stamp
            clock.resume(run.stamps[0], pause_s if pause_s <= MAX_GAP_S else 0.0)
        samples = run.values.astype(header.dtype, copy=False)
        for first_row in range(0, len(samples), rows_per_push):
            rows = slice(first_row, first_row + rows_per_push)
            blocks += clock.push(samples[rows], run.stamps[rows])
        blocks += clock.flush()
    return blocks


class _TimeAxis:
    """Turns a time stamp into a sample index, by the stamps of the signal's samples."""

    def __init__(
        self, stamps: Stamps, blocks: list[Block], rate_hz: float, jitter_s: float
    ) -> None:
        self._indices = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
        self._rising_stamps = np.maximum.accumulate(stamps)  # the search needs them in order
        self._lateness_s = self._rising_stamps - self._indices / rate_hz
        self._rate_hz = rate_hz
        self._jitter_s = jitter_s

    def index_at(self, stamp: float) -> int:
        """Go by the next sample, unless that came late and those around it did not."""
        row = min(int(np.searchsorted(self._rising_stamps, stamp)), len(self._indices) - 1)
        reach = round(_LONGEST_BACKLOG_S * self._rate_hz)
        before_s = self._lateness_s[max(row - reach, 0) : row + 1]
        after_s = self._lateness_s[row : row + reach]
        usual_s = max(before_s.min(), after_s.min())
        is_late = self._lateness_s[row] - usual_s > self._jitter_s
        lateness_s = usual_s if is_late else self._lateness_s[row]
        return round(float(stamp - lateness_s) * self._rate_hz)


def _annotations(cue_streams: list[XdfStream], axis: _TimeAxis) -> list[Annotation]:
    """Return each cue where it begins, in order of time."""
    annotations = []
    for stream in cue_streams:
        counts = TriggerOnsets(stream.rate_hz).push(stream.values, stream.stamps)
        if stream.is_text:  # an artifact lasts for as long as it is held
            counts |= np.char.upper(stream.values.astype("U3")) == "BAD"
        for row, column in np.argwhere(counts):
            value = stream.values[row, column]
            text = value if stream.is_text else f"{value:g}"
            annotations.append(Annotation(axis.index_at(stream.stamps[row]), 0, text))
    return sorted(annotations, key=lambda annotation: annotation.sample)
