"""The reference tables of `docs/deck.md`. Run this file to write them anew."""

from pathlib import Path

from step5.common.inputs import OBSERVATION_TYPES, VARIABLES
from step5.common.variable import Belongs, Kind
from step5.deck.writer import spelt

MANUAL = Path(__file__).parents[1] / "docs" / "deck.md"
SUBJECTS = {
    "The run and its output": """TITLE START STOP STEP REPORT TRACE RESIDUALS BUDGET PRINT_INTERVAL
        PLOT""",
    "The flyby's geometry": """PLANET ENCOUNTER VINF BDOTR BDOTT ELEMENTS STATE OPM FRAME ORIGIN
        ANOMALY BPLANE_POLE""",
    "Forces and bodies": """GM SUN_PULL J2 RADIUS POLE MOONS MOON_PULL EPHEMERIS BODIES ORBIT
        BODY_NAME""",
    "Observations": """OBSERVE OBSERVATIONS INTERVAL INTERVAL_RATE SPAN_RATE INTERVAL_CRUISE
        PASSES PASS_HOURS
        SIGMA_RANGE SIGMA_RATE COMPRESSION SIGMA_SUN SIGMA_STAR SIGMA_MOON SIGMA_DDOR SIGMA_OPTICAL
        STAR STATION MASK SUN_MASK OCCULTATION""",
    "The filter and the simulation": """P0 S0 P0_MATRIX S0_MATRIX FILTER STATE_ERROR ESTIMATE
        RANDOM_ERROR SEED TRIALS""",
    "Error sources": """SIGMA_GM SIGMA_STATION SIGMA_RANGE_BIAS SIGMA_CENTRE SIGMA_ANGLE_BIAS
        SIGMA_DDOR_BIAS SIGMA_ACCELERATION SIGMA_MOON_POSITION SIGMA_NOISE SIGMA_CORRELATED
        CORRELATION_TIME CONSIDER IGNORE""",
    "Guidance": """CORRECT MISSED TARGET MAP SIGMA_KAPPA SIGMA_GAMMA SIGMA_FIXED_MAGNITUDE
        SIGMA_FIXED_POINTING LIGHT_LAG TURNAROUND CARRY_S SURVEY_FIRST SURVEY_SECOND OPTIMIZE
        GUIDANCE CORRECTIONS QUIET_DAYS""",
    "Tours": """TOUR DATES TURNS BALLISTIC FIT BURNS ALTITUDES AIM_ANGLE ENTRY_ANGLE INCLINATION C3
        ORBITS FOLLOW""",
    "A mission's budget": """SIGMA_INJECTION SIGMA_LAUNCH SIGMA_PLANETS IMPACT_LIMIT MAIN_ENGINE
        ARRIVAL PERIOD ENTRY_RADIUS MASS ISP THRUST""",
}
# The text gives these as the like of INTERVAL_RATE and SPAN_RATE.
BY_TYPE = {f"{kind}_{name}" for kind in ("INTERVAL", "SPAN") for name in OBSERVATION_TYPES}


def short(number):
    text = f"{number:g}" if float(f"{number:g}") == number else repr(number)
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def row(name):
    variable = VARIABLES[name]
    values = []
    if variable.kind in (Kind.DATE, Kind.TEXT):
        values.append(variable.kind.name.lower())
    elif len(set(variable.ranges)) == 1:
        values.append(f"{short(variable.ranges[0].low)}…{short(variable.ranges[0].high)}")
    values += [*variable.choices, *variable.catalogue]
    shape = f"({variable.width})" * (variable.width > 1) + f"[{variable.most}]" * bool(
        variable.most
    )
    default = variable.unset
    if name == "PLOT":
        default = "all but the last two"
    elif variable.default not in (None, ()):
        default = f"`{', '.join(spelt(name, variable.default, 10))}`"
    mark = {None: "", Belongs.TOUR: "‡"}.get(variable.belongs, "†")
    meaning = variable.meaning + f" ({variable.unit})" * bool(variable.unit)
    return f"| `{name}`{shape}{mark} | {meaning} | {', '.join(values)} | {default} |\n"


def with_table(manual):
    listed = " ".join(SUBJECTS.values()).split()
    assert sorted(listed) == sorted(VARIABLES.keys() - (BY_TYPE - {*listed})), "give it a subject"
    head = "| variable | meaning | values | default |\n| --- | --- | --- | --- |\n"
    tables = [
        f"### {subject}\n\n{head}{''.join(map(row, names.split()))}"
        for subject, names in SUBJECTS.items()
    ]
    return manual.partition("### ")[0] + "\n".join(tables)


if __name__ == "__main__":
    MANUAL.write_text(with_table(MANUAL.read_text(encoding="utf-8")), encoding="utf-8")
