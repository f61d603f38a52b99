"""Take the artifacts that a person has marked in the past out of frames that are already stored.

Nothing is analysed again for them, so they take effect at once, and an undo leaves no trace.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ecogmon.case.row_file import Rows
from processors.frames import Flags
from processors.overrides import MarkedArtifact
from processors.quality.faults import Disturbance, Fault

# Changes rows in place. The artifact's contacts are analysed ones, and none means all.
Mask = Callable[[Rows, Sequence[str], MarkedArtifact], None]


def mask_contacts(rows: Rows, maps: Sequence[str], artifact: MarkedArtifact) -> None:
    """For a marker in which each contact stands alone: the artifact's contacts are unknown."""
    touched = _touched(rows, artifact)
    if not artifact.contacts:
        _spoil(rows, maps, touched)
    for contact in artifact.contacts:
        for name in maps:
            rows[name][touched, contact] = np.nan


def mask_network(rows: Rows, maps: Sequence[str], artifact: MarkedArtifact) -> None:
    """For a marker in which each contact bears on all: a window that used one of them is lost."""
    touched = _touched(rows, artifact)
    if artifact.contacts:
        touched &= np.isfinite(rows[maps[0]][:, list(artifact.contacts)]).any(axis=1)
    _spoil(rows, maps, touched)


def mask_quality(rows: Rows, _maps: Sequence[str], artifact: MarkedArtifact) -> None:
    """Give the steps the fault or the disturbance that a sidecar's artifact would."""
    touched = _touched(rows, artifact)
    for contact in artifact.contacts:
        rows["detected"][touched, contact] = Fault.ARTIFACT
        rows["fault"][touched & (rows["fault"][:, contact] == Fault.NONE), contact] = Fault.ARTIFACT
    spoilt = touched & rows["clean"]
    if artifact.contacts:
        spoilt &= rows["fault"].all(axis=1)
    rows["disturbance"][spoilt] = Disturbance.MARKED
    rows["clean"][spoilt] = False


def mask_spectra(rows: Rows, _maps: Sequence[str], artifact: MarkedArtifact) -> None:
    """Drop a window only if its middle is in the artifact: they are long, and bear brief ones."""
    middles = (rows["start"] + rows["stop"]) // 2
    rows["clean"][(middles >= artifact.start) & (middles < artifact.stop)] = False


def _touched(rows: Rows, artifact: MarkedArtifact) -> Flags:
    return np.asarray((rows["start"] < artifact.stop) & (rows["stop"] > artifact.start))


def _spoil(rows: Rows, maps: Sequence[str], spoilt: Flags) -> None:
    rows["clean"][spoilt] = False
    for name in maps:
        rows[name][spoilt] = np.nan
