"""Load pylsl, and configure how far it searches for streams.

All other modules get pylsl from `load_pylsl`, so that it is configured before its first use.
"""

import os
from pathlib import Path
from typing import Any

from configs.errors import InputError, plain_reason
from configs.settings import LslSettings

# No comments in here: liblsl ignores a config it cannot parse, and then uses multicast.
_CONFINED_CONFIG = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
{listen_line}Interfaces = {{127.0.0.1}}
TTLOverride = 0
[lab]
KnownPeers = {{{peers}}}
"""
_LISTEN_ON_LOOPBACK = "ListenAddress = 127.0.0.1\n"
_QUIET_CONFIG = "[log]\nlevel = -3\n"


def user_config_path() -> Path | None:
    """Return the user's LSL config file, if there is one in a place where liblsl looks."""
    places = [
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        "~/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    ]
    for place in places:
        path = Path(place).expanduser()
        if path.is_file():
            return path
    return None


def config_text(settings: LslSettings) -> str:
    """Return the liblsl config for `lsl.discovery`."""
    if settings.discovery == ("network",):
        return _QUIET_CONFIG
    if settings.discovery == ("local",):
        confined = _CONFINED_CONFIG.format(listen_line=_LISTEN_ON_LOOPBACK, peers="127.0.0.1")
    else:
        peers = ", ".join(["127.0.0.1", *settings.discovery])
        confined = _CONFINED_CONFIG.format(listen_line="", peers=peers)
    return confined + _QUIET_CONFIG


def load_pylsl(settings: LslSettings) -> Any:  # noqa: ANN401 - pylsl has no type information
    """Return the pylsl module, configured from the settings unless the user has an LSL config.

    liblsl reads its config only once, so the settings of a process's first call stay in force.
    """
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"LSL is not available here: {plain_reason(error)}. Install liblsl and set PYLSL_LIB "
            "to its path, or use zmq://."
        ) from error
    if user_config_path() is None:
        pylsl.set_config_content(config_text(settings))
    return pylsl


def describe_search_scope(settings: LslSettings) -> str:
    """Return a sentence for the user on how far discovery reaches, and how to widen it."""
    if config := user_config_path():
        return f"Your LSL config, {config}, decides where to look, in place of lsl.discovery."
    if settings.discovery == ("network",):
        return "The whole network was searched (lsl.discovery); check the firewall."
    searched = "this computer" if settings.discovery == ("local",) else "the listed computers"
    return (
        f"Only {searched} was searched: for another, add --set lsl.discovery=network, or give its "
        "name or address instead of 'network'."
    )
