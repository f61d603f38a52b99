"""Install a bundle beside any earlier installation, and change over only once it has worked."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from maintenance.installer.environment import Environment
from maintenance.installer.manifest import InstallError, Manifest
from maintenance.installer.places import Places, find_places
from maintenance.installer.shortcuts import write_command, write_shortcut


def install(bundle: Path, places: Places) -> bool:
    """Install, and say how it went. Return whether all is well, or raise if nothing was changed."""
    manifest = Manifest.read(bundle)
    manifest.check_system()
    print(f"Installing ecogmon {manifest.version}. This takes a few minutes.\n")
    print("1 of 4: checking the files")
    manifest.check_wheels(bundle)
    places.environments.mkdir(parents=True, exist_ok=True)
    places.cases.mkdir(parents=True, exist_ok=True)
    with _only_installer(places):
        places.log.write_bytes(b"")
        earlier = [Environment(folder, places.log) for folder in places.environments.iterdir()]
        _remove([environment for environment in earlier if not environment.is_complete])
        manifest.check_room(places.environments)
        new = Environment(places.environments / f"{time.time_ns() // 10**6:x}", places.log)
        try:
            window_problem = _prepare(new, earlier, bundle, manifest)
            print("4 of 4: making the shortcuts")
            new.mark_complete()
            write_command(places, new)
        except BaseException:
            _remove([new])
            raise
        shortcut_problems = _write_shortcuts(places, new)
        if not shortcut_problems:  # or else an old shortcut still needs its installation
            _remove(earlier)
    problems = [window_problem, *shortcut_problems] if window_problem else shortcut_problems
    _tell_outcome(manifest, places, problems)
    return not problems


def _prepare(
    new: Environment, earlier: list[Environment], bundle: Path, manifest: Manifest
) -> str | None:
    """Fill and try the new environment, and return why its window cannot open, if it cannot."""
    try:
        print("2 of 4: unpacking")
        new.install(bundle, manifest)
        print("3 of 4: compiling for this computer, and trying a simulated case")
        new.compile_and_try()
        problem = new.window_problem()
        if problem and any(_has_window(environment) for environment in earlier):
            raise InstallError(problem)
    except InstallError as error:
        raise InstallError(f"{error}\nWhoever gave you this folder will want {new.log}") from error
    return problem


def _has_window(environment: Environment) -> bool:
    return (
        environment.is_complete and environment.python.exists() and not environment.window_problem()
    )


def _remove(environments: list[Environment]) -> None:
    for environment in environments:
        with suppress(OSError):  # the next installation tries again
            environment.remove_if_idle()


def _write_shortcuts(places: Places, environment: Environment) -> list[str]:
    problems = []
    for folder in (places.desktop, places.menu):
        try:
            write_shortcut(folder, places, environment)
        except OSError as error:
            problems.append(f"No shortcut could be written in {folder}: {error.strerror}.")
    return problems


def _tell_outcome(manifest: Manifest, places: Places, problems: list[str]) -> None:
    if problems:
        print(f"\necogmon {manifest.version} is installed, but NOT READY.", *problems, sep="\n")
        print(f"Details: {places.log}")
    else:
        print(f"\necogmon {manifest.version} is installed. Double-click 'ecogmon' on the desktop.")
    print(f"Cases are saved in: {places.cases}")
    print(f"The command for a terminal: {places.command}")


@contextmanager
def _only_installer(places: Places) -> Iterator[None]:
    """Keep a second double-click from removing what the first is still installing."""
    with (places.program / "install.lock").open("ab") as lock:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise InstallError("It is being installed in another window. Wait for that.") from error
        yield


def main() -> None:
    """Install the bundle that this program lies in."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    try:
        sys.exit(0 if install(Path(sys.argv[0]).absolute().parent, find_places()) else 1)
    except InstallError as error:
        reason = str(error)
    except OSError as error:
        reason = f"{error}. Check that the disk has room, and that you may write there."
    except KeyboardInterrupt:
        reason = "It was interrupted."
    print(f"\necogmon was NOT installed. {reason}")
    print("Your cases, and any ecogmon that was installed before, are as they were.")
    sys.exit(1)
