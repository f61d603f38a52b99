"""Which samples of a recording have arrived."""

from typing import NamedTuple


class Span(NamedTuple):
    """Consecutive samples."""

    start: int
    stop: int


class ReceivedSamples:
    """The runs of samples that have arrived, in order. What lies between them is gaps."""

    def __init__(self) -> None:
        self.spans: list[Span] = []

    @property
    def position(self) -> int:
        """The index after the newest sample."""
        return self.spans[-1].stop if self.spans else 0

    def add(self, start: int, stop: int) -> None:
        if self.spans and start <= self.position:
            self.spans[-1] = Span(self.spans[-1].start, max(stop, self.position))
        elif stop > start:
            self.spans.append(Span(start, stop))

    def count(self, start: int, stop: int) -> int:
        """Return how many samples have arrived in a range."""
        return sum(max(min(span.stop, stop) - max(span.start, start), 0) for span in self.spans)

    def gaps(self, start: int, stop: int) -> list[Span]:
        """Return the parts of a range that are missing, as far as the recording has got."""
        gaps = []
        covered_until = start
        for span in self.spans:
            gap_stop = min(span.start, stop)
            if gap_stop > covered_until:
                gaps.append(Span(covered_until, gap_stop))
            covered_until = max(covered_until, span.stop)
        return gaps

    def segment_start(self, sample: int) -> int:
        """Return the start of the last run that begins at or before a sample, or else 0."""
        return max((span.start for span in self.spans if span.start <= sample), default=0)
