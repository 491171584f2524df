"""Narrowing the domains by what the constraints imply. These are parts of the search's kernel.

Work is counted in `counters[LOOKUPS]`. The factors there weigh each loop by its measured speed.
"""

from tilerules.engine.jit.decorators import inline, routine
from tilerules.periodic.backtracking.network import ABSENT, PLACEMENT_RULES, Network
from tilerules.periodic.backtracking.state import LOOKUPS, PROPAGATED, TRAIL_LENGTH, SearchState


@routine
def start(network: Network, state: SearchState) -> bool:
    """Index the tests by variable, and revise every constraint once. False if one cannot hold."""
    # A counting sort. The sums stand one place too far on, and `_list_use` moves them into place.
    starts = state.use_starts
    for variable in network.variables:
        starts[variable + 2] += 1
    for variable in network.subjects:
        starts[variable + 2] += 1
    for variable in range(len(network.domains)):
        starts[variable + 2] += starts[variable + 1]
    for constraint in range(len(network.subjects)):
        # A subject is listed as a test that never passes, so that a change to it is noticed.
        _list_use(state, network.subjects[constraint], constraint, 0, 0)
        for test in range(network.starts[constraint], network.starts[constraint + 1]):
            variable, mask = network.variables[test], network.masks[test]
            certain = network.certain[test]
            _list_use(state, variable, constraint, mask, certain)
            state.low[constraint] += certain & (state.domains[variable] & ~mask == 0)
            state.high[constraint] += state.domains[variable] & mask != 0
    state.counters[LOOKUPS] += 3 * len(state.uses)
    for constraint in range(len(network.subjects)):  # noqa: SIM110 (numba has no generators here)
        if not _revise(network, state, constraint):
            return False
    return True


@inline
def _list_use(state: SearchState, variable: int, constraint: int, mask: int, certain: int) -> None:
    use = state.uses[state.use_starts[variable + 1]]
    use[0], use[1], use[2] = constraint, mask, certain
    state.use_starts[variable + 1] += 1


@routine
def narrow(state: SearchState, variable: int, mask: int) -> None:
    """Keep only the values in `mask`. The domain must have at least one of them."""
    domain = state.domains[variable]
    if domain & ~mask:
        entry = state.trail[state.counters[TRAIL_LENGTH]]
        entry[0], entry[1] = variable, domain
        state.counters[TRAIL_LENGTH] += 1
        state.domains[variable] = domain & mask
        _recount(state, variable, domain, domain & mask, 1)


@inline
def undo(state: SearchState, trail_length: int) -> None:
    """Take back all changes since the trail had that length."""
    counters = state.counters
    while counters[TRAIL_LENGTH] > trail_length:
        counters[TRAIL_LENGTH] -= 1
        entry = state.trail[counters[TRAIL_LENGTH]]
        variable, domain = entry[0], entry[1]
        _recount(state, variable, domain, state.domains[variable], -1)
        state.domains[variable] = domain
    counters[PROPAGATED] = counters[TRAIL_LENGTH]


@inline
def _recount(state: SearchState, variable: int, wider: int, narrower: int, step: int) -> None:
    """Update `low` and `high` for a domain that was narrowed. A `step` of -1 takes that back."""
    first, last = state.use_starts[variable], state.use_starts[variable + 1]
    for use in range(first, last):
        constraint, mask = state.uses[use, 0], state.uses[use, 1]
        now_passes = (narrower & ~mask == 0) & (wider & ~mask != 0)
        now_fails = (narrower & mask == 0) & (wider & mask != 0)
        state.low[constraint] += step * (now_passes & state.uses[use, 2])
        state.high[constraint] -= step * now_fails
    state.counters[LOOKUPS] += 4 + last - first


@routine
def propagate(network: Network, state: SearchState) -> bool:
    """Revise the constraints of every variable that has changed. False if one cannot hold."""
    counters = state.counters
    while counters[PROPAGATED] < counters[TRAIL_LENGTH]:
        variable = state.trail[counters[PROPAGATED], 0]
        counters[PROPAGATED] += 1
        for use in range(state.use_starts[variable], state.use_starts[variable + 1]):
            constraint = state.uses[use, 0]
            if _plainly_holds(network, state, constraint):
                continue
            if not _revise(network, state, constraint):
                return False
    return True


@inline
def _plainly_holds(network: Network, state: SearchState, constraint: int) -> bool:
    """A quick test for the commonest case: a placement that is absent, and has an unmet need."""
    absent = state.domains[network.subjects[constraint]] == ABSENT
    of_placement = network.rules[constraint] < PLACEMENT_RULES
    holds: bool = absent & of_placement & (state.low[constraint] > 0)
    return holds


@inline
def options(network: Network, state: SearchState, constraint: int) -> tuple[int, int, int]:
    """The mask of values left to the subject, and the least and most count that they allow."""
    low, high, rule = state.low[constraint], state.high[constraint], network.rules[constraint]
    domain = state.domains[network.subjects[constraint]]
    values, least, most = 0, high, low
    value = 0
    while domain >> value:
        above = network.nearest_allowed[rule, value, low, 0]
        if domain >> value & 1 and above <= high:
            values |= 1 << value
            least = min(least, above)
            most = max(most, network.nearest_allowed[rule, value, high, 1])
        value += 1
    return values, least, most


@inline
def _revise(network: Network, state: SearchState, constraint: int) -> bool:
    """Narrow the domains by what one constraint implies. False if it cannot hold."""
    values, least, most = options(network, state, constraint)
    if not values:
        return False
    low, high, subject = state.low[constraint], state.high[constraint], network.subjects[constraint]
    if low < high and (least == high or most == low):
        _force(network, state, constraint, least == high)
    # The subject may be among the variables that were just forced.
    if not state.domains[subject] & values:
        return False
    if state.domains[subject] & ~values:
        narrow(state, subject, values)
    return True


@routine
def _force(network: Network, state: SearchState, constraint: int, passing: bool) -> None:
    """Make all the undecided tests of a constraint pass, or all fail."""
    first, last = network.starts[constraint], network.starts[constraint + 1]
    for test in range(first, last):
        variable, mask = network.variables[test], network.masks[test]
        domain = state.domains[variable]
        if domain & mask and domain & ~mask and (passing or network.certain[test]):
            narrow(state, variable, mask if passing else ~mask)
    state.counters[LOOKUPS] += (last - first) // 4
