"""All that the search changes. It is kept in arrays, so that the kernel can stop and go on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.periodic.backtracking.network import Network

# The entries of `SearchState.counters`: the length of `decisions`, the length of `trail`, how much
# of the trail has been propagated, the table entries read in this call, and one of the statuses.
DEPTH, TRAIL_LENGTH, PROPAGATED, LOOKUPS, STATUS = range(5)
NOT_STARTED, DESCENDING, BACKTRACKING, DONE = range(4)


class SearchState(NamedTuple):
    domains: NDArray[np.int32]
    low: NDArray[np.int32]
    """By constraint: the least that its count can still be."""
    high: NDArray[np.int32]
    """By constraint: the most that its count can still be."""
    use_starts: NDArray[np.int32]
    """The tests of variable `v` are `uses[use_starts[v] : use_starts[v + 1]]`."""
    uses: NDArray[np.int32]
    """Rows of (constraint, mask, certain)."""
    trail: NDArray[np.int32]
    """A row of (variable, its domain before) for each change, so that it can be undone."""
    decisions: NDArray[np.int32]
    """Rows of (variable, the mask chosen for it, the length of the trail before)."""
    counters: NDArray[np.int64]

    @classmethod
    def blank(cls, network: Network) -> "SearchState":
        variables, constraints = len(network.domains), len(network.subjects)
        # Each change takes at least one value out of a domain.
        most_changes = int(np.bitwise_count(network.domains).sum())
        return cls(
            domains=network.domains.copy(),
            low=np.zeros(constraints, dtype=np.int32),
            high=np.zeros(constraints, dtype=np.int32),
            use_starts=np.zeros(variables + 2, dtype=np.int32),
            uses=np.empty((len(network.variables) + constraints, 3), dtype=np.int32),
            trail=np.empty((most_changes, 2), dtype=np.int32),
            decisions=np.empty((most_changes, 3), dtype=np.int32),
            counters=np.zeros(STATUS + 1, dtype=np.int64),
        )
