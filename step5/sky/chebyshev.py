"""The bodies of an SPK file as Chebyshev series about the Sun, which are quick to look up."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from ..numerics.vectors import Array
from ..system.errors import EphemerisError
from .constants import DAY, J2000
from .frames import EQUATOR_TO_ECLIPTIC
from .spk import Kernel, Segment, version_of

# JPL's polynomials are of degree 13 at most and join at these dates, so the table repeats them.
_DEGREE, _PIECE_DAYS, _FIRST_JOIN = 13, 4, -0.5  # the last in days after J2000
_PIECES = 32  # tabulated together, which takes little longer than one
_REMEMBERED = 16  # times
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_ORDERS = np.arange(_DEGREE + 1)
Piece = tuple[float, float, Array]  # its middle and half its length (days), and its series


def tabulated(file: Path, bodies: tuple[str, ...], date: float) -> "Tabulated":
    """Return the bodies' paths, from a table that is shared while the file stays as it is."""
    return Tabulated(_table(file, bodies, version_of(file)), date - J2000)


def require_span(file: Path, bodies: tuple[str, ...], first: float, last: float) -> None:
    """Raise EphemerisError unless the file has the bodies from one Julian date to another."""
    kernel, first, last = Kernel(file), first - J2000, last - J2000
    joins = [each for each in kernel.joins() if first < each < last]
    for days in (first, last, *((a + b) / 2 for a, b in pairwise([first, *joins, last]))):
        for body in ("SUN", *bodies):
            kernel.chain(body, days)


class Tabulated:
    """A table, with its times in seconds from one date."""

    def __init__(self, table: "_Table", days: float) -> None:
        self._table, self._days = table, days  # after J2000
        self._latest: dict[float, Array] = {}  # every integration of a step asks for the same

    def states(self, time: float) -> Array:
        """Heliocentric, in the ecliptic of J2000: (bodies, 6) km, km/s."""
        if time not in self._latest:
            if len(self._latest) > _REMEMBERED:
                self._latest.clear()
            middle, half, series = self._table.piece(self._days + time / DAY)
            angle = math.acos(max(-1.0, min((self._days - middle + time / DAY) / half, 1.0)))
            self._latest[time] = np.cos(_ORDERS * angle).dot(series).reshape(-1, 6)
        return self._latest[time]

    def positions(self, time: float) -> list[list[float]]:
        positions: list[list[float]] = self.states(time)[:, :3].tolist()
        return positions

    def tracks(self, times: list[float]) -> Array:
        since = np.array(times) / DAY
        days = self._days + since
        edges_passed = (days - _FIRST_JOIN) // _PIECE_DAYS + np.searchsorted(
            self._table.joins, days, "right"
        )
        _, firsts, which = np.unique(edges_passed, return_index=True, return_inverse=True)
        pieces = zip(*map(self._table.piece, days[firsts].tolist()), strict=True)
        middles, halves, series = (np.array(each)[which] for each in pieces)
        angles = np.arccos(np.clip((self._days - middles + since) / halves, -1, 1))
        terms = np.cos(angles[:, None, None] * _ORDERS)
        tracks: Array = (terms @ series).reshape(len(times), -1, 6)[:, :, :3]
        return tracks


@lru_cache(32)
def _table(file: Path, bodies: tuple[str, ...], _version: Hashable) -> "_Table":
    return _Table(Kernel(file), bodies)


class _Table:
    """It is fitted months at a time, as it is asked for. No piece crosses the end of a segment."""

    def __init__(self, kernel: Kernel, bodies: tuple[str, ...]) -> None:
        self._kernel, self._bodies, self.joins = kernel, ("SUN", *bodies), kernel.joins()
        # By the number of their four days: the pieces that the file covers, most often one.
        self._pieces: dict[int, list[Piece]] = {}

    def piece(self, days: float) -> Piece:
        nearest = (days - _FIRST_JOIN) // _PIECE_DAYS
        for number in (int(nearest), int(nearest) - 1) if math.isfinite(days) else ():
            if number not in self._pieces:
                self._tabulate(number - number % _PIECES)
            for piece in self._pieces[number]:
                if abs(days - piece[0]) <= piece[1] + 1e-9:
                    return piece
        for body in self._bodies:
            self._kernel.chain(body, days)  # which tells why there is none
        raise EphemerisError(
            f"{self._kernel.file.name} has a gap at Julian date {J2000 + days:.2f}"
        )

    def _tabulate(self, first: int) -> None:
        grid = [_FIRST_JOIN + _PIECE_DAYS * each for each in range(first, first + _PIECES + 1)]
        joins = self.joins[bisect_right(self.joins, grid[0]) : bisect_left(self.joins, grid[-1])]
        spans: list[tuple[float, float]] = []
        uses: dict[Segment, list[tuple[int, int]]] = defaultdict(list)  # for a piece and a body
        for start, end in pairwise(sorted({*grid, *joins})):
            try:
                chains = [self._kernel.chain(body, (start + end) / 2) for body in self._bodies]
            except EphemerisError:
                continue
            for body, chain in enumerate(chains):
                for segment in chain:
                    uses[segment].append((len(spans), body))
            spans.append(((start + end) / 2, (end - start) / 2))
        middles, halves = np.reshape(spans, (-1, 2)).T
        days = middles[:, None] - grid[0] + halves[:, None] * _NODES
        places = np.zeros((len(spans), len(self._bodies), _DEGREE + 1, 3))
        for segment, pairs in uses.items():
            pieces, bodies = np.transpose(pairs)
            positions = self._kernel.positions(segment, grid[0], days[pieces].ravel())
            places[pieces, bodies] += positions.T.reshape(len(pairs), -1, 3)
        at_nodes = (places[:, 1:] - places[:, :1]) @ EQUATOR_TO_ECLIPTIC.T
        position = np.einsum("kn,pbni->pkbi", _FIT, at_nodes)
        velocity = np.zeros_like(position)
        velocity[:, :-1] = chebyshev.chebder(position, axis=1) / (halves * DAY)[:, None, None, None]
        self._pieces.update({number: [] for number in range(first, first + _PIECES)})
        for (middle, half), series in zip(
            spans, np.concatenate([position, velocity], -1), strict=True
        ):
            number = int((middle - _FIRST_JOIN) // _PIECE_DAYS)
            self._pieces[number].append((middle, half, series.reshape(_DEGREE + 1, -1)))
