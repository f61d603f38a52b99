"""Take in a caller's `mne.io.Raw`, and refuse MNE's other containers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from configs.errors import InputError, plain_reason
from configs.settings import CueSettings
from streamer.cues import with_cues_as_marks
from streamer.items import Item, Source

if TYPE_CHECKING:
    from mne.io import BaseRaw


def is_from_mne(data: object) -> bool:
    """Tell an MNE object from an array, without the time it takes to import MNE."""
    return hasattr(data, "ch_names")


def mne_source(raw: "BaseRaw", cues: CueSettings) -> Source:
    """Return a Raw as a source, with the annotations that `cues` names as marks."""
    if not (hasattr(raw, "n_times") and hasattr(raw, "annotations")):
        raise InputError(
            f"MNE's {type(raw).__name__} is not a continuous recording. Pass the mne.io.Raw that "
            "it came from, and choose stretches of it with stages."
        )
    from streamer.files.mne_formats import raw_source

    with _explaining_failure():
        source = raw_source(raw, "The Raw")
        # Reading the end shows that the file is still there and whole, before a case is begun.
        last_sample = raw.get_data(start=raw.n_times - 1, verbose="error")
    if np.iscomplexobj(last_sample):
        raise InputError("The Raw holds complex numbers. Pass the recording itself.")

    def items() -> Iterator[Item]:
        with _explaining_failure():
            yield from source.items

    return with_cues_as_marks(replace(source, items=items()), cues)


@contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # MNE's readers raise anything at all for a damaged file
        raise InputError(
            f"The Raw cannot be read: {plain_reason(error)}. Check that its file is still there "
            "and complete."
        ) from error
