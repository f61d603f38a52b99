"""Read whatever of an export a case does not have yet."""

import time
from collections.abc import Callable, Generator, Iterator, Set
from dataclasses import replace
from itertools import chain
from pathlib import Path

from configs.limits import MAX_STAGES
from configs.settings import Settings
from streamer.files.formats import open_file
from streamer.files.read_failures import FormatError
from streamer.following.anchor import Anchor
from streamer.following.doubts import Doubts
from streamer.following.exports import Export
from streamer.following.fingerprint import Overlap, find_overlap
from streamer.following.progress import Progress
from streamer.following.taken import Taken, after_overlap
from streamer.following.truncation import Truncations, without_truncation
from streamer.items import Block, Header, Item, Notice, Source

# Prepares an export, given its path, its index among the case's recordings, and whether this is
# only the rest of an export that has been taken.
AsStage = Callable[[Source, Path, int, bool], Source]

_SAME_STAGE_S = 300.0  # a file that is added to after longer than this has been exported anew


class ExportReader:
    """Makes each export a recording, unless it repeats one or carries on with the latest.

    Args:
        present_at_start: What the folder held when the case began, or when it was resumed.
    """

    def __init__(
        self,
        settings: Settings,
        taken: Taken,
        progress: Progress,
        as_stage: AsStage,
        present_at_start: Set[Path],
    ) -> None:
        self._settings = settings
        self._taken = taken
        self._progress = progress
        self._as_stage = as_stage
        self._present_at_start = present_at_start
        self.doubts = Doubts(taken)
        self._truncations = Truncations()
        self._read: list[Export] = []  # those that gave samples, as they were at the time

    def read(self, export: Export) -> Generator[Item, None, bool]:
        """Yield what is new, and return whether the export was read to its end."""
        anchor = Anchor.of(export.main_file)
        with open_file(export.path, self._settings) as scout:
            overlap = yield from find_overlap(scout.header, scout.items, self._taken.recordings)
        if overlap.is_all:
            if not self._taken.recordings:
                raise FormatError("it has no samples")
            yield from self._pass_over_repeat(export, scout.header, overlap)
            return True
        with open_file(export.path, self._settings) as source:
            continues = self._continues(export, source.header, overlap)
            if not continues and len(self._taken.recordings) >= MAX_STAGES:
                text = f"A case takes at most {MAX_STAGES} exports. Start a new case for more."
                yield Notice(text, "too many exports", is_alarm=True)
                return True
            reading = _GuardedReading(source, export.main_file, anchor)
            number = len(self._taken.recordings) + (not continues)
            yield from self._remarks_on(export, source.header, number)
            guarded = replace(
                source,
                header=without_truncation(source.header),
                items=self._truncations.among(reading.items(), number),
            )
            items = self._new_items(guarded, export, overlap, continues)
            self._read.append(export)
            for item in self.doubts.about_signal(self._taken.note(items)):
                if isinstance(item, Block):
                    self._progress.arrived_at = time.monotonic()
                yield item
        return reading.is_whole

    def _remarks_on(self, export: Export, header: Header, number: int) -> list[Notice | None]:
        return [
            self.doubts.about_patient(export.path, number),
            self._truncations.notice(header, number),
        ]

    def _continues(self, export: Export, header: Header, overlap: Overlap) -> bool:
        """Tell whether the latest export has grown, as when a copy had stalled."""
        if not self._taken.can_continue(header, overlap):
            return False
        if not self._read:  # a resumed case, which was interrupted within this export
            return export.path in self._present_at_start
        latest = self._read[-1]
        is_prompt = self._progress.age_s < _SAME_STAGE_S
        return latest.stamp == export.stamp or (latest.is_same_file(export) and is_prompt)

    def _new_items(
        self, source: Source, export: Export, overlap: Overlap, continues: bool
    ) -> Iterator[Item]:
        count = len(self._taken.recordings)
        first_sample = self._taken.recordings[-1].stop if continues else 0
        source = replace(source, items=after_overlap(source.items, overlap, first_sample))
        staged = self._as_stage(source, export.path, count - continues, continues)
        if continues:
            text = f"Export {count} was read in parts, which were joined into one stage."
            return chain([Notice(text)], staged.items)

        is_later_recording = overlap.headers and not overlap.last  # its header is among the items
        first: list[Item] = [] if is_later_recording else [staged.header]
        if overlap.last:
            text = (
                f"Export {count + 1} begins with signal that the case has already. Only the rest "
                "is its stage, so trim that if it includes the resection."
            )
            first.append(Notice(text))
        elif any(other.path == export.path for other in self._read):
            text = (
                f"Export {count + 1} took the place of an earlier one with the same name. Its "
                "samples differ, so it is a new stage."
            )
            first.append(Notice(text))
        return chain(first, staged.items)

    def _pass_over_repeat(self, export: Export, header: Header, overlap: Overlap) -> Iterator[Item]:
        is_known = export.path in self._present_at_start or any(
            other.path == export.path or other.is_same_file(export) for other in self._read
        )
        if overlap.last is self._taken.recordings[-1] and (is_known or not self._read):
            self._read.append(export)
        if not is_known:
            yield Notice(
                "An export was passed over, because the case has all of its signal already."
            )
        elif overlap.last:  # it has been closed meanwhile, or a resumed case is getting to know it
            number = self._taken.recordings.index(overlap.last) + 1
            yield from self._remarks_on(export, header, number)


class _GuardedReading:
    """Stops if the file is overwritten while it is read, and sees whether its end was reached."""

    def __init__(self, source: Source, main_file: Path, anchor: Anchor) -> None:
        self._source = source
        self._main_file = main_file
        self._anchor = anchor
        self.is_whole = False

    def items(self) -> Iterator[Item]:
        source = self._source
        stated_stop = round((source.duration_s or 0.0) * source.header.sampling_rate_hz)
        for item in source.items:
            if isinstance(item, Block) and not self._is_unchanged():
                self.is_whole = False
                yield Notice("An export was overwritten, renamed or removed while it was read.")
                return
            if isinstance(item, Header) or (isinstance(item, Block) and item.stop >= stated_stop):
                self.is_whole = True
            yield item

    def _is_unchanged(self) -> bool:
        try:
            return self._anchor.holds(self._main_file)
        except OSError:
            return False
