"""A listing prints no digit that rounding decides, and still matches one that does."""

import platform
import random
from pathlib import Path

import numpy as np
import pytest
from helpers import BRIEF, ROOT, deck_text, environment, history_of, listing_of, step5

from step5.cli import main
from step5.comparison.agreement import Tolerance, mismatches
from step5.listing.coarsening import coarsened
from step5.listing.formats import fixed
from step5.listing.printer import Column, Printer
from step5.listing.sureness import Rough
from step5.numerics.distributions import ellipse

PERFECT = """P0 = 9*0, S0 = 3*1E6, 6*0, SIGMA_KAPPA = 0, SIGMA_GAMMA = 0, SUN_PULL = F
  START = 11, STOP = 10, CORRECT = 10.5, TRIALS = 25, PLOT = NONE"""


@pytest.mark.parametrize(
    ("text", "doubt", "expected"),
    [
        ("  27811.84", 0.005, "  27811.84"),
        ("  27811.84", 0.05, "   27811.8"),
        ("  27811.84 ", 3, "  2.781E+4 "),
        ("-27811.8", 0.5, "-2.78E+4"),
        ("    -0.02", 0.05, "     -0.1"),
        ("3.370E-05", 1e-3, "  0.1E-02"),
        ("   +12.345", 0.02, "     +12.3"),
        ("        --", 1, "        --"),
    ],
)
def test_a_number_loses_the_digits_below_its_doubt(text, doubt, expected):
    assert coarsened(text, doubt) == expected


def test_a_line_matches_both_itself_and_its_whole_digits_from_another_machine():
    draw = random.Random(0)
    columns = [*[Column("", "", fixed(2))] * 3, Column("")]

    def line(values, doubts):
        printer = Printer()
        printer.table("", columns, [(*map(Rough, values, doubts), "HELD")])
        return printer.body().splitlines()[-1]

    cut = 0
    for _ in range(2000):
        spreads = [10 ** draw.uniform(1.5, 6) for _ in range(3)]
        here = [draw.choice([-1, 1]) * each * 10 ** draw.uniform(-3.5, 0) for each in spreads]
        doubts = [3e-4 * each for each in spreads]
        there = [value + draw.uniform(-0.3, 0.3) * x for value, x in zip(here, doubts, strict=True)]
        stored = line(there, [0] * 3)
        for other in (stored, line(there, doubts)):
            assert mismatches(line(here, doubts), other, Tolerance()) == []
        cut += bool(mismatches(line(here, [0] * 3), stored, Tolerance()))
    assert cut > 1000


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="names the kernels of x86")
def test_ranges_at_uranus_give_one_listing_on_two_kernels():
    deck = (ROOT / "decks/uranus_rr.nml").read_text()
    more = "&CASE OBSERVE = RANGE, RATE, CORRECT = 10, 3, STOP = 1, TRIALS = 25, PLOT = NONE /\n"
    more += "&CASE SIGMA_RANGE = 1 /\n"
    Path("u.nml").write_text(deck + more)
    assert main(["verify", "u.nml", "--accept"]) == 0
    done = step5("verify", "u.nml", env=environment(OPENBLAS_CORETYPE="Nehalem"))
    assert done.returncode == 0, done.stdout


def test_data_too_precise_for_a_golden_are_warned_of_outside_the_listing(capsys):
    # The last bit of 1.8E7 km is 0.004 mm. COMPRESSION divides the sigma by 12.
    cases = [f"{BRIEF}, OBSERVE = RANGE, SIGMA_RANGE = 0.01", "SIGMA_RANGE = 0.003"]
    Path("deck.nml").write_text(deck_text(*cases))
    assert main(["run", "deck.nml", "--no-draw"]) == 0
    told = [line for line in capsys.readouterr().err.splitlines() if "another machine" in line]
    assert [line.split(": ")[1] for line in told] == ["case 2"]
    assert "MACHINE" not in Path("out/deck.lst").read_text()


def test_a_prediction_that_is_only_rounding_shows_none_of_its_digits():
    text = " ".join(listing_of(history_of(PERFECT)).split())
    assert "NOT THE PREDICTED 0.01E-04." in text
    assert "ELLIPSE PSI AFTER .. 0.0 DEG" in text


def test_a_circle_has_the_same_angle_however_it_is_rounded():
    for error in (-1e-16, 1e-16):
        assert ellipse(np.array([[1, error], [error, 1]]))[2] == 0
