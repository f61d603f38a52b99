"""Parse a network address that a user wrote as HOST:PORT."""

import re

from configs.errors import InputError

_ADDRESS = re.compile(r"(?:(?P<host>[A-Za-z0-9._*-]*):)?(?P<port>[0-9]{1,5})/?")
_MAX_PORT = 65535


def host_and_port(address: str, scheme: str = "") -> tuple[str, int]:
    """Split an address into its host and port.

    Args:
        address: `HOST:PORT`, or a port alone, which means this computer.
        scheme: What the user wrote before the address, such as `zmq://`, for the error message.
    """
    match = _ADDRESS.fullmatch(address)
    if not match or not 1 <= int(match["port"]) <= _MAX_PORT:
        raise InputError(
            f"{scheme}{address} is not an address. Write HOST:PORT, as in {scheme}127.0.0.1:5555."
        )
    host = match["host"]
    if not host or host == "localhost":
        host = "127.0.0.1"
    return host, int(match["port"])
