"""Know a recording's signal again in another format, or in a file that starts elsewhere.

Only the ups and downs of a few contacts are compared. No unit or offset changes those, and rounding
to other steps changes few.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from configs.names import contact_names, is_intracranial, match_key
from streamer.items import Block, Header

_Rises = NDArray[np.bool_]

_STEPS_PER_S = 128  # at which brain signal goes up and down almost at random
_WHOLE_MAINS_CYCLES_S = 0.1  # at both 50 and 60 Hz
_EXCERPT_STEPS = 256
_KEY_STEPS = 32  # the first of an excerpt, by which it is looked up. A power of two
_MAX_DIFFERING_STEPS = 12
_MAX_CONTACTS = 8
# What is flat, slow or periodic is like itself a little later, and like much else.
_SELF_LAGS = np.arange(2, _EXCERPT_STEPS // 2)
_MAX_SELF_AGREEMENT = 0.8
_WRAPPED = (np.arange(_EXCERPT_STEPS) + _SELF_LAGS[:, None]) % _EXCERPT_STEPS


class _Steps:
    """Tells, for each sample of some contacts, whether it is higher a step later, mains apart."""

    def __init__(self, header: Header, columns: list[int]) -> None:
        self.step_rows = max(round(header.sampling_rate_hz / _STEPS_PER_S), 1)
        self.excerpt_rows = _EXCERPT_STEPS * self.step_rows
        self._mains_rows = max(round(header.sampling_rate_hz * _WHOLE_MAINS_CYCLES_S), 1)
        self._columns = columns
        self._gains = np.array([header.channels[column].gain for column in columns])
        self._values = np.empty((0, len(columns)))

    def add(self, block: Block) -> _Rises:
        """Return the rises of all the samples that have not been dropped, as (rows, contacts)."""
        new = block.samples[:, self._columns] * self._gains
        self._values = np.vstack([self._values, new])
        without_mains = self._values[self._mains_rows :] - self._values[: -self._mains_rows]
        return without_mains[self.step_rows :] > without_mains[: -self.step_rows]

    def drop(self, rows: int) -> None:
        self._values = self._values[rows:]


class Excerpts:
    """A recording cut into pieces of about 2 s, at a bit for each step of each chosen contact.

    Attributes:
        by_contact: Each contact's excerpts, packed, by their keys.
    """

    def __init__(self, header: Header) -> None:
        self.rate_hz = header.sampling_rate_hz
        columns = _columns_by_contact(header)
        chosen = list(columns)[:: max(len(columns) // _MAX_CONTACTS, 1)][:_MAX_CONTACTS]
        self.by_contact: dict[str, dict[int, bytes]] = {contact: {} for contact in chosen}
        self._steps = _Steps(header, [columns[contact] for contact in chosen])

    def add(self, block: Block) -> None:
        steps = self._steps
        rises = steps.add(block)
        while len(rises) >= steps.excerpt_rows:
            excerpts = rises[: steps.excerpt_rows : steps.step_rows].T
            for known, excerpt in zip(self.by_contact.values(), excerpts, strict=True):
                if (excerpt[_WRAPPED] == excerpt).mean(axis=1).max() < _MAX_SELF_AGREEMENT:
                    known[int(_keys(excerpt, 1)[0])] = np.packbits(excerpt).tobytes()
            rises = rises[steps.excerpt_rows :]
            steps.drop(steps.excerpt_rows)


class ExcerptSearch:
    """Looks through a new recording for an earlier one's excerpts, in contacts of the same name."""

    def __init__(self, header: Header, earlier: Excerpts) -> None:
        columns = _columns_by_contact(header)
        is_same_rate = round(header.sampling_rate_hz) == round(earlier.rate_hz)
        shared = [contact for contact in earlier.by_contact if is_same_rate and contact in columns]
        self._known = [earlier.by_contact[contact] for contact in shared]
        self._keys = [np.sort(np.fromiter(known, np.uint32)) for known in self._known]
        self._steps = _Steps(header, [columns[contact] for contact in shared])

    def finds_one(self, block: Block) -> bool:
        """Take the next block, and tell whether an excerpt ends in it."""
        steps = self._steps
        rises = steps.add(block)
        starts = len(rises) - steps.excerpt_rows + 1
        if starts < 1:
            return False
        steps.drop(starts)
        return any(count <= _MAX_DIFFERING_STEPS for count in self._differences(rises, starts))

    def _differences(self, rises: _Rises, starts: int) -> Iterator[int]:
        """Yield in how many steps each stretch that has an excerpt's key differs from that excerpt."""
        steps = self._steps
        for own, known, known_keys in zip(rises.T, self._known, self._keys, strict=True):
            if not known:
                continue
            keys = _keys(own[: starts + _KEY_STEPS * steps.step_rows], steps.step_rows)[:starts]
            nearest = known_keys.take(np.searchsorted(known_keys, keys), mode="clip")
            for start in np.flatnonzero(nearest == keys):
                excerpt = np.unpackbits(np.frombuffer(known[int(keys[start])], np.uint8))
                stretch = own[start : start + steps.excerpt_rows : steps.step_rows]
                yield int(np.count_nonzero(stretch != excerpt))


def _keys(rises: _Rises, step_rows: int) -> NDArray[np.uint32]:
    """Return, for each row, the rises of the steps from there on as the bits of a number."""
    keys = rises.astype(np.uint32)
    bits = 1
    while bits < _KEY_STEPS:
        rows = bits * step_rows
        keys = keys[:-rows] << np.uint32(bits) | keys[rows:]
        bits *= 2
    return keys


def _columns_by_contact(header: Header) -> dict[str, int]:
    names = contact_names(channel.name for channel in header.channels)
    return {match_key(name): column for column, name in enumerate(names) if is_intracranial(name)}
