"""The command line, which gets Ctrl-C's signal when a file appears in its working folder.

On Windows, one process can send that signal to another only through a console that they share.
"""

import signal
import threading
import time
from pathlib import Path

TRIGGER = "press-ctrl-c"


def interrupt_when_asked():
    while not Path(TRIGGER).exists():
        time.sleep(0.02)
    signal.raise_signal(signal.SIGINT)


if __name__ == "__main__":
    from ecogmon.cli import main

    threading.Thread(target=interrupt_when_asked, daemon=True).start()
    main()
