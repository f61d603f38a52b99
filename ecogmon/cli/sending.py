"""Send a source as a live stream, for `replay` and `simulate`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ecogmon.cli.background_terminal import background_terminal
from ecogmon.cli.console import progress_bar, stop_on_signals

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

    with background_terminal() as terminal:
        sender = open_sender(url, settings.lsl)
        channels = len(source.header.channels)
        message = (
            f"Sending {channels} channels at {source.header.sampling_rate_hz:g} Hz on {sender.url}"
        )
        if wait:
            message += f", as soon as a receiver connects. Try: ecogmon monitor {sender.url}"
        with stop_on_signals() as stop:
            terminal.say(message)
            with terminal.showing(_progress(source.duration_s)) as show:
                sent_s = 0.0

                def advance(length_s: float) -> None:
                    nonlocal sent_s
                    sent_s += length_s
                    show(sent_s)

                replay(source, sender, speed, stop, wait=wait, advance=advance)


@contextmanager
def _progress(duration_s: float | None) -> Iterator[Callable[[float], None]]:
    """Show a bar, and yield the function that moves it to so many seconds in all."""
    shown_s = 0.0
    with progress_bar("Sending", duration_s, takes_over_printing=False) as advance:

        def move_to(sent_s: float) -> None:
            nonlocal shown_s
            advance(sent_s - shown_s)
            shown_s = sent_s

        yield move_to
