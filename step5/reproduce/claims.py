"""What the report's text says of its navigation figures, as tests."""

from collections.abc import Iterator

import numpy as np

from .curves import (
    BDOTR,
    BDOTT,
    FIRST,
    JUPITER,
    LAST,
    MAJOR,
    MIDDLE,
    PLANET,
    POSITION,
    SATURN,
    TIME,
    URANUS,
    VELOCITY,
    Curves,
    PublishedCurves,
)
from .findings import Claim, Finding, about, between, both, less, more, near, significant, slight
from .study import BOTH, OBA, PLANETS, RR, RR_RANGE, RR_STAR, RR_SUN, TABLE_MIXES


def navigation_claims(curves: Curves) -> Iterator[Claim]:
    yield from _state_figures(curves)
    yield from _target_figures(curves)
    yield from _conclusions(curves)


def _state_figures(c: Curves) -> Iterator[Claim]:
    finding = more(c.fall(JUPITER, OBA, POSITION, 30, 6))
    yield Claim("Figure 9a", "On angles alone, position RMS grows from E-30 to E-6", finding)
    for mix, days in ((OBA, 12), (RR, 8)):
        finding = near(c.least_at(JUPITER, mix, VELOCITY), days)
        yield Claim("Figure 9b", f"On {mix}, velocity RMS falls until E-{days}", finding)
    finding = between(c.peak(JUPITER, BOTH)[1] / c.peak(JUPITER, RR)[1], 0, 0.1, "times")
    statement = "Adding angles to range-rate all but removes the velocity peak"
    yield Claim("Figure 9b", statement, finding)
    finding = near(c.crossover(SATURN), 15)
    yield Claim("Figure 10a", "Range-rate overtakes the angles in position near E-15", finding)
    finding = near(c.least_at(SATURN, OBA, VELOCITY), 5)
    yield Claim("Figure 10b", "On angles, velocity RMS starts to grow near E-5", finding)
    top, height = c.peak(SATURN, OBA)
    before = f"km/day at E-{top:g} ({c.at(SATURN, OBA, VELOCITY, 0.1):.3g} at E-0.1)"
    yield Claim(
        "Figure 10b", "On angles, velocity RMS peaks at 125 km/day", about(height, 125, before)
    )
    statement = "It then drops sharply at periapsis (by the next sample, E+0.1)"
    yield Claim("Figure 10b", statement, significant(c.at(SATURN, OBA, VELOCITY, -0.1) / height))
    finding = near(c.crossover(URANUS), 10)
    yield Claim("Figure 11a", "Range-rate overtakes the angles in position near E-10", finding)
    for when, name in ((FIRST, "first"), (LAST, "last")):
        finding = both(
            less(c.versus(BOTH, RR, "entropy_bits", when)),
            less(c.versus(RR, OBA, "entropy_bits", when)),
        )
        statement = f"Entropy is least with both kinds of data and most with angles ({name} time)"
        yield Claim("Figure 18", statement, finding)


def _target_figures(c: Curves) -> Iterator[Claim]:
    def drop(mix: str) -> list[float]:
        return [c.at(JUPITER, mix, key, 30) - c.at(JUPITER, mix, key, 15) for key in (BDOTR, BDOTT)]

    finding = between(drop(RR), 100, 200, "km")
    yield Claim("Figure 12a", "B.R and B.T sigmas fall 100 to 200 km from E-30 to E-15", finding)
    finding = both(
        between(c.fall(JUPITER, RR, BDOTT, 15, 5), 0.03, 0.3, "times"),
        slight(c.fall(JUPITER, RR, BDOTR, 15, 5)),
    )
    yield Claim("Figure 12a", "By E-5, B.T falls an order of magnitude and B.R does not", finding)
    yield Claim(
        "Figure 12b", "Both fall about 370 km from E-30 to E-15", about(drop(OBA), 370, "km")
    )
    finding = slight(c.versus(RR_SUN, RR, BDOTR, MIDDLE, [JUPITER]))
    yield Claim("Figure 13", "The sun angle adds little to range-rate in B.R (E-15)", finding)
    finding = slight(c.versus(RR_SUN, RR, BDOTT, LAST, [JUPITER]))
    yield Claim("Figure 13", "At E-5 it adds little to B.T either", finding)
    finding = slight([c.fall(SATURN, RR, key, 20, 10) for key in (BDOTR, BDOTT)])
    yield Claim("Figure 14a", "Range-rate learns next to nothing from E-20 to E-10", finding)
    (other,) = c.versus(RR_STAR, RR, BDOTT, MIDDLE, [SATURN])
    unit = f"times (B.T, which the text may mean: {other:.3g})"
    finding = between(c.versus(RR_STAR, RR, BDOTR, MIDDLE, [SATURN]), 0.9, 1.1, unit)
    yield Claim("Figure 15", "The star angle adds little to range-rate in B.R at E-10", finding)
    finding = less(c.versus(RR_STAR, OBA, MAJOR, LAST, [SATURN]))
    yield Claim("Figure 15", "At E-2 that pair has a smaller ellipse than the two angles", finding)
    radii = [c.at(URANUS, RR, key, days) for key in (MAJOR, "ellipse_b_km") for days in (20, 10)]
    finding = about(radii, 2000, "km")
    yield Claim("Figure 16a", "The ellipses at E-20 and E-10 are circles of about 2000 km", finding)
    unit = f"km (the B.T sigma is {c.at(URANUS, RR, BDOTT, 1):.3g})"
    finding = between(c.at(URANUS, RR, "ellipse_b_km", 1), 0, 150, unit)
    yield Claim("Figure 16a", "The ellipse's axis near B.T is below 150 km at E-1", finding)
    for mix, name, helped, spared in (
        (RR_STAR, "star", BDOTR, BDOTT),
        (RR_SUN, "sun", BDOTT, BDOTR),
    ):
        finding = both(
            significant(c.versus(mix, RR, helped, MIDDLE, [URANUS])),
            slight(c.versus(mix, RR, spared, MIDDLE, [URANUS])),
        )
        yield Claim(
            "Figure 17",
            f"The {name} angle cuts B.{helped[4].upper()} and leaves B.{spared[4].upper()} (E-10)",
            finding,
        )
    if isinstance(c, PublishedCurves):
        return
    tracks = [c.study.track(planet, mix) for planet in PLANETS for mix in TABLE_MIXES]
    inside = min(
        (abs(each.target_error[:, :2]) <= 3 * each.accuracy.target_sigmas[:2].T).mean()
        for each in tracks
    )
    finding = between(100 * inside, 95, 100, "% inside three sigma, in the worst run")
    yield Claim("Figures 19-27", "The simulated errors agree with the predictions", finding)


def _conclusions(c: Curves) -> Iterator[Claim]:
    def claim(number: int, statement: str, finding: Finding) -> Claim:
        return Claim(f"Navigation {number}", statement, finding)

    def across(mix: str, key: str, other: str) -> list[float]:
        last = [c.study.navigation(each, RR).case.inputs.report[LAST] for each in PLANETS]
        places = zip(PLANETS, last, strict=True)
        return [c.at(each, mix, key, t) / c.at(each, mix, other, t) for each, t in places]

    finding = significant(across(RR, BDOTT, BDOTR))
    yield claim(1, "Range-rate gives B.T far better than B.R (last time)", finding)
    finding = significant(across(OBA, MAJOR, POSITION))
    yield claim(2, "Angles give the aim point far better than the position (last)", finding)
    finding = both(*(significant(c.versus(BOTH, mix, POSITION, MIDDLE)) for mix in (RR, OBA)))
    yield claim(3, "Both kinds give a significantly better position than either (middle)", finding)
    finding = slight(c.versus(RR_RANGE, RR, POSITION, MIDDLE))
    yield claim(4, "Range adds only slightly to range-rate in position (middle)", finding)
    finding = between(c.versus_prior(OBA, POSITION, LAST, [JUPITER]), 2 / 3, np.inf, "times")
    yield claim(5, "Angles do not significantly reduce position RMS at Jupiter (last)", finding)
    finding = less(c.versus(RR, OBA, POSITION, LAST))
    yield claim(5, "Near periapsis range-rate gives the better position (last)", finding)
    finding = less(c.versus(RR, OBA, VELOCITY, MIDDLE))
    yield claim(6, "Range-rate gives a better velocity than the angles (middle)", finding)
    ratios = c.versus(BOTH, RR, VELOCITY, MIDDLE)
    finding = both(between(ratios[:2], 2 / 3, 1, "times"), significant(ratios[2]))
    yield claim(6, "Adding angles helps velocity significantly only at Uranus (middle)", finding)
    ratios = c.versus_prior(RR, PLANET, LAST)
    statement = "Range-rate finds Jupiter and Saturn significantly, but not Uranus (last)"
    yield claim(7, statement, both(significant(ratios[:2]), between(ratios[2], 2 / 3, 1, "times")))
    finding = slight(c.versus_prior(OBA, PLANET, LAST))
    yield claim(7, "Angles tell next to nothing of the planet's position (last)", finding)
    statement = "Both kinds find the planet significantly better than range-rate (last)"
    yield claim(8, statement, significant(c.versus(BOTH, RR, PLANET, LAST)))
    finding = slight(c.versus_prior(RR, BDOTT, FIRST))
    yield claim(9, "Range-rate tells next to nothing of B.T early on (first)", finding)
    finding = significant(c.versus_prior(RR, BDOTT, LAST) / c.versus_prior(RR, BDOTR, LAST))
    yield claim(9, "Later it cuts B.T much faster than B.R (last)", finding)
    finding = both(significant(c.versus(OBA, RR, BDOTR, LAST)), more(c.versus(OBA, RR, TIME, LAST)))
    yield claim(10, "Angles beat range-rate in B.R but not in encounter time (last)", finding)
    finding = significant(c.versus(RR_STAR, RR, BDOTR, LAST))
    yield claim(11, "The star angle added to range-rate cuts B.R significantly (last)", finding)
