"""The errors in the state of each case of a mission: its own, and others that still matter."""

from collections.abc import Hashable, Iterator, Sequence

from ...common.case import Case
from ...common.state_rows import Row
from ...common.tour import Arc
from ...model.error_sources import own_rows
from ...model.surroundings import body_of, is_new_flyby
from ...sky.constants import DAY

_OF_A_PLANET = ("PLANET", "GM", "CENTRE", "MOON_POSITION")
RowsByKey = dict[Hashable, Row]


def mission_rows(cases: Sequence[Case], arcs: Sequence[Arc]) -> list[tuple[Row, ...]]:
    """Return the rows of the augmented state of each case of a mission."""
    own = _own_rows(cases)
    needed: list[RowsByKey] = [{row.key: row for row in rows} for rows in own]
    for case in cases:
        for other, sources in _errors_felt(case, cases, arcs):
            for row in own[other.place]:
                if row.source in sources:
                    needed[case.place].setdefault(row.key, _named_for(row, other))
    for case in cases[1:]:
        _keep_resting_errors(case, cases, needed)
    return [tuple(rows.values()) for rows in needed]


def _own_rows(cases: Sequence[Case]) -> list[list[Row]]:
    """Return the rows that each case has by itself. The first case at a flyby sizes its errors."""
    rows, first_at_flyby = [], cases[0].inputs
    for case in cases:
        if is_new_flyby(first_at_flyby, case.inputs):
            first_at_flyby = case.inputs
        rows.append([*own_rows(case.inputs, first_at_flyby)])
    return rows


def _named_for(row: Row, owner: Case) -> Row:
    """Name a row of the PLANET for the body of the case that it belongs to."""
    return row._replace(name=row.name.replace("PLANET", owner.inputs.planet))


def _errors_felt(
    case: Case, cases: Sequence[Case], arcs: Sequence[Arc]
) -> Iterator[tuple[Case, tuple[str, ...]]]:
    """Yield each case that has errors which act on this one, and the sources of those errors."""
    nearest_first = sorted(cases, key=lambda other: abs(other.place - case.place))
    start = case.inputs.encounter - case.inputs.start
    stop = case.inputs.encounter - case.inputs.stop
    for arc in arcs:
        host = arc.host
        begins_before_stop = arc.times[0] < (stop - host.encounter) * DAY
        ends_after_start = arc.times[-1] > (start - host.encounter) * DAY
        at_host = [other for other in nearest_first if not is_new_flyby(host, other.inputs)]
        if at_host and begins_before_stop and ends_after_start:
            moons = ("MOON_POSITION",) if host.moon_pull else ()
            yield at_host[0], ("PLANET", "GM", *moons)
    for other in nearest_first:
        if other.inputs.planet == "EARTH":  # whose error moves the stations, wherever it is
            yield other, ("PLANET",)


def _keep_resting_errors(case: Case, cases: Sequence[Case], needed: list[RowsByKey]) -> None:
    """Keep in a case's state each error of the case before that a later case needs again.

    Such an error, like that of a station which rests for a while, is the same one when it is back.
    """
    rows = needed[case.place]
    for key, row in needed[case.place - 1].items():
        later = [each for each in cases[case.place :] if key in needed[each.place]]
        if key in rows or not later:
            continue
        has_same_size = needed[later[0].place][key].size == row.size
        if has_same_size and _only_rests(row, case, later[0]):
            rows[key] = _named_for(row, later[0])


def _only_rests(row: Row, case: Case, later: Case) -> bool:
    """Tell whether a case merely has no use for an error, and has not turned it off."""
    if row.source in _OF_A_PLANET and body_of(case.inputs) != body_of(later.inputs):
        return True
    return row.source == "PLANET" or case.inputs[f"SIGMA_{row.source}"] == row.size
