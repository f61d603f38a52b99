"""Re-referencing, built from good contacts only."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from configs.errors import InputError
from configs.names import is_pair
from processors.frames import Flags, Floats
from processors.geometry import Electrode, Geometry

SHARED_REFERENCES = ("average", "median")  # each is built from all the good contacts


class Montage:
    """Derives the analysed contacts from the recorded ones.

    Attributes:
        name: The reference in use, which is `recorded bipolar` if most channels are pairs already.
        contacts: The names of the analysed contacts.
        first: For each analysed contact, the index of the recorded one that it comes from.
        second: In a bipolar montage, the index of the one that is subtracted. Otherwise `first`.
        notices: What the user should know about how it was built.
    """

    def __init__(self, reference: str, recorded: Sequence[str], geometry: Geometry) -> None:
        """Work out the analysed contacts.

        Args:
            reference: `recorded`, `average`, `median` or `bipolar`.
            recorded: The names of the recorded contacts.
            geometry: Their arrangement, which tells a bipolar montage where rows end.
        """
        self.name = reference
        self.contacts = tuple(recorded)
        self.first = np.arange(len(recorded))
        self.second = self.first
        self.notices: list[str] = []
        if is_recorded_bipolar(recorded):
            self.name = "recorded bipolar"
            if reference != "recorded":
                self.notices.append(
                    f"The channels are already bipolar, so the {reference} reference is not applied."
                )
        elif reference == "bipolar":
            self._pair_neighbours(recorded, geometry)

    @property
    def is_shared(self) -> bool:
        """Whether every contact's signal depends on which others are good."""
        return self.name in SHARED_REFERENCES

    def derive(self, samples: Floats, good: Flags) -> Floats:
        """Return the analysed signal, which is `samples` itself if there is nothing to subtract.

        Args:
            samples: (rows, recorded contacts).
            good: The contacts that an average or median reference is made of.
        """
        if self.name == "bipolar":
            return np.subtract(samples[:, self.first], samples[:, self.second], order="C")
        if not self.is_shared or not good.any():
            return samples
        usable = samples[:, good]
        common = usable.mean(axis=1) if self.name == "average" else np.median(usable, axis=1)
        return np.subtract(samples, common[:, None])

    def _pair_neighbours(self, recorded: Sequence[str], geometry: Geometry) -> None:
        pairs = []
        for electrode in geometry.electrodes(recorded):
            if not electrode.is_real:
                continue
            pairs += _neighbours_in_rows(electrode)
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
        self.first, self.second = np.array(pairs).T
        self.contacts = tuple(f"{recorded[first]}-{recorded[second]}" for first, second in pairs)


def is_recorded_bipolar(contacts: Sequence[str]) -> bool:
    """Tell whether most of the channels are pairs already."""
    return sum(is_pair(name) for name in contacts) > len(contacts) / 2


def _neighbours_in_rows(electrode: Electrode) -> list[tuple[int, int]]:
    """Return the indices of each two contacts that lie side by side in a row."""
    pairs = []
    for first, second in pairwise(electrode.places):
        are_consecutive = electrode.places[second] == electrode.places[first] + 1
        starts_new_row = electrode.places[second] % electrode.row_length == 0
        if are_consecutive and not starts_new_row:
            pairs.append((first, second))
    return pairs
