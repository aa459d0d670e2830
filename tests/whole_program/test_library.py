"""Cases from Python, the work that cases share, and what a rerun leaves behind."""

from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import f90nml
import numpy as np
import pytest
from helpers import BRIEF, deck_text, missions_of

from step5 import DeckError, run
from step5.batch import run_missions
from step5.cli import main
from step5.common.case import Case
from step5.common.history import History
from step5.common.mission import Mission, MissionHistory
from step5.deck.defaults import with_defaults
from step5.deck.examples import shipped_decks
from step5.navigation import nominal_trajectory
from step5.output.results import results_text

WHOLE_CASE = {
    "planet": "Saturn",
    "Encounter": datetime(1980, 8, 20, 16, 48),
    "vinf": np.array([-16.4447, -3.8722, 0.6993]),
    "BDOTR": np.float32(-5774),
    "BDOTT": np.int64(143484),
    "P0": [2e6] * 3 + [4e-8] * 3 + [1.96e6] * 3,
    "START": 11,
    "STOP": np.array(10.0),
    "PLOT": [],
}


def names_in(folder):
    return sorted(each.name for each in Path(folder).iterdir())


@pytest.mark.slow
def test_cases_are_read_as_the_same_cards_would_be(deck):
    stations = np.array([[35.0, 27, 6372], [-35, 149, 6371]])
    cases = [
        {"sigma_sun": 1 / 3, "OBSERVE": ("SUN", "RATE")},
        {"STATION": stations, "budget": np.True_},
    ]
    found = run(deck(), cases=iter(cases), out="given")
    typed = (
        f"SIGMA_SUN = {1 / 3!r}, OBSERVE = SUN, RATE",
        "STATION = 35, 27, 6372, -35, 149, 6371 BUDGET = T",
    )
    assert main(["run", str(deck(BRIEF, *typed)), "--out", "typed", "--no-draw"]) == 0
    assert Path("given/deck.json").read_text() == Path("typed/deck.json").read_text()
    assert found["cases"][2]["inputs"]["SIGMA_SUN"] == 1 / 3


@pytest.mark.parametrize("path", shipped_decks().values(), ids=list(shipped_decks()))
def test_plain_f90nml_reads_a_shipped_deck_as_the_program_does(path, monkeypatch):
    def unflown(drafts, folder, _):
        priors = [{"p0": x.given.get("P0"), "s0": x.given.get("S0")} for x in drafts]
        inputs = [
            replace(with_defaults(x.given, folder), **y)
            for x, y in zip(drafts, priors, strict=True)
        ]
        return Mission([Case(x.number, x.given, y) for x, y in zip(drafts, inputs, strict=True)])

    monkeypatch.setattr("step5.preparation.decks._prepare", unflown)
    monkeypatch.setattr("step5.preparation.decks.kept_megabytes", lambda case: 0)
    monkeypatch.setattr("step5.preparation.decks.with_deck_cautions", lambda missions: missions)
    monkeypatch.setattr(
        "step5.library.run_missions",
        lambda missions, _: [MissionHistory([*map(History, each.cases)]) for each in missions],
    )
    groups = f90nml.read(path)["case"]
    found = run(cases=groups if isinstance(groups, list) else [groups])
    np.testing.assert_equal(found, run(path))
    assert len(found["cases"]) == path.read_text().count("&CASE")


@pytest.mark.parametrize(
    "title", ["it's 5 / &CASE SEED = 7 ! $END", "NONE", "3*1.0", 'Ünï "x" ' * 20 + "end", "T"]
)
def test_text_stays_text_and_the_listed_cards_run_again(title, tmp_path):
    (case,) = run(cases=[WHOLE_CASE | {"TITLE": title}], out=tmp_path)["cases"]
    assert (case["title"], case["inputs"]["ENCOUNTER"]) == (title, 2444472.2)
    assert names_in(tmp_path) == ["cases.json", "cases.lst", "cases.plt"]
    if len(title) < 60:  # the listing folds a longer card
        (tmp_path / "again.nml").write_text(listed_cards(tmp_path / "cases.lst"))
        run(tmp_path / "again.nml", out=tmp_path)
        stored = ((tmp_path / f"{name}.json").read_text().upper() for name in ("cases", "again"))
        assert next(stored) == next(stored)


def listed_cards(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    first = next(number for number, line in enumerate(lines) if "&CASE" in line)
    cards = [line[lines[first].index("&CASE") :] for line in lines[first:]]
    return "\n".join(cards[: cards.index("/") + 1])


@pytest.mark.parametrize(
    ("when", "seconds"),
    [
        (date(1980, 8, 20), 0),
        (np.datetime64("1980-08-20T01:00"), 3600),
        (datetime(1980, 8, 20, 2, tzinfo=timezone(timedelta(hours=2))), 19 + 32.184),
    ],
)
def test_dates(when, seconds):
    (case,) = run(cases=[WHOLE_CASE | {"Encounter": when}])["cases"]
    assert (case["inputs"]["ENCOUNTER"] - 2444471.5) * 86400 == pytest.approx(seconds, abs=0.01)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"sigma_sun": -1}, r"case 3 \(cases\[1\]\): SIGMA_SUN"),
        ({"SIGMA_SUN": np.nan}, r"cases\[1\].*SIGMA_SUN"),
        ({"SIGMA_SUN": "5, SEED = 3"}, r"cases\[1\].*SIGMA_SUN"),
        ({"SIGMA_SUN": True}, r"cases\[1\].*SIGMA_SUN"),
        ({"SIGMA_SUN": 1j}, r"cases\[1\].*SIGMA_SUN.*complex"),
        ({"SIGMA_SON": 1}, r"cases\[1\].*did you mean SIGMA_SUN"),
        ({"SEED = 3, STOP": 11}, "not the name of a variable"),
        ({"TITLE": "two\nlines"}, "TITLE.*line break"),
        ({"STOP": 50}, r"cases\[1\].*STOP"),
        ([("STOP", 11)], "expected a mapping"),
    ],
)
def test_a_refusal_names_the_case_and_the_variable(deck, case, words):
    with pytest.raises(DeckError, match=words):
        run(deck(), cases=[{}, case], out="never")
    assert names_in(".") == ["deck.nml"]


CHANGES = [  # each with whether the flight before it will do
    ("SIGMA_SUN = 3, COMPRESSION = 10, P0(1) = 4E6, SEED = 5, TRIALS = 20", True),
    ("SIGMA_GM = 1000, TRIALS = 0", False),
    ("SIGMA_GM = 2000, IGNORE = GM, BUDGET = T, TARGET = FREE_TIME", True),
    ("SIGMA_NOISE = 1E-10", False),
    ("SIGMA_NOISE = 2E-10", False),
    ("CORRECT = 11.2", False),
    ("BDOTT = 150000", False),
    ("MASK = 40", False),
    ("SUN_MASK = 170", False),
    ("SUN_MASK = 0, STAR = VEGA", False),
    ("MAP = PERIAPSIS", False),
    ("SIGMA_KAPPA = 0.01, OPTIMIZE = 1", True),
]


@pytest.mark.slow
def test_shared_work_changes_no_result(monkeypatch):
    missions = missions_of(deck_text(f"{BRIEF}, CORRECT = 11", *(text for text, _ in CHANGES)))
    alone = results_text([run_missions([each])[0] for each in missions])
    assert results_text(run_missions(missions, jobs=3)) == alone

    flights, start = [], nominal_trajectory.start_nominal
    monkeypatch.setattr(
        "step5.driver.start_nominal", lambda *each: flights.append(each) or start(*each)
    )
    assert results_text(run_missions(missions)) == alone
    assert [tape is not None for *_, tape in flights[1:]] == [shared for _, shared in CHANGES]


def test_a_rerun_removes_its_own_stale_pictures_and_nothing_else(deck):
    out = Path("out")
    main(["run", str(deck(f"{BRIEF}, PLOT = POSITION, PLANET", "PLOT = POSITION"))])
    main(["plot", "out/deck.plt", "--frame", "PLANET"])
    (out / "deck.7.kept.png").write_bytes((out / "deck.1.position.png").read_bytes())
    assert "deck.2.position.png" in names_in(out)
    main(["run", str(deck(f"{BRIEF}, PLOT = VELOCITY"))])
    pictures = [name for name in names_in(out) if name.endswith(".png")]
    assert pictures == ["deck.1.planet.png", "deck.1.velocity.png", "deck.7.kept.png"]


@pytest.mark.parametrize(("name", "flags"), [("x.lst", []), ("x.json", []), ("x.oem", ["--oem"])])
def test_a_deck_that_its_output_would_replace_is_refused_first(
    deck, monkeypatch, capsys, name, flags
):
    text = deck().rename(name).read_text()
    monkeypatch.setattr("step5.batch.run_missions", None)
    assert main(["run", name, "--out", ".", *flags]) == 2
    assert "is the deck itself" in capsys.readouterr().err
    assert (names_in("."), Path(name).read_text()) == ([name], text)
