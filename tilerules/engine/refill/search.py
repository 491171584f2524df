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
from tilerules.engine.refill.labels.labelling import EMPTY
from tilerules.engine.refill.patch import Outcome
from tilerules.engine.refill.workspace import (
    FEW_OPTIONS,
    KEY,
    NEVER,
    NO_VARIABLE,
    PATIENCE,
    VARIABLE_BITS,
    Tables,
    Workspace,
)

FILLED, FAILED, IMPOSSIBLE = map(int, Outcome)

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
def set_count(tables: Tables, work: Workspace, variable: int, count: int) -> None:
    at = index(variable)
    work.option_counts[at] = count
    work.priorities[at] = work.base_priorities[at] + tables.priorities[index(count)]


@inline
def _enqueue(work: Workspace, variable: int, wanted: bool, end: int) -> int:
    """Add a variable to the queue, if it is `wanted` and not there yet. Gives the queue's end."""
    joins: bool = wanted & ~work.is_waiting[index(variable)]
    work.is_waiting[index(variable)] |= joins
    work.waiting[index(end & len(work.waiting) - 1)] = variable
    return end + joins


@inline
def _dequeue(work: Workspace, start: int) -> int:
    variable: int = work.waiting[index(start & len(work.waiting) - 1)]
    work.is_waiting[index(variable)] = False
    return variable


@inline
def _keep_only(
    tables: Tables, work: Workspace, words: int, variable: int, first: int, trail: int
) -> tuple[int, int]:
    """Narrow a variable to the set at `work.joined[first]`. Gives its count and the trail's length.

    This and its callers have no branch on whether anything changed, since that is hard to predict.
    """
    count = 0
    for word in range(words):
        place = index(variable * words + word)
        before = work.options[place]
        after = before & work.joined[index(first + word)]
        work.options[place] = after
        work.trail_places[index(trail)], work.trail_words[index(trail)] = place, before
        trail += after != before
        count += count_bits(after)
    set_count(tables, work, variable, count)
    return count, trail


@inline
def _join_agreeing(tables: Tables, work: Workspace, words: int, variable: int) -> None:
    """Write to `work.joined`, side after side, the states that agree with some option."""
    row = tables.agreeing.shape[1]
    for part in range(0, row, PARTS):
        joined = splat(0)
        for word in range(words):
            bits = work.options[index(variable * words + word)]
            while bits:
                state = 64 * word + np.int64(trailing_zeros(bits))
                joined |= load(tables.agreeing, state * row + part)
                bits &= bits - np.uint64(1)
        store(work.joined, part, joined)


@inline
def _propagate(
    tables: Tables, work: Workspace, words: int, few_options: int, end: int, trail: int
) -> tuple[bool, int]:
    """Empty the queue. Gives whether each variable still has an option, and the trail's length."""
    start = 0
    while start < end:
        variable = _dequeue(work, start)
        start += 1
        _join_agreeing(tables, work, words, variable)
        for side in range(tables.sides):
            neighbour = work.neighbours[index(variable), index(side)]
            if neighbour == NO_VARIABLE:
                continue
            before = trail
            count, trail = _keep_only(tables, work, words, neighbour, side * words, trail)
            if count == 0:
                for rest in range(start, end):
                    _dequeue(work, rest)
                return False, trail
            end = _enqueue(work, neighbour, (trail != before) & (count <= few_options), end)
    return True, trail


@routine
def _take_back(tables: Tables, work: Workspace, words: int, trail: int, earlier_trail: int) -> None:
    for entry in range(trail - 1, earlier_trail - 1, -1):
        place = work.trail_places[entry]
        variable = place // words
        regained = count_bits(work.trail_words[entry] ^ work.options[place])
        work.options[place] = work.trail_words[entry]
        set_count(tables, work, variable, work.option_counts[variable] + regained)


@inline
def _next_variable(work: Workspace, variables: int) -> int:
    """The variable with the least priority, or NO_VARIABLE if none is left to guess."""
    least = np.uint32(NEVER)
    for variable in range(variables):
        least = min(least, work.priorities[index(variable)])
    return NO_VARIABLE if least == NEVER else int(least) % (1 << VARIABLE_BITS)


@inline
def _draw(
    tables: Tables, work: Workspace, variable: int, weights: NDArray[np.int64], key: Any, tick: int
) -> int:
    """Its preferred option, or else any, with a chance in proportion to its weight."""
    preferred = np.int64(work.preferred[index(variable)])
    if preferred != EMPTY:
        word = work.options[index(variable * tables.words + (preferred >> 6))]
        if word >> np.uint64(preferred & 63) & np.uint64(1):
            return int(preferred)
    count, total = list_options(tables, work, variable), 0
    for option in range(count):
        total += weights[index(work.listed[index(option)])]
    drawn, passed, total = below(total, key, tick), 0, 0
    for option in range(count):
        total += weights[index(work.listed[index(option)])]
        passed += total <= drawn
    return int(work.listed[index(passed)])


@inline
def _search(
    tables: Tables,
    work: Workspace,
    words: int,
    variables: int,
    patch: NDArray[np.int64],
    weights: NDArray[np.int64],
) -> int:
    """Gives the outcome. `depth` counts the guesses that stand, and `trail` the trail's entries."""
    few_options, patience, key = patch[FEW_OPTIONS], patch[PATIENCE], np.uint64(patch[KEY])
    depth, tick, trail, queued = 0, 1, 0, 0
    for variable in range(variables):
        has_few = work.option_counts[index(variable)] <= few_options
        queued = _enqueue(work, variable, has_few, queued)
    while True:
        has_options, trail = _propagate(tables, work, words, few_options, queued, trail)
        if has_options:
            variable = _next_variable(work, variables)
            if variable == NO_VARIABLE:
                return FILLED
            state = _draw(tables, work, variable, weights, key, tick)
            work.guesses[depth, 0], work.guesses[depth, 1] = variable, state
            work.guesses[depth, 2] = trail
            depth, tick, inversion = depth + 1, tick + 2, np.uint64(0)
        elif depth == 0:
            return IMPOSSIBLE
        elif patience == 0:
            return FAILED
        else:
            depth, patience, inversion = depth - 1, patience - 1, ~np.uint64(0)
            variable, state = work.guesses[depth, 0], work.guesses[depth, 1]
            _take_back(tables, work, words, trail, work.guesses[depth, 2])
            trail = work.guesses[depth, 2]
        # A guess keeps its state alone. Taken back, it keeps all the others.
        for word in range(words):
            own = np.uint64(word == state >> 6) << np.uint64(state & 63)
            work.joined[index(word)] = own ^ inversion
        count, trail = _keep_only(tables, work, words, variable, 0, trail)
        queued = _enqueue(work, variable, count <= few_options, 0)


@routine
def search(
    tables: Tables,
    work: Workspace,
    variables: int,
    patch: NDArray[np.int64],
    weights: NDArray[np.int64],
) -> int:
    # Compiled for just one word, the search has fewer loops, and is a sixth faster.
    if tables.words == 1:
        return _search(tables, work, 1, variables, patch, weights)
    return _search(tables, work, tables.words, variables, patch, weights)
