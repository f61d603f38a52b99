"""Put a subject's recordings in the order of the operation, or say why that cannot be done."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from configs.names import natural_key
from configs.text import listing
from streamer.files.bids.names import entities_of, stem_of, without_subject
from streamer.files.bids.places import Period, Place, place_of, places_in_name
from streamer.files.bids.times import in_order_of_time

_REMEDY = (
    "Name the files in order, the baseline first, instead of the folder, or give each its "
    "acq_time in scans.tsv."
)


class Order(NamedTuple):
    """Recordings from first to last, the place of each that has one, and what to tell the user."""

    paths: list[Path]
    places: Mapping[Path, Place]
    notices: tuple[str, ...] = ()


def order_of(paths: Sequence[Path]) -> Order:
    """Order recordings by their names, and by their times where the names leave a doubt.

    Raises:
        InputError: Neither tells the order, or a name contradicts itself.
    """
    places = _places(paths)
    if len(paths) < 2:
        return Order(list(paths), places)
    for path, place in places.items():
        if place.contradiction:
            raise InputError(
                f"{path.name} is named both {place.contradiction}. Name the files in order, the "
                "baseline first, instead of the folder."
            )

    by_name = sorted(places, key=lambda path: (places[path].rank, by_numbers(path)))
    by_time = in_order_of_time(paths)
    times_agree = by_time is not None and _keeps_sides(by_time, places)
    doubt = next(_doubts(paths, by_name, places), None)
    ties = [pair for pair in pairwise(by_name) if _is_tie(*pair, places)]
    if by_time and times_agree and (doubt or ties):
        notice = "The recordings' names do not give their order, so it is that of scans.tsv."
        return Order(by_time, places, (notice,))
    if doubt:
        raise InputError(f"{doubt} {_REMEDY}")

    notices = [_tie_notice(*pair, places) for pair in ties]
    if by_time and not times_agree:
        notices.append(
            "The times in scans.tsv contradict the recordings' names. The order of the names is "
            "used: check that it is right."
        )
    return Order(by_name, places, tuple(notices))


def reversal_notice(paths: Sequence[Path]) -> str | None:
    """Warn if files were given against the order of their names, as a shell's `*` gives them."""
    places = _places(paths)
    if _keeps_sides(list(paths), places):
        return None
    stages = listing(places[path].stage for path in paths if path in places)
    return (
        f"The files were given in the order {stages}, so a later recording is taken for an earlier "
        "one, and a fall reads as a rise. Name the subject's folder instead, or the baseline first."
    )


def by_numbers(path: Path) -> tuple[int, list[tuple[str, int]]]:
    """Return a key that sorts recordings by the numbers of their sessions and runs."""
    return _session_number(path) or 0, natural_key(path.name)


def are_numbered(one: Path, other: Path) -> bool:
    """Tell whether two recordings are in numbered sessions, or differ in nothing but numbers."""
    sessions = _session_number(one), _session_number(other)
    if sessions[0] != sessions[1]:
        return None not in sessions
    first, second = ([text for text, _ in natural_key(stem_of(path))] for path in (one, other))
    return first == second


def _places(paths: Sequence[Path]) -> dict[Path, Place]:
    places = {path: place for path in paths if (place := place_of(path))}
    # Beside `ses-intraop_task-preresection`, `intraop` does not mean between pre and post.
    intraop_spans_resection = any(
        said.is_only_intraoperative and not place.is_only_intraoperative
        for path, place in places.items()
        for said in places_in_name(path)
    )
    return {
        path: place
        for path, place in places.items()
        if not (place.is_only_intraoperative and intraop_spans_resection)
    }


def _keeps_sides(paths: list[Path], places: Mapping[Path, Place]) -> bool:
    """Tell whether an order could be true. Only `pre2` may follow a recording after resection."""
    placed = [places[path] for path in paths if path in places]
    return all(
        earlier.phase <= later.phase or later.number > earlier.number > 0
        for earlier, later in combinations(placed, 2)
    )


def _doubts(
    paths: Sequence[Path], by_name: list[Path], places: Mapping[Path, Place]
) -> Iterator[str]:
    """Yield each reason why the order of the names may put a resection in the wrong place."""
    if unplaced := [path.name for path in sorted(paths, key=by_numbers) if path not in places]:
        yield f"Cannot tell whether {listing(unplaced, 3)} came before or after the resection."
    for earlier, later in combinations(by_name, 2):
        if _may_be_reversed(earlier, later, places):
            yield _which_first(earlier, later)
    has_one_phase = len({place.phase for place in places.values()}) == 1
    for earlier, later in pairwise(by_name):
        first, second = places[earlier], places[later]
        is_one_period = first.period is second.period
        mixes_schemes = first.period is Period.AFTER_RESECTION and not first.code and second.code
        tie_matters = has_one_phase or first.period is Period.DURING_RESECTION
        if is_one_period and (mixes_schemes or (tie_matters and _is_tie(earlier, later, places))):
            yield _which_first(earlier, later)


def _may_be_reversed(earlier: Path, later: Path, places: Mapping[Path, Place]) -> bool:
    """Tell whether numbers suggest a second resection, as `pre2` does beside `post1` and `post2`."""
    first, second = places[earlier], places[later]
    if first.phase == second.phase:
        return False
    sessions = _session_number(earlier), _session_number(later)
    if sessions[0] is not None and sessions[1] is not None and sessions[0] > sessions[1]:
        return True
    return first.number == second.number > 1


def _is_tie(earlier: Path, later: Path, places: Mapping[Path, Place]) -> bool:
    """Tell whether two recordings have one place, and no session's or run's number orders them."""
    return places[earlier].rank == places[later].rank and not are_numbered(earlier, later)


def _session_number(path: Path) -> int | None:
    session = entities_of(path).get("ses", "")
    return int(session) if session.isdecimal() else None


def _which_first(one: Path, other: Path) -> str:
    return f"Cannot tell whether {one.name} came before or after {other.name}."


def _tie_notice(one: Path, other: Path, places: Mapping[Path, Place]) -> str:
    return (
        f"{without_subject(one)} and {without_subject(other)} are both {places[one].stage}, and "
        "which came first is not known. Read no change in time from one to the other."
    )
