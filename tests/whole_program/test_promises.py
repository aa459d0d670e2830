"""What programs and stored files rely on. These tests may gain lines, and never lose any."""

import json

import pytest
from helpers import ROOT

import step5
from step5.cli import main
from step5.common.inputs import VARIABLES

STORED = ROOT / "tests" / "whole_program" / "format1"
# Results that have since been corrected, each with the reason.
CORRECTED = {
    "held": "three trials cannot show that linear theory held",
    "verdict": "the same, of each statistic and in the sentences",
}


def assert_holds(old, new, where):
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}.{key} is gone"
            if key not in CORRECTED:
                assert_holds(value, new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for one, other in zip(old, new, strict=True):
            assert_holds(one, other, where)
    else:
        assert new == (pytest.approx(old, rel=1e-4, abs=1e-4) if isinstance(old, float) else old), (
            where
        )


def test_a_stored_deck_gives_every_stored_key_and_value(tmp_path):
    assert main(["run", str(STORED / "stored.nml"), "--no-draw", "--out", str(tmp_path)]) == 0
    old, new = (json.loads((folder / "stored.json").read_text()) for folder in (STORED, tmp_path))
    assert_holds(old, new, "results")
    # The console numbers the variables in this order.
    released = list(old["cases"][0]["inputs"])
    assert list(VARIABLES)[: len(released)] == released


@pytest.mark.slow
@pytest.mark.parametrize("name", ["listed", "mission"])
def test_a_stored_listing_matches_its_decks(name, tmp_path):
    assert main(["run", str(STORED / f"{name}.nml"), "--no-draw", "--out", str(tmp_path)]) == 0
    assert main(["diff", str(STORED / f"{name}.lst"), str(tmp_path / f"{name}.lst")]) == 0


def test_a_stored_plot_file_is_drawn_whole(tmp_path):
    assert main(["plot", str(STORED / "stored.plt"), "--out", str(tmp_path)]) == 0
    assert (
        len(list(tmp_path.iterdir())) == (STORED / "stored.plt").read_text().count("# frame:") == 6
    )


def test_the_names_of_the_package():
    assert step5.__all__ == ["DeckError", "run"]
