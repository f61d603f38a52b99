"""How a reader asks to see the signal. None of it reaches the analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from configs.names import ends_of


class TraceMontage(StrEnum):
    """What each trace is made of."""

    RECORDED = "As recorded"
    AVERAGE = "Average"
    ALONG = "Bipolar along"
    ACROSS = "Bipolar across"


@dataclass(frozen=True)
class Filters:
    """The display filters, each at the frequency where it is 3 dB down.

    Attributes:
        low_hz: Slower waves are taken out.
        high_hz: Faster ones are taken out. None is off.
        notches_hz: Mains frequencies, which are taken out with their harmonics.
    """

    low_hz: float
    high_hz: float | None
    notches_hz: tuple[float, ...] = ()


@dataclass(frozen=True)
class Trace:
    """One line of signal.

    Attributes:
        name: What is written beside it.
        electrode: Traces of one electrode stand together. Empty for what is not intracranial.
        channels: The recorded channel, and the one that is subtracted from it, if any.
        left_out: Why the analysis does not use it. Empty if it does.
        is_spare: Whether it is of no interest as a rule, as an unplugged input or a trigger is.
        is_scalp: Whether it is scalp EEG, which is far smaller than the rest.
    """

    name: str
    electrode: str
    channels: tuple[str, ...]
    left_out: str = ""
    is_spare: bool = False
    is_scalp: bool = False

    @property
    def is_intracranial(self) -> bool:
        return bool(self.electrode)


@dataclass(frozen=True)
class PageRequest:
    """Some traces of one recording, over a span of the case's time.

    Attributes:
        recording: Its index, from 0.
        averaged: The channels whose mean is subtracted from every intracranial trace.
        columns: Into how many equal parts the span is divided.
    """

    recording: int
    traces: tuple[Trace, ...]
    averaged: tuple[str, ...]
    filters: Filters
    start_s: float
    stop_s: float
    columns: int


@dataclass(frozen=True)
class Pen:
    """Where and how one trace is drawn. Lengths are in pixels, downwards from the top.

    Attributes:
        pixels_per_uv: Positive voltage goes down, as in clinical reading.
        reach: Nothing is drawn further than this from the baseline.
        colour: As 0xAARRGGBB.
    """

    baseline: float
    pixels_per_uv: float
    reach: float
    colour: int


def trace_of(contact: str, traces: Sequence[Trace]) -> int | None:
    """Return the index of the trace that shows an analysed contact best, whatever the montage."""
    ends = ends_of(contact)
    either_end = set(ends)
    ranked = [
        (trace.name != contact, trace.channels[0] != ends[0], index)
        for index, trace in enumerate(traces)
        if trace.name == contact or not either_end.isdisjoint(trace.channels)
    ]
    return min(ranked)[-1] if ranked else None


def contacts_on(trace: Trace, analysed: Sequence[str]) -> list[str]:
    """Return the analysed contacts whose signal is in a trace."""
    if trace.name in analysed:
        return [trace.name]
    return [name for name in analysed if any(end in trace.channels for end in ends_of(name))]
