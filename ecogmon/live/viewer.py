"""The window's process: `python -m ecogmon.live.viewer CASE`."""

import sys
from contextlib import closing
from pathlib import Path

from display.window.main import run_window
from ecogmon.live.link import Link

if __name__ == "__main__":
    with closing(Link(Path(sys.argv[1]))) as link:
        run_window(link)
