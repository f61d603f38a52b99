"""Re-referencing, built from good contacts only."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from configs.errors import InputError
from configs.names import is_pair
from processors.frames import Flags, Floats
from processors.geometry import Geometry


class Montage:
    """Derives the analysed contacts from the recorded ones.

    `first` and `second` give the recorded contacts behind each derived one. They differ only in a
    bipolar montage.
    """

    def __init__(self, reference: str, recorded: Sequence[str], geometry: Geometry) -> None:
        self.notices: list[str] = []
        self.name = reference
        if sum(map(is_pair, recorded)) > len(recorded) / 2:
            self.name = "recorded bipolar"
            if reference != "recorded":
                self.notices.append(
                    f"The channels are already bipolar, so the {reference} reference is not applied."
                )
        self.first = self.second = np.arange(len(recorded))
        self.contacts = tuple(recorded)
        if self.name == "bipolar":
            pairs = self._neighbours(recorded, geometry)
            self.first, self.second = np.array(pairs).T
            self.contacts = tuple(f"{recorded[a]}-{recorded[b]}" for a, b in pairs)

    @property
    def is_shared(self) -> bool:
        """Whether every contact's signal depends on which others are good."""
        return self.name in ("average", "median")

    def derive(self, samples: Floats, good: Flags) -> Floats:
        if self.name == "bipolar":
            return np.subtract(samples[:, self.first], samples[:, self.second], order="C")
        if not self.is_shared or not good.any():
            return samples
        usable = samples[:, good]
        common = usable.mean(axis=1) if self.name == "average" else np.median(usable, axis=1)
        return np.subtract(samples, common[:, None])

    def _neighbours(self, recorded: Sequence[str], geometry: Geometry) -> list[tuple[int, int]]:
        pairs = []
        for electrode in (each for each in geometry.electrodes(recorded) if each.is_real):
            pairs += [
                (first, second)
                for (first, place), (second, beside) in pairwise(electrode.places.items())
                if beside == place + 1 and beside % electrode.row_length
            ]
            if electrode.is_guessed:
                self.notices.append(
                    f"Bipolar pairs on {electrode.name or 'the grid'} assume rows of "
                    f"{electrode.row_length} contacts. If that is wrong, set channels.row_lengths."
                )
        if not pairs:
            raise InputError(
                "A bipolar montage needs neighbouring contacts, such as G1 and G2, and there are "
                "none. Use preprocess.reference=recorded, or name them with source.labels."
            )
        return pairs
