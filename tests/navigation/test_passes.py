"""PASSES: tracking in cruise by the passes of one station at a time."""

import re

import numpy as np
import pytest
from helpers import case_of, histories_of, history_of, listing_of
from independent.flyby_analysis import SPIN, Analysis, angle
from independent.physics import DAY, TO_ECLIPTIC, toward

from step5 import DeckError

CRUISE = """START = 40, STOP = 12, OBSERVE = RATE, STATION = GOLDSTONE, MADRID, CANBERRA
  INTERVAL = 0.04, MASK = 10, PASSES = 3, PASS_HOURS = 5, RESIDUALS = T
"""


def passes_of(*histories):
    """The days to go of each pass's observations, and the numbers of their stations."""
    days = np.concatenate([each.residuals.days_to_go for each in histories])
    numbers = np.concatenate([each.residuals.number for each in histories])
    cuts = np.flatnonzero((-np.diff(days) > 0.0401) | (np.diff(numbers) != 0)) + 1
    return [*zip(np.split(days, cuts), (x[0] for x in np.split(numbers, cuts)), strict=True)]


def elevations_of(inputs):
    """A function of days to go and a station's number, by the independent model."""
    analysis = Analysis(inputs)
    at = analysis.integrate(0.0)

    def elevation(day, number):
        latitude, east, radius = analysis.stations[number - 1]
        turn = 280.46061837 + SPIN * (inputs.encounter - 2451545 - day)
        site = TO_ECLIPTIC @ (radius * toward(east + turn, latitude))
        geocentric = analysis.planet(-day * DAY) - analysis.earth(-day * DAY)
        return 90 - np.degrees(angle(geocentric[:3] + at(-day * DAY)[0][:3] - site, site))

    return elevation


def counted(history):
    found = re.search(r"PASSES IN CRUISE \.+ +(\d+).*?IN ALL \.+ +(\S+)", listing_of(history), re.S)
    return int(found[1]), float(found[2])


def test_each_pass_is_one_stations_about_its_transit_while_it_sees_the_spacecraft():
    short, long = histories_of(CRUISE, "PASS_HOURS = 20, MASK = 25")
    elevation = elevations_of(short.case.inputs)
    passes = passes_of(short)
    assert counted(short) == (12, 60.0) == (len(passes), 5 * len(passes))
    assert np.diff([number for _, number in passes]) % 3 == pytest.approx([1] * 11)
    for days, number in passes:
        assert -np.diff(days) == pytest.approx([0.04] * 5)
        assert elevation(days[0], number) == pytest.approx(elevation(days[-1], number), abs=0.3)

    # These begin as the spacecraft rises above the mask, when another station sees it higher.
    passes = passes_of(long)[1:-1]
    for days, number in passes:
        assert elevation(days[0], number) > 25 > elevation(days[0] + 0.04, number)
        assert elevation(days[-1], number) > 25 > elevation(days[-1] - 0.04, number)
    assert any(elevation(x[0], other) > 30 for x, _ in passes for other in (1, 2, 3))
    count, hours = counted(long)
    assert hours / count == pytest.approx(np.mean([0.96 * len(x) for x, _ in passes]), abs=0.96)


def test_one_station_has_all_the_passes_and_three_never_track_at_once():
    one, blind, crowded = histories_of(
        f"{CRUISE} STOP = 26, STATION = MADRID",
        "STATION = -89, 0, 6360, 40, 0, 6370",
        "STATION = GOLDSTONE, MADRID, CANBERRA, PASSES = 21, PASS_HOURS = 8",
    )
    assert counted(one) == counted(blind) == (6, 30.0)
    assert set(blind.residuals.number) == {2}
    count, hours = counted(crowded)
    assert count == pytest.approx(42, abs=1) == len(passes_of(crowded))
    assert 0.85 * 14 * 24 < hours < 14 * 24


def test_near_a_burn_and_for_a_sparser_type_the_tracking_stays_as_it_was():
    cards = f"{CRUISE} OBSERVE = RATE, DDOR, INTERVAL_DDOR = 3, CORRECT = 20, INTERVAL = 0.2"
    by_passes, plain = histories_of(cards, "PASSES = NONE")

    def times(history, name, first=40, last=12):
        listed = zip(history.residuals.days_to_go, history.residuals.type, strict=True)
        return [days for days, each in listed if each == name and first > days > last]

    assert times(by_passes, "DDOR") == times(plain, "DDOR")
    assert times(by_passes, "RATE", 25, 15) == times(plain, "RATE", 25, 15)
    assert len(times(by_passes, "RATE", 39, 25)) == 2 * 6


def test_a_handover_moves_no_pass_and_a_trace_names_the_station_of_the_pass():
    whole = history_of(f"{CRUISE} PASS_HOURS = 11, MASK = 0")
    days, number = passes_of(whole)[5]
    parts = histories_of(
        f"{CRUISE} PASS_HOURS = 11, MASK = 0, STOP = {days[3] - 0.01}, TRACE = {days[0]}",
        "FOLLOW = T, STOP = 12",
    )
    joined = np.concatenate([each.residuals.days_to_go for each in parts])
    assert joined == pytest.approx(whole.residuals.days_to_go, abs=1e-3)
    assert parts[0].trace[0].station == ("GOLDSTONE", "MADRID", "CANBERRA")[number - 1]


@pytest.mark.parametrize(
    ("cards", "told"),
    [
        ("PASSES = 30, PASS_HOURS = 8", "PASSES = 30 of PASS_HOURS = 8 take 240 hours"),
        ("PASSES = 8, STATION = MADRID", "PASSES = 8 a week is too many for 1 station"),
        ("PASS_HOURS = 30", "PASS_HOURS is 30"),
        ("PASSES = 0", "PASSES is 0"),
        ("PASSES = 20, INTERVAL = 1E-5", r"INTERVAL asks for \d+ observation times"),
    ],
)
def test_passes_that_make_no_sense_are_refused_by_name(cards, told):
    with pytest.raises(DeckError, match=told):
        case_of(CRUISE + cards)
