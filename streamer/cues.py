"""Turn the cues of a source into marks, by their text."""

import uuid
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from configs.limits import MAX_SAMPLE_INDEX
from configs.settings import CueSettings
from configs.text import folded, listing
from streamer.items import Block, Cue, Header, Item, Mark, Notice, Source
from streamer.seizure_words import SeizureWording, seizure_wording

_REPEAT_S = 2.0  # a cue that comes again this soon is a held trigger, or a key pressed twice
_MAX_INSTANT_S = 1.0  # some systems give every annotation a length, which is then no stage's
_SAME_SEIZURE_S = 60.0  # as from `eeg sz start` to `clinical sz start`
_MAX_REMEMBERED = 1000  # cues, to tell repeats by
_MAX_TIMES_SHOWN = 5
# The count of ignored cues is renewed after this much signal, and then after twice as much.
_FIRST_COUNT_WAIT_S = 1.0
_MAX_COUNT_WAIT_S = 600.0


def with_cues_as_marks(source: Source, settings: CueSettings) -> Source:
    """Turn cues into marks. Those that mean nothing are dropped, and a notice counts them."""
    return replace(source, items=_CueReader(settings, source.header).read(source.items))


@dataclass
class _StageCue:
    """A cue that starts `stage`, or stops one if that is empty. It was repeated until `last`."""

    stage: str
    first: int
    last: int


class _Stages:
    """One recording's stage cues, which may come out of order, and ahead of their samples."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._cues: deque[_StageCue] = deque(maxlen=_MAX_REMEMBERED)
        self._stop_by_start: dict[int, int] = {}  # of the stages whose cues have a duration

    def take(self, cue: Cue, stage: str) -> Iterator[Mark]:
        """Yield the mark that starts a stage, or stops one if `stage` is empty, unless it repeats."""
        before = [earlier for earlier in self._cues if earlier.first <= cue.sample]
        latest = max(reversed(before), key=lambda earlier: earlier.first, default=None)
        reach = _REPEAT_S * self._rate_hz
        if latest and latest.stage == stage and cue.sample <= latest.last + reach:
            latest.last = max(latest.last, cue.sample)
        else:
            latest = _StageCue(stage, cue.sample, cue.sample)
            self._cues.append(latest)
            yield Mark(action="start" if stage else "stop", sample=cue.sample, stage=stage)
        if stage and cue.length > _MAX_INSTANT_S * self._rate_hz:
            self._stop_by_start[latest.first] = min(cue.sample + cue.length, MAX_SAMPLE_INDEX)

    def stops_until(self, sample: int) -> Iterator[Mark]:
        """Yield the stops that are due. They wait, as another stage may start first, and go on."""
        for start, stop in list(self._stop_by_start.items()):
            if stop <= sample:
                del self._stop_by_start[start]
                if not self.has_cue_within(start, stop):
                    yield Mark(action="stop", sample=stop)

    def has_cue_within(self, start: int, stop: int) -> bool:
        return any(start < cue.first <= stop for cue in self._cues)


class _IgnoredCues:
    """Counts the cues that became no mark. Their text is never kept."""

    def __init__(self) -> None:
        self._topic = f"ignored cues {uuid.uuid4().hex}"  # each of a case's files has its own
        self._count = 0
        self._count_told = 0
        self._seizure_times_s: list[float] = []
        self._wait_s = _FIRST_COUNT_WAIT_S
        self._left_s = 0.0

    def add(self) -> None:
        self._count += 1

    def add_unclear_seizure(self, time_s: float) -> None:
        self.add()
        if len(self._seizure_times_s) < _MAX_TIMES_SHOWN:
            self._seizure_times_s.append(time_s)

    def notices_after(self, signal_s: float) -> Iterator[Notice]:
        """Yield the count if it has changed, but ever more seldom, so as not to flood a log."""
        self._left_s -= signal_s
        if self._left_s <= 0 and self._count > self._count_told:
            self._left_s = self._wait_s
            self._wait_s = min(2 * self._wait_s, _MAX_COUNT_WAIT_S)
            yield from self.notices()

    def notices(self) -> Iterator[Notice]:
        if self._count == self._count_told:
            return
        self._count_told = self._count
        yield Notice(
            f"Annotations or triggers that were ignored: {self._count}. To use any, list its "
            "text in markers.start, markers.stop or markers.seizure.",
            self._topic,
        )
        if times := [f"{time_s:.1f}" for time_s in self._seizure_times_s]:
            yield Notice(
                f"An annotation at {listing(times)} s may mean a seizure, but does not plainly "
                "mark one. Rates and findings include the seizure unless it is marked: "
                f"ecogmon mark CASE seizure {times[0]}:",
                f"{self._topic} seizures",
            )


class _CueReader:
    """Reads the cues of one source."""

    def __init__(self, settings: CueSettings, header: Header) -> None:
        self._stage_by_text = dict.fromkeys(map(folded, settings.stop), "")
        self._stage_by_text |= {folded(text): stage for text, stage in settings.start.items()}
        self._seizure_texts = set(map(folded, settings.seizure))
        self._ignored = _IgnoredCues()
        self._begin_recording(header)

    def read(self, items: Iterator[Item]) -> Iterator[Item]:
        for item in items:
            if isinstance(item, Cue):
                yield from self._take(item)
                continue
            if isinstance(item, Header):
                yield from self._stages.stops_until(MAX_SAMPLE_INDEX)
                self._begin_recording(item)
            elif isinstance(item, Block):
                yield from self._stages.stops_until(item.stop)
                yield from self._ignored.notices_after(len(item.samples) / self._rate_hz)
            yield item
        yield from self._stages.stops_until(MAX_SAMPLE_INDEX)
        yield from self._ignored.notices()

    def _begin_recording(self, header: Header) -> None:
        self._rate_hz = header.sampling_rate_hz
        self._stages = _Stages(self._rate_hz)
        self._seizure = range(0)  # the samples of the latest, or just its first if it is open
        self._is_seizure_open = False

    def _take(self, cue: Cue) -> Iterator[Mark]:
        text = folded(cue.text)
        if text in self._stage_by_text:
            yield from self._stages.take(cue, self._stage_by_text[text])
            return
        wording = SeizureWording.NOTHING
        if text in self._seizure_texts:
            wording = SeizureWording.ONSET
        elif self._seizure_texts:  # an empty list turns seizures off
            wording = seizure_wording(cue.text)

        if wording is SeizureWording.ONSET:
            is_listed = text in self._seizure_texts
            yield from self._take_onset(cue, _REPEAT_S if is_listed else _SAME_SEIZURE_S)
        elif wording is SeizureWording.END and self._is_open_at(cue.sample):
            onset = self._seizure.start
            self._seizure = range(onset, cue.sample)
            self._is_seizure_open = False
            yield Mark(action="seizure", sample=onset, length=len(self._seizure))
        elif wording is SeizureWording.UNCLEAR and not self._is_in_seizure(cue.sample):
            self._ignored.add_unclear_seizure(cue.sample / self._rate_hz)
        else:
            self._ignored.add()

    def _take_onset(self, cue: Cue, repeat_s: float) -> Iterator[Mark]:
        length = cue.length if cue.length > 1 else 0  # one sample is just an instant
        if not length and self._is_in_seizure(cue.sample, repeat_s):
            return
        self._seizure = range(cue.sample, cue.sample + max(length, 1))
        self._is_seizure_open = not length
        yield Mark(action="seizure", sample=cue.sample, length=length)

    def _is_open_at(self, sample: int) -> bool:
        return self._is_seizure_open and sample > self._seizure.start

    def _is_in_seizure(self, sample: int, reach_s: float = _SAME_SEIZURE_S) -> bool:
        """Tell whether a cue belongs to the latest seizure. An open one ends with its stage."""
        onset = self._seizure.start
        return sample in self._seizure or (
            self._is_open_at(sample)
            and sample - onset < reach_s * self._rate_hz
            and not self._stages.has_cue_within(onset, sample)
        )
