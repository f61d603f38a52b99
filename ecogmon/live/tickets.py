"""Settle whether a command is obeyed or withdrawn, when both are tried at the same moment.

Each command names a ticket. The engine claims it before obeying, and the client before giving up.
A claim is the making of a file, in which only one of them can succeed.
"""

import secrets
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from ecogmon.live.engine_address import PRIVATE_FOLDER

TICKET_PATTERN = r"^[0-9a-f]{0,32}$"
_TICKET_BYTES = 16


class Claim(Enum):
    """How an attempt to claim a ticket went."""

    WON = auto()
    LOST = auto()
    CASE_ENDED = auto()
    DISK_FAILED = auto()


def new_ticket() -> str:
    return secrets.token_hex(_TICKET_BYTES)


def claim(case: Path, ticket: str) -> Claim:
    try:
        _path(case, ticket).touch(mode=0o600, exist_ok=False)
    except FileExistsError:
        return Claim.LOST
    except FileNotFoundError:
        return Claim.CASE_ENDED if case.exists() else Claim.DISK_FAILED
    except OSError:
        return Claim.DISK_FAILED
    return Claim.WON


def discard(case: Path, ticket: str) -> None:
    """Clear a ticket away, once the other side can no longer try for it."""
    with suppress(OSError):
        _path(case, ticket).unlink()


def _path(case: Path, ticket: str) -> Path:
    return case / PRIVATE_FOLDER / f"ticket-{ticket}"
