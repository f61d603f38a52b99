"""Decide whether a stage can use its recording's first pass, or needs a second.

A contact reaches the others through the reference, the quality rules, the distant screen and the
choice of mains. So when one is marked bad, hiding its column is not enough: the recording is
analysed again without it. That is why it makes no difference when a mark was given.
"""

import hashlib
from dataclasses import dataclass, replace

from ecogmon.case.electrodes import NO_CHANGES, SetupChanges
from ecogmon.case.stages import Stage
from ecogmon.engine.pass_setup import ContactChoices
from ecogmon.engine.recording_analysis import RecordingAnalysis

# Thresholds and quality rules remember 30 s of clean signal by default; this leaves room for more.
_LEAD_IN_S = 120.0
# A pass starts on a whole second of steps, so that its windows fall where the first pass's do.
_ALIGNED_STEPS = 8
_NAME_DIGITS = 12


@dataclass(frozen=True)
class PassKey:
    """Everything that a second pass's frames depend on.

    Attributes:
        changes: How its contacts and their layout differ from the first pass's.
        late_artifacts: The starts of the artifacts that the first pass missed.
        start: The sample from which the recording is read.
    """

    recording: int
    choices: ContactChoices
    changes: SetupChanges
    mains_hz: tuple[float, ...]
    late_artifacts: tuple[int, ...]
    start: int

    @property
    def name(self) -> str:
        """A name for the pass's files that holds no text of the user's."""
        return f"pass-{hashlib.sha256(repr(self).encode()).hexdigest()[:_NAME_DIGITS]}"


@dataclass(frozen=True)
class PassPlan:
    """The `exact` pass gives a stage's results. A live case reads the `quick` one until it is ready."""

    exact: PassKey
    quick: PassKey


def plan_second_pass(
    stage: Stage,
    recording: RecordingAnalysis,
    choices: ContactChoices,
    changes: SetupChanges,
    baseline_choices: ContactChoices,
    mains_hz: tuple[float, ...],
) -> PassPlan | None:
    """Return the second pass that a stage needs, or None if the first pass is right for it.

    Args:
        stage: The stage.
        recording: The recording that it lies in.
        choices: The contacts that people have left out of this stage, or kept in it.
        changes: How the stage's placement differs from what the first pass was set up for.
        baseline_choices: The choices that hold from the start of the case.
        mains_hz: The mains frequencies that the case has without the contacts left out of it.
    """
    reach = stage.stop + recording.first_pass.longest_delay_samples
    late_artifacts = tuple(sorted(start for start in recording.late_artifacts if start < reach))
    has_choices = choices != ContactChoices()
    first_pass_is_right = (
        not has_choices
        and changes == NO_CHANGES
        and not late_artifacts
        and recording.overridden_from >= min(reach, recording.position)
        and mains_hz == recording.first_pass.pipeline.mains_hz
    )
    if first_pass_is_right:
        return None

    from_the_start = PassKey(recording.index, choices, changes, mains_hz, late_artifacts, start=0)
    with_lead_in = replace(from_the_start, start=_lead_in_start(stage, recording))
    # The baseline's choices must give just what `channels.exclude` and `quality.keep` give, so they
    # start at sample 0. No setting can express a later stage's choices, so a lead-in is enough.
    if has_choices and choices != baseline_choices:
        return PassPlan(exact=with_lead_in, quick=with_lead_in)
    return PassPlan(exact=from_the_start, quick=with_lead_in)


def _lead_in_start(stage: Stage, recording: RecordingAnalysis) -> int:
    earliest = max(stage.start - recording.first_pass.samples_in(_LEAD_IN_S), 0)
    segment_start = recording.received.segment_start(earliest)
    spacing = _ALIGNED_STEPS * recording.first_pass.layout.step_samples
    return earliest - (earliest - segment_start) % spacing
