"""Re-referencing, built from good contacts only."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from configs.errors import InputError
from configs.names import electrode_and_number, is_pair
from processors.frames import Flags, Floats

_LONGEST_STRIP = 18


class Montage:
    """Derives the analysed contacts from the recorded ones.

    `first` and `second` give the recorded contacts behind each derived one. They differ only in a
    bipolar montage.
    """

    def __init__(
        self, reference: str, recorded: Sequence[str], row_lengths: Mapping[str, int]
    ) -> None:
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
            pairs = self._neighbours(recorded, row_lengths)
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

    def _neighbours(
        self, recorded: Sequence[str], row_lengths: Mapping[str, int]
    ) -> list[tuple[int, int]]:
        electrodes: dict[str, dict[int, int]] = defaultdict(dict)
        for index, name in enumerate(recorded):
            if parts := electrode_and_number(name):
                electrodes[parts[0]].setdefault(parts[1], index)
        stated = {name.casefold(): length for name, length in row_lengths.items()}
        pairs = []
        for electrode, indices in electrodes.items():
            origin = min(1, *indices)  # some systems count from 0
            count = max(indices) + 1 - origin
            row = stated.get(electrode.casefold()) or self._assume_row(electrode, count)
            pairs += [
                (indices[number], indices[number + 1])
                for number in sorted(indices)
                if number + 1 in indices and (number + 1 - origin) % row
            ]
        if not pairs:
            raise InputError(
                "A bipolar montage needs neighbouring contacts, such as G1 and G2, and there are "
                "none. Use preprocess.reference=recorded, or name them with source.labels."
            )
        return pairs

    def _assume_row(self, electrode: str, count: int) -> int:
        row = count if count <= _LONGEST_STRIP else 5 if count in (19, 20, 25) else 8
        if count > 8:
            self.notices.append(
                f"Bipolar pairs on {electrode or 'the grid'} assume rows of {row} contacts. "
                "If that is wrong, set channels.row_lengths."
            )
        return row
