"""What an older library would get wrong in silence. `python run.py lowest` runs these too."""

import errno
import io

from ecogmon.cli.console import console


class ClosedPipe(io.StringIO):
    def write(self, text):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")


def test_rich_calls_the_hook_for_a_closed_pipe():
    own_console = type(console)(file=ClosedPipe())
    own_console.print("nobody reads this")
    assert own_console.quiet
