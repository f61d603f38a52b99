"""A placement's electrodes: which are connected, their layouts, and which tables describe them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from configs.names import electrode_and_number, ends_of, first_number
from streamer.items import Header

NOT_CONNECTED = "not connected"


class ElectrodeLayout(NamedTuple):
    """An electrode's rows and columns. Its contacts are numbered along the rows."""

    electrode: str
    rows: int
    columns: int

    @property
    def row_length(self) -> int:
        """The contacts in a row. A strip has one row, whichever way round it is written."""
        return self.rows if self.columns == 1 else self.columns


@dataclass(frozen=True)
class SetupChanges:
    """How a placement differs from what its recording's header and the settings say.

    Attributes:
        drops_sidecar_labels: Those describe only their recording's first placement.
        drops_table_labels: Those of the user's own table describe only the case's first.
    """

    layouts: tuple[ElectrodeLayout, ...] = ()
    drops_sidecar_labels: bool = False
    drops_table_labels: bool = False

    @property
    def row_lengths(self) -> dict[str, int]:
        return {layout.electrode: layout.row_length for layout in self.layouts}

    def applied_to(self, header: Header) -> Header:
        """Return the header without the labels that were given for other tissue."""
        contacts = []
        for contact in header.contacts:
            drops = (
                self.drops_table_labels if contact.from_user_table else self.drops_sidecar_labels
            )
            contacts.append(contact.model_copy(update={"labels": ()}) if drops else contact)
        return header.model_copy(update={"contacts": tuple(contacts)})


NO_CHANGES = SetupChanges()


def electrode_of(contact: str) -> str:
    """Return `G` for `G7` and for `G7-G8`. A name without a number is an electrode of its own."""
    parts = electrode_and_number(ends_of(contact)[0])
    return parts[0] if parts else contact


def unplugged(
    contacts: Sequence[str], connected: Collection[str] | None, layouts: Iterable[ElectrodeLayout]
) -> list[str]:
    """Return the contacts of electrodes that are not connected, and those beyond a layout.

    Args:
        contacts: The recorded contacts.
        connected: The electrodes that are plugged in, or None if no one has said.
        layouts: Those that were marked. A strip may be plugged into a grid's first inputs.
    """
    left_out = {name for layout in layouts for name in beyond_layout(contacts, layout)}
    if connected is not None:
        plugged_in = {electrode.casefold() for electrode in connected}
        left_out |= {name for name in contacts if electrode_of(name).casefold() not in plugged_in}
    return [name for name in contacts if name in left_out]


def beyond_layout(contacts: Sequence[str], layout: ElectrodeLayout) -> list[str]:
    """Return the electrode's contacts for which a layout has no place."""
    numbers = {
        name: found
        for name in contacts
        if electrode_of(name).casefold() == layout.electrode.casefold()
        and (found := _numbers(name))
    }
    places = layout.rows * layout.columns
    lowest = min((min(found) for found in numbers.values()), default=1)
    first = first_number(lowest, places)
    return [name for name, found in numbers.items() if max(found) >= first + places]


def _numbers(contact: str) -> list[int]:
    return [parts[1] for end in ends_of(contact) if (parts := electrode_and_number(end))]
