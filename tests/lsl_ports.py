"""Give each test worker an LSL network of its own, on loopback.

On shared ports, a receiver listens to the marker streams of the tests that run beside it. A few
receivers also take all 32 ports between them, and a sender that starts then cannot be found.
"""

from configs.settings import LslSettings
from streamer.lsl.library import config_text

_FIRST_PORT = 16_700  # above liblsl's defaults, so that no test meets a real stream either
_PORTS_PER_WORKER = 40


def config_of(worker):
    """Return the product's loopback config with other ports, for a pytest-xdist name like gw2."""
    first_port = _FIRST_PORT + _PORTS_PER_WORKER * int(worker.removeprefix("gw"))
    ports = f"[ports]\nMulticastPort = {first_port}\nBasePort = {first_port + 1}\n"
    return config_text(LslSettings()).replace("[ports]\n", ports)
