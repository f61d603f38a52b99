"""Run ecogmon with Windows Python on Linux, under wine. See docs/windows.md."""
