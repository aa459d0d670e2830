"""The planets and their moons, tracking stations and navigation stars."""

import math
from types import MappingProxyType
from typing import NamedTuple

from .conic import Conic
from .constants import AU, DAY, GM_SUN, J2000

GM_EARTH_ALONE, GM_MOON = 398600.435507, 4902.800118  # km³/s² (JPL DE440)
ELEMENTS_END = 2470172.5  # Julian date: the planets' elements are fitted to 1800-2050


class Planet(NamedTuple):
    """A planet's constants and its approximate orbit."""

    gm: float  # km³/s², of the whole system (JPL DE440)
    radius: float  # km, equatorial (IAU)
    pole_deg: tuple[float, float]  # J2000 right ascension and declination (IAU)
    # E. M. Standish's approximate elements (JPL) in the ecliptic of J2000: a (au), e, then
    # inclination, mean longitude, longitude of perihelion and node (degrees).
    elements: tuple[float, ...]
    rates: tuple[float, ...]  # the same, per Julian century

    def orbit(self, date: float) -> Conic:
        """Return the fixed heliocentric ellipse at a Julian date, with t = 0 there."""
        centuries = (date - J2000) / 36525
        a, e, inclination, longitude, perihelion, node = (
            value + rate * centuries for value, rate in zip(self.elements, self.rates, strict=True)
        )
        angles = (inclination, node, perihelion - node)
        mean_anomaly = math.radians(math.remainder(longitude - perihelion, 360))
        return Conic.from_elements(GM_SUN + self.gm, a * AU, e, angles, mean_anomaly)


PLANETS = MappingProxyType(
    {
        "MERCURY": Planet(
            22031.868551,
            2440.53,
            (281.0103, 61.4155),
            (0.38709927, 0.20563593, 7.00497902, 252.25032350, 77.45779628, 48.33076593),
            (0.00000037, 0.00001906, -0.00594749, 149472.67411175, 0.16047689, -0.12534081),
        ),
        "VENUS": Planet(
            324858.592,
            6051.8,
            (272.76, 67.16),
            (0.72333566, 0.00677672, 3.39467605, 181.97909950, 131.60246718, 76.67984255),
            (0.00000390, -0.00004107, -0.00078890, 58517.81538729, 0.00268329, -0.27769418),
        ),
        "EARTH": Planet(
            403503.236,
            6378.137,
            (0.0, 90.0),
            (1.00000261, 0.01671123, -0.00001531, 100.46457166, 102.93768193, 0.0),
            (0.00000562, -0.00004392, -0.01294668, 35999.37244981, 0.32327364, 0.0),
        ),
        "MARS": Planet(
            42828.376,
            3396.19,
            (317.68, 52.89),
            (1.52371034, 0.09339410, 1.84969142, -4.55343205, -23.94362959, 49.55953891),
            (0.00001847, 0.00007882, -0.00813131, 19140.30268499, 0.44441088, -0.29257343),
        ),
        "JUPITER": Planet(
            126712764.1,
            71492.0,
            (268.057, 64.495),
            (5.20288700, 0.04838624, 1.30439695, 34.39644051, 14.72847983, 100.47390909),
            (-0.00011607, -0.00013253, -0.00183714, 3034.74612775, 0.21252668, 0.20469106),
        ),
        "SATURN": Planet(
            37940584.84,
            60268.0,
            (40.589, 83.537),
            (9.53667594, 0.05386179, 2.48599187, 49.95424423, 92.59887831, 113.66242448),
            (-0.00125060, -0.00050991, 0.00193609, 1222.49362201, -0.41897216, -0.28867794),
        ),
        "URANUS": Planet(
            5794556.4,
            25559.0,
            (257.311, -15.175),
            (19.18916464, 0.04725744, 0.77263783, 313.23810451, 170.95427630, 74.01692503),
            (-0.00196176, -0.00004397, -0.00242939, 428.48202785, 0.40805281, 0.04240589),
        ),
        "NEPTUNE": Planet(
            6836527.1,
            24764.0,
            (299.33, 42.95),
            (30.06992276, 0.00859048, 1.77004347, -55.12002969, 44.96476227, 131.78422574),
            (0.00026291, 0.00005105, 0.00035372, 218.45945325, -0.32241464, -0.00508664),
        ),
        "PLUTO": Planet(
            975.5,
            1188.3,
            (132.993, -6.163),
            (39.48211675, 0.24882730, 17.14001206, 238.92903833, 224.06891629, 110.30393684),
            (-0.00031596, 0.00005170, 0.00004818, 145.20780515, -0.04062942, -0.01183482),
        ),
    }
)


class Moon(NamedTuple):
    """A moon's planetocentric ellipse in the ecliptic of J2000, as a deck gives it."""

    gm: float  # km³/s²
    date: float  # Julian date of the elements
    a: float  # km
    e: float
    inclination_deg: float
    node_deg: float
    argument_deg: float
    mean_anomaly_deg: float
    mean_motion_deg_day: float

    def orbit(self, date: float) -> Conic:
        """Return the fixed ellipse, with t = 0 at a Julian date."""
        anomaly = self.mean_anomaly_deg + self.mean_motion_deg_day * (date - self.date)
        gm = (math.radians(self.mean_motion_deg_day) / DAY) ** 2 * self.a**3
        angles = (self.inclination_deg, self.node_deg, self.argument_deg)
        return Conic.from_elements(gm, self.a, self.e, angles, math.radians(anomaly % 360))


# Osculating elements near the Voyager encounters, from JPL Horizons.
# fmt: off
_MOONS = (
    ("IO", "JUPITER", 5959.916, 2444064.4375, 0.0028211051, 0.004464,
     2.17991, 337.89767, 209.08011, 59.31912, 203.233269),
    ("EUROPA", "JUPITER", 3202.712, 2444064.4375, 0.0044868849, 0.009388,
     2.25303, 350.35987, 7.74587, 34.66609, 101.321494),
    ("GANYMEDE", "JUPITER", 9887.833, 2444064.4375, 0.0071565602, 0.001247,
     2.04003, 341.76688, 238.41315, 155.81034, 50.300690),
    ("CALLISTO", "JUPITER", 7179.283, 2444064.4375, 0.0125911558, 0.007836,
     2.07280, 339.48229, 359.86480, 16.07161, 21.553976),
    ("RHEA", "SATURN", 153.942, 2444555.5, 0.0035233267, 0.001078,
     27.76323, 169.93925, 161.62055, 136.63346, 79.683473),
    ("TITAN", "SATURN", 8978.137, 2444555.5, 0.0081664164, 0.028831,
     27.74694, 169.32227, 154.63956, 51.34876, 22.573496),
    ("TITANIA", "URANUS", 226.944, 2446455.25, 0.0029158634, 0.002700,
     97.84187, 167.62005, 191.32874, 216.79637, 41.360119),
    ("OBERON", "URANUS", 205.323, 2446455.25, 0.0039004472, 0.000348,
     97.83394, 167.76192, 308.97432, 21.27756, 26.733964),
    ("TRITON", "NEPTUNE", 1428.496, 2447763.5, 0.0023709631, 0.000012,
     130.90920, 213.17420, 278.11356, 349.99602, 61.255177),
)
# fmt: on
MOONS = MappingProxyType(
    {name: Moon(gm, date, round(a * AU, 2), *rest) for name, _, gm, date, a, *rest in _MOONS}
)
MOON_PLANETS = MappingProxyType({row[0]: row[1] for row in _MOONS})

LARGE_MOONS = (
    *(*MOONS, "MOON", "LUNA", "PHOBOS", "DEIMOS", "AMALTHEA", "MIMAS", "ENCELADUS", "TETHYS"),
    *("DIONE", "HYPERION", "IAPETUS", "PHOEBE", "MIRANDA", "ARIEL", "UMBRIEL", "NEREID", "CHARON"),
)
# The most that its moons swing a planet about its system's barycentre: km and m/s. Each moon gives
# its share of the system's GM times its distance, and times its speed.
SWINGS = MappingProxyType(
    {"JUPITER": (227, 2.5), "SATURN": (310, 1.4), "URANUS": (44, 0.4), "NEPTUNE": (74, 0.9)}
    | {"PLUTO": (2130, 24.2)}
)
# Altitudes (km) below which drag is felt in a flyby. These are round figures, and not a model.
ATMOSPHERES = MappingProxyType(
    {"VENUS": 200, "EARTH": 200, "MARS": 180, "PLUTO": 500}
    | dict.fromkeys(("JUPITER", "SATURN", "URANUS", "NEPTUNE"), 1000)
)

# The large antenna of each Deep Space Network complex: geocentric latitude, east longitude
# (degrees) and geocentric radius (km).
STATIONS = MappingProxyType(
    {
        "GOLDSTONE": (35.24, 243.11, 6372.0),
        "MADRID": (40.24, 355.75, 6370.0),
        "CANBERRA": (-35.22, 148.98, 6372.0),
    }
)

# Ecliptic longitude and latitude at J2000 (degrees), from the Hipparcos positions.
STARS = MappingProxyType(
    {
        "ACHERNAR": (345.31, -59.38),
        "ARCTURUS": (204.23, 30.74),
        "CANOPUS": (104.96, -75.82),
        "DENEB": (335.33, 59.91),
        "REGULUS": (149.83, 0.46),
        "SIRIUS": (104.08, -39.61),
        "VEGA": (285.32, 61.73),
    }
)
