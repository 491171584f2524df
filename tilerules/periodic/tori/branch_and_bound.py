"""The best pattern of one torus, by branch and bound."""

from functools import cached_property

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers, distinct_rows
from tilerules.periodic.backtracking.kernel import Backtracker, Network, Objective
from tilerules.periodic.plane import ABSENT, Plane, Quota
from tilerules.periodic.record import Record
from tilerules.periodic.torus import Motif, Torus

_PIECE_SECONDS = 0.02
_SETUP_SECONDS, _SECONDS_PER_TEST = 1.5e-4, 1.5e-8


class TorusSolver:
    """The quotas of a plane, ready to be wound round any torus."""

    def __init__(self, plane: Plane) -> None:
        self.plane, quotas = plane, plane.quotas
        self._offsets, self._places = distinct_rows(np.concatenate([q.offsets for q in quotas]))
        self._layers = np.concatenate([quota.layers for quota in quotas])
        self._masks = np.concatenate([quota.masks for quota in quotas])
        self._lengths = np.array([len(quota.layers) for quota in quotas])
        self._subjects = np.array([quota.subject for quota in quotas], dtype=np.int32)
        self._terms = np.array([plane.terms.index(quota.terms) for quota in quotas], dtype=np.int32)
        self._area, self._order = 0, np.zeros(0, dtype=np.int64)

    @property
    def tests_per_cell(self) -> int:
        return len(self._layers)

    @cached_property
    def _rates(self) -> Integers:
        return np.array([_rate(quota, self.plane.gains) for quota in self.plane.quotas])

    def solve(
        self, torus: Torus, record: Record, seconds: float, orbits: Integers | None = None
    ) -> Work[bool]:
        """Offer ever better patterns. True if, within that cost, no better one is left.

        With `orbits`, each variable has to equal the one that they name.
        """
        area, plane = torus.area, self.plane
        network, gains = self._network(torus), plane.gains.repeat(area)
        if orbits is None:
            objective = Objective(area, True, gains, self._rates)
        else:
            network = _folded(network, orbits)
            objective = Objective(area, False, np.zeros_like(gains), self._rates)
            np.add.at(objective.gains, orbits, gains)
        search = Backtracker(network, len(gains), objective)
        setup = _SETUP_SECONDS + _SECONDS_PER_TEST * area * self.tests_per_cell
        yield setup
        # It would be a waste to stop before the search has cost as much as its tables.
        seconds += 4 * setup
        while (wanted := record.wanted(area)) and not search.done:
            if seconds <= 0:
                return False
            rows, cost = search.advance(min(seconds, _PIECE_SECONDS) + 1e-6, 1, wanted.start)
            for row in rows if orbits is None else rows[:, orbits]:
                layers = row.reshape(-1, area)
                chosen = np.array([[shape.chosen] for shape in plane.shapes])
                pieces = (layers[1:] == 1) & chosen if chosen.any() else None
                score = plane.constraints.sign * int(gains @ row)
                record.offer(Motif(torus, layers[0], pieces, score))
            seconds -= cost
            yield cost + 2e-5
        return True

    def _network(self, torus: Torus) -> Network:
        area = torus.area
        cells = torus.cells(torus.positions[:, None] + self._offsets)
        variables = cells[:, self._places] + self._layers * np.int32(area)
        if self._area != area:
            # The tests come cell by cell, but are wanted quota by quota.
            owners = np.arange(len(self._lengths), dtype=np.int16).repeat(self._lengths)
            self._area, self._order = area, np.argsort(np.tile(owners, area), kind="stable")
        return Network(
            domains=self.plane.domains.repeat(area),
            subjects=(self._subjects[:, None] * area + np.arange(area, dtype=np.int32)).ravel(),
            terms=self._terms.repeat(area),
            starts=np.append(0, self._lengths.repeat(area).cumsum()).astype(np.int32),
            variables=variables.ravel()[self._order],
            masks=np.tile(self._masks, area)[self._order],
            firm=np.ones(variables.size, dtype=np.int32),
            nearest_allowed=self.plane.nearest_allowed,
        )


def _folded(network: Network, orbits: Integers) -> Network:
    """Only the first variable of each orbit is left to decide."""
    return network._replace(
        domains=np.where(orbits == np.arange(len(orbits)), network.domains, ABSENT),
        subjects=orbits[network.subjects],
        variables=orbits[network.variables],
    )


def _rate(quota: Quota, gains: Integers) -> float:
    """The most that a placement gains for each time that it is counted; 0 if there is no limit."""
    times = np.bincount(quota.layers, minlength=len(gains))
    if quota.subject or not times.any() or (gains[times == 0] > 0).any():
        return 0.0
    return float((gains[times > 0] / times[times > 0]).max())
