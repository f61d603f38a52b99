"""Notice a user's module that Python would import in place of one of our packages.

This runs before anything else is imported, so it uses only the standard library.
"""

import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

_OUR_PACKAGES = ("configs", "display", "processors", "streamer")
_MISTAKE_STATUS = 2


def refuse_shadowed_packages() -> None:
    """Raise `ImportError` if a module is in the way. The command line prints it and exits."""
    for name in _OUR_PACKAGES:
        obstacle = _module_in_place_of(name)
        if obstacle is None:
            continue
        message = (
            f"{obstacle} is in the way: Python imports it in place of ecogmon's own package "
            f"'{name}'. Rename it or work in another folder. If it belongs to another installed "
            "program, give ecogmon a virtual environment of its own."
        )
        if _is_command_line():
            sys.stderr.write(f"ecogmon: {message}\n")
            sys.exit(_MISTAKE_STATUS)
        raise ImportError(message, name=name)


def _module_in_place_of(name: str) -> str | None:
    """Return what `import name` would give, unless that is our package. Nothing is imported."""
    try:
        spec = find_spec(name)
    except ValueError:  # it is imported already, and does not say from where
        return f"The module '{name}' in sys.modules"
    if spec is None:
        return None
    if spec.origin is None:
        # A folder without __init__.py. Python only settles for one if it cannot find ours.
        return next(iter(spec.submodule_search_locations or ()), f"The module '{name}'")
    file = Path(spec.origin)
    location = file.parent if file.stem == "__init__" else file
    ours = Path(__file__).parent.parent / name
    return None if os.path.realpath(location) == os.path.realpath(ours) else str(location)


def _is_command_line() -> bool:
    """Tell whether this process is `ecogmon` or `python -m ecogmon`, and not a user's program.

    Both import the package before any of its functions runs, so none of those could catch an error.
    """
    program = sys.argv[0] if sys.argv else ""
    if program != "-m":
        return Path(program).stem == "ecogmon"
    # Python is still looking for the module, whose name comes just before its arguments.
    module = sys.orig_argv[-len(sys.argv)]
    return bool(re.fullmatch(r"(-\w*m)?ecogmon(\..+)?", module))
