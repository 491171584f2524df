"""The best pattern of one torus, by branch and bound.

The variable of a `Plane` in some layer at some cell has the number `layer * area + cell`.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.constraints.ragged import distinct_rows
from tilerules.periodic.backtracking.backtracker import Backtracker
from tilerules.periodic.backtracking.network import ABSENT, Network, Objective
from tilerules.periodic.plane import Cardinality, Plane
from tilerules.periodic.record import Record
from tilerules.periodic.torus import Motif, Torus

# A search gets this many times the cost of its tables, on top of its allowance. With less, tables
# are built again for a later attempt; with more, a hard torus holds up those behind it.
_SEARCH_PER_SETUP = 4


class TorusSolver:
    """The constraints of a plane, in tables from which any torus's network is quickly made."""

    def __init__(self, plane: Plane) -> None:
        self.plane, listed = plane, plane.cardinalities
        offsets = np.concatenate([each.offsets for each in listed])
        self._offsets, self._offset_of_test = distinct_rows(offsets)
        self._layers = np.concatenate([each.layers for each in listed])
        self._masks = np.concatenate([each.masks for each in listed])
        self._lengths = np.array([len(each.layers) for each in listed])
        self._subject_layers = np.array([each.subject_layer for each in listed], dtype=np.int32)
        self._rules = np.array([plane.rules.index(each.rule) for each in listed], dtype=np.int32)
        # Tori of one area come in a row, so the order of the tests is kept for the latest area.
        self._area, self._order = 0, np.zeros(0, dtype=np.int64)

    @property
    def tests_per_cell(self) -> int:
        return len(self._layers)

    @cached_property
    def _rates(self) -> NDArray[np.float64]:
        return np.array([_rate(each, self.plane.gains) for each in self.plane.cardinalities])

    def solve(
        self, torus: Torus, record: Record, seconds: float, orbits: NDArray[np.int32] | None = None
    ) -> Work[bool]:
        """Offer the record ever better patterns, for about so many nominal seconds.

        Returns True if no better one is left. With `orbits`, variable `v` must equal `orbits[v]`.
        """
        area = torus.area
        network, gains = self._network(torus), self.plane.gains.repeat(area)
        if orbits is None:
            objective = Objective(area, shift_invariant=True, gains=gains, rates=self._rates)
        else:
            network, by_orbit = _folded(network, orbits), np.zeros_like(gains)
            np.add.at(by_orbit, orbits, gains)
            objective = Objective(area, shift_invariant=False, gains=by_orbit, rates=self._rates)
        search = Backtracker(network, len(gains), objective)
        setup = 1.5 * costs.ARRAY_ROUND + 15 * costs.ELEMENT * area * self.tests_per_cell
        yield setup
        seconds += _SEARCH_PER_SETUP * setup
        while (wanted := record.wanted(area)) and not search.done:
            if seconds <= 0:
                return False
            # The last term keeps a tiny remainder from being rounded down to no work at all.
            allowance = min(seconds, 2 * costs.PIECE) + costs.PYTHON_ITEM
            rows, cost = search.advance(allowance, most=1, least_gain=wanted.start)
            for row in rows if orbits is None else rows[:, orbits]:
                record.offer(self._motif(torus, row, gain=int(gains @ row)))
            seconds -= cost
            yield cost + costs.CALL
        return True

    def _motif(self, torus: Torus, solution: NDArray[np.uint8], gain: int) -> Motif:
        plane, layers = self.plane, solution.reshape(-1, torus.area)
        chosen = np.array([[shape.chosen] for shape in plane.shapes])
        pieces = (layers[1:] == 1) & chosen if chosen.any() else None
        return Motif(torus, plane.values[layers[0]], pieces, score=plane.constraints.sign * gain)

    def _network(self, torus: Torus) -> Network:
        area = torus.area
        cells = torus.cells(torus.positions[:, None] + self._offsets)
        variables = cells[:, self._offset_of_test] + self._layers * np.int32(area)
        if self._area != area:
            # The tests come cell by cell, but are wanted in a block for each of the plane's
            # constraints. numpy sorts 16-bit numbers fastest.
            blocks = np.arange(len(self._lengths), dtype=np.int16).repeat(self._lengths)
            self._area, self._order = area, np.argsort(np.tile(blocks, area), kind="stable")
        subjects = self._subject_layers[:, None] * np.int32(area) + np.arange(area, dtype=np.int32)
        return Network(
            domains=self.plane.domains.repeat(area),
            subjects=subjects.ravel(),
            rules=self._rules.repeat(area),
            starts=np.append(0, self._lengths.repeat(area).cumsum()).astype(np.int32),
            variables=variables.ravel()[self._order],
            masks=np.tile(self._masks, area)[self._order],
            certain=np.ones(variables.size, dtype=np.int32),
            nearest_allowed=self.plane.nearest_allowed,
        )


def _folded(network: Network, orbits: NDArray[np.int32]) -> Network:
    """The first variable of each orbit takes the place of the others, which are fixed at 0."""
    return network._replace(
        domains=np.where(orbits == np.arange(len(orbits)), network.domains, ABSENT),
        subjects=orbits[network.subjects],
        variables=orbits[network.variables],
    )


def _rate(cardinality: Cardinality, gains: NDArray[np.int64]) -> float:
    """The most that a placement gains for each test that it makes pass; 0 if there is no limit.

    For example, if a tile of weight 1 covers 9 cells, the gain is at most 1/9 of the total cover.
    """
    tests = np.bincount(cardinality.layers, minlength=len(gains))
    if cardinality.subject_layer or not tests.any() or (gains[tests == 0] > 0).any():
        return 0.0
    return float((gains[tests > 0] / tests[tests > 0]).max())
