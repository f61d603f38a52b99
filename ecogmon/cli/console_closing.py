"""On Windows, use the few seconds that a program has left once its console is closed."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_FINAL_EVENTS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT
_handlers: list[object] = []  # never freed, because Windows may be inside one as it is removed


@contextmanager
def stop_when_console_closes(stop: threading.Event) -> Iterator[None]:
    """Set `stop`, and put off the end of the process until the block is left.

    Windows ends the process as soon as a handler returns, which Python's own does at once.
    """
    if sys.platform == "win32":
        is_done = threading.Event()

        def on_event(event: int) -> bool:
            if event not in _FINAL_EVENTS:
                return False
            stop.set()
            return is_done.wait()

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
        _handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            is_done.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
