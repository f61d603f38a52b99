"""Where contacts lie: on a schematic of their electrode, and relative to each other."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from configs.names import electrode_and_number, ends_of, is_pair
from processors.frames import Floats

Position = tuple[float, float, float]

# A number in a name is a place on an electrode only up to this many for each contact, plus this.
_MAX_NUMBER_PER_CONTACT = 4
_MAX_NUMBER_EXTRA = 64

# How a row length is guessed from the number of places on an electrode.
_LONGEST_SURE_STRIP = 8  # up to here it is a strip
_LONGEST_STRIP = 18  # up to here it is taken for one
_ROW_LENGTH_BY_PLACES = {19: 5, 20: 5, 25: 5}
_DEFAULT_ROW_LENGTH = 8
_USUAL_ROW_LENGTHS = (4, 5, 6, 8)

# How a row length is read from coordinates.
_MIN_MEASURED_CONTACTS = 4
_MIN_MEASURED_ROW_LENGTH = 3
_ROW_END_JUMP = 2.0  # a row ends where the next contact is this many times further than is usual

_PITCH_MM = 10.0  # between neighbours, where there are no coordinates
_DISTANT_MM = 30.0
# Contacts of different electrodes may well be close. Three of them count as one that is distant.
_MAYBE_DISTANT = 0.34


@dataclass(frozen=True)
class Electrode:
    """A grid or strip.

    Attributes:
        name: What its contacts' names have before their numbers.
        places: For each contact's index, its place, counted from 0 along the rows, in that order.
        row_length: The places in each row.
        is_guessed: Whether the row length is only a guess from the number of places.
        is_real: False for the group of all contacts whose names put them on no electrode.
    """

    name: str
    places: dict[int, int]
    row_length: int
    is_guessed: bool = False
    is_real: bool = True


@dataclass(frozen=True)
class Geometry:
    """What is known of the arrangement of the contacts.

    Attributes:
        row_lengths: The contacts in each row, by the name of the electrode.
        positions_mm: Coordinates, by the name of the contact.
    """

    row_lengths: Mapping[str, int] = field(default_factory=dict)
    positions_mm: Mapping[str, Position] = field(default_factory=dict)

    def electrodes(self, contacts: Sequence[str]) -> list[Electrode]:
        """Group contacts by electrode. A bipolar pair takes the place of its first contact."""
        max_number = _MAX_NUMBER_PER_CONTACT * len(contacts) + _MAX_NUMBER_EXTRA
        indices_by_electrode: dict[str, dict[int, int]] = defaultdict(dict)
        unplaced = []
        for index, contact in enumerate(contacts):
            parts = electrode_and_number(ends_of(contact)[0])
            if parts is None:
                unplaced.append(index)
                continue
            name, number = parts
            if number > max_number or number in indices_by_electrode[name]:
                unplaced.append(index)
            else:
                indices_by_electrode[name][number] = index

        electrodes = [
            self._electrode(name, index_by_number, contacts)
            for name, index_by_number in indices_by_electrode.items()
        ]
        if unplaced:
            places = {index: place for place, index in enumerate(unplaced)}
            electrodes.append(Electrode("other", places, _DEFAULT_ROW_LENGTH, is_real=False))
        return electrodes

    def coordinates_mm(self, contacts: Sequence[str]) -> Floats:
        """Return (contacts, 3), NaN where unknown. A bipolar pair lies midway between its two."""
        return np.array([self._position_mm(contact) for contact in contacts])

    def distant(self, contacts: Sequence[str]) -> Floats:
        """Return for each pair how sure it is that they are over 3 cm apart, from 0 to 1.

        Coordinates decide where both have them, and otherwise their places on their electrode. For
        contacts of different electrodes it is then about a third.
        """
        distance_mm = np.full((len(contacts), len(contacts)), np.inf)
        for electrode in self.electrodes(contacts):
            indices = list(electrode.places)
            distance_mm[np.ix_(indices, indices)] = _least_distances_mm(electrode)
        coordinates_mm = self.coordinates_mm(contacts)
        measured_mm = np.linalg.norm(coordinates_mm - coordinates_mm[:, None], axis=2)
        distance_mm = np.where(np.isfinite(measured_mm), measured_mm, distance_mm)
        return np.where(np.isinf(distance_mm), _MAYBE_DISTANT, distance_mm > _DISTANT_MM)

    def _position_mm(self, contact: str) -> Position | Floats:
        if contact in self.positions_mm:
            return self.positions_mm[contact]
        unknown = (np.nan, np.nan, np.nan)
        ends = [self.positions_mm.get(end, unknown) for end in ends_of(contact)]
        return np.asarray(np.mean(ends, axis=0))

    def _electrode(
        self, name: str, index_by_number: Mapping[int, int], contacts: Sequence[str]
    ) -> Electrode:
        """Lay out one electrode, with the row length that is stated, or else measured, or guessed."""
        first_number = min(1, *index_by_number)  # some systems count from 0
        places = {index: number - first_number for number, index in sorted(index_by_number.items())}
        members = [contacts[index] for index in places]
        is_bipolar = is_pair(members[0])
        place_count = max(places.values()) + 1
        if is_bipolar:
            place_count += 1  # for the second contact of the last pair

        stated = {electrode.casefold(): length for electrode, length in self.row_lengths.items()}
        row_length = stated.get(name.casefold())
        if not row_length and not is_bipolar:
            row_length = _measured_row_length(self.coordinates_mm(members), list(places.values()))
        if row_length:
            return Electrode(name, places, row_length)
        is_guessed = place_count > _LONGEST_SURE_STRIP
        return Electrode(name, places, _guessed_row_length(place_count), is_guessed)


def _guessed_row_length(place_count: int) -> int:
    if place_count <= _LONGEST_STRIP:
        return place_count
    return _ROW_LENGTH_BY_PLACES.get(place_count, _DEFAULT_ROW_LENGTH)


def _measured_row_length(coordinates_mm: Floats, places: list[int]) -> int | None:
    """Return the row length that the coordinates of these ascending places show, if they show one."""
    if len(places) < _MIN_MEASURED_CONTACTS or not np.isfinite(coordinates_mm).all():
        return None
    jumps_mm = np.linalg.norm(np.diff(coordinates_mm, axis=0), axis=1)
    is_consecutive = np.diff(places) == 1
    is_long_jump = jumps_mm > _ROW_END_JUMP * np.median(jumps_mm)
    row_starts = np.array(places[1:])[is_consecutive & is_long_jump]
    row_length = int(np.gcd.reduce(row_starts)) if len(row_starts) else max(places) + 1
    return row_length if row_length >= _MIN_MEASURED_ROW_LENGTH else None


def _least_distances_mm(electrode: Electrode) -> Floats:
    """Return the least distance that each pair of its contacts can have, going by their places."""
    places = np.array(list(electrode.places.values()))
    if not electrode.is_real:
        return np.zeros((len(places), len(places)))
    row_lengths = [electrode.row_length]
    if electrode.is_guessed:
        row_lengths += _USUAL_ROW_LENGTHS
    least_mm = np.full((len(places), len(places)), np.inf)
    for row_length in row_lengths:
        row, column = np.divmod(places, row_length)
        pitches = np.hypot(row - row[:, None], column - column[:, None])
        least_mm = np.minimum(least_mm, _PITCH_MM * pitches)
    return least_mm
