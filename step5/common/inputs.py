"""COMMON /INPUTS/: the variables of one case, in the deck's units.

This is the one table of variables. Reading, checking, the listing's echo, the console and the
reference in `docs/deck.md` all follow from it, and so do the cautions of values that are left over
or unused. The console numbers the variables in this order, and scripts rely on the numbers: add a
new variable at the end. The listing echoes the meaning, unit and default of each, so those of a
released variable never change.
"""

from dataclasses import dataclass, field, fields
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from ..sky.bodies import MOONS, PLANETS, STARS, STATIONS
from ..sky.constants import WEEK_DAYS
from ..sky.frames import FRAMES
from ..system import limits
from .variable import Belongs, Kind, Override, Range, Variable

if TYPE_CHECKING:
    from .recorded import Recorded

Numbers = tuple[float, ...]
Words = tuple[str, ...]

OBSERVATION_TYPES = ("RANGE", "RATE", "SUN", "STAR", "MOON_STAR", "MOON_PLANET", "DDOR", "OPTICAL")
STATION_TYPES = ("RANGE", "RATE")
RADIO_TYPES = (*STATION_TYPES, "DDOR")
DIRECTION_TYPES = ("DDOR", "OPTICAL")  # each is two angles
ONBOARD_TYPES = tuple(name for name in OBSERVATION_TYPES if name not in RADIO_TYPES)
FLOWN_BY = (*PLANETS, "BODY")
ERROR_SOURCES = (
    *("PLANET", "GM", "STATION", "RANGE_BIAS", "CENTRE", "ANGLE_BIAS"),
    *("ACCELERATION", "MOON_POSITION", "DDOR_BIAS", "CORRELATED", "NOISE"),
)
CHART_NAMES = (
    *("POSITION", "VELOCITY", "PLANET", "ENTROPY", "BDOTR", "BDOTT", "TIME", "ELLIPSES"),
    *("TRAJECTORY", "TOUR", "BUDGET", "SURVEY", "SCATTER", "NEES"),
)
PLOT_WORDS = (*CHART_NAMES, "STATE_ERROR", "RESIDUALS")  # the last are drawn only if asked for
BEST = "BEST"  # in CORRECT: the program chooses the dates

_ANGLE = Range(-360, 360, "deg")
_LATITUDE = Range(-90, 90, "deg")
_INCLINATION = Range(0, 180, "deg")
DATE_RANGE = Range(2378496.5, 2524593.5, "Julian date")  # 1800 to 2200
_DAYS = Range(-3000, 3000, "days before encounter")
_DISTANCE = Range(-1e10, 1e10, "km")
_SPEED = Range(-1000, 1000, "km/s")
_INTERVAL = Range(1e-5, 3000)
_NOISE = Range(1e-6, 1e9)
_SIGMA = Range(0, 1e7)
_STATE = (_DISTANCE,) * 3 + (_SPEED,) * 3
_VARIANCES = (
    (Range(0, 1e16, "km2, a variance"),) * 3
    + (Range(0, 1e4, "km2/s2, a variance of velocity"),) * 3
    + (Range(0, 1e16, "km2, a variance"),) * 3
)
_VARIANCE_UNITS = "km2, km2/s2, km2"
_FLYBY, _AIM, _ARRIVAL = Belongs.FLYBY, Belongs.AIM, Belongs.ARRIVAL
_HOSTS = (Override.OTHER_CASE,)  # of the forces
_SIMULATED = (Override.RECORDED,)
_BURNS = (Override.NO_BURN,)
_AIMED, _FITTED = (Override.ENTRY_ANGLE, Override.LAST_ALTITUDE), (Override.NO_FIT,)
_WEIGHED = (Override.PART_OF_A_TOUR, Override.NOTHING_BURNS)
_ENDING = (Override.NOT_LAST,)
_ORBIT = (
    *(DATE_RANGE, Range(-1e5, 1e5, "au"), Range(0, 100, "e"), _INCLINATION, _ANGLE, _ANGLE),
    Range(-1e6, 1e6, "deg"),
)
_PRIOR = (Override.LAUNCH, Override.FOLLOW_MOTION, Override.SAME_PLANET)


def _variable(kind: Kind, meaning: str, unit: str = "", *ranges: Range, **more: Any) -> Any:
    if more.get("most"):
        more.setdefault("default", ())
    return field(metadata={"variable": Variable(kind, meaning, unit, ranges, **more)})


def _real(meaning: str, unit: str, *ranges: Range, **more: Any) -> Any:
    return _variable(
        Kind.REAL, meaning, unit, *ranges, width=more.pop("width", len(ranges)), **more
    )


def _count(meaning: str, highest: int, **more: Any) -> Any:
    return _variable(Kind.INTEGER, meaning, "", Range(0, highest), default=0, **more)


def _switch(meaning: str, default: bool = False, **more: Any) -> Any:
    return _variable(Kind.LOGICAL, meaning, default=default, **more)


def _word(meaning: str, choices: Words, **more: Any) -> Any:
    return _variable(Kind.WORD, meaning, choices=choices, default=choices[0], **more)


def _words(meaning: str, choices: Words, default: Words = (), **more: Any) -> Any:
    return _variable(
        Kind.WORD, meaning, choices=choices, most=len(choices), default=default, **more
    )


def _times(meaning: str, **more: Any) -> Any:
    return _real(meaning, "days", _DAYS, most=limits.LIST_LENGTH, dated=True, **more)


def _interval(name: str) -> Any:
    meaning = f"time between {name} observations"
    return _real(meaning, "days", _INTERVAL, unset="INTERVAL", felt_by=(name,), unless=_SIMULATED)


def _span(name: str) -> Any:
    more = {"unset": "START, STOP", "dated": True, "belongs": _FLYBY, "felt_by": (name,)}
    return _real(f"first and last {name} time", "days", _DAYS, _DAYS, unless=_SIMULATED, **more)


def _noise(meaning: str, unit: str, default: float, *types: str) -> Any:
    return _real(meaning, unit, _NOISE, default=default, felt_by=types, unless=_SIMULATED)


def _matrix(meaning: str) -> Any:
    more = {"most": 36, "side": 6, "belongs": _FLYBY, "unless": (Override.LAUNCH, Override.FOLLOW)}
    return _real(meaning, "km, km/s", Range(-1e16, 1e16), **more)


def _source(meaning: str, unit: str, **more: Any) -> Any:
    return _real(meaning, unit, _SIGMA, default=0.0, **more)


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Every value in force. Times are days before encounter."""

    title: str = _variable(Kind.TEXT, "text for the page heads", default="")

    # The flyby
    planet: str = _variable(
        Kind.WORD, "the planet flown by", choices=(*FLOWN_BY, "EACH"), unset="required"
    )
    encounter: float = _variable(
        Kind.DATE,
        "date that times count from",
        "Julian date",
        DATE_RANGE,
        unset="required",
        belongs=_FLYBY,
        unless=(Override.EACH,),
    )
    frame: str = _word(
        "frame of VINF, ELEMENTS and STATE",
        (*FRAMES, "PLANET_EQUATOR"),
        unless=(Override.NO_VECTOR,),
    )
    vinf: Numbers | None = _real(
        "incoming excess velocity", "km/s", _SPEED, width=3, belongs=_FLYBY
    )
    bdotr: float | None = _real("aim point along R", "km", _DISTANCE, belongs=_AIM, unless=_AIMED)
    bdott: float | None = _real("aim point along T", "km", _DISTANCE, belongs=_AIM, unless=_AIMED)
    elements: Numbers | None = _real(
        "a, e, i, node, argument of periapsis",
        "km, 1, deg",
        *(_DISTANCE, Range(0, 1e9, "e"), _INCLINATION, _ANGLE, _ANGLE),
        belongs=_FLYBY,
    )
    state: Numbers | None = _real(
        "planetocentric state at START", "km, km/s", *_STATE, belongs=_FLYBY
    )
    tour: Words = _variable(Kind.WORD, "planets in the order flown", choices=FLOWN_BY, most=20)
    dates: Numbers = _variable(Kind.DATE, "date at each planet", "Julian date", DATE_RANGE, most=20)
    start: float = _real(
        "start of the run",
        "days",
        _DAYS,
        unset="sphere of influence",
        dated=True,
        unless=(Override.EACH, Override.FOLLOW_START),
    )
    stop: float = _real(
        "end of the run; negative is after",
        "days",
        _DAYS,
        default=0.0,
        dated=True,
        unless=(Override.EACH,),
    )

    # Dynamics
    gm: float = _real(
        "GM of the planet's system",
        "km3/s2",
        Range(0, 1e10),
        unset="the planet's",
        belongs=_FLYBY,
        unless=_HOSTS,
    )
    sun_pull: bool = _switch("the Sun attracts", True, unless=_HOSTS)
    j2: float = _real(
        "oblateness", "", Range(-0.1, 0.1), default=0.0, belongs=_FLYBY, unless=_HOSTS
    )
    radius: float = _real(
        "radius of surface and J2", "km", Range(1e-3, 1e6), unset="the planet's", belongs=_FLYBY
    )
    pole: Numbers = _real(
        "pole: J2000 right ascension, declination",
        "deg",
        _ANGLE,
        _LATITUDE,
        unset="the planet's",
        belongs=_FLYBY,
    )
    moons: Numbers = _real(
        "each: GM, date, a, e, i, node, arg., M, n",
        "km3/s2, JD, km, 1, deg, deg/day",
        *(
            Range(0, 1e6, "km3/s2"),
            DATE_RANGE,
            Range(1, 1e8, "km"),
            Range(0, 0.9, "e"),
            _INCLINATION,
        ),
        *(_ANGLE, _ANGLE, _ANGLE, Range(0.01, 2000, "deg/day")),
        most=8,
        catalogue=MOONS,
        dated=True,
        belongs=_FLYBY,
        unless=(Override.IDLE_MOONS,),
    )
    moon_pull: bool = _switch("the moons attract", unless=_HOSTS)

    # Observations
    observe: Words = _words("observation types", OBSERVATION_TYPES, ("RATE", "SUN", "STAR"))
    interval: float = _real(
        "time between observations",
        "days",
        _INTERVAL,
        default=0.1,
        unless=(*_SIMULATED, Override.OWN_INTERVALS),
    )
    sigma_range: float = _noise("range noise", "m", 15.0, "RANGE")
    sigma_rate: float = _noise("range-rate noise", "mm/s", 0.5, "RATE")
    sigma_sun: float = _noise("sun-planet angle noise", "arc sec", 10.0, "SUN")
    sigma_star: float = _noise("star-planet angle noise", "arc sec", 10.0, "STAR")
    sigma_moon: float = _noise(
        "noise of both moon angles", "arc sec", 10.0, "MOON_STAR", "MOON_PLANET"
    )
    compression: float = _real(
        "divides the range and range-rate variances",
        "",
        Range(1e-6, 1e6),
        default=144.0,
        unless=_SIMULATED,
        felt_by=STATION_TYPES,
    )
    star: Numbers = _real(
        "ecliptic longitude, latitude",
        "deg",
        *(_ANGLE, _LATITUDE),
        catalogue=STARS,
        default=STARS["CANOPUS"],
        felt_by=("STAR", "MOON_STAR"),
        is_scenery=True,
    )
    station: Numbers = _real(
        "each: latitude, east longitude, radius",
        "deg, deg, km",
        *(_LATITUDE, _ANGLE, Range(1, 1e5, "km, the radius from the Earth's centre")),
        most=12,
        catalogue=STATIONS,
        default=STATIONS["GOLDSTONE"],
        is_scenery=True,
        felt_by=STATION_TYPES,
    )
    mask: float = _real(
        "lowest elevation for tracking",
        "deg",
        _LATITUDE,
        default=0.0,
        felt_by=STATION_TYPES,
        unless=_SIMULATED,
    )
    interval_range: float | None = _interval("RANGE")
    interval_rate: float | None = _interval("RATE")
    interval_sun: float | None = _interval("SUN")
    interval_star: float | None = _interval("STAR")
    interval_moon_star: float | None = _interval("MOON_STAR")
    interval_moon_planet: float | None = _interval("MOON_PLANET")
    span_range: Numbers | None = _span("RANGE")
    span_rate: Numbers | None = _span("RATE")
    span_sun: Numbers | None = _span("SUN")
    span_star: Numbers | None = _span("STAR")
    span_moon_star: Numbers | None = _span("MOON_STAR")
    span_moon_planet: Numbers | None = _span("MOON_PLANET")

    # The filter
    p0: Numbers = _real(
        "variances of the estimate",
        _VARIANCE_UNITS,
        *_VARIANCES,
        unset="required",
        belongs=_ARRIVAL,
        unless=(*_PRIOR, Override.P0_MATRIX, Override.OPM_MATRIX),
    )
    s0: Numbers = _real(
        "variances of the true state",
        _VARIANCE_UNITS,
        *_VARIANCES,
        unset="P0",
        belongs=_ARRIVAL,
        unless=(*_PRIOR, Override.S0_MATRIX),
    )
    state_error: Numbers = _real(
        "true initial error",
        "km, km/s, km",
        *_STATE,
        *(_DISTANCE,) * 3,
        default=(0.0,) * 9,
        belongs=_ARRIVAL,
        unless=(Override.NO_TRUTH, Override.FOLLOW_MOTION, Override.SAME_FLYBY),
    )
    random_error: bool = _switch(
        "draw the true initial error from S0", unless=(Override.SAME_FLYBY,)
    )
    filter: str = _word(
        "form of the estimator",
        ("SQUARE_ROOT", "CONVENTIONAL", "EXTENDED", "BATCH"),
        unless=(Override.NO_DATA,),
    )
    seed: int = _count("random stream", 2**31 - 1, unless=(Override.FOLLOW, Override.NO_DRAW))

    # Further error sources
    sigma_gm: float = _source("error of the planet's GM", "km3/s2", belongs=_FLYBY)
    sigma_station: float = _source("error of each station, each axis", "m", felt_by=STATION_TYPES)
    sigma_range_bias: float = _source("constant error of range", "m", felt_by=("RANGE",))
    sigma_centre: float = _source(
        "centre-finding error, each axis",
        "km",
        belongs=_FLYBY,
        felt_by=("SUN", "STAR", "MOON_PLANET", "OPTICAL"),
    )
    sigma_angle_bias: float = _source(
        "constant error of each angle type", "arc sec", felt_by=ONBOARD_TYPES
    )
    sigma_acceleration: float = _real(
        "constant acceleration, each axis", "km/s2", Range(0, 1e-3), default=0.0
    )
    sigma_moon_position: float = _source(
        "error of each moon, each axis",
        "km",
        belongs=_FLYBY,
        unless=(Override.NO_MOON, Override.IDLE_MOONS),
    )
    sigma_noise: float = _real(
        "white acceleration: one-day mean, each axis", "km/s2", Range(0, 1e-3), default=0.0
    )
    consider: Words = _words("sources carried but not estimated", ERROR_SOURCES[:-1])
    ignore: Words = _words("sources that the filter does not know of", ERROR_SOURCES)
    budget: bool = _switch("split the B-plane variance by source", unless=(Override.NO_PAGE,))

    # Guidance
    correct: Numbers = _times("times of corrections", choices=(BEST,))
    target: str = _word(
        "what a correction restores",
        ("FIXED_TIME", "FREE_TIME", "DEPARTURE", "ARRIVAL"),
        unless=_BURNS,
    )
    sigma_kappa: float = _real(
        "execution error of size", "fraction", Range(0, 1), default=0.001, unless=_BURNS
    )
    # Erratum: §5.1 gives this angle in degrees; Table 6 was computed with radians.
    sigma_gamma: float = _real(
        "execution error of direction", "rad", Range(0, 1), default=0.001, unless=_BURNS
    )
    sigma_fixed_magnitude: float = _source(
        "fixed execution error along the burn", "mm/s", unless=_BURNS
    )
    sigma_fixed_pointing: float = _source(
        "fixed execution error across, each axis", "mm/s", unless=_BURNS
    )
    light_lag: bool = _switch("data are a round-trip light time old", unless=_BURNS)
    turnaround: float = _real(
        "further age of the data", "hours", Range(0, 2400), default=0.0, unless=_BURNS
    )
    survey_first: Numbers = _times("first correction times to survey")
    survey_second: Numbers = _times("second correction times to survey")
    optimize: int = _count("corrections to find the best times for", limits.OPTIMIZED_CORRECTIONS)
    trials: int = _count("Monte Carlo trials", limits.TRIALS)

    # Output
    report: Numbers = _times("times of full navigation reports", default=None, unset="STOP")
    print_interval: float | None = _real(
        "time between printed history lines", "days", Range(0, 3000), unset="about a page"
    )
    plot: Words = _words("frames to plot", PLOT_WORDS, CHART_NAMES)

    # Echoed only where a deck sets them
    map: str = _word(
        "the B-plane that targets refer to",
        ("OSCULATING", "PERIAPSIS"),
        unless=(Override.LAUNCH_MAP, Override.NEW_FLYBY),
    )
    sun_mask: float = _real(
        "no tracking this near the Sun",
        "deg",
        Range(0, 180),
        default=0.0,
        felt_by=RADIO_TYPES,
        unless=_SIMULATED,
    )
    occultation: bool = _switch(
        "the planet hides what is behind it", felt_by=OBSERVATION_TYPES, unless=_SIMULATED
    )
    carry_s: bool = _switch("a burn lessens the next one's work", True, unless=_BURNS)
    ephemeris: str = _variable(
        Kind.TEXT, "ELLIPSES, DE421, DE440 or an SPK file", default="ELLIPSES"
    )
    bodies: Words = _words(
        "further bodies that pull",
        (*PLANETS, "MOON", "ALL"),
        unless=(Override.NO_OTHER_BODY, *_HOSTS),
    )
    orbit: Numbers | None = _real(
        "of BODY: date, a, e, i, node, arg., M",
        "JD, au, 1, deg",
        *_ORBIT,
        dated=True,
        unless=(Override.NO_BODY, Override.ORBITS),
    )
    origin: str = _word(
        "centre of STATE and ELEMENTS", ("PLANET", "SUN"), unless=(Override.NO_STATE,)
    )
    bplane_pole: str = _word("the z of T = S x z", ("ECLIPTIC", "EQUATOR_J2000", "PLANET"))
    turns: tuple[int, ...] = _variable(
        Kind.INTEGER,
        "full turns of each leg",
        "",
        Range(0, 20),
        most=19,
        belongs=Belongs.TOUR,
        unless=(Override.FITTED,),
    )
    opm: str | None = _variable(Kind.TEXT, "a CCSDS Orbit Parameter Message", belongs=_FLYBY)
    p0_matrix: Numbers = _matrix("covariance of the estimate, in FRAME")
    s0_matrix: Numbers = _matrix("covariance of the true state, in FRAME")
    sigma_ddor: float = _noise("noise of each DDOR angle", "nrad", 2.0, "DDOR")
    sigma_optical: float = _noise("noise of each OPTICAL angle", "arc sec", 2.0, "OPTICAL")
    sigma_ddor_bias: float = _source("constant error of each DDOR angle", "nrad", felt_by=("DDOR",))
    interval_ddor: float | None = _interval("DDOR")
    interval_optical: float | None = _interval("OPTICAL")
    span_ddor: Numbers | None = _span("DDOR")
    span_optical: Numbers | None = _span("OPTICAL")
    ballistic: bool = _switch("the TOUR is one unpowered trajectory")
    follow: bool = _switch("start where the case before stopped")
    anomaly: float | None = _real(
        "mean anomaly of ELEMENTS at START",
        "deg",
        Range(-1e6, 1e6),
        unless=(Override.NO_SOLAR_ORBIT,),
    )
    body_name: str | None = _variable(
        Kind.TEXT,
        "the real name of the BODY",
        unset="an OPM's centre",
        belongs=_FLYBY,
        unless=(Override.NO_BODY,),
    )
    fit: bool = _switch("the TOUR is fitted for the least delta V")
    burns: Numbers = _variable(
        Kind.DATE,
        "dates of planned burns",
        "Julian date",
        DATE_RANGE,
        most=40,
        belongs=Belongs.TOUR,
        unless=_FITTED,
    )
    altitudes: Numbers = _real(
        "at each body after the first; 0 is free",
        "km",
        Range(-1e5, 1e8),
        most=19,
        belongs=Belongs.TOUR,
        unless=(*_FITTED, Override.LAST_BY_ANGLE),
    )
    aim_angle: float = _real(
        "of the last aim point, from T towards R",
        "deg",
        _ANGLE,
        default=0.0,
        belongs=_AIM,
        unless=(*_FITTED, Override.AIM_POINT),
    )
    c3: float | None = _real(
        "launch energy",
        "km2/s2",
        Range(1e-4, 3000),
        unset="free",
        belongs=Belongs.TOUR,
        unless=_FITTED,
    )
    orbits: Numbers = _real(
        "of each BODY of the TOUR, as ORBIT",
        "JD, au, 1, deg",
        *_ORBIT,
        most=20,
        dated=True,
        belongs=Belongs.TOUR,
        unless=(*_FITTED, Override.NO_BODY),
    )
    arrival: str = _word(
        "what happens at the last body", ("FLYBY", "ORBIT", "RENDEZVOUS", "ENTRY"), unless=_ENDING
    )
    period: float | None = _real(
        "of the orbit that is entered",
        "days",
        Range(1e-3, 1e5),
        unset="barely bound",
        belongs=_AIM,
        unless=(*_ENDING, Override.NO_CAPTURE),
    )
    entry_radius: float | None = _real(
        "from the centre, where an entry begins",
        "km",
        Range(1e-3, 1e6),
        unset="RADIUS + 125",
        belongs=_AIM,
        unless=(*_ENDING, Override.NO_ENTRY),
    )
    sigma_injection: float | None = _real(
        "error of launch excess velocity, each axis",
        "m/s",
        Range(0, 1000),
        unless=(Override.OWN_START, Override.LAUNCHER),
    )
    sigma_planets: Numbers = _real(
        "error of each later body, each axis",
        "km",
        _SIGMA,
        most=19,
        belongs=Belongs.TOUR,
        unless=(Override.NO_LAUNCH,),
    )
    interval_cruise: float | None = _real(
        "between observations far from any event",
        "days",
        _INTERVAL,
        unless=(*_SIMULATED, Override.PASSES, Override.NOTHING_SPARSER),
    )
    guidance: str = _word(
        "corrections planned alone or together", ("SINGLE", "JOINT"), unless=_BURNS
    )
    corrections: int = _variable(
        Kind.INTEGER,
        "most corrections that BEST leaves on a leg",
        "",
        Range(1, limits.CHOSEN_CORRECTIONS),
        default=3,
        unless=(Override.NO_BEST,),
    )
    quiet_days: float = _real(
        "BEST keeps this far from any other event",
        "days",
        Range(0, 1000),
        default=7.0,
        unless=(Override.NO_BEST,),
    )
    mass: float | None = _real("mass at the start", "kg", Range(0.1, 1e7), unless=_WEIGHED)
    isp: float | None = _real("specific impulse", "s", Range(10, 20_000), unless=_WEIGHED)
    thrust: float | None = _real(
        "of the burn into orbit",
        "N",
        Range(1e-3, 1e7),
        unset="an instant burn",
        unless=(*_WEIGHED, *_ENDING, Override.NO_CAPTURE, Override.NO_GRAVITY),
    )
    main_engine: Numbers | None = _real(
        "the four execution errors of planned burns",
        "1, rad, mm/s, mm/s",
        *(Range(0, 1, "a fraction"), Range(0, 1, "rad"), _SIGMA, _SIGMA),
        unset="as for corrections",
        unless=(Override.NO_PLANNED_BURN,),
    )
    sigma_launch: Numbers | None = _real(
        "errors of C3, right ascension, declination",
        "km2/s2, deg, deg",
        *(Range(0, 100, "km2/s2"), Range(0, 10, "deg"), Range(0, 10, "deg")),
        unless=(Override.OWN_START, Override.FOLLOW),
    )
    impact_limit: float | None = _real(
        "the launch is aimed aside to this chance",
        "",
        Range(1e-9, 1),
        unless=(Override.NO_LAUNCH_TO_AIM,),
    )
    entry_angle: float | None = _real(
        "flight-path angle at ENTRY_RADIUS",
        "deg",
        Range(-85, 85, "deg"),
        belongs=_AIM,
        unless=(*_FITTED, Override.NO_ENTRY),
    )
    inclination: float | None = _real(
        "of the last hyperbola to the equator",
        "deg",
        _INCLINATION,
        belongs=_AIM,
        unless=(*_FITTED, Override.AIM_POINT),
    )
    estimate: Numbers | None = _real(
        "initial estimate of STATE_ERROR",
        "km, km/s, km",
        *_STATE,
        *(_DISTANCE,) * 3,
        belongs=_ARRIVAL,
        unless=(Override.FOLLOW_MOTION, Override.SAME_FLYBY),
    )
    step: float | None = _real(
        "longest integration step", "days", Range(1e-6, 3000), unset="as the forces allow"
    )
    trace: Numbers = _times("times at which the working is printed", unless=(Override.NO_DATA,))
    residuals: bool = _switch("print each observation with its residual", felt_by=OBSERVATION_TYPES)
    observations: str | None = _variable(
        Kind.TEXT, "a CSV file of the observations", unset="simulated", belongs=_FLYBY
    )
    sigma_correlated: float = _real(
        "correlated acceleration, each axis", "km/s2", Range(0, 1e-3), default=0.0
    )
    correlation_time: float = _real(
        "in which that acceleration fades to 1/e",
        "days",
        Range(1e-6, 1e9),
        default=1.0,
        unless=(Override.NOT_CORRELATED,),
    )
    passes: float | None = _real(
        "tracking passes far from any event",
        "a week",
        Range(0.01, 84),
        unless=(*_SIMULATED, Override.NOTHING_SPARSER),
    )
    pass_hours: float = _real(
        "length of each pass",
        "hours",
        Range(0.1, 24),
        default=8.0,
        unless=(*_SIMULATED, Override.NO_PASSES),
    )
    missed: Numbers = _times("times in CORRECT whose burn is not made")

    folder: Path = field(default=Path(), compare=False)  # the deck's, where its paths start from
    # For each type whose tracking goes on from an earlier case: the days that its times count from.
    grid_origins: tuple[tuple[str, float], ...] = ()
    recorded: "tuple[Recorded, ...]" = field(default=(), compare=False, repr=False)  # in that file
    chooses_dates: bool = False  # CORRECT has 'BEST', which `correct` leaves out
    # The days of the mission's launch, flybys and burns. Cruise tracking does not apply near them.
    busy_days: Numbers = ()

    @property
    def has_launch(self) -> bool:
        """Tell whether the case's mission is flown from its launch."""
        return self.sigma_injection is not None or self.sigma_launch is not None

    @property
    def cruise_interval(self) -> float:
        """Return the days between passes, or else INTERVAL_CRUISE; 0 if neither thins the data."""
        return WEEK_DAYS / self.passes if self.passes else self.interval_cruise or 0.0

    @property
    def observations_path(self) -> Path:
        """Return where the file of OBSERVATIONS is."""
        return self.folder / (self.observations or "").strip()

    @property
    def lists_residuals(self) -> bool:
        """Tell whether the output has each observation with its residual."""
        return self.residuals or bool(self.observations)

    @property
    def relinearises(self) -> bool:
        """Tell whether each flight's estimator linearises about that flight's own estimate."""
        return self.filter in ("EXTENDED", "BATCH")

    @property
    def has_entry_angle(self) -> bool:
        """Tell whether ENTRY_ANGLE gives the last periapsis of a fitted tour."""
        return self.fit and self.arrival == "ENTRY" and self.entry_angle is not None

    @property
    def asked_altitudes(self) -> Numbers:
        """Return the altitude (km) that a fit must give each body after the first; 0 is free."""
        altitudes = self.altitudes or (0.0,) * (len(self.tour) - 1)
        return (*altitudes[:-1], 0.0) if self.has_entry_angle else altitudes

    def __getitem__(self, name: str) -> Any:
        """Return a value by its name in the deck."""
        return getattr(self, name.lower())


VARIABLES: MappingProxyType[str, Variable] = MappingProxyType(
    {each.name.upper(): each.metadata["variable"] for each in fields(Inputs) if each.metadata}
)
# Every listing echoes the variables up to PLOT. A later one is echoed only where a deck sets it.
ALWAYS_ECHOED = frozenset(list(VARIABLES)[: list(VARIABLES).index("PLOT") + 1])
# Those in days before encounter. A date may stand for any of them.
TIMES = tuple(name for name, each in VARIABLES.items() if each.dated and each.unit == "days")
# Those that list times within a case.
TIME_LISTS = ("REPORT", "CORRECT", "SURVEY_FIRST", "SURVEY_SECOND", "TRACE", "MISSED")
