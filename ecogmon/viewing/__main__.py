"""The window's own process: `python -m ecogmon.viewing CASE`."""

import sys
from pathlib import Path

from display.window.application import show_case
from ecogmon.viewing.window_access import WindowAccess

show_case(WindowAccess(Path(sys.argv[1])))
