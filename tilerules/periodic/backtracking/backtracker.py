"""Runs the search in pieces: it stops after some work, and goes on when it is called again."""

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.periodic.backtracking.kernel import advance
from tilerules.periodic.backtracking.network import NO_OBJECTIVE, Network, Objective
from tilerules.periodic.backtracking.state import DONE, LOOKUPS, STATUS, SearchState


class Backtracker:
    """Assigns the first `width` variables in every way that the constraints allow."""

    def __init__(self, network: Network, width: int, objective: Objective = NO_OBJECTIVE) -> None:
        self._network, self._width, self._objective = network, width, objective
        self._state = SearchState.blank(network)

    @property
    def done(self) -> bool:
        return bool(self._state.counters[STATUS] == DONE)

    def advance(
        self, seconds: float, most: int, least_gain: int = 0
    ) -> tuple[NDArray[np.uint8], float]:
        """Up to `most` further solutions, in about that many nominal seconds; and their cost."""
        rows = np.empty((most, self._width), dtype=np.uint8)
        lookups = int(seconds / costs.LOOKUP)
        found = advance(self._network, self._objective, self._state, rows, lookups, least_gain)
        return rows[:found], float(self._state.counters[LOOKUPS]) * costs.LOOKUP
