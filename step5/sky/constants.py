"""Constants, in km, seconds and radians."""

import math

DAY = 86400.0
HOUR = 3600.0
WEEK_DAYS = 7
ARC_SECOND = math.radians(1 / 3600)
NANORADIAN = 1e-9
METRE = 1e-3
MILLIMETRE = 1e-6
STANDARD_GRAVITY = 9.80665e-3  # km/s², by which a specific impulse is a speed

AU = 149597870.7  # IAU 2012
LIGHT_SPEED = 299792.458
SUN_RADIUS = 695_700.0  # km
GM_SUN = 132712440041.279  # JPL DE440
J2000 = 2451545.0  # Julian date
OBLIQUITY = math.radians(23.4392911)  # IAU 1976, at J2000

# Greenwich mean sidereal angle at J2000 and its rate, IAU 1982.
SIDEREAL_ANGLE = math.radians(280.46061837)
SIDEREAL_RATE = math.radians(360.98564736629) / DAY
CONJUNCTION_DEGREES = 3.0  # from the Sun, inside which its plasma spoils radio data and commands
GRAZING_DEGREES = 0.1  # an entry so shallow is none, and its angle has no slope to give a sigma
