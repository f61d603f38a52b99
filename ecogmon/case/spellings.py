"""Keep to one spelling of each contact through all the recordings of a case."""

from collections import Counter
from collections.abc import Iterable, Sequence

from configs.names import NameIndex, contact_names, electrode_and_number, match_key
from streamer.items import Header


def spelt_as_before(header: Header, earlier: Sequence[Header]) -> Header:
    """Return a header whose `g01` is `G1`, if that is how an earlier recording spelt it."""
    names = _names(header)
    spellings = _earlier_spellings(names, [name for old in earlier for name in _names(old)])
    if not spellings:
        return header
    # Only a label's contact is replaced, since its type and its reference say more about it.
    channels = [
        channel.model_copy(update={"name": _respelt(channel.name, name, spellings)})
        for channel, name in zip(header.channels, names, strict=True)
    ]
    return header.model_copy(update={"channels": tuple(channels)})


def _names(header: Header) -> list[str]:
    return contact_names(channel.name for channel in header.channels)


def _earlier_spellings(names: list[str], earlier: list[str]) -> dict[str, str]:
    """Return the other spelling of each name that has one, and cannot be taken for another."""
    known = NameIndex(list(dict.fromkeys(earlier)))
    ambiguous = _shared_keys(names) | _shared_keys(known.names)
    electrodes = {
        match_key(parts[0]): parts[0]
        for name in known.names
        if (parts := electrode_and_number(name))
    }
    spellings = {}
    for name in names:
        if match_key(name) in ambiguous:
            continue
        if (place := known.find(name)) is not None:
            spellings[name] = known.names[place]
        elif (parts := electrode_and_number(name)) and match_key(parts[0]) in electrodes:
            spellings[name] = electrodes[match_key(parts[0])] + name.removeprefix(parts[0])
    return {name: spelling for name, spelling in spellings.items() if spelling != name}


def _shared_keys(names: Iterable[str]) -> set[str]:
    return {key for key, count in Counter(map(match_key, names)).items() if count > 1}


def _respelt(label: str, name: str, spellings: dict[str, str]) -> str:
    if name not in spellings:
        return label
    before, found, after = label.rpartition(name) if label.endswith(name) else label.partition(name)
    return before + spellings[name] + after if found else spellings[name]
