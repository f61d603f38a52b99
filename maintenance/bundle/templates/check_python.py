"""Succeed if this Python can install the bundle, or else say why not. Python 3.6 can run this."""

import platform
import sys
import sysconfig

NEEDED_VERSION = "@PYTHON@"
NEEDED_MACHINE = "@MACHINE@"


def mismatch() -> str:
    """Say how this Python differs from the one that is needed, or return ""."""
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    # Windows reports the processor, even to a Python that is emulated on it.
    is_windows = sys.platform == "win32"
    machine = sysconfig.get_platform().split("-")[-1] if is_windows else platform.machine()
    if version != NEEDED_VERSION:
        return f"is version {version}"
    if sys.maxsize < 2**32:
        return "is 32-bit"
    if machine.lower() != NEEDED_MACHINE.lower():
        return f"is for {machine} processors, not {NEEDED_MACHINE}"
    if sys.implementation.name != "cpython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "is not the standard build"
    if "WindowsApps" in sys.base_prefix:
        return "is the Microsoft Store's, which hides what it installs from a shortcut"
    return ""


if __name__ == "__main__" and mismatch():
    print(f"The Python that was found {mismatch()}.")
    sys.exit(1)
