"""Send a source as a live stream, for `replay` and `simulate`."""

from typing import TYPE_CHECKING

from ecogmon.cli.console import progress_bar, say, stop_on_signals

if TYPE_CHECKING:
    from configs.settings import Settings
    from streamer.items import Source


def send(source: "Source", url: str, settings: "Settings", speed: float, wait: bool = True) -> None:
    """Stream a source with a progress bar, until it ends or the user stops it.

    Args:
        source: What to send.
        url: `lsl://NAME` or `zmq://HOST:PORT`.
        settings: Only the `lsl` section is used.
        speed: Times real time. 0 is as fast as possible.
        wait: Whether to start only when a receiver has connected.
    """
    from streamer.replay import open_sender, replay

    sender = open_sender(url, settings.lsl)
    header = source.header
    message = (
        f"Sending {len(header.channels)} channels at {header.sampling_rate_hz:g} Hz on {sender.url}"
    )
    if wait:
        message += f", as soon as a receiver connects. Try: ecogmon monitor {sender.url}"
    say(message)
    with stop_on_signals() as stop, progress_bar("Sending", source.duration_s) as advance:
        replay(source, sender, speed, stop, wait=wait, advance=advance)
