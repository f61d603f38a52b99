"""Join the channels of a MEF3 folder, which are stored apart, into one recording."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS
from configs.names import contact_name, is_intracranial, natural_key
from configs.text import listing
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.mef3.decoder import BlockDecoder
from streamer.files.mef3.files import (
    DISCONTINUITY_FLAG,
    Segment,
    parts_of,
    read_segment,
    seconds,
)
from streamer.files.mef3.records import read_records
from streamer.files.mef3.samples import ChannelReader, read_runs
from streamer.files.mef3.timing import BlockTimes, place_blocks
from streamer.files.read_failures import FormatError
from streamer.items import Channel, Item, Notice, Source, check_limits, make_header
from streamer.stamps import MAX_GAP_S

_MAINS_HZ = (50, 60)
_RATE_DECIMALS = 6  # rates that agree to this many are one rate
_MAX_HELD_SAMPLES = 2**27  # one block of every channel is in memory at a time


class _StoredChannel:
    """A channel's readable segments, and their blocks in one list."""

    def __init__(self, folder: Path) -> None:
        self.name = folder.stem[:MAX_NAME_CHARS]
        self.segment_folders = [path for path in parts_of(folder, ".segd") if path.is_dir()]
        self.folder = folder
        found = [read_segment(path) for path in self.segment_folders]
        self.is_complete = all(segment and segment.is_complete for segment in found)
        self.segments = [segment for segment in found if segment and len(segment.blocks)]

    @property
    def first(self) -> Segment:
        return self.segments[0]

    @property
    def rate_hz(self) -> float:
        return round(self.first.rate_hz, _RATE_DECIMALS)

    @property
    def is_contact(self) -> bool:
        return is_intracranial(contact_name(self.name))

    def problem(self) -> str:
        """Say why the channel cannot be read, if it cannot."""
        if not self.segments or not 0 < self.rate_hz < np.inf:
            return "its files are damaged, empty or missing"
        forms = {(round(part.rate_hz, _RATE_DECIMALS), part.unit) for part in self.segments}
        return "its rate or unit changes during the recording" if len(forms) > 1 else ""

    def description(self) -> Channel:
        low_pass_hz = min(filter(None, (part.low_pass_hz for part in self.segments)), default=None)
        unit = self.first.unit[:MAX_NAME_CHARS]
        return Channel(name=self.name, unit=unit, low_pass_hz=low_pass_hz)

    def block_times(self, time_offset_us: int) -> BlockTimes:
        """Return the blocks' times, in seconds after the given offset."""
        times_s = [
            seconds(part.blocks["time"], part.time_offset_us)
            + (part.time_offset_us - time_offset_us) / 1e6
            for part in self.segments
        ]
        blocks = np.concatenate([part.blocks for part in self.segments])
        is_flagged = (blocks["flags"] & DISCONTINUITY_FLAG) != 0
        return BlockTimes(np.concatenate(times_s), blocks["samples"].astype(np.int64), is_flagged)


class Session:
    """The channels of a folder that share the contacts' rate, with their blocks placed in time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        folders = [folder for folder in parts_of(path, ".timd") if folder.is_dir()]
        if not folders:
            raise FormatError("it holds no channel (.timd folder)")
        if len(folders) > MAX_CHANNELS:
            check_limits(str(path), len(folders), np.nan)
        found = [_StoredChannel(folder) for folder in folders]
        self._omitted = {channel.name: channel.problem() for channel in found if channel.problem()}
        readable = [channel for channel in found if not channel.problem()]
        if not readable:
            raise FormatError(f"no channel can be used. For {found[0].name}, {found[0].problem()}")
        self._channels = self._at_contacts_rate(readable)
        self._rate_hz = self._channels[0].first.rate_hz
        check_limits(str(path), len(self._channels), self._rate_hz)

        self._time_offset_us = self._channels[0].first.time_offset_us
        times = [channel.block_times(self._time_offset_us) for channel in self._channels]
        self._check_blocks(times)
        self._placement = place_blocks(times, self._rate_hz)
        self._stops = [
            starts + channel_times.counts
            for starts, channel_times in zip(self._placement.starts, times, strict=True)
        ]
        self._runs = self._recorded_runs()

    def source(self, decoder: BlockDecoder) -> Source:
        annotations, has_unread_records = self._annotations()
        notices = self._notices()
        if has_unread_records:
            notices.append("Some annotations are encrypted or damaged, and were left out.")
        line_hz = self._channels[0].first.line_hz
        header = make_header(
            str(self._path),
            sampling_rate_hz=self._rate_hz,
            channels=[channel.description() for channel in self._channels],
            line_hz=line_hz if line_hz in _MAINS_HZ else None,
            omitted=self._omitted,
            notices=notices,
        )
        end = self._runs[-1][1]

        def items() -> Iterator[Item]:
            if stamped_rate_hz := self._placement.stamped_rate_hz:
                yield Notice(
                    f"The file declares {self._rate_hz:g} Hz, but its time stamps give "
                    f"{stamped_rate_hz:.5g} Hz. Every frequency and duration assumes the first.",
                    is_alarm=True,
                )
            yield from annotation_items(annotations, end)
            readers = [
                ChannelReader(channel.name, channel.segments, starts)
                for channel, starts in zip(self._channels, self._placement.starts, strict=True)
            ]
            yield from read_runs(readers, self._runs, round(self._rate_hz), decoder)

        return Source(header, items(), duration_s=end / self._rate_hz)

    def _at_contacts_rate(self, channels: list[_StoredChannel]) -> list[_StoredChannel]:
        """Keep the fastest contacts' rate, ignoring a lone faster one, in the amplifier's order."""
        contacts = [channel for channel in channels if channel.is_contact] or channels
        counts = Counter(contact.rate_hz for contact in contacts)
        rate_hz = max([rate_hz for rate_hz, count in counts.items() if count > 1] or counts)
        for channel in channels:
            if channel.rate_hz != rate_hz:
                self._omitted[channel.name] = (
                    f"sampled at {channel.rate_hz:g} Hz, not {rate_hz:g} Hz"
                )
        return sorted(
            (channel for channel in channels if channel.rate_hz == rate_hz),
            key=lambda channel: (channel.first.number, natural_key(channel.name)),
        )

    def _check_blocks(self, times: list[BlockTimes]) -> None:
        if sum(int(channel.counts.max()) for channel in times) > _MAX_HELD_SAMPLES:
            raise InputError(
                f"{self._path} has blocks too long to hold one of each channel in memory. Export "
                "it again with blocks of a few seconds."
            )
        latest_start_s = max(channel.times_s[0] for channel in times)
        first_to_start = min(times, key=lambda channel: float(channel.times_s[0]))
        if latest_start_s > first_to_start.times_s.max() + MAX_GAP_S:
            raise InputError(
                f"The channels of {self._path} were recorded on different days. Put each "
                "recording's channels in a folder of their own."
            )

    def _recorded_runs(self) -> list[tuple[int, int]]:
        """Return the start and stop of each stretch in which any contact has samples."""
        columns = [index for index, channel in enumerate(self._channels) if channel.is_contact]
        spans = set()
        for column in columns or range(len(self._channels)):
            starts = self._placement.starts[column]
            stops = self._stops[column]
            is_gap = starts[1:] > stops[:-1]
            run_starts = starts[np.r_[True, is_gap]].tolist()
            spans |= set(zip(run_starts, stops[np.r_[is_gap, True]].tolist(), strict=True))
        runs: list[tuple[int, int]] = []
        for start, stop in sorted(spans):
            if runs and start <= runs[-1][1]:
                runs[-1] = (runs[-1][0], max(stop, runs[-1][1]))
            else:
                runs.append((start, stop))
        return runs

    def _notices(self) -> list[str]:
        recorded = sum(stop - start for start, stop in self._runs)
        names_by_finding: dict[str, list[str]] = {}
        for channel in self._channels:
            samples = sum(int(part.blocks["samples"].sum()) for part in channel.segments)
            findings = {
                "are truncated, and their intact part was read": not channel.is_complete,
                "lack part of the time that the others cover": samples < recorded,
                "state no conversion factor, so 1 was used; source.gain corrects that": any(
                    part.gain == 0 for part in channel.segments
                ),
                "have metadata that was edited or damaged, so check their rate and scale": not all(
                    part.is_as_written for part in channel.segments
                ),
            }
            for finding, applies in findings.items():
                if applies:
                    names_by_finding.setdefault(finding, []).append(channel.name)
        return [
            f"These channels {finding}: {listing(names)}."
            for finding, names in names_by_finding.items()
        ]

    def _annotations(self) -> tuple[list[Annotation], bool]:
        """Return the records of the session and its channels, and whether any could not be read."""
        places = [(self._path, "")]
        for channel in self._channels:
            places += [
                (folder, channel.name) for folder in [channel.folder, *channel.segment_folders]
            ]
        names_by_record: dict[tuple[int, int, str], list[str]] = {}
        has_unread = False
        for folder, name in places:
            for path in parts_of(folder, ".rdat"):
                records, has_unread_here = read_records(path)
                has_unread |= has_unread_here
                for record in records:
                    start_s = float(seconds(record.time_us, self._time_offset_us))
                    start = self._placement.landmarks.sample_at(start_s)
                    stop = self._placement.landmarks.sample_at(start_s + record.duration_us / 1e6)
                    key = (start, max(stop - start, 0), record.text)
                    names_by_record.setdefault(key, []).append(name)
        annotations = []
        for key, names in sorted(names_by_record.items()):
            is_about_all = "" in names or len(set(names)) == len(self._channels)
            annotations.append(Annotation(*key, channels=() if is_about_all else tuple(names)))
        return annotations, has_unread
