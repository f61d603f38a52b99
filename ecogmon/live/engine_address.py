"""How to reach a case's running engine. Only the case's owner can read this."""

import os
import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from streamer.items import Record

PRIVATE_FOLDER = ".private"


class EngineAddress(Record):
    """Two loopback endpoints, and the secret that every command must carry.

    `source` is here, not in `case.json`, because a file's name may identify the patient. This
    file goes when the case ends properly, and stays after a crash, when resuming needs it.
    """

    feed: str
    commands: str
    secret: str
    source: str


def write_address(case: Path, address: EngineAddress) -> None:
    remove_address(case)
    (case / PRIVATE_FOLDER).mkdir(
        mode=0o700
    )  # the one mode that Windows also turns into an access list
    path = case / PRIVATE_FOLDER / "engine.json"
    with open(path, "x", encoding="utf-8", opener=partial(os.open, mode=0o600)) as file:
        file.write(address.model_dump_json())


def read_address(case: Path) -> EngineAddress | None:
    """Return None if no engine has left its address, or if it is not ours to read."""
    with suppress(OSError, ValidationError):
        address = EngineAddress.model_validate_json(
            (case / PRIVATE_FOLDER / "engine.json").read_bytes()
        )
        if all(
            endpoint.startswith("tcp://127.0.0.1:") for endpoint in (address.feed, address.commands)
        ):
            return address
    return None


def remove_address(case: Path) -> None:
    shutil.rmtree(case / PRIVATE_FOLDER, ignore_errors=True)
