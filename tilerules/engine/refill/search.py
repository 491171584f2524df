"""The compiled search within one patch: `definition.PlainFiller._search`, on sets of bits."""

from typing import Any

import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from tilerules.engine.bits import PARTS
from tilerules.engine.jit.decorators import inline, instruction, routine
from tilerules.engine.jit.rolls import below
from tilerules.engine.jit.words import load, splat, store
from tilerules.engine.refill.patch import Outcome
from tilerules.engine.refill.workspace import (
    FEW_OPTIONS,
    NO_VARIABLE,
    QUEUE_END,
    QUEUE_START,
    TRAIL_LENGTH,
    VARIABLES,
    VARIABLES_IN_A_GROUP,
    Tables,
    Workspace,
)

FILLED, FAILED, IMPOSSIBLE = map(int, Outcome)
NEVER = 2**62
"""The priority of a variable that is not to be guessed."""

# A priority has the variable's number in its low bits, so the first of equals comes first.
_VARIABLE_BITS = 24
# numba checks a signed index for being negative, and so is faster with unsigned ones.
index = np.uint64


@instruction
def count_bits(_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _c, builder, _s, values: builder.ctpop(values[0])


@inline
def list_options(tables: Tables, work: Workspace, variable: int) -> int:
    """Write a variable's options to `work.listed`, in rising order. Gives how many there are."""
    count = 0
    for word in range(tables.words):
        bits = work.options[index(variable * tables.words + word)]
        while bits:
            work.listed[index(count)] = 64 * word + np.int64(trailing_zeros(bits))
            bits &= bits - np.uint64(1)
            count += 1
    return count


@inline
def set_count(work: Workspace, variable: int, count: int) -> None:
    work.option_counts[index(variable)] = count
    product = count * work.factors[index(variable)]
    priority = product << _VARIABLE_BITS | variable if (count > 1) & (product > 0) else NEVER
    work.priorities[index(variable)] = priority
    group = index(variable) // index(VARIABLES_IN_A_GROUP)
    work.least_in_group[group] = min(work.least_in_group[group], priority)


@inline
def wait_if_few(work: Workspace, variable: int, count: int) -> None:
    """Queue a variable to narrow its neighbours. This has no branch, as it is hard to predict."""
    joins = (count <= work.counters[FEW_OPTIONS]) & ~work.is_waiting[index(variable)]
    work.is_waiting[index(variable)] |= joins
    work.waiting[index(work.counters[QUEUE_END] & len(work.waiting) - 1)] = variable
    work.counters[QUEUE_END] += joins


@inline
def _next_waiting(work: Workspace) -> int:
    variable: int = work.waiting[index(work.counters[QUEUE_START] & len(work.waiting) - 1)]
    work.counters[QUEUE_START] += 1
    work.is_waiting[index(variable)] = False
    return variable


@inline
def keep_only(
    tables: Tables, work: Workspace, variable: int, allowed: NDArray[np.uint64], first: int
) -> bool:
    """Narrow a variable to the set that begins at `allowed[first]`. False if nothing is left."""
    count, length = 0, work.counters[TRAIL_LENGTH]
    for word in range(tables.words):
        place = index(variable * tables.words + word)
        before = work.options[place]
        after = before & allowed[index(first + word)]
        work.options[place] = after
        work.trail_places[index(length)], work.trail_words[index(length)] = place, before
        length += after != before
        count += count_bits(after)
    if length != work.counters[TRAIL_LENGTH]:
        work.counters[TRAIL_LENGTH] = length
        set_count(work, variable, count)
        wait_if_few(work, variable, count)
    return count > 0


@inline
def _propagate(tables: Tables, work: Workspace) -> bool:
    row = tables.agreeing.shape[1]
    while work.counters[QUEUE_START] < work.counters[QUEUE_END]:
        variable = _next_waiting(work)
        count = list_options(tables, work, variable)
        for part in range(0, row, PARTS):
            joined = splat(0)
            for option in range(count):
                joined |= load(tables.agreeing, work.listed[index(option)] * row + part)
            store(work.joined, part, joined)
        for side in range(tables.sides):
            neighbour = work.neighbours[index(variable), index(side)]
            if neighbour != NO_VARIABLE and not keep_only(
                tables, work, neighbour, work.joined, side * tables.words
            ):
                return False
    return True


@routine
def _take_back(tables: Tables, work: Workspace, trail_length: int) -> None:
    while work.counters[QUEUE_START] < work.counters[QUEUE_END]:
        _next_waiting(work)
    for entry in range(work.counters[TRAIL_LENGTH] - 1, trail_length - 1, -1):
        place = work.trail_places[entry]
        variable = place // tables.words
        regained = count_bits(work.trail_words[entry] ^ work.options[place])
        work.options[place] = work.trail_words[entry]
        set_count(work, variable, work.option_counts[variable] + regained)
    work.counters[TRAIL_LENGTH] = trail_length


@inline
def _next_variable(work: Workspace) -> int:
    """The variable with the least priority, or NO_VARIABLE if none is left to guess."""
    groups = (work.counters[VARIABLES] + VARIABLES_IN_A_GROUP - 1) // VARIABLES_IN_A_GROUP
    while True:
        least = NEVER
        for group in range(groups):
            least = min(least, work.least_in_group[index(group)])
        if least == NEVER:
            return NO_VARIABLE
        variable = least & (1 << _VARIABLE_BITS) - 1
        is_current = work.priorities[index(variable)] == least
        if is_current:
            work.priorities[index(variable)] = NEVER
        # Either way that entry is used up, so the group's true least is looked for again.
        group, least = variable // VARIABLES_IN_A_GROUP, NEVER
        for member in range(VARIABLES_IN_A_GROUP):
            least = min(least, work.priorities[index(group * VARIABLES_IN_A_GROUP + member)])
        work.least_in_group[index(group)] = least
        if is_current:
            return variable


@inline
def _draw(
    tables: Tables, work: Workspace, variable: int, weights: NDArray[np.int64], key: Any, tick: int
) -> int:
    count, total = list_options(tables, work, variable), 0
    for option in range(count):
        total += weights[index(work.listed[index(option)])]
    drawn, passed, total = below(total, key, tick), 0, 0
    for option in range(count):
        total += weights[index(work.listed[index(option)])]
        passed += total <= drawn
    return int(work.listed[index(passed)])


@routine
def search(
    tables: Tables, work: Workspace, weights: NDArray[np.int64], patience: int, key: np.uint64
) -> int:
    depth, tick = 0, 1
    while True:
        if _propagate(tables, work):
            variable = _next_variable(work)
            if variable == NO_VARIABLE:
                return FILLED
            state = _draw(tables, work, variable, weights, key, tick)
            work.guesses[depth, 0], work.guesses[depth, 1] = variable, state
            work.guesses[depth, 2] = work.counters[TRAIL_LENGTH]
            depth, tick, others = depth + 1, tick + 2, np.uint64(0)
        elif depth == 0:
            return IMPOSSIBLE
        elif patience == 0:
            return FAILED
        else:
            depth, patience, others = depth - 1, patience - 1, ~np.uint64(0)
            variable, state = work.guesses[depth, 0], work.guesses[depth, 1]
            _take_back(tables, work, work.guesses[depth, 2])
        # A guess keeps its state alone. Taken back, it keeps all the others.
        for word in range(tables.words):
            own = np.uint64(word == state >> 6) << np.uint64(state & 63)
            work.joined[index(word)] = others ^ own
        keep_only(tables, work, variable, work.joined, 0)
