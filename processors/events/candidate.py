"""What a screen is given: an event, and the signal around it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processors.bands import Band
from processors.frames import Chunk, Event, Flags, Floats


@dataclass(frozen=True)
class Candidate:
    """An event that has yet to be screened, with the steps around it.

    Attributes:
        event: What the rule found.
        band: The band in which it was found.
        rows: Where it lies in `band_steps`, once they are joined end to end.
        chunks: The steps around it, as the detector was given them.
        band_steps: The same steps, filtered to the band.
        good: The contacts that were searched in them.
        is_too_large: Whether it passes its rule's ceiling.
    """

    event: Event
    band: Band
    rows: slice
    chunks: list[Chunk]
    band_steps: list[Floats]
    good: Flags
    is_too_large: bool = False

    @cached_property
    def in_band(self) -> Floats:
        """The band on the event's contact, through all the steps."""
        return np.concatenate([step[:, self.event.contact] for step in self.band_steps])

    @cached_property
    def wide_band(self) -> Floats:
        """The event's contact through all the steps, as (2, rows): after the notches, and before."""
        contact = self.event.contact
        notched = [chunk.samples[:, contact] for chunk in self.chunks]
        unnotched = [chunk.with_mains[:, contact] for chunk in self.chunks]
        return np.concatenate(notched + unnotched).reshape(2, -1)

    def band_on_good_contacts(self, margin_rows: int = 0) -> Floats:
        """Return the band as (rows, good contacts), in the event and as much margin as there is."""
        first_row = self.rows.start - margin_rows
        end_row = self.rows.stop + margin_rows
        parts = []
        for step in self.band_steps:
            parts.append(step[max(first_row, 0) : max(end_row, 0)])
            first_row -= len(step)
            end_row -= len(step)
        band = np.concatenate(parts)
        return band if self.good.all() else band.compress(self.good, axis=1)
