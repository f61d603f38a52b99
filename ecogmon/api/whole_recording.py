"""`analyze`: analyse a whole recording in one call."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from configs.errors import InputError
from configs.loading import Config, load_settings
from configs.settings import Settings
from ecogmon.api.arguments import PathLike, as_path_text, as_spans
from ecogmon.api.arrays import array_source
from ecogmon.api.case_reading import Case
from ecogmon.api.destinations import hold_if_temporary, new_case_folder
from ecogmon.api.marking import TypedMark, Words, as_typed_marks, refuse_start_and_stop
from ecogmon.api.mne_objects import is_from_mne, mne_source
from ecogmon.case.folder import CaseFolder, identity_of, is_case
from ecogmon.case.identity import ANONYMOUS, Identity
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import Spans, open_inputs, refuse_stream, with_spans
from ecogmon.mark_words import CaseOutline
from streamer.items import Source

if TYPE_CHECKING:
    from mne.io import BaseRaw


def analyze(
    data: "BaseRaw | ArrayLike | PathLike | Case",
    *,
    sampling_rate_hz: float | None = None,
    channels: Sequence[str] | None = None,
    stages: Mapping[str, tuple[float | None, float | None]] | None = None,
    marks: Sequence[Words] | None = None,
    settings: Config | None = None,
    out: PathLike | None = None,
) -> Case:
    """Analyse a recording, and write its case folder.

    Args:
        data: An array of microvolts as (samples, channels), in which NaN and masked values are
            missing. Or an `mne.io.Raw`, a `Case`, or the path of a file, a case or a BIDS subject.
        sampling_rate_hz: Samples per second, from 32 to 32,768. An array needs it, and nothing
            else takes it.
        channels: For an array, a name for each column, in order. By default Ch1, Ch2 and so on.
        stages: Each stage's (start, stop) in seconds, by name. None is that end of the recording.
            The earliest stage is the baseline. By default, the recording's own stages, or else one
            named `all`.
        marks: Moves, phases, labels, layouts and anaesthesia, each as `Case.mark` takes it, such
            as `["moved post", "bad G7 --stage post"]`. They apply in order, to the finished case.
        settings: Anything that `load_settings` takes as its `config`. By default, a case's own
            settings, and for other data the default ones.
        out: A new or empty folder for the case. By default a temporary one, which lasts as long as
            any `Case` on it.

    Returns:
        The finished case.

    Raises:
        InputError: The data or another argument cannot be used, or `out` is in use or cannot be
            written.
    """
    spans = as_spans(stages)
    typed_marks = as_typed_marks(marks)
    recording = data.path if isinstance(data, Case) else data
    is_path = isinstance(recording, str | os.PathLike)
    if not is_path and not is_from_mne(recording):
        settings = load_settings(settings)
        source = array_source(recording, sampling_rate_hz, channels)
        return _write_case(with_spans(source, spans), typed_marks, settings, out)

    if sampling_rate_hz is not None or channels is not None:
        raise InputError("sampling_rate_hz and channels are for arrays. A recording has its own.")
    if is_path:
        return _analyze_path(as_path_text(recording, "data"), spans, typed_marks, settings, out)
    settings = load_settings(settings)
    source = mne_source(recording, settings.markers)
    return _write_case(with_spans(source, spans), typed_marks, settings, out)


def _analyze_path(
    name: str, spans: Spans, marks: list[TypedMark], config: Config | None, out: PathLike | None
) -> Case:
    refuse_stream(name)
    path = Path(name)
    _kept_while_read = hold_if_temporary(path)
    if config is None and is_case(path):
        config = CaseFolder(path).info.settings
    settings = load_settings(config)
    with open_inputs([name], settings, spans=spans) as source:
        return _write_case(source, marks, settings, out, identity_of(path))


def _write_case(
    source: Source,
    marks: list[TypedMark],
    settings: Settings,
    out: PathLike | None,
    identity: Identity = ANONYMOUS,
) -> Case:
    for typed in marks:  # a slip in the words is refused before the long analysis
        refuse_start_and_stop(typed.parsed(CaseOutline([source.header.sampling_rate_hz], [0])))
    with new_case_folder(out) as folder:
        with closing(CaseRun.create(folder, source.header, settings, identity=identity)) as run:
            for item in source.items:
                run.take(item)
            run.analysis.finish()
            try:
                for typed in marks:
                    run.mark(typed.parsed(CaseOutline.of(CaseFolder(folder))))
            finally:
                run.finish()  # so that a case with a refused mark is whole, and can be marked again
        return Case(folder)
