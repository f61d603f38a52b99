"""HOST:PORT, as users write it."""

import re

from configs.errors import InputError


def host_and_port(address: str, scheme: str = "") -> tuple[str, int]:
    """Split an address. With no host given, it is this computer."""
    match = re.fullmatch(r"(?:([A-Za-z0-9._*-]*):)?([0-9]{1,5})/?", address)
    if not match or not 0 < int(match[2]) < 65536:
        raise InputError(
            f"{scheme}{address} is not an address. Write HOST:PORT, as in {scheme}127.0.0.1:5555."
        )
    host = "127.0.0.1" if match[1] in (None, "", "localhost") else match[1]
    return host, int(match[2])
