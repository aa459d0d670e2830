"""The errors in the state of each case of a mission: its own, and others that still matter."""

from collections.abc import Hashable, Iterator, Sequence

from ..common.case import Case
from ..common.state_rows import Row
from ..common.tour import Arc
from ..model.error_sources import own_rows
from ..model.setting import body_of, is_new_flyby
from ..sky.constants import DAY

_OF_A_PLANET = ("PLANET", "GM", "CENTRE", "MOON_POSITION")


def mission_rows(cases: Sequence[Case], arcs: Sequence[Arc]) -> list[tuple[Row, ...]]:
    own, arrival = [], cases[0].inputs
    for case in cases:
        arrival = case.inputs if is_new_flyby(arrival, case.inputs) else arrival
        own.append([*own_rows(case.inputs, arrival)])
    needed: list[dict[Hashable, Row]] = [{row.key: row for row in rows} for rows in own]
    for case, rows in zip(cases, needed, strict=True):
        for other, sources in _felt_by(case, cases, arcs):
            for row in own[other.place]:
                if row.source in sources:
                    name = row.name.replace("PLANET", other.inputs.planet)
                    rows.setdefault(row.key, row._replace(name=name))
    # An error that comes back, such as that of a station which rests for a while, is the same one.
    for before, case, rows in zip(needed, cases[1:], needed[1:], strict=False):
        for key in [key for key in before if key not in rows]:
            row = before[key]
            later = [each for each in cases[case.place :] if key in needed[each.place]]
            if (
                later
                and needed[later[0].place][key].size == row.size
                and _rests(row, case, later[0])
            ):
                rows[key] = row._replace(name=row.name.replace("PLANET", later[0].inputs.planet))
    return [tuple(rows.values()) for rows in needed]


def _felt_by(
    case: Case, cases: Sequence[Case], arcs: Sequence[Arc]
) -> Iterator[tuple[Case, tuple[str, ...]]]:
    """The other cases whose errors act on this one, and which those are."""
    nearest_first = sorted(cases, key=lambda other: abs(other.place - case.place))
    start, stop = (case.inputs.encounter - days for days in (case.inputs.start, case.inputs.stop))
    for host, times, *_ in arcs:
        there = [other for other in nearest_first if not is_new_flyby(host, other.inputs)]
        if (
            there
            and times[0] < (stop - host.encounter) * DAY
            and times[-1] > (start - host.encounter) * DAY
        ):
            moons = ("MOON_POSITION",) if host.moon_pull else ()
            yield there[0], ("PLANET", "GM", *moons)
    for other in nearest_first:
        if other.inputs.planet == "EARTH":  # whose error moves the stations, wherever it is
            yield other, ("PLANET",)


def _rests(row: Row, case: Case, later: Case) -> bool:
    """Whether a case only has no use for an error, and has not turned it off."""
    if row.source in _OF_A_PLANET and body_of(case.inputs) != body_of(later.inputs):
        return True
    return row.source == "PLANET" or case.inputs[f"SIGMA_{row.source}"] == row.size
