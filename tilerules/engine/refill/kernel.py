"""The compiled `definition.PlainFiller.fill`. It reads tables, so it serves all problems."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import kernel, routine
from tilerules.engine.jit.rolls import below
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE, States
from tilerules.engine.refill.search import (
    FAILED,
    FILLED,
    IMPOSSIBLE,
    count_bits,
    index,
    list_options,
    search,
    set_count,
)
from tilerules.engine.refill.workspace import (
    CORNERS,
    DISORDER,
    ERASES,
    KEY,
    LOOKAHEAD,
    NEVER,
    NO_VARIABLE,
    PREFERS_OLD,
    SECOND_DISORDER,
    VARIABLE_BITS,
    Tables,
    Workspace,
)

# The flags of a position. It is in the patch if it is in the box or in its lookahead.
_IN_FIELD, _IN_PATCH, _IN_BOX, _IN_BLOCK = 1, 2, 4, 8
_ALL_FLAGS = 15


@kernel
def fill_patches(
    tables: Tables,
    work: Workspace,
    patches: NDArray[np.int64],
    states: States,
    weights: NDArray[np.int64],
    gained: NDArray[np.int64],
    outcomes: NDArray[np.int64],
) -> int:
    """Try the patches in turn, write their `outcomes`, and give 0.

    `patches` come from `patch_rows`, and `states` is flat. If the workspace is too small for some
    patch, it does nothing, and gives the number of positions that the patch needs.
    """
    for number in range(len(patches)):
        positions = 1
        for axis in range(len(tables.lengths)):
            low, high = _extent(tables, patches[number], axis)
            positions *= high - low + 2
        if positions > len(work.site_at):
            return positions
    for number in range(len(patches)):
        patch = patches[number]
        positions = _lay_out(tables, work, patch)
        variables = _open_sites(tables, work, patch, states, positions)
        has_filled_neighbour, outcome = False, FAILED
        for disorder in (patch[DISORDER], patch[SECOND_DISORDER]):
            if disorder and outcome == FAILED:
                _draw_priorities(work, variables, disorder, np.uint64(patch[KEY]))
                has_filled_neighbour, has_options = _fit_to_neighbours(
                    tables, work, variables, states
                )
                outcome = (
                    search(tables, work, variables, patch, weights) if has_options else IMPOSSIBLE
                )
        if outcome == FILLED:
            _keep(tables, work, variables, states, gained)
        outcomes[number] = FAILED if outcome == IMPOSSIBLE and has_filled_neighbour else outcome
    return 0


@routine
def _extent(tables: Tables, patch: NDArray[np.int64], axis: int) -> tuple[int, int]:
    """Where the box with its lookahead begins and ends. It goes round a torus at most once."""
    low = patch[CORNERS + axis] - patch[LOOKAHEAD]
    high = patch[CORNERS + len(tables.lengths) + axis] + patch[LOOKAHEAD]
    if tables.cyclic[axis]:
        return low, min(high, low + tables.lengths[axis])
    return max(low, 0), min(high, tables.lengths[axis])


@routine
def _lay_out(tables: Tables, work: Workspace, patch: NDArray[np.int64]) -> int:
    """Fill in the arrays by position, and give the number of positions.

    It begins with a single position. Copies of that make a row, copies of the row make a plane, and
    so on. A copy keeps a flag only if its place along the new axis has that flag too.
    """
    axes = len(tables.lengths)
    work.site_at[0], work.flags_at[0], work.same_as[0] = 0, _ALL_FLAGS, 0
    positions, site_stride = 1, 1
    for axis in range(axes - 1, -1, -1):
        length, cyclic = tables.lengths[axis], tables.cyclic[axis]
        start, stop = patch[CORNERS + axis], patch[CORNERS + axes + axis]
        block_start, block_stop = patch[CORNERS + 2 * axes + axis], patch[CORNERS + 3 * axes + axis]
        low, high = _extent(tables, patch, axis)
        goes_round = cyclic and high - low == length
        # Backwards, since the copy at step 0 overwrites what is being repeated.
        for step in range(high - low + 1, -1, -1):
            place = low - 1 + step
            flags = _IN_FIELD * (cyclic or 0 <= place < length) + _IN_PATCH * (low <= place < high)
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
) -> int:
    """Make a variable of each site that the patch fills or looks ahead at. Gives how many."""
    count = 0
    for position in range(positions):
        flags, site = work.flags_at[index(position)], index(work.site_at[index(position)])
        work.variable_at[index(position)] = NO_VARIABLE
        if not flags & _IN_PATCH or tables.options[site] == NO_SITE:
            continue
        if states[site] == EMPTY or (patch[ERASES] and flags & _IN_BOX):
            work.variable_at[index(position)], work.positions[index(count)] = count, position
            work.is_waiting[index(count)] = False
            work.preferred[index(count)] = states[site] if patch[PREFERS_OLD] else EMPTY
            count += 1
    return count


@routine
def _draw_priorities(work: Workspace, variables: int, disorder: int, key: np.uint64) -> None:
    for variable in range(variables):
        in_box = work.flags_at[index(work.positions[index(variable)])] & _IN_BOX
        base = below(disorder, key, 2 * variable) << VARIABLE_BITS | variable
        work.base_priorities[index(variable)] = base if in_box else NEVER


@routine
def _fit_to_neighbours(
    tables: Tables, work: Workspace, variables: int, states: States
) -> tuple[bool, bool]:
    """Give each variable its neighbours, and the options that agree with those that are filled.

    Gives whether any neighbour is filled, and whether every variable has an option.
    """
    has_filled_neighbour, words = False, tables.words
    for variable in range(variables):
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
                has_filled_neighbour, count = True, 0
                for word in range(words):
                    place = index(variable * words + word)
                    agreeing = tables.agreeing[index(state), index((side ^ 1) * words + word)]
                    work.options[place] &= agreeing
                    count += count_bits(work.options[place])
        if count == 0:
            return has_filled_neighbour, False
        set_count(tables, work, variable, count)
    return has_filled_neighbour, True


@routine
def _keep(
    tables: Tables, work: Workspace, variables: int, states: States, gained: NDArray[np.int64]
) -> None:
    """Write the states that were found, except those of the sites that were filled on trial."""
    for variable in range(variables):
        position = index(work.positions[index(variable)])
        flags, site = work.flags_at[position], index(work.site_at[position])
        if states[site] != EMPTY:
            gained[states[site]] -= 1
        elif not (flags & _IN_BOX and flags & _IN_BLOCK):
            continue
        list_options(tables, work, variable)
        states[site] = work.listed[0]
        gained[index(work.listed[0])] += 1
