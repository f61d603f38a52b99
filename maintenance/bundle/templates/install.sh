#!/bin/sh
# Installs ecogmon @VERSION@ for this user, from this folder alone.
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)

# A file manager may start this with no terminal, and then nobody would see the outcome.
if [ "$#" -eq 0 ] && [ ! -t 0 ] && [ ! -t 1 ] && [ ! -p /dev/stdout ] && [ -n "$DISPLAY$WAYLAND_DISPLAY" ]; then
    for terminal in "gnome-terminal --" "konsole -e" "xfce4-terminal -x" "x-terminal-emulator -e" "xterm -e"; do
        if command -v "${terminal% *}" >/dev/null; then
            exec $terminal sh "$here/@STARTER@" --in-terminal
        fi
    done
fi

# python3 comes late, because on macOS it may only offer to download Apple's developer tools.
find_python() {
    for python in "$ECOGMON_PYTHON" python@PYTHON@ /usr/local/bin/python@PYTHON@ \
        /Library/Frameworks/Python.framework/Versions/@PYTHON@/bin/python3 \
        /opt/homebrew/bin/python@PYTHON@ python3 python; do
        "$python" -I "$here/check_python.py" >/dev/null 2>&1 && return 0
    done
    return 1
}

install_python() {
    for package in "$here"/python-@PYTHON@.*.pkg; do
        if [ -f "$package" ] && [ "$(uname)" = Darwin ]; then
            echo "Python @PYTHON@ is needed first. Follow its installer, and then quit that."
            open -W "$package"
            return
        fi
    done
    return 1
}

status=1
if [ ! -f "$here/installer.pyz" ] || [ ! -f "$here/check_python.py" ]; then
    echo "ecogmon was NOT installed. This file needs the rest of its folder: copy or unzip all of it."
elif find_python || { install_python && find_python; }; then
    "$python" -I "$here/installer.pyz"
    status=$?
else
    echo "ecogmon was NOT installed. It needs Python @PYTHON@, which this computer does not have."
    "${ECOGMON_PYTHON:-python3}" -I "$here/check_python.py" 2>/dev/null
    echo "Install Python @PYTHON@, or ask for a bundle for the Python that you have."
    echo "This bundle is for @SYSTEM@."
fi

if [ -t 0 ]; then
    printf '\nPress Enter to close this window. '
    read -r _
fi
exit "$status"
