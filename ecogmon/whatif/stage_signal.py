"""The raw signal of a stage's own contacts, and where it is clean, for the slow methods."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from configs.text import listing
from ecogmon.case.row_file import Rows
from ecogmon.engine.received_samples import Span
from ecogmon.engine.stored_case import StoredCase
from ecogmon.whatif.question import Question
from ecogmon.whatif.scored import CannotRateError
from processors.conditioner import QUALITY
from processors.frames import STEP_S, Floats
from processors.quality.faults import Disturbance, Fault
from processors.resection.preparation import Reference, prepare, prepared_rate_hz

_SHORTEST_RUN_S = 1.0  # no method has a shorter window
_MOST_NAMED_CONTACTS = 3
_NOT_RECORDED = "no analysed signal"
_LEAST_NAMED_S = 0.05  # less would be written as 0.0 s


@dataclass(frozen=True)
class Excerpt:
    """A span as the slow methods take it.

    Attributes:
        values: (rows, the stage's contacts), filtered. A row that is left out is NaN.
    """

    values: Floats
    rate_hz: float
    _first_sample: int
    _source_rate_hz: float

    def row_of(self, sample: int) -> int:
        return round((sample - self._first_sample) * self.rate_hz / self._source_rate_hz)


class StageSignal:
    """Opens the stored recording once for a question."""

    def __init__(self, question: Question) -> None:
        self._question = question
        start = question.samples_in(question.stage.start_s)
        self._pass = StoredCase(question.case.path).pass_at(question.recording, start)
        self._columns = [self._pass.layout.contacts.index(name) for name in question.stage.channels]

    def excerpt(self, span: Span, reference: Reference) -> Excerpt:
        """Return a span. Each clean stretch is filtered by itself, so that no artifact rings into it.

        Bipolar pairs get no further reference.
        """
        stage = self._question.stage
        if "bipolar" in stage.montage:
            reference = "none"
        rate_hz = prepared_rate_hz(stage.sampling_rate_hz)
        rows = round((span.stop - span.start) * rate_hz / stage.sampling_rate_hz)
        values = np.full((rows, len(self._columns)), np.nan)
        excerpt = Excerpt(values, rate_hz, span.start, stage.sampling_rate_hz)
        for run in self.clean_runs(*span):
            if run.stop - run.start >= self._question.samples_in(_SHORTEST_RUN_S):
                prepared = self._prepared(run, reference)
                target = values[excerpt.row_of(run.start) :][: len(prepared)]
                target[:] = prepared[: len(target)]
        return excerpt

    def clean_runs(self, start: int, stop: int) -> list[Span]:
        """Return the stretches of a range that are clean on all of the stage's contacts."""
        runs: list[Span] = []
        for span, step in self._steps(start, stop):
            if step["clean"] and not step["fault"][self._columns].any():
                joins_the_last = runs and runs[-1].stop == span.start
                runs.append(Span(runs.pop().start, span.stop) if joins_the_last else span)
        return runs

    def left_out(self, span: Span) -> str:
        """Say what is left out of a span, as in `2.0 s for G3 (saturated)`. If nothing is, say nothing."""
        samples_by_reason = Counter({_NOT_RECORDED: span.stop - span.start})
        columns_by_reason: defaultdict[str, set[int]] = defaultdict(set)
        for (start, stop), step in self._steps(*span):
            samples_by_reason[_NOT_RECORDED] -= stop - start
            for reason, columns in self._reasons(step).items():
                samples_by_reason[reason] += stop - start
                columns_by_reason[reason].update(columns)

        stage = self._question.stage
        causes = []
        for reason, samples in samples_by_reason.most_common():
            names = [stage.channels[column] for column in sorted(columns_by_reason[reason])]
            cause = f"{listing(names, _MOST_NAMED_CONTACTS)} ({reason})" if names else reason
            if (seconds := samples / stage.sampling_rate_hz) >= _LEAST_NAMED_S:
                causes.append(f"{seconds:.1f} s for {cause}")
        return "; ".join(causes)

    def _reasons(self, step: Rows) -> dict[str, list[int]]:
        """Return why a step is left out, with the stage's contacts at fault, or none if it is on all."""
        disturbance = Disturbance(int(step["disturbance"][0]))
        faults = step["fault"][self._columns].astype(int)
        if faults.any() and not disturbance.is_artifact:
            return {
                Fault(fault).reason: np.flatnonzero(faults == fault).tolist()
                for fault in np.unique(faults[faults > 0])
            }
        return {} if step["clean"] else {disturbance.reason: []}

    def _steps(self, start: int, stop: int) -> Iterator[tuple[Span, Rows]]:
        """Yield the quality of each step that touches a range, with the part of it that is inside."""
        margin = self._question.samples_in(2 * STEP_S)
        for rows in self._pass.stores[QUALITY].rows(start - margin, stop + margin):
            for step in rows[(rows["stop"] > start) & (rows["start"] < stop)]:
                yield Span(max(int(step["start"]), start), min(int(step["stop"]), stop)), step

    def _prepared(self, span: Span, reference: Reference) -> Floats:
        stage = self._question.stage
        # With no contact flagged, only bipolar pairs are derived; `prepare` sets any other reference.
        no_reference = np.zeros(len(self._pass.layout.contacts), dtype=bool)
        pieces = []
        for block in self._question.case.recordings[self._question.recording].blocks(*span):
            microvolts = self._pass.calibration.microvolts(block.samples)
            pieces.append(
                self._pass.pipeline.montage.derive(microvolts, no_reference)[:, self._columns]
            )
        if sum(map(len, pieces)) < span.stop - span.start:
            raise CannotRateError("part of its signal was not recorded")
        values, _ = prepare(
            np.vstack(pieces), stage.sampling_rate_hz, stage.mains_hz or [], reference
        )
        return values
