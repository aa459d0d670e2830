"""Excerpts of a real SPK file: joined, overlaid and damaged."""

import struct
from pathlib import Path

import pytest
from helpers import case_of
from independent.physics import TO_ECLIPTIC, norm
from jplephem.commandline import main as jplephem
from jplephem.daf import DAF
from jplephem.spk import SPK

from step5 import DeckError, run
from step5.model.surroundings import ephemeris_of
from step5.sky.ephemeris import Ephemeris
from step5.sky.spk import shipped_file

DE421 = str(shipped_file("DE421"))
MARS = {"PLANET": "MARS", "ENCOUNTER": "2031-03-03", "VINF": [5, 4, 1], "BDOTR": 0, "BDOTT": 15000}
MARS |= {"START": 9, "STOP": 1, "INTERVAL": 0.5, "P0": [1e4] * 3 + [1e-10] * 3 + [1] * 3}


def excerpt(name, first="2031/1/1", last="2031/9/1", source=DE421):
    jplephem(["excerpt", first, last, source, name])
    return name


def append(name, other, change=lambda values, array: (values, array), only=None):
    with Path(name).open("r+b") as one, Path(other).open("rb") as two:
        both, late = DAF(one), DAF(two)
        for label, values in list(late.summaries()):
            if only in (None, values[2]):
                both.add_array(label, *change(values, late.read_array(*values[-2:]).copy()))


def ellipse_on(kernel):
    return run(cases=[MARS | {"EPHEMERIS": kernel}])["cases"][0]["reports"][0]["ellipse_a_km"]


def test_a_kernel_cut_across_its_join_is_read_and_closed():
    append(excerpt("both.bsp", last="2031/3/1"), excerpt("late.bsp", "2031/3/1"))
    excerpt("cut.bsp", "2031/2/20", "2031/3/10", "both.bsp")
    open_files = len([*Path("/dev/fd").iterdir()])
    assert [*map(ellipse_on, ("DE421", "both.bsp", "cut.bsp"))] == pytest.approx([18.41606] * 3)
    assert len([*Path("/dev/fd").iterdir()]) == open_files
    # The later half claims this date too, and has no record of it.
    cut, whole = (Ephemeris("", Path(each).absolute()) for each in ("cut.bsp", DE421))
    moons = [each.path("MOON", 2462918.5).state(0.0) for each in (cut, whole)]
    assert moons[0] == pytest.approx(moons[1], abs=1e-4)


def mars_on(kernel, date):
    return (
        ephemeris_of(case_of(f"EPHEMERIS = '{kernel}', ENCOUNTER = '2031-02-01'").inputs)
        .path("MARS", date)
        .state(0.0)
    )


def test_a_later_segment_overrides_from_its_first_instant():
    def moved(values, array):
        array[:-4].reshape(-1, int(array[-2]))[:, 2] += 100
        return ((2462926.8 - 2451545) * 86400, *values[1:]), array

    append(excerpt("merged.bsp"), excerpt("other.bsp"), moved, only=4)
    for date, shift in ((2462926.79, 0), (2462926.81, 100)):
        apart = mars_on("merged.bsp", date) - mars_on("DE421", date)
        assert apart == pytest.approx([*TO_ECLIPTIC[:, 0] * shift, 0, 0, 0], abs=1e-4)


def test_segments_that_a_run_does_not_use_do_not_matter():
    excerpt("merged.bsp", last="2031/3/10")
    later = excerpt("later.bsp", "2031/4/1")  # after a gap
    append("merged.bsp", later)
    append("merged.bsp", later, lambda v, array: ((*v[:3], 10, *v[4:]), array), only=4)
    append("merged.bsp", later, lambda v, array: ((*v[:4], 17, *v[5:]), array), only=399)
    assert ellipse_on("merged.bsp") == pytest.approx(ellipse_on("DE421"))
    with pytest.raises(DeckError, match="has a gap in SUN"):
        run(cases=[MARS | {"EPHEMERIS": "merged.bsp", "STOP": -20}])
    # Where the segment about the Sun has priority, it is read as that.
    with SPK.open(DE421) as kernel:
        expected = TO_ECLIPTIC @ kernel[0, 4].compute(2463000.5)
    found = Ephemeris("merged", Path("merged.bsp").absolute()).path("MARS", 2463000.5).state(0.0)
    assert norm(found[:3] - expected) < 1e-4


@pytest.mark.parametrize("damage", ["circle", "shape", "records", "cut short"])
def test_a_damaged_kernel_is_refused(damage):
    data = bytearray(Path(excerpt("bad.bsp")).read_bytes())
    (record,) = struct.unpack("<i", data[76:80])
    summaries = 1024 * (record - 1)
    (end,) = struct.unpack("<i", data[summaries + 60 : summaries + 64])
    place, new = {
        "circle": (summaries, struct.pack("<d", record)),
        "shape": (8, struct.pack("<i", 2_000_000_000)),
        "records": (8 * (end - 1), struct.pack("<d", 1e12)),
        "cut short": (len(data), b""),
    }[damage]
    data[place : place + len(new)] = new
    Path("bad.bsp").write_bytes(data[: len(data) // 2] if damage == "cut short" else data)
    with pytest.raises(DeckError, match="bad.bsp is not a whole SPK file"):
        ellipse_on("bad.bsp")
