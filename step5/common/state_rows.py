"""Rows of the augmented state (2.7). Further error sources follow the planet's."""

POSITION = slice(0, 3)
VELOCITY = slice(3, 6)
MOTION = slice(0, 6)
PLANET_BIAS = slice(6, 9)
REPORT_STATE = slice(0, 9)  # the nine states of the 1971 report
