"""`Engine`: analyse samples as the caller pushes them."""

import weakref
from collections.abc import Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from configs.errors import InputError
from configs.limits import MAX_SAMPLE_INDEX, MAX_STAGES
from configs.loading import Config, load_settings
from ecogmon.api.arguments import PathLike, as_flag, as_whole_number
from ecogmon.api.arrays import array_header, as_samples, blocks_of
from ecogmon.api.case_reading import Case
from ecogmon.api.destinations import TemporaryFolder, hold_if_temporary, new_case_folder
from ecogmon.api.marking import Words, as_typed_mark
from ecogmon.case.result_files import SUMMARY
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import stage_name
from ecogmon.mark_words import CaseOutline, phase_number
from streamer.items import Mark


class Engine:
    """Records and analyses samples as you push them, in the calling thread.

    Args:
        sampling_rate_hz: Samples per second, from 32 to 32,768.
        channels: A name for each column of the samples, in order.
        settings: Anything that `load_settings` takes as its `config`.
        out: A new or empty folder for the case. By default a temporary one, which lasts as long as
            the engine or any `Case` on it.

    Raises:
        InputError: An argument cannot be used, or `out` is in use or cannot be written.
    """

    def __init__(
        self,
        sampling_rate_hz: float,
        channels: Sequence[str],
        *,
        settings: Config | None = None,
        out: PathLike | None = None,
    ) -> None:
        self._header = array_header(sampling_rate_hz, channels)
        settings = load_settings(settings)
        with new_case_folder(out) as folder:
            self._run = CaseRun.create(folder, self._header, settings)
            self._temporary_folder = hold_if_temporary(folder)
        self._folder = folder
        self._close = weakref.finalize(self, _close_run, self._run, self._temporary_folder)
        self._stage_starts: set[int] = set()  # the sample at which each stage began

    def push(self, samples: ArrayLike, *, first_sample: int | None = None) -> None:
        """Record and analyse the next samples.

        Args:
            samples: Microvolts as (samples, channels), of any length. NaN and masked values are
                missing.
            first_sample: The index of the first row, counted from the engine's start. By default
                it follows the last row pushed. A later one leaves a gap.

        Raises:
            InputError: The samples are not real numbers of that shape, `first_sample` is not a
                whole number or goes back, or the engine has finished. Nothing is taken then.
        """
        position = self._unfinished_run().writer.position
        start = position if first_sample is None else as_whole_number(first_sample, "first_sample")
        microvolts = as_samples(samples, len(self._header.channels))
        if start < position:
            raise InputError(
                f"first_sample is {start}, but the next sample is {position} or later."
            )
        if start + len(microvolts) > MAX_SAMPLE_INDEX:
            raise InputError(
                f"first_sample is {start}, which is too large. Count samples from the engine's "
                f"start: the next sample is {position} or later."
            )
        for block in blocks_of(microvolts, self._header, start):
            self._run.take(block)

    def start_stage(
        self, name: str, *, phase: int | None = None, moved: bool = False, like: str | None = None
    ) -> None:
        """Start a stage with the next sample, stopping any that is running.

        Args:
            name: A text of 1 to 80 characters. A name that is in use becomes `name-2`.
            phase: 1 before any resection, 2 after the first, and so on. By default the name
                decides, as `pre` and `2B` do, or else the stage begins the next phase.
            moved: The electrodes lie somewhere new, so no direction is called against earlier stages.
            like: The name of an earlier stage, if they lie just where they did in it.

        Raises:
            InputError: An argument cannot be used, the case has 99 stages, or the engine has finished.
        """
        mark = Mark(
            action="start",
            stage=stage_name(name),
            phase=None if phase is None else phase_number(str(as_whole_number(phase, "phase"))),
            moved=as_flag(moved, "moved"),
            like="" if like is None else stage_name(like),
        )
        run = self._unfinished_run()
        if len(self._stage_starts | {run.writer.position}) > MAX_STAGES:
            raise InputError(f"A case takes at most {MAX_STAGES} stages. Start a new engine.")
        mark = run.writer.at_present(mark)
        if mark.like:
            run.analysis.timeline().check(mark, recordings={})
        run.take(mark)
        self._stage_starts.add(run.writer.position)

    def stop_stage(self) -> None:
        """Stop the running stage, if there is one, after the last sample pushed.

        Raises:
            InputError: The engine has finished.
        """
        run = self._unfinished_run()
        run.take(run.writer.at_present(Mark(action="stop")))
        self._stage_starts.discard(run.writer.position)  # a stage without samples is dropped

    def mark(self, words: Words) -> str:
        """Give a mark after the last sample pushed, as `ecogmon mark` does.

        Args:
            words: What follows `ecogmon mark CASE`, with its options, such as `"resected G1,G2"`
                or `"anaesthesia propofol 4 mg/kg/h"`. Put a name with spaces in double quotes, or
                give a list.

        Returns:
            One sentence on what the mark did.

        Raises:
            InputError: The words are no mark, the case cannot take it, or the engine has finished.
                Nothing is recorded then.
        """
        run = self._unfinished_run()
        stages = run.analysis.timeline().stages
        outline = CaseOutline([self._header.sampling_rate_hz], [run.writer.position], stages)
        confirmation = run.mark(as_typed_mark(words).parsed(outline))
        self._stage_starts = {
            stage.start for stage in run.analysis.timeline().stages if stage.marked
        }
        return confirmation

    @property
    def summary(self) -> dict[str, Any]:
        """The results up to about a second ago, with the keys of `summary.json`."""
        return dict(SUMMARY.dump_python(self._run.analysis.summary(wait=True), mode="json"))

    def finish(self) -> Case:
        """Write the results. Leaving a `with` block does this too, and it may be called again.

        Returns:
            The finished case.

        Raises:
            InputError: The results could not all be written.
        """
        if self._close.alive:
            try:
                self._run.finish()
            finally:
                self._close()
        return Case(self._folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.finish()

    def _unfinished_run(self) -> CaseRun:
        if not self._close.alive:
            raise InputError("This engine has finished. Make a new one for more samples.")
        return self._run


def _close_run(run: CaseRun, _temporary_folder: TemporaryFolder | None) -> None:
    """Close a run. Being an argument keeps its folder from being removed before its files close."""
    run.close()
