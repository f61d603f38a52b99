"""Find the oscillations that are too fast for the fast-ripple rate, but belong to the network."""

from collections.abc import Iterator, Sequence

from processors.events.candidate import Candidate
from processors.events.detector import Detector, Screen, TracedStep
from processors.events.reasons import Reason
from processors.events.rule import Rule
from processors.frames import Event, Flags, Layout, ScreenedEvent


class WidenedDetector(Detector):
    """Searches for fast ripples a second time, in a band that reaches higher.

    An event of that search is kept if it passes the screens, peaks above the usual band, and is not
    already counted as a fast ripple. It is set aside as `Reason.ABOVE_BAND`, so it changes no count,
    and is stored and reviewed as any screened fast ripple is.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        widened: Rule,
        maps: Sequence[str],
        layout: Layout,
        warm_up_s: float,
        screen: Screen,
    ) -> None:
        """Set up as a `Detector`. `widened` is one of the `rules` again, for the wider band."""
        super().__init__(rules, maps, layout, warm_up_s, screen, uncounted_rules=[widened])
        self._widened = widened
        self._usual = next(rule for rule in rules if rule.kind == widened.kind)
        self._recent_above: list[Event] = []

    def _judged_events(
        self, step: TracedStep, run: list[TracedStep], searched: Flags
    ) -> list[Event | ScreenedEvent]:
        judged = super()._judged_events(step, run, searched)
        counted = [event for event in judged if isinstance(event, Event)]
        above = list(self._above_band(step, run, searched, counted))
        if not (above or self._recent_above):
            return judged
        reached_from = run[0].chunk.start
        self._recent_above = [event for event in self._recent_above if event.stop > reached_from]
        self._recent_above += above
        # A strong one leaks into the usual band, and is taken for ringing there. List it only once.
        judged = [
            one
            for one in judged
            if isinstance(one, Event) or not _overlaps_any(one.event, self._recent_above)
        ]
        return judged + [ScreenedEvent(event, Reason.ABOVE_BAND) for event in above]

    def _above_band(
        self, step: TracedStep, run: list[TracedStep], searched: Flags, counted: list[Event]
    ) -> Iterator[Event]:
        for candidate in self._candidates(self._widened, step, run, searched):
            if _overlaps_any(candidate.event, counted):  # as most do, which saves their screening
                continue
            event = self._judge(candidate)
            if isinstance(event, ScreenedEvent) or event.peak_hz <= self._usual.kind.band.high_hz:
                continue
            if not self._is_counted(candidate, run):
                yield event

    def _is_counted(self, candidate: Candidate, run: list[TracedStep]) -> bool:
        """Tell whether the usual band has the event too, which it may count in a neighbouring step."""
        event = candidate.event
        span = range(event.start, event.stop)
        found = self._found_in(span, self._usual, event.contact, run, candidate.good)
        return any(isinstance(self._judge(usual), Event) for _crossing, usual in found)


def _overlaps_any(event: Event, others: Sequence[Event]) -> bool:
    """Tell whether any of the others is of the same kind, and on the same contact at the same time."""
    return any(
        other.contact == event.contact
        and other.kind == event.kind
        and other.start < event.stop
        and event.start < other.stop
        for other in others
    )
