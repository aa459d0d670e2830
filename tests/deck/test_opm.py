"""Orbit parameter messages: what is read from them, and what is refused."""

from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
from helpers import case_of, inputs_of
from independent.physics import norm

from step5 import DeckError
from step5.deck.opm import read_opm
from step5.deck.opm_state import with_message
from step5.system.errors import InputError

OPM = """CCSDS_OPM_VERS = 2.0
CENTER_NAME = {}
REF_FRAME = EME2000
TIME_SYSTEM = TDB
EPOCH = 2031-02-26T00:00:00
X = -777600
Y = 9000
Z = 4000
X_DOT = 3
Y_DOT = 0
Z_DOT = 0
"""
FROM_OPM = "PLANET = MARS, ENCOUNTER = '2031-03-01', OPM = 'a.opm', P0 = 9*1E-9, OBSERVE = SUN"
BODY = "PLANET = BODY, GM = 1, RADIUS = 9, ORBIT = 2462000, 2.4, 0.15, 3, 80, 250, 170\n"


@pytest.fixture
def message(tmp_path):
    def write(centre="MARS", more=""):
        Path("a.opm").write_text(OPM.format(centre) + more)
        return tmp_path / "a.opm"

    return write


def test_a_start_may_repeat_the_messages_epoch(message):
    message()
    inputs = case_of("START = 3, BODY_NAME = NONE", FROM_OPM).inputs
    assert (inputs.start, inputs.body_name) == (3, None)
    assert norm(np.array(inputs.state[:3])) == pytest.approx(norm(np.array([777600, 9000, 4000])))


@pytest.mark.parametrize(
    ("centre", "changes", "words"),
    [
        ("MARS", "START = 2.9", "the OPM's EPOCH is E-3, and gives START"),
        ("MARS", "ENCOUNTER = '2041-03-01'", "EPOCH is 3656 days from ENCOUNTER"),
        ("SUN", "", "centred on the Sun, which needs a real ephemeris"),
        ("SSB", "", "centred on the solar system's barycentre, which needs"),
        ("EARTH BARYCENTER", "PLANET = EARTH", "expected EARTH or SUN"),
        ("IDA", "BODY_NAME = 'IDA'", "expected MARS or SUN"),
        ("MARS", BODY, "expected BODY or SUN"),
    ],
)
def test_a_message_that_does_not_fit_its_deck(message, centre, changes, words):
    message(centre)
    with pytest.raises(DeckError, match=words):
        case_of(changes, FROM_OPM)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Y = 9000", "Y = 9000]", r"Y: expected a number, found 9000\]"),
        ("Y = 9000", "Y = 9000 [km", r"Y: expected a number, found 9000 \[km"),
        ("TIME_SYSTEM = TDB", "", "it lacks TIME_SYSTEM"),
    ],
)
def test_a_message_with_a_slip(message, old, new, words):
    (path := message()).write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        read_opm(path)


def test_a_comment_in_xml_is_passed_over(message):
    pairs = [line.split(" = ") for line in OPM.format("MARS").splitlines()[1:]]
    body = "".join(f"<{key}>{value}</{key}>" for key, value in [*pairs, ("COMMENT", "a remark")])
    (path := message()).write_text(f"<opm version='2.0'>{body}</opm>")
    assert read_opm(path).date == 2462923.5


COVARIANCE = "".join(
    f"C{row}_{column} = {int(row == column)}\n"
    for column, row in combinations_with_replacement(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), 2)
)


@pytest.mark.parametrize(
    ("centre", "more", "changes", "words"),
    [
        ("MARS", "", "P0_MATRIX = 21*1", ""),
        ("MARS", COVARIANCE, "P0_MATRIX = 21*1", "P0_MATRIX replaces the covariance of the OPM"),
        ("MARS", COVARIANCE, "", ""),
        ("SUN", COVARIANCE, "EPHEMERIS = DE421", "P0(7:9), is not added to it"),
        ("SATURN", "", "PLANET = SATURN", "is taken as about its system's barycentre."),
    ],
)
def test_what_is_told_of_a_message(message, centre, more, changes, words):
    message(centre, more)
    _, cautions = with_message(*inputs_of(changes, FROM_OPM))
    assert [words in each for each in cautions] == [True] * bool(words)


def test_a_body_keeps_the_name_that_the_deck_gives_it(message):
    message("243 IDA")
    assert with_message(*inputs_of(f"{BODY} BODY_NAME = 'Ida'", FROM_OPM))[0].body_name == "Ida"


@pytest.mark.parametrize("line", ["MASS", "= 5", "MASS 5 = 3"])
def test_a_line_of_a_message_that_is_no_assignment(message, line):
    with pytest.raises(InputError, match="line 12 is not KEYWORD = value"):
        read_opm(message(more=line))


def test_each_manoeuvre_has_its_own_duration(message):
    burns = [f"MAN_EPOCH_IGNITION = 2031-02-{day}T00:00:00\n" for day in ("01", "02", "24")]
    assert read_opm(message(more="".join(burns) + "MAN_DURATION = 86400")).date == 2462923.5
    message(more="".join(burns) + "MAN_DURATION = 259200")
    with pytest.raises(DeckError, match="not over by its EPOCH"):
        case_of("", FROM_OPM)


def test_a_manoeuvre_is_refused_only_within_the_run(message):
    message(more="MAN_EPOCH_IGNITION = 2031-03-05T00:00:00")
    assert "manoeuvres from E+4 on come after STOP" in case_of("", FROM_OPM).cautions[0]
    with pytest.raises(DeckError, match="end the run before it, with STOP = -4"):
        case_of("STOP = -5", FROM_OPM)
    message(more="MAN_EPOCH_IGNITION = 2031-02-28T00:00:00")
    assert "that there would be without them" in case_of("STOP = 1", FROM_OPM).cautions[0]


def test_a_version_that_the_standard_lacks_is_named_and_an_ephemeris_is_refused_as_that(message):
    path = message()
    assert not any("version" in each for each in case_of("", FROM_OPM).cautions)
    path.write_text(path.read_text().replace("2.0", "9.00"))
    assert "the OPM's version is 9.00" in case_of("", FROM_OPM).cautions[0]
    for text in ("CCSDS_OEM_VERS = 2.0\n2031-02-26 1 2 3 4 5 6", '<oem id="CCSDS_OEM_VERS"/>'):
        path.write_text(text)
        with pytest.raises(DeckError, match=r"many states \(OEM\).* give one state as STATE"):
            case_of("", FROM_OPM)
