"""Seeded property tests of the card reader."""

import random
import re
from decimal import Decimal
from itertools import groupby

import pytest
from helpers import cases_of

from step5.cli import main
from step5.common.inputs import VARIABLES
from step5.deck.writer import case_cards
from step5.preparation.decks import read_deck


def random_values(rng):
    def number(low, high):
        return float(f"{rng.uniform(low, high):.{rng.randint(2, 9)}g}")

    return {
        "TITLE": "".join(rng.choices("AB c1'\"!/&$=,*()é", k=rng.randint(1, 14))).strip() + "Z",
        "PLANET": rng.choice(["MARS", "SATURN", "PLUTO"]),
        "ENCOUNTER": round(rng.uniform(2440000, 2460000), 3),
        "VINF": (number(-20, -5), number(-9, 9), number(-9, 9)),
        "BDOTR": number(-1e5, 1e5),
        "BDOTT": number(5e5, 9e5),
        "START": number(20, 40),
        "SUN_PULL": rng.random() < 0.5,
        "OBSERVE": tuple(rng.sample(["RANGE", "RATE", "SUN", "STAR"], rng.randint(1, 4))),
        "P0": tuple(each for high in (1e7, 1e-7, 1e6) for each in [number(0, high)] * 3),
        "REPORT": tuple(dict.fromkeys(number(0.1, 19) for _ in range(rng.randint(1, 6)))),
        "SEED": rng.randint(0, 10**6),
    }


def spell_value(rng, value, is_text):
    if isinstance(value, bool):
        word = "TRUE" if value else "FALSE"
        return rng.choice([word[0], f".{word}.", f".{word[0]}.", word.lower()])
    if isinstance(value, str):
        forms = [quote + value.replace(quote, 2 * quote) + quote for quote in "'\""]
        forms.append(f"{len(value)}H{value}")
        return rng.choice(
            forms + ([] if is_text else [value, value.lower(), f"\u2018{value}\u2019"])
        )
    mantissa, exponent = f"{Decimal(repr(value)):.12E}".split("E")
    forms = [repr(value), *(f"{mantissa}{mark}{int(exponent):+03d}" for mark in ("E", "d", ""))]
    forms += [f"{mantissa}E {int(exponent):02d}"] * (int(exponent) >= 0)
    return rng.choice(forms).replace("-", rng.choice("--\u2212\u2013"))


def spell_assignment(rng, name, value):
    def items(values):
        if len(values) > 1 and rng.random() < 0.5:
            runs = [(each, len(list(run))) for each, run in groupby(values)]
            return [f"{count}*{spell_value(rng, each, False)}" for each, count in runs]
        return [spell_value(rng, each, name == "TITLE") for each in values]

    typed, equals = (
        rng.choice([name, name.lower(), name.title()]),
        rng.choice(["=", " = ", "\xa0=\t"]),
    )
    values = value if isinstance(value, tuple) else (value,)
    if name in ("P0", "VINF") and rng.random() < 0.5:
        cut = rng.randint(1, len(values) - 1)
        return [
            f"{typed}({cut + 1}){equals}",
            *items(values[cut:]),
            f"{typed}(1:{cut}){equals}",
            *items(values[:cut]),
        ]
    return [typed + equals, *items(values)]


def spell_deck(rng, values):
    opening, closing = rng.choice(
        [("&CASE", "/"), ("$CASE", "$END"), ("$case", "$"), ("&case", "&end")]
    )
    cards = [" " + opening]
    for name in rng.sample(list(values), len(values)):
        for word in spell_assignment(rng, name, values[name]):
            if len(cards[-1]) > 20 or rng.random() < 0.2:
                cards[-1] += rng.choice(["", "", " ! it's /"])
                cards += rng.choice([[], [], [""], ["C  START = 1 $"]]) + [" "]
            cards[-1] += (
                " " + word + ("" if word.rstrip()[-1] == "=" else rng.choice([",", " ,", ""]))
            )
    cards = [*rng.choice([[], ["CLASS OF '71, R & D"]]), *cards, " " + closing]
    if rng.random() < 0.4:
        form = rng.choice(["JOB{:05d}", "{:08d}", "{:8d}"])
        cards = [f"{card:<72}{form.format(number)}" for number, card in enumerate(cards, 1)]
    return (
        rng.choice(["\n", "\r\n", "\r"])
        .join(cards)
        .encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    )


@pytest.mark.slow
def test_any_valid_case_in_any_accepted_spelling_reads_back_the_same(tmp_path):
    rng, path = random.Random(1971), tmp_path / "deck.nml"
    for _ in range(400):
        values = random_values(rng)
        path.write_bytes(spell_deck(rng, values))
        (case,) = read_deck(path).groups
        assert case.given == values
        assert cases_of("\n".join(case_cards(case)))[0].inputs == case.inputs


SEED_DECK = """&CASE TITLE = 'A', PLANET = 'SATURN', ENCOUNTER = 2444472.2
  VINF = -16.4, -3.9, 0.7, BDOTR = -5774., BDOTT = 143484.
  START = 5, STOP = 4, INTERVAL = 0.5, P0 = 3*2.0E6, 3*4.0E-8, 3*2E6
  CORRECT = 4, TRIALS = 3, SURVEY_FIRST = 4.5 /
"""


def assert_runs_or_is_refused(content, tmp_path, capsys):
    path = tmp_path / "deck.nml"
    path.write_bytes(content)
    status = main(["run", str(path), "--no-draw", "--out", str(tmp_path)])
    told = capsys.readouterr().err
    assert status in (0, 2, 3)
    assert told or not status
    if status != 2:
        text = (tmp_path / "deck.lst").read_text(encoding="utf-8")
        results = text[text.index("\f") :]
        assert not re.search(r"\b(NAN|INF)\b|-0\.0+(?![0-9])", results), content
        assert max(map(len, text.splitlines())) <= 132, content
    return status


@pytest.mark.slow
def test_a_mutated_deck_gives_a_run_or_a_refusal(tmp_path, capsys):
    rng, statuses = random.Random(6600), set()
    pieces = [
        *(bytes([each]) for each in b"'\"&$/!=,*()-+.EHC09 \n\t\0\xff"),
        "\u2212".encode(),
        b"NONE",
        b"&CASE",
    ]
    for _ in range(500):
        content = bytearray(SEED_DECK.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            content[at : at + rng.choice([0, 1, 1, 8])] = rng.choice([b"", *pieces])
        statuses.add(assert_runs_or_is_refused(content, tmp_path, capsys))
    assert statuses >= {0, 2}


# The ends that the rest of the seed deck does not allow, or that would take too long.
BOTH_ENDS = {"ELEMENTS", "STATE", "DATES", "CORRECT", "REPORT", "SURVEY_FIRST", "SURVEY_SECOND"}
BOTH_ENDS |= {"TRACE", "MISSED"}
BOTH_ENDS |= {"MASS", "ISP", "THRUST"}  # each needs another with it
REFUSED_ENDS = {
    "low": BOTH_ENDS | {"START", "STEP", "ORBIT", "ORBITS", "P0_MATRIX", "S0_MATRIX"},
    "high": BOTH_ENDS | {"STOP", "GM", "RADIUS", "TURNS", "PASSES", "P0_MATRIX", "S0_MATRIX"},
}
SLOW_ENDS = {("TRIALS", "high"), ("START", "high"), ("STOP", "low"), ("INTERVAL", "low")}
SLOW_ENDS |= {(f"INTERVAL_{name}", "low") for name in ("RATE", "SUN", "STAR")}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, each in VARIABLES.items() if each.ranges])
def test_the_ends_of_every_range_run_unless_they_contradict_the_deck(name, tmp_path, capsys):
    variable = VARIABLES[name]
    ranges = (variable.ranges * variable.width)[: variable.width]
    for end in (each for each in ("low", "high") if (name, each) not in SLOW_ENDS):
        values = ", ".join(repr(getattr(each, end)) for each in ranges)
        content = f"{SEED_DECK[:-3]}\n {name} = {values} /".encode()
        status = assert_runs_or_is_refused(content, tmp_path, capsys)
        assert (status == 2) == (name in REFUSED_ENDS[end]), end
