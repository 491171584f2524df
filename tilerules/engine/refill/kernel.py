"""The compiled `definition.PlainFiller.fill`. It reads tables, so it serves all problems."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import kernel, routine
from tilerules.engine.jit.rolls import below
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE, States
from tilerules.engine.refill.patch import STEPS_PER_DOUBLING
from tilerules.engine.refill.search import (
    FAILED,
    FILLED,
    IMPOSSIBLE,
    NEVER,
    count_bits,
    index,
    list_options,
    search,
    set_count,
    wait_if_few,
)
from tilerules.engine.refill.workspace import (
    CORNERS,
    DISORDER,
    ERASES,
    FEW,
    FEW_OPTIONS,
    KEY,
    LOOKAHEAD,
    NO_VARIABLE,
    PATIENCE,
    QUEUE_END,
    QUEUE_START,
    TRAIL_LENGTH,
    VARIABLES,
    VARIABLES_IN_A_GROUP,
    Tables,
    Workspace,
)

# The flags of a position: in the field; in the box or its lookahead; in the box; in the block.
_IN_FIELD, _IN_REACH, _IN_BOX, _IN_BLOCK = 1, 2, 4, 8


@kernel
def fill_patches(
    tables: Tables,
    work: Workspace,
    patches: NDArray[np.int64],
    states: States,
    weights: NDArray[np.int64],
    gained: NDArray[np.int64],
    outcomes: NDArray[np.int64],
) -> None:
    """Try each of `patch_rows` in turn. `states` is flat."""
    for number in range(len(patches)):
        patch = patches[number]
        positions = _lay_out(tables, work, patch)
        _open_sites(tables, work, patch, states, positions)
        hemmed_in, has_options = _fit_to_neighbours(tables, work, states)
        outcome = IMPOSSIBLE
        if has_options:
            outcome = search(tables, work, weights, patch[PATIENCE], np.uint64(patch[KEY]))
        if outcome == FILLED:
            _keep(tables, work, states, gained)
        outcomes[number] = FAILED if outcome == IMPOSSIBLE and hemmed_in else outcome


@routine
def _lay_out(tables: Tables, work: Workspace, patch: NDArray[np.int64]) -> int:
    """Fill in the arrays by position, and give the number of positions.

    It begins with one position, and repeats all that it has along each axis, from the last.
    """
    axes = len(tables.lengths)
    work.site_at[0], work.flags_at[0], work.same_as[0] = 0, 255, 0
    positions, site_stride = 1, 1
    for axis in range(axes - 1, -1, -1):
        length, cyclic = tables.lengths[axis], tables.cyclic[axis]
        start, stop = patch[CORNERS + axis], patch[CORNERS + axes + axis]
        block_start, block_stop = patch[CORNERS + 2 * axes + axis], patch[CORNERS + 3 * axes + axis]
        low, high = start - patch[LOOKAHEAD], stop + patch[LOOKAHEAD]
        if cyclic:
            high = min(high, low + length)
        else:
            low, high = max(low, 0), min(high, length)
        goes_round = cyclic and high - low == length
        # Backwards, since the copy at step 0 overwrites what is being repeated.
        for step in range(high - low + 1, -1, -1):
            place = low - 1 + step
            flags = _IN_FIELD * (cyclic or 0 <= place < length) + _IN_REACH * (low <= place < high)
            if cyclic:
                flags += _IN_BOX * ((place - start) % length < stop - start)
            else:
                flags += _IN_BOX * (start <= place < stop)
            place %= length
            flags += _IN_BLOCK * (block_start <= place < block_stop)
            same_step = (step - 1) % length + 1 if goes_round else step
            for old in range(positions):
                new = index(step * positions + old)
                work.site_at[new] = work.site_at[index(old)] + place * site_stride
                work.flags_at[new] = work.flags_at[index(old)] & flags
                work.same_as[new] = work.same_as[index(old)] + same_step * positions
        work.strides[axis] = positions
        positions, site_stride = positions * (high - low + 2), site_stride * length
    return positions


@routine
def _open_sites(
    tables: Tables, work: Workspace, patch: NDArray[np.int64], states: States, positions: int
) -> None:
    """Make a variable of each site that the patch is to fill or look ahead at."""
    count, key = 0, np.uint64(patch[KEY])
    for position in range(positions):
        flags, site = work.flags_at[index(position)], index(work.site_at[index(position)])
        work.variable_at[index(position)] = NO_VARIABLE
        if not flags & _IN_REACH or tables.options[site] == NO_SITE:
            continue
        if states[site] == EMPTY or (patch[ERASES] and flags & _IN_BOX):
            work.variable_at[index(position)], work.positions[index(count)] = count, position
            step = below(patch[DISORDER], key, 2 * count)
            doublings, rest = divmod(index(step), index(STEPS_PER_DOUBLING))
            factor = np.int64(index(STEPS_PER_DOUBLING) + rest << doublings)
            work.factors[index(count)] = factor if flags & _IN_BOX else 0
            work.is_waiting[index(count)] = False
            count += 1
    groups = -(-count // VARIABLES_IN_A_GROUP)
    for group in range(groups):
        work.least_in_group[group] = NEVER
    for spare in range(count, groups * VARIABLES_IN_A_GROUP):
        work.priorities[spare] = NEVER
    work.counters[VARIABLES], work.counters[FEW_OPTIONS] = count, patch[FEW]
    work.counters[QUEUE_START] = work.counters[QUEUE_END] = work.counters[TRAIL_LENGTH] = 0


@routine
def _fit_to_neighbours(tables: Tables, work: Workspace, states: States) -> tuple[bool, bool]:
    """Give each variable its neighbours, and the options that agree with those that are filled.

    Gives whether any neighbour is filled, and whether every variable has an option.
    """
    hemmed_in, words = False, tables.words
    for variable in range(work.counters[VARIABLES]):
        position = work.positions[index(variable)]
        allowed = index(tables.options[index(work.site_at[index(position)])])
        for word in range(words):
            work.options[index(variable * words + word)] = tables.option_sets[allowed, index(word)]
        count = tables.option_counts[allowed]
        for side in range(tables.sides):
            stride = work.strides[index(side >> 1)]
            beside = index(work.same_as[index(position + (stride if side & 1 else -stride))])
            neighbour = work.neighbours[index(variable), index(side)] = work.variable_at[beside]
            if neighbour != NO_VARIABLE or not work.flags_at[beside] & _IN_FIELD:
                continue
            state = states[index(work.site_at[beside])]
            if state != EMPTY:
                hemmed_in, count = True, 0
                for word in range(words):
                    place = index(variable * words + word)
                    agreeing = tables.agreeing[index(state), index((side ^ 1) * words + word)]
                    work.options[place] &= agreeing
                    count += count_bits(work.options[place])
        if count == 0:
            return hemmed_in, False
        set_count(work, variable, count)
        wait_if_few(work, variable, count)
    return hemmed_in, True


@routine
def _keep(tables: Tables, work: Workspace, states: States, gained: NDArray[np.int64]) -> None:
    for variable in range(work.counters[VARIABLES]):
        position = index(work.positions[index(variable)])
        flags, site = work.flags_at[position], index(work.site_at[position])
        if states[site] != EMPTY:
            gained[states[site]] -= 1
        elif not (flags & _IN_BOX and flags & _IN_BLOCK):
            continue
        list_options(tables, work, variable)
        states[site] = work.listed[0]
        gained[index(work.listed[0])] += 1
