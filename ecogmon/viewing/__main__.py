"""The window's own process: `python -m ecogmon.viewing CASE`."""

import sys
from pathlib import Path

from display.window.application import show_case
from ecogmon.viewing.desk import CaseDesk

show_case(CaseDesk(Path(sys.argv[1])))
