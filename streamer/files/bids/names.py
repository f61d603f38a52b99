"""The parts of a BIDS file's name: entities such as `ses-01`, and then an ending."""

import re
from collections.abc import Iterator
from pathlib import Path

Entities = dict[str, str]

_SIGNAL_ENDING = re.compile(r"_ieeg\.[^_]+$")


def entities_of(path: Path) -> Entities:
    """Return each value by its key, as `{"sub": "01"}`. A part with no hyphen is just a key."""
    parts = (part.partition("-") for part in path.name.split("_")[:-1])
    return {key: value for key, _, value in parts}


def has_entities(path: Path, entities: Entities) -> bool:
    """Tell whether a file's name has all of these. `run-1` and `run-01` are the same run."""
    own = entities_of(path)
    return all(
        key in own and _unpadded(key, own[key]) == _unpadded(key, value)
        for key, value in entities.items()
    )


def is_named_ieeg(path: Path) -> bool:
    """Tell whether a name ends like `_ieeg.edf`, as those of a recording's own files do."""
    return bool(_SIGNAL_ENDING.search(path.name)) and not path.name.startswith(".")


def stem_of(path: Path) -> str:
    """Return what the names of all of a recording's files start with."""
    return path.name.rpartition("_")[0]


def without_subject(path: Path) -> str:
    """Return a file's name for a notice. Those are stored, and a subject's label may be a name."""
    parts = path.name.split("_")
    kept = [part for part in parts[:-1] if "-" in part and not part.startswith("sub-")]
    return "_".join([*kept, parts[-1]])


def folders_above(path: Path) -> Iterator[Path]:
    """Yield the folders whose sidecars may apply to a file, from its own up to the dataset's."""
    # Only the folder is resolved, because the file may be a link into an annex.
    folder = path.parent.resolve() if ".." in path.parts else path.parent.absolute()
    yield folder
    for level in ("ieeg", "ses-", "sub-"):
        if folder.name.startswith(level):
            folder = folder.parent
            yield folder


def _unpadded(key: str, value: str) -> str:
    return value.lstrip("0") if key == "run" else value
