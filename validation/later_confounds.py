"""Disturbances that were thought of only after the rules were frozen.

Each is a function like those in `confounds.py`, and must work at any sampling rate from 200 Hz and
on 12 contacts or more. Once a rule has been changed for one of them, move it to `confounds.py`.
"""

LATER_CONFOUNDS = {}
