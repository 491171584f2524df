"""Depth-first search over variables and quotas, in one kernel that serves every problem.

It lists the patterns of a window, or finds ever better patterns of a torus. It stops after a given
amount of work, and goes on from there when called again.
"""

from typing import NamedTuple

import numpy as np

from tilerules.constraints.ragged import Integers
from tilerules.engine.jit.decorators import inline, kernel, routine
from tilerules.periodic.plane import ABSENT, PLACEMENT_TERMS, PRESENT, VALUES

SECONDS_PER_VISIT = 4e-9
_PLACEMENT_TERMS = len(PLACEMENT_TERMS)

# The entries of `SearchState.registers`.
_DEPTH, _TRAIL, _REVISED, _VISITS, _STATUS = range(5)
_NEW, _OPEN, _CLOSED, _DONE = range(4)


class Network(NamedTuple):
    """Variables and quotas. Quota `q` has the tests from `starts[q]` to `starts[q + 1]`.

    A test that is not `firm` may count or not when it passes.
    """

    domains: Integers
    subjects: Integers
    terms: Integers
    starts: Integers
    variables: Integers
    masks: Integers
    firm: Integers
    nearest_allowed: Integers


class Objective(NamedTuple):
    """The `gains` of the variables of a torus, whose layers and quotas come in runs of `area`.

    The gain is at most `rates[run]` times the sum of that run's counts, where the rate is not 0.
    It is `uniform` if every shift of a pattern is searched too.
    """

    area: int
    uniform: bool
    gains: Integers
    rates: Integers


_NO_OBJECTIVE = Objective(0, False, np.zeros(0, dtype=np.int64), np.zeros(0))


class SearchState(NamedTuple):
    """A quota's count is from `low` to `high`. `uses` lists (quota, mask, firm) by variable."""

    domains: Integers
    low: Integers
    high: Integers
    use_starts: Integers
    uses: Integers
    trail: Integers
    decisions: Integers
    registers: Integers


class Backtracker:
    """Assigns the first `width` variables in every way that the quotas allow."""

    def __init__(self, network: Network, width: int, objective: Objective = _NO_OBJECTIVE) -> None:
        self._network, self._width, self._objective = network, width, objective
        variables, quotas = len(network.domains), len(network.subjects)
        steps = int(np.bitwise_count(network.domains).sum())
        self._state = SearchState(
            np.full(variables, (1 << VALUES) - 1, dtype=np.int32),
            np.zeros(quotas, dtype=np.int32),
            np.zeros(quotas, dtype=np.int32),
            np.zeros(variables + 2, dtype=np.int32),
            np.empty((len(network.variables) + quotas, 3), dtype=np.int32),
            np.empty((steps, 2), dtype=np.int32),
            np.empty((steps, 3), dtype=np.int32),
            np.zeros(5, dtype=np.int64),
        )

    @property
    def done(self) -> bool:
        return bool(self._state.registers[_STATUS] == _DONE)

    def advance(self, seconds: float, most: int, least_gain: int = 0) -> tuple[Integers, float]:
        """Up to `most` further assignments, in about that many nominal seconds; and their cost."""
        rows = np.empty((most, self._width), dtype=np.uint8)
        visits = int(seconds / SECONDS_PER_VISIT)
        found = _advance(self._network, self._objective, self._state, rows, visits, least_gain)
        return rows[:found], float(self._state.registers[_VISITS]) * SECONDS_PER_VISIT


@kernel
def _advance(
    network: Network,
    goal: Objective,
    state: SearchState,
    rows: Integers,
    visits: int,
    least_gain: int,
) -> int:
    registers, found = state.registers, 0
    registers[_VISITS] = 0
    if registers[_STATUS] == _NEW:
        registers[_STATUS] = _OPEN if _start(network, state) else _DONE
    while registers[_STATUS] != _DONE and registers[_VISITS] < visits and found < len(rows):
        if registers[_STATUS] == _CLOSED:
            registers[_STATUS] = _retreat(state, goal.area if goal.uniform else 0)
            continue
        registers[_STATUS] = _CLOSED
        if not _propagate(network, state):
            continue
        variable, mask = -1, 0
        if goal.area:
            promising, variable, mask = _survey(network, goal, state, least_gain)
            if not promising:
                continue
        if variable < 0:
            variable, mask = _first_open(state, rows.shape[1], goal.area == 0)
        if variable < 0:
            for column in range(rows.shape[1]):
                rows[found, column] = _lowest(state.domains[column])
            found += 1
            continue
        decision = state.decisions[registers[_DEPTH]]
        decision[0], decision[1], decision[2] = variable, mask, registers[_TRAIL]
        registers[_DEPTH] += 1
        registers[_STATUS] = _OPEN
        _narrow(state, variable, mask)
    return found


@routine
def _start(network: Network, state: SearchState) -> bool:
    """Index the tests by variable, count them, and revise every quota once."""
    places = state.use_starts
    for variable in network.variables:
        places[variable + 2] += 1
    for variable in network.subjects:
        places[variable + 2] += 1
    for variable in range(len(network.domains)):
        places[variable + 2] += places[variable + 1]
        state.domains[variable] = network.domains[variable]
    for quota in range(len(network.subjects)):
        # A subject is listed as a test that never passes, so that its changes revise the quota.
        _list_use(state, network.subjects[quota], quota, 0, 0)
        for test in range(network.starts[quota], network.starts[quota + 1]):
            variable, mask, firm = network.variables[test], network.masks[test], network.firm[test]
            _list_use(state, variable, quota, mask, firm)
            state.low[quota] += firm & (state.domains[variable] & ~mask == 0)
            state.high[quota] += state.domains[variable] & mask != 0
    state.registers[_VISITS] += 3 * len(state.uses)
    for quota in range(len(network.subjects)):  # noqa: SIM110 (numba has no generators here)
        if not _revise(network, state, quota):
            return False
    return True


@inline
def _list_use(state: SearchState, variable: int, quota: int, mask: int, firm: int) -> None:
    use = state.uses[state.use_starts[variable + 1]]
    use[0], use[1], use[2] = quota, mask, firm
    state.use_starts[variable + 1] += 1


@inline
def _lowest(domain: int) -> int:
    value = 0
    while not domain >> value & 1:
        value += 1
    return value


@inline
def _is_open(domain: int) -> bool:
    return domain & (domain - 1) != 0


@inline
def _recount(state: SearchState, variable: int, wide: int, narrow: int, step: int) -> None:
    """Count the tests that `narrow` decides and `wide` does not; a `step` of -1 undoes that."""
    first, last = state.use_starts[variable], state.use_starts[variable + 1]
    for use in range(first, last):
        quota, mask = state.uses[use, 0], state.uses[use, 1]
        passes = (narrow & ~mask == 0) & (wide & ~mask != 0)
        fails = (narrow & mask == 0) & (wide & mask != 0)
        state.low[quota] += step * (passes & state.uses[use, 2])
        state.high[quota] -= step * fails
    state.registers[_VISITS] += 4 + last - first


@routine
def _narrow(state: SearchState, variable: int, mask: int) -> None:
    """Keep only the values in `mask`, which has one of them at least."""
    domain = state.domains[variable]
    if domain & ~mask:
        entry = state.trail[state.registers[_TRAIL]]
        entry[0], entry[1] = variable, domain
        state.registers[_TRAIL] += 1
        state.domains[variable] = domain & mask
        _recount(state, variable, domain, domain & mask, 1)


@routine
def _retreat(state: SearchState, area: int) -> int:
    """Undo the last decision and take its opposite. Returns the new status."""
    registers = state.registers
    if registers[_DEPTH] == 0:
        return _DONE
    registers[_DEPTH] -= 1
    decision = state.decisions[registers[_DEPTH]]
    while registers[_TRAIL] > decision[2]:
        registers[_TRAIL] -= 1
        variable, domain = state.trail[registers[_TRAIL], 0], state.trail[registers[_TRAIL], 1]
        _recount(state, variable, domain, state.domains[variable], -1)
        state.domains[variable] = domain
    registers[_REVISED] = registers[_TRAIL]
    first, count = decision[0], 1
    if area and registers[_DEPTH] == 0:
        # All cells of a torus are alike, so what has been tried at one has been tried at all.
        first, count = first - first % area, area
    for variable in range(first, first + count):
        _narrow(state, variable, ~decision[1])
    return _OPEN


@routine
def _propagate(network: Network, state: SearchState) -> bool:
    registers = state.registers
    while registers[_REVISED] < registers[_TRAIL]:
        variable = state.trail[registers[_REVISED], 0]
        registers[_REVISED] += 1
        for use in range(state.use_starts[variable], state.use_starts[variable + 1]):
            quota = state.uses[use, 0]
            if not _is_slack(network, state, quota) and not _revise(network, state, quota):
                return False
    return True


@inline
def _is_slack(network: Network, state: SearchState, quota: int) -> bool:
    """A quick test for the commonest case: a placement that is absent, and has an unmet need."""
    absent = state.domains[network.subjects[quota]] == ABSENT
    slack: bool = absent & (network.terms[quota] < _PLACEMENT_TERMS) & (state.low[quota] > 0)
    return slack


@inline
def _options(network: Network, state: SearchState, quota: int) -> tuple[int, int, int]:
    """The values that a quota's subject can still take, and the least and most count they allow."""
    low, high, terms = state.low[quota], state.high[quota], network.terms[quota]
    domain, values, least, most = state.domains[network.subjects[quota]], 0, high, low
    value = 0
    while domain >> value:
        above = network.nearest_allowed[terms, value, low, 0]
        if domain >> value & 1 and above <= high:
            values |= 1 << value
            least = min(least, above)
            most = max(most, network.nearest_allowed[terms, value, high, 1])
        value += 1
    return values, least, most


@inline
def _revise(network: Network, state: SearchState, quota: int) -> bool:
    """Draw what follows from one quota. False if it cannot hold."""
    values, least, most = _options(network, state, quota)
    if not values:
        return False
    low, high, subject = state.low[quota], state.high[quota], network.subjects[quota]
    if low < high and (least == high or most == low):
        _force(network, state, quota, least == high)
    if not state.domains[subject] & values:
        return False
    if state.domains[subject] & ~values:
        _narrow(state, subject, values)
    return True


@routine
def _force(network: Network, state: SearchState, quota: int, passing: bool) -> None:
    """Make all the undecided tests of a quota pass, or all fail."""
    for test in range(network.starts[quota], network.starts[quota + 1]):
        variable, mask = network.variables[test], network.masks[test]
        domain = state.domains[variable]
        if domain & mask and domain & ~mask and (passing or network.firm[test]):
            _narrow(state, variable, mask if passing else ~mask)
    state.registers[_VISITS] += (network.starts[quota + 1] - network.starts[quota]) // 4


@routine
def _first_open(state: SearchState, width: int, in_order: bool) -> tuple[int, int]:
    """The first undecided variable, or -1, and its lowest value."""
    depth = state.registers[_DEPTH]
    for variable in range(state.decisions[depth - 1, 0] if depth and in_order else 0, width):
        domain = state.domains[variable]
        if _is_open(domain):
            return variable, domain & -domain
    return -1, 0


@routine
def _survey(
    network: Network, goal: Objective, state: SearchState, least_gain: int
) -> tuple[bool, int, int]:
    """Whether `least_gain` is still within reach; and a variable to decide, or -1, with a mask.

    That is a test of the unmet quota with the fewest ways out, or else the best placement.
    """
    hope, best, best_gain = 0, -1, 0
    for variable in range(goal.area, len(goal.gains)):
        gain, domain = goal.gains[variable], state.domains[variable]
        if domain == PRESENT or (domain != ABSENT and gain > 0):
            hope += gain
        if _is_open(domain) and gain > best_gain:
            best, best_gain = variable, gain
    state.registers[_VISITS] += len(goal.gains) // 3
    if hope < least_gain:
        return False, -1, 0

    tightest, fewest, passing = -1, len(network.variables) + 1, True
    for run, rate in enumerate(goal.rates):
        total = 0
        for quota in range(run * goal.area, (run + 1) * goal.area):
            low, high = state.low[quota], state.high[quota]
            least, most = low, high
            if low < high and (rate or high - low < fewest):
                _, least, most = _options(network, state, quota)
                state.registers[_VISITS] += 2
                if (least > low or (most < high and best < 0)) and high - low < fewest:
                    tightest, fewest, passing = quota, high - low, least > low
            total += most if rate > 0 else least
        # The slack covers the error of the float.
        if rate and rate * total < least_gain - 0.001 - 1e-12 * abs(least_gain):
            return False, -1, 0
    state.registers[_VISITS] += len(state.low) // 2
    if tightest >= 0:
        for test in range(network.starts[tightest], network.starts[tightest + 1]):
            variable, mask = network.variables[test], network.masks[test]
            if state.domains[variable] & mask and state.domains[variable] & ~mask:
                return True, variable, mask if passing else ~mask
    return True, best, PRESENT
