"""`python -m ecogmon`."""

from ecogmon.cli import main

main()
