"""The source address of a followed file or folder, which is `follow://` and its path."""

from pathlib import Path

_SCHEME = "follow://"


def followed_address(path: Path) -> str:
    """Return an address that means the same in any working folder."""
    return f"{_SCHEME}{path.absolute()}"


def followed_path(source_name: str) -> Path | None:
    """Return the path in an address, or None if the name is that of any other source."""
    scheme, path = source_name[: len(_SCHEME)], source_name[len(_SCHEME) :]
    return Path(path) if scheme.lower() == _SCHEME and path else None
