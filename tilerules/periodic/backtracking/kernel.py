"""Depth-first search with propagation, in one kernel that serves every problem.

Without an objective it lists all solutions. With one it is branch and bound, and lists only those
that gain enough.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import inline, kernel, routine
from tilerules.periodic.backtracking.network import ABSENT, PRESENT, Network, Objective
from tilerules.periodic.backtracking.propagation import narrow, options, propagate, start, undo
from tilerules.periodic.backtracking.state import (
    BACKTRACKING,
    DEPTH,
    DESCENDING,
    DONE,
    LOOKUPS,
    NOT_STARTED,
    STATUS,
    TRAIL_LENGTH,
    SearchState,
)


@kernel
def advance(
    network: Network,
    objective: Objective,
    state: SearchState,
    rows: NDArray[np.uint8],
    most_lookups: int,
    least_gain: int,
) -> int:
    """Write the next solutions into `rows`, and return how many there were."""
    counters, found = state.counters, 0
    counters[LOOKUPS] = 0
    if counters[STATUS] == NOT_STARTED:
        counters[STATUS] = DESCENDING if start(network, state) else DONE
    while counters[STATUS] != DONE and counters[LOOKUPS] < most_lookups and found < len(rows):
        if counters[STATUS] == BACKTRACKING:
            counters[STATUS] = _backtrack(state, objective.area if objective.shift_invariant else 0)
            continue
        # The next turn backtracks, unless this one ends in a decision.
        counters[STATUS] = BACKTRACKING
        if not propagate(network, state):
            continue
        variable, mask = -1, 0
        if objective.area:
            can_gain_enough, variable, mask = _bound_and_branch(
                network, objective, state, least_gain
            )
            if not can_gain_enough:
                continue
        if variable < 0:
            variable, mask = _first_undecided(state, rows.shape[1], objective.area == 0)
        if variable < 0:
            for column in range(rows.shape[1]):
                rows[found, column] = _lowest_value(state.domains[column])
            found += 1
            continue
        decision = state.decisions[counters[DEPTH]]
        decision[0], decision[1], decision[2] = variable, mask, counters[TRAIL_LENGTH]
        counters[DEPTH] += 1
        counters[STATUS] = DESCENDING
        narrow(state, variable, mask)
    return found


@inline
def _lowest_value(domain: int) -> int:
    value = 0
    while not domain >> value & 1:
        value += 1
    return value


@inline
def _is_undecided(domain: int) -> bool:
    return domain & (domain - 1) != 0


@routine
def _backtrack(state: SearchState, alike_cells: int) -> int:
    """Undo the last decision and take its opposite. Returns the new status.

    `alike_cells` is the area of the torus if shifts map solutions to solutions, and else 0.
    """
    counters = state.counters
    if counters[DEPTH] == 0:
        return DONE
    counters[DEPTH] -= 1
    decision = state.decisions[counters[DEPTH]]
    undo(state, decision[2])
    first, count = decision[0], 1
    if alike_cells and counters[DEPTH] == 0:
        # A solution that makes this first decision at any cell is a shift of one already seen.
        first, count = first - first % alike_cells, alike_cells
    for variable in range(first, first + count):
        narrow(state, variable, ~decision[1])
    return DESCENDING


@routine
def _first_undecided(state: SearchState, width: int, in_order: bool) -> tuple[int, int]:
    """The first undecided variable, or -1, and the mask of its lowest value.

    If decisions are made `in_order`, all variables before the last one are decided already.
    """
    depth = state.counters[DEPTH]
    for variable in range(state.decisions[depth - 1, 0] if depth and in_order else 0, width):
        domain = state.domains[variable]
        if _is_undecided(domain):
            return variable, domain & -domain
    return -1, 0


@routine
def _bound_and_branch(
    network: Network, objective: Objective, state: SearchState, least_gain: int
) -> tuple[bool, int, int]:
    """Whether `least_gain` can still be reached; and the next decision, as a variable and a mask.

    The decision settles a test of the unmet constraint that has the fewest undecided tests. If
    none is unmet, it lays the placement that gains most. If there is none, the variable is -1.
    """
    # The first bound: all undecided placements that gain are laid, and none that loses.
    most_gain, best, best_gain = 0, -1, 0
    for variable in range(objective.area, len(objective.gains)):
        gain, domain = objective.gains[variable], state.domains[variable]
        if domain == PRESENT or (domain != ABSENT and gain > 0):
            most_gain += gain
        if _is_undecided(domain) and gain > best_gain:
            best, best_gain = variable, gain
    state.counters[LOOKUPS] += len(objective.gains) // 3
    if most_gain < least_gain:
        return False, -1, 0

    # One more bound from each block of constraints that has a rate.
    tightest, fewest, passing = -1, len(network.variables) + 1, True
    for block, rate in enumerate(objective.rates):
        total = 0
        for constraint in range(block * objective.area, (block + 1) * objective.area):
            low, high = state.low[constraint], state.high[constraint]
            least, most = low, high
            if low < high and (rate or high - low < fewest):
                _, least, most = options(network, state, constraint)
                state.counters[LOOKUPS] += 2
                unmet = least > low or (most < high and best < 0)
                if unmet and high - low < fewest:
                    tightest, fewest, passing = constraint, high - low, least > low
            total += most if rate > 0 else least
        # The small terms allow for the rounding of `rate`.
        if rate and rate * total < least_gain - 0.001 - 1e-12 * abs(least_gain):
            return False, -1, 0
    state.counters[LOOKUPS] += len(state.low) // 2
    if tightest >= 0:
        for test in range(network.starts[tightest], network.starts[tightest + 1]):
            variable, mask = network.variables[test], network.masks[test]
            if state.domains[variable] & mask and state.domains[variable] & ~mask:
                return True, variable, mask if passing else ~mask
    return True, best, PRESENT
