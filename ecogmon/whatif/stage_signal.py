"""The raw signal of a stage's own contacts, and where it is clean, for the slow methods."""

import numpy as np

from ecogmon.engine.received_samples import Span
from ecogmon.engine.stored_case import StoredCase, Stretch
from ecogmon.whatif.question import Question
from processors.conditioner import QUALITY
from processors.frames import Floats
from processors.resection.preparation import prepare

_MARGIN_S = 1.0  # quality frames are read this far beyond a range, to get those that cross its ends


class CannotRateError(Exception):
    """A method has nothing to rate. The text is the reason that the user is given."""


class StageSignal:
    """Opens the stored recording once for a question."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._case = StoredCase(question.case.path)
        start = question.samples_in(question.stage.start_s)
        self._pass = next(self._case.stretches(question.recording, start, start + 1)).recording_pass

    def clean_runs(self, start: int, stop: int) -> list[Span]:
        """Return the stretches of a range that are clean on all of the stage's contacts."""
        margin = self._question.samples_in(_MARGIN_S)
        stretches = self._case.stretches(self._question.recording, start - margin, stop + margin)
        runs: list[Span] = []
        for stretch in stretches:
            for step in self._clean_steps(stretch):
                run = Span(max(step.start, start), min(step.stop, stop))
                if run.start >= run.stop:
                    continue
                if runs and runs[-1].stop >= run.start:
                    run = Span(runs.pop().start, run.stop)
                runs.append(run)
        return runs

    def prepared(self, span: Span) -> tuple[Floats, float]:
        """Return a span as the slow methods take it, in (rows, the stage's contacts), and its rate."""
        stage = self._question.stage
        recording_pass = self._pass
        columns = [recording_pass.layout.contacts.index(name) for name in stage.channels]
        # With no contact flagged, only bipolar pairs are derived; `prepare` sets any other reference.
        no_reference = np.zeros(len(recording_pass.layout.contacts), dtype=bool)
        pieces = []
        for block in self._question.case.recordings[self._question.recording].blocks(*span):
            microvolts = recording_pass.calibration.microvolts(block.samples)
            pieces.append(
                recording_pass.pipeline.montage.derive(microvolts, no_reference)[:, columns]
            )
        if sum(map(len, pieces)) < span.stop - span.start:
            raise CannotRateError("part of its signal was not recorded")
        is_bipolar = "bipolar" in stage.montage
        return prepare(np.vstack(pieces), stage.sampling_rate_hz, stage.mains_hz or [], is_bipolar)

    def _clean_steps(self, stretch: Stretch) -> list[Span]:
        """Return a stretch's clean steps, and any that crosses its end into the next."""
        channels = set(self._question.stage.channels)
        layout = stretch.recording_pass.layout
        is_of_stage = np.array([name in channels for name in layout.contacts])
        steps: list[Span] = []
        stop = stretch.stop + layout.step_samples - 1
        for rows in stretch.recording_pass.stores[QUALITY].rows(stretch.start, stop):
            clean = rows[rows["clean"] & ~rows["fault"][:, is_of_stage].any(axis=1)]
            steps += map(Span, clean["start"].tolist(), clean["stop"].tolist())
        return steps
