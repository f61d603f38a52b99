"""Load pylsl with discovery confined as the settings ask. Nothing else imports it first."""

import os
from pathlib import Path
from typing import Any

from configs.errors import InputError, plain_reason
from configs.settings import LslSettings

# No comments in here: liblsl ignores a config it cannot parse, and then uses multicast.
_CONFINED = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
{listen}Interfaces = {{127.0.0.1}}
TTLOverride = 0
[lab]
KnownPeers = {{{peers}}}
"""
_QUIET = "[log]\nlevel = -3\n"


def own_config() -> Path | None:
    """Return the user's own LSL config, from the places where liblsl looks for one."""
    places = [
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        "~/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    ]
    paths = (Path(place).expanduser() for place in places)
    return next((path for path in paths if path.is_file()), None)


def config_text(settings: LslSettings) -> str:
    """Return the liblsl config for `lsl.discovery`."""
    if settings.discovery == ("network",):
        return _QUIET
    local = settings.discovery == ("local",)
    peers = ", ".join(("127.0.0.1", *(() if local else settings.discovery)))
    return _CONFINED.format(listen="ListenAddress = 127.0.0.1\n" * local, peers=peers) + _QUIET


def load_pylsl(settings: LslSettings) -> Any:  # noqa: ANN401 - pylsl has no type information
    """Return the pylsl module. liblsl reads its config once, so a process's first call decides."""
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"LSL is not available here: {plain_reason(error)}. Install liblsl and set PYLSL_LIB "
            "to its path, or use zmq://."
        ) from error
    if own_config() is None:
        pylsl.set_config_content(config_text(settings))
    return pylsl


def where_we_looked(settings: LslSettings) -> str:
    """Say how far discovery reaches, and how to widen it."""
    if config := own_config():
        return f"Your LSL config, {config}, decides where to look, in place of lsl.discovery."
    if settings.discovery == ("network",):
        return "The whole network was searched (lsl.discovery); check the firewall."
    where = "this computer" if settings.discovery == ("local",) else "the listed computers"
    return (
        f"Only {where} was searched: for another, add --set lsl.discovery=network, or give its "
        "name or address instead of 'network'."
    )
