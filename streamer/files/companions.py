"""Find the other files of a recording, which may have been moved or renamed with it.

No message here repeats a name from a header: files are often renamed to hide a patient's.
"""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from streamer.files.recording_parts import find_file

_SUFFIX = re.compile(r"\.\w{1,8}")


@dataclass(frozen=True)
class Companion:
    """The file that was found for a name in a header.

    Attributes:
        notice: What the user should know, if the choice was not plain.
        is_shared: It has the name of another header in the folder, so may be another recording's.
    """

    path: Path
    notice: str = ""
    is_shared: bool = False


def with_any_case(path: Path) -> Path | None:
    """Return the file that has this name in any letter case, as Windows would find it."""
    found = path if path.is_file() else find_file(path.parent, path.name)
    return found if found and found.is_file() else None


def _own_name(header: Path, stated: str, usual_suffix: str) -> Path:
    """Return the path that a companion would have if it were named after its header."""
    suffix = PureWindowsPath(stated).suffix
    return header.with_name(header.stem + (suffix if _SUFFIX.fullmatch(suffix) else usual_suffix))


def find_companion(header: Path, stated: str, usual_suffix: str) -> Companion | None:
    """Return the file that a header names, or the one that was renamed along with the header.

    Nothing outside the header's folder is looked at.

    Args:
        header: The header's path.
        stated: The name or path in the header, which may be blank.
        usual_suffix: The companion's suffix, if `stated` has none.
    """
    own = with_any_case(_own_name(header, stated, usual_suffix))
    named = _named_file(header.parent, stated)
    if header in (own, named):
        return None
    if own and (named is None or own.samefile(named)):
        is_renamed = not _is_stated_as(stated, own.name)
        return Companion(own, _renamed_notice(own) if is_renamed else "")
    if named is None:
        return None
    if named.stem.casefold() == header.stem.casefold() and own is None:
        return Companion(named)

    is_shared = with_any_case(named.with_suffix(header.suffix)) is not None
    if own and is_shared:
        return Companion(own, _renamed_notice(own))
    notice = f"The {named.suffix} file that the header names was read"
    if is_shared:
        notice += ", but another header in the folder has that file's name."
    elif own:
        notice += ", and not the one that has the header's own name."
    else:
        notice += ", though its name differs from the header's."
    return Companion(named, f"{notice} Check that it is of this recording.", is_shared)


def missing_companion(header: Path, stated: str, usual_suffix: str) -> str:
    """Return the message for a header whose data file `find_companion` did not find."""
    expected = _own_name(header, stated, usual_suffix).name
    is_as_stated = _is_stated_as(stated, expected)
    alternative = "" if is_as_stated else " The file that it names is not in its folder either."
    return (
        f"{header} needs {expected}, which is missing.{alternative} Copy all of the recording's "
        "files."
    )


def _is_stated_as(stated: str, name: str) -> bool:
    """Tell whether a header gives this name, or none."""
    return PureWindowsPath(stated).name.casefold() in ("", name.casefold())


def _named_file(folder: Path, stated: str) -> Path | None:
    """Look a path up below the folder if it leads there, and otherwise by its last part alone."""
    path = PureWindowsPath(stated)  # this takes either kind of slash
    if not path.name:
        return None
    leads_below = not path.anchor and not any(
        ":" in part or not part.strip(". ") for part in path.parts
    )
    try:
        below = with_any_case(folder.joinpath(*path.parts)) if leads_below else None
        return below or (None if ":" in path.name else with_any_case(folder / path.name))
    except OSError:  # a name that this system does not allow
        return None


def _renamed_notice(own: Path) -> str:
    return (
        f"The header names another {own.suffix} file, so the files seem to have been renamed. "
        "The one that has the header's own name was read."
    )
