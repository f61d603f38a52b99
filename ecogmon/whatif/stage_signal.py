"""The raw signal of a stage's own contacts, and where it is clean, for the slow methods."""

import numpy as np

from ecogmon.engine.received_samples import Span
from ecogmon.engine.stored_case import StoredCase
from ecogmon.whatif.question import Question
from processors.conditioner import QUALITY
from processors.frames import Floats
from processors.resection.preparation import prepare


class CannotRateError(Exception):
    """A method has nothing to rate. The text is the reason that the user is given."""


class StageSignal:
    """Opens the stored recording once for a question."""

    def __init__(self, question: Question) -> None:
        self._question = question
        start = question.samples_in(question.stage.start_s)
        self._pass = StoredCase(question.case.path).pass_at(question.recording, start)
        self._columns = [self._pass.layout.contacts.index(name) for name in question.stage.channels]

    def clean_runs(self, start: int, stop: int) -> list[Span]:
        """Return the stretches of a range that are clean on all of the stage's contacts."""
        margin = self._pass.layout.step_samples  # to get the steps that cross the range's ends
        runs: list[Span] = []
        for rows in self._pass.stores[QUALITY].rows(start - margin, stop + margin):
            for step in rows[rows["clean"] & ~rows["fault"][:, self._columns].any(axis=1)]:
                run = Span(max(int(step["start"]), start), min(int(step["stop"]), stop))
                if run.start >= run.stop:
                    continue
                if runs and runs[-1].stop == run.start:
                    run = Span(runs.pop().start, run.stop)
                runs.append(run)
        return runs

    def prepared(self, span: Span) -> tuple[Floats, float]:
        """Return a span as the slow methods take it, in (rows, the stage's contacts), and its rate."""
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
        is_bipolar = "bipolar" in stage.montage
        return prepare(np.vstack(pieces), stage.sampling_rate_hz, stage.mains_hz or [], is_bipolar)
