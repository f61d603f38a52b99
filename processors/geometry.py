"""Where contacts lie: on a schematic of their electrode, and relative to each other."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from configs.names import electrode_and_number, is_pair
from processors.frames import Floats

Position = tuple[float, float, float]

_LONGEST_STRIP = 18
_USUAL_ROWS = (4, 5, 6, 8)
_PITCH_MM = 10.0
_NEAR_MM = 30.0


@dataclass(frozen=True)
class Geometry:
    """What is known of the arrangement: contacts per row of each grid, and coordinates."""

    row_lengths: Mapping[str, int] = field(default_factory=dict)
    positions_mm: Mapping[str, Position] = field(default_factory=dict)

    def electrodes(self, contacts: Sequence[str]) -> list["Electrode"]:
        """Group contacts by electrode. A bipolar pair takes the place of its first contact."""
        members: dict[str, dict[int, int]] = defaultdict(dict)
        loose = []
        for index, name in enumerate(contacts):
            parts = electrode_and_number(name.partition("-")[0].strip() if is_pair(name) else name)
            if parts is None or parts[1] > 4 * len(contacts) + 64 or parts[1] in members[parts[0]]:
                loose.append(index)
            else:
                members[parts[0]][parts[1]] = index
        stated = {name.casefold(): length for name, length in self.row_lengths.items()}
        found = []
        for name, numbered in members.items():
            origin = min(1, *numbered)  # some systems count from 0
            places = {index: number - origin for number, index in sorted(numbered.items())}
            count = max(places.values()) + 1 + is_pair(contacts[next(iter(places))])
            row = stated.get(name.casefold()) or self._measured_row(contacts, places, count)
            guess = count if count <= _LONGEST_STRIP else 5 if count in (19, 20, 25) else 8
            found.append(Electrode(name, places, row or guess, is_guessed=not row and count > 8))
        others = Electrode("other", {index: at for at, index in enumerate(loose)}, 8, is_real=False)
        return found + [others] * bool(loose)

    def _measured_row(
        self, contacts: Sequence[str], places: dict[int, int], count: int
    ) -> int | None:
        """Return the row length that coordinates show: where consecutive contacts are far apart."""
        where, order = (
            self.coordinates_mm([contacts[at] for at in places]),
            np.array(list(places.values())),
        )
        if len(order) < 4 or not np.isfinite(where).all() or is_pair(contacts[next(iter(places))]):
            return None
        steps, consecutive = np.linalg.norm(np.diff(where, axis=0), axis=1), np.diff(order) == 1
        ends = order[1:][consecutive & (steps > 2 * np.median(steps))]
        row = int(np.gcd.reduce(ends)) if len(ends) else count
        return row if row > 2 else None

    def coordinates_mm(self, contacts: Sequence[str]) -> Floats:
        """Return (contacts, 3), NaN where unknown. A bipolar pair lies midway between its two."""
        unknown = (np.nan,) * 3
        return np.array(
            [
                self.positions_mm.get(name)
                or np.mean(
                    [self.positions_mm.get(part, unknown) for part in re.split(" ?- ?", name)],
                    axis=0,
                )
                for name in contacts
            ]
        )

    def distant(self, contacts: Sequence[str]) -> Floats:
        """Return 1 for pairs over 3 cm apart, by coordinates or by their places, and 0 for nearer ones.

        Without coordinates, contacts of different electrodes may well be close, and count a third.
        """
        apart_mm = np.full((len(contacts), len(contacts)), np.inf)
        for electrode in self.electrodes(contacts):
            within = np.ix_(list(electrode.places), list(electrode.places))
            places = np.array(list(electrode.places.values()))
            # If the layout is a guess, contacts are distant only if they are in every usual one.
            for length in (electrode.row_length, *_USUAL_ROWS * electrode.is_guessed):
                row, column = np.divmod(places, length)
                steps = np.hypot(row - row[:, None], column - column[:, None]) * electrode.is_real
                apart_mm[within] = np.minimum(apart_mm[within], _PITCH_MM * steps)
        coordinates = self.coordinates_mm(contacts)
        measured = np.linalg.norm(coordinates - coordinates[:, None], axis=2)
        apart_mm = np.where(np.isfinite(measured), measured, apart_mm)
        return np.where(np.isinf(apart_mm), 0.34, apart_mm > _NEAR_MM)


@dataclass(frozen=True)
class Electrode:
    """A grid or strip. `places` maps a contact's index to its place, counted from 0 along the rows."""

    name: str
    places: dict[int, int]
    row_length: int
    is_guessed: bool = False
    is_real: bool = True
