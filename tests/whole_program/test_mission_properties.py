"""What must hold of any deck, on short ones that mix the options at random. The seeds are fixed."""

import json
from random import Random

import numpy as np
import pytest
from helpers import SATURN, deck_text, histories_of, missions_of
from mission_decks import INNER, OUTER, burns_of

from step5.batch import run_missions
from step5.cli import main
from step5.output.results import results_text

SOURCES = {"GM": 300, "STATION": 20, "RANGE_BIAS": 20, "ACCELERATION": 1e-11, "DDOR_BIAS": 20}
ONBOARD = {"CENTRE": 30, "ANGLE_BIAS": 3}


def errors(random, sources):
    """Some error sources, each estimated, considered or ignored."""
    chosen = [name for name in sources if random.random() < 0.4]
    cards = [f"SIGMA_{name} = {sources[name] * (name in chosen)}" for name in sources]
    treatments = {name: random.choice("ECI") for name in ("PLANET", *chosen)}
    for word in ("CONSIDER", "IGNORE"):
        names = [name for name, letter in treatments.items() if letter == word[0]]
        cards.append(f"{word} = {', '.join(names) or 'NONE'}")
    cards.append(f"SIGMA_NOISE = {random.choice([0, 1e-11])}, BUDGET = {random.choice('TF')}")
    cards.append(f"SIGMA_FIXED_POINTING = {random.choice([0, 30])}, SIGMA_RANGE = 3000")
    return "\n".join([*cards, f"FILTER = {random.choice(['SQUARE_ROOT', 'EXTENDED'])}\n"])


def options(random):
    """Of a flyby of Saturn."""
    types = random.sample(["RANGE", "RATE", "SUN", "STAR", "DDOR", "OPTICAL"], 3)
    return f"""{errors(random, SOURCES | ONBOARD)} OBSERVE = {", ".join(types)}
    MAP = {random.choice(["OSCULATING", "PERIAPSIS"])}, J2 = {random.choice([0, 0.0163])}
    TARGET = {random.choice(["FIXED_TIME", "FREE_TIME", "DEPARTURE"])}, BDOTT = 9E5
    INTERVAL = {random.choice([0.4, 0.7])}, OCCULTATION = {random.choice("TF")}
    CARRY_S = {random.choice("TTF")}, SEED = {random.randrange(9)}\n"""


def listed(days):
    return ", ".join(map(str, days)) or "NONE"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_case_split_anywhere_gives_the_results_of_the_whole(seed):
    random = Random(seed)
    given, burns = f"{options(random)} START = 5,", [3.05, 1.55, -2.45]
    cut = (0, -2.45, -1.3, 3.05)[seed] if seed < 4 else round(random.uniform(-2.9, 4.9), 3)
    (whole,) = histories_of(f"{given} STOP = -3, CORRECT = {listed(burns)}")
    parts = histories_of(
        f"{given} STOP = {cut}, CORRECT = {listed(each for each in burns if each >= cut)}",
        f"FOLLOW = T, STOP = -3, CORRECT = {listed(each for each in burns if each < cut)}",
    )
    assert burns_of(parts) == pytest.approx(burns_of([whole]), rel=2e-3)
    assert parts[1].total.dv99_m_s == pytest.approx(whole.total.dv99_m_s, rel=2e-3)
    sigmas = [each.reports[0].track.true_accuracy.target_sigmas for each in (parts[1], whole)]
    assert sigmas[0] == pytest.approx(sigmas[1], rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_time_of_the_handover_does_not_matter(seed):
    random = Random(seed)
    base, planet, late = [(OUTER, "SATURN", -365), (INNER, "EARTH", -200)][seed % 2]
    first = f"{errors(random, SOURCES)} OBSERVE = RANGE, RATE, DDOR, SIGMA_DDOR = 100\n"
    first += f"INTERVAL = {random.uniform(11, 14):.2f}, CORRECT = 9, OCCULTATION = T"
    second = f"FOLLOW = T, PLANET = {planet}, P0(7:9) = 3*400, CORRECT = 90, 30, STOP = 30"
    stops = [(0, 9)[seed // 2], round(random.uniform(-40, -1), 2), late]
    missions = [histories_of(f"{first}, STOP = {stop}", second, base=base) for stop in stops]
    for mission in missions[1:]:
        assert burns_of(mission) == pytest.approx(burns_of(missions[0]), rel=5e-3)
        assert mission[1].total.dv99_m_s == pytest.approx(missions[0][1].total.dv99_m_s, rel=5e-3)


def any_case(random):
    """Sound or not."""
    cards = [
        f"STOP = {random.choice([3, 1, 0, -0.5, -2])}",
        f"FOLLOW = {random.choice('TTF')}",
        *random.sample(
            [
                f"CORRECT = {random.choice([2, 0, -1, 'NONE'])}",
                f"OPTIMIZE = {random.choice([1, 3])}",
                f"SURVEY_FIRST = {random.choice([3, 0.5])}",
                f"TRIALS = {random.choice([1, 12])}",
                f"MAP = PERIAPSIS, SIGMA_NOISE = {random.choice([0, 1e-11])}",
                f"J2 = {random.choice([0, 0.0163])}",
                f"FILTER = {random.choice(['CONVENTIONAL', 'EXTENDED'])}",
                "LIGHT_LAG = T, TURNAROUND = 9",
                "SIGMA_STATION = 5, STATION = MADRID, CANBERRA, BUDGET = T",
                "STATE = 7.3E6, 1E6, 0, -17, 0, 0.5",
            ],
            2,
        ),
    ]
    return "\n".join(cards)


@pytest.mark.slow
def test_what_check_passes_is_run(tmp_path):
    random, path, passed = Random(1), tmp_path / "deck.nml", 0
    for _ in range(40):
        first = f"START = 5, STOP = {random.choice([4, 2, -0.2])}, INTERVAL = 1, BDOTT = 2E6"
        path.write_text(deck_text(first, any_case(random), any_case(random)))
        status = main(["check", str(path)])
        assert (
            main(["run", str(path), "--no-draw", "--out", str(tmp_path)])
            in ((0, 3), (), (2,))[status]
        )
        passed += status == 0
    assert passed >= 8


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_swept_case_is_the_same_case_alone(seed):
    random = Random(seed)
    groups = [f"{options(random)} START = 5, STOP = 2, CORRECT = 3"]
    changes = [
        "SIGMA_SUN = 3",
        "SEED = 11, TRIALS = 9",
        "MASK = 30",
        "P0(1) = 9E6",
        "SUN_MASK = 60",
    ]
    groups += [*random.sample(changes, 3), errors(random, SOURCES | ONBOARD), "SIGMA_KAPPA = 0.02"]
    missions = missions_of(deck_text(*groups, base=SATURN))
    one_by_one = [run_missions([each])[0] for each in missions]
    swept, alone = (json.loads(results_text(each)) for each in (run_missions(missions), one_by_one))
    assert swept == alone
    assert len({np.float64(each["total"]["dv99_m_s"]) for each in swept["cases"]}) > 1
