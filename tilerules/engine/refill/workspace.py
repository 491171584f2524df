"""The arrays that the kernel reads and works in.

A set of states is `words` numbers of 64 bits, in which bit `n` stands for state `n`. The open
sites of a patch are its *variables*, numbered in reading order. The *trail* lists the changes to
their options, so that a guess can be taken back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.bits import PARTS, zero_words
from tilerules.engine.refill.labels.labelling import Labelling, StateSet, opposite
from tilerules.engine.refill.patch import Patch, priority_of

NO_VARIABLE = -1

# A priority has its variable's number in its low bits, so the least priority names its variable.
VARIABLE_BITS = 19
NEVER = 2**30
"""A variable whose priority is at least this is not guessed."""


class Tables(NamedTuple):
    """A labelling, in the form that the kernel reads."""

    lengths: NDArray[np.int64]
    cyclic: NDArray[np.bool]
    options: NDArray[np.int32]
    """For each flat site, its row of `option_sets`."""
    option_sets: NDArray[np.uint64]
    option_counts: NDArray[np.int64]
    agreeing: NDArray[np.uint64]
    """For each state a row that has, side after side, the set of states that may lie there."""
    priorities: NDArray[np.uint32]
    """`priority_of` each number of options."""
    words: int
    sides: int


def tables_of(labelling: Labelling) -> Tables:
    labels, sets = labelling.labels, labelling.option_sets.sets
    count, sides = labels.shape
    words, states = max(1, -(-count // 64)), np.arange(count)
    # A row is a whole number of 512-bit words, so that the kernel can join rows in few steps.
    parts = -(-sides * words // PARTS)
    agreeing = zero_words(count, parts).reshape(count, parts * PARTS)
    bits = np.uint64(1) << (states % 64).astype(np.uint64)
    for side in range(sides):
        bearers = np.zeros((labels.max(initial=0) + 1, words), dtype=np.uint64)
        np.bitwise_or.at(bearers, (labels[:, opposite(side)], states // 64), bits)
        agreeing[:, side * words : (side + 1) * words] = bearers[labels[:, side]]
    priorities = (priority_of(options) << VARIABLE_BITS for options in range(2, count + 1))
    return Tables(
        lengths=np.array(labelling.options.shape, dtype=np.int64),
        cyclic=np.array(labelling.grid.cyclic),
        options=labelling.options.ravel(),
        option_sets=_as_words(sets, words),
        option_counts=_sizes(sets),
        agreeing=agreeing,
        priorities=np.array([NEVER, NEVER, *priorities], dtype=np.uint32),
        words=words,
        sides=sides,
    )


def with_more_sets(tables: Tables, options: NDArray[np.int32], sets: list[StateSet]) -> Tables:
    """The tables with other `options`, which may also name these sets, after the usual ones."""
    return tables._replace(
        options=options,
        option_sets=np.concatenate([tables.option_sets, _as_words(sets, tables.words)]),
        option_counts=np.concatenate([tables.option_counts, _sizes(sets)]),
    )


def _as_words(sets: list[StateSet], words: int) -> NDArray[np.uint64]:
    packed = b"".join(each.to_bytes(8 * words, "little") for each in sets)
    return np.frombuffer(packed, "<u8").astype(np.uint64).reshape(len(sets), words)


def _sizes(sets: list[StateSet]) -> NDArray[np.int64]:
    return np.array([each.bit_count() for each in sets], dtype=np.int64)


class Workspace(NamedTuple):
    """What one thread needs to fill a patch."""

    # By position in the patch's surroundings: its box, the lookahead, and one more site all round.
    site_at: NDArray[np.int64]
    flags_at: NDArray[np.uint8]
    same_as: NDArray[np.int32]
    """A position itself or, where the patch goes right round a torus, the one that it repeats."""
    variable_at: NDArray[np.int32]
    strides: NDArray[np.int64]
    """By axis, the step from one position to the next."""

    # By variable.
    positions: NDArray[np.int32]
    neighbours: NDArray[np.int32]
    """`[variable, side]`"""
    options: NDArray[np.uint64]
    option_counts: NDArray[np.int32]
    preferred: NDArray[np.int16]
    """The state to guess if it is an option, or EMPTY."""
    base_priorities: NDArray[np.uint32]
    """Its random amount and its number, or NEVER if it is only looked ahead at."""
    priorities: NDArray[np.uint32]
    is_waiting: NDArray[np.bool]

    waiting: NDArray[np.int32]
    """The variables that have yet to narrow their neighbours, in a ring."""
    trail_places: NDArray[np.int32]
    trail_words: NDArray[np.uint64]
    """The words of `options` that have changed, by their places and as they were before."""
    guesses: NDArray[np.int64]
    """For each guess that stands: its variable, its state and the trail's length before it."""
    listed: NDArray[np.int64]
    """The options of one variable, as numbers."""
    joined: NDArray[np.uint64]
    """The rows of `Tables.agreeing` for those options, joined."""


def workspace_for(tables: Tables, positions: int) -> Workspace:
    """Room for patches whose surroundings have at most that many positions."""
    states, row = tables.agreeing.shape
    # Each entry of the trail strikes out a state. Memory that is never written costs nothing.
    trail = positions * states + 1
    return Workspace(
        site_at=np.empty(positions, np.int64),
        flags_at=np.empty(positions, np.uint8),
        same_as=np.empty(positions, np.int32),
        variable_at=np.empty(positions, np.int32),
        strides=np.empty(len(tables.lengths), np.int64),
        positions=np.empty(positions, np.int32),
        neighbours=np.empty((positions, tables.sides), np.int32),
        options=np.empty(positions * tables.words, np.uint64),
        option_counts=np.empty(positions, np.int32),
        preferred=np.empty(positions, np.int16),
        base_priorities=np.empty(positions, np.uint32),
        priorities=np.empty(positions, np.uint32),
        is_waiting=np.empty(positions, np.bool),
        waiting=np.empty(1 << positions.bit_length(), np.int32),
        trail_places=np.empty(trail, np.int32),
        trail_words=np.empty(trail, np.uint64),
        guesses=np.empty((positions, 3), np.int64),
        listed=np.empty(states, np.int64),
        joined=zero_words(row // PARTS).ravel(),
    )


# The columns of a row of `patch_rows`. A second disorder of 0 stands for none. From CORNERS on come
# the start and the stop of the box, and those of the block, each with a number for each axis.
ERASES, PREFERS_OLD, LOOKAHEAD, FEW_OPTIONS, PATIENCE = range(5)
KEY, DISORDER, SECOND_DISORDER, CORNERS = range(5, 9)


def patch_rows(patches: list[Patch]) -> NDArray[np.int64]:
    return np.array(
        [
            (
                *(
                    patch.erases,
                    patch.prefers_old,
                    patch.lookahead,
                    patch.few_options,
                    patch.patience,
                ),
                *(patch.key, patch.disorders[0], sum(patch.disorders[1:])),
                *(*patch.start, *patch.stop, *patch.block.start, *patch.block.stop),
            )
            for patch in patches
        ],
        dtype=np.int64,
    )
