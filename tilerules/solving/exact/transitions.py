"""The compiled loops of one step of the sweep: `expand` every state, then `merge` the results."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import inline, kernel
from tilerules.solving.exact.tallies import FAILED

States = NDArray[np.int64]
"""A row for each state: the 64-bit words that hold its bits, and then its gain."""
GAIN = -1
"""The column of the gain."""

Masks = NDArray[np.int64]
"""A row of words for each mask, to be compared with those of a state."""
Indices = NDArray[np.int32]

# In each of the next three lists, the last name is the number of columns.
# The columns of `Step.effects`. An effect has a range of the rows of `tests`, and one of `edits`.
# It also adds an amount to one column of the state, which is most often the gain.
_IF_SET, _COLUMN, _AMOUNT, _FIRST_TEST, _END_TEST, _FIRST_EDIT, _END_EDIT, EFFECT_COLUMNS = range(8)
# The columns of `Step.tests`. A row holds one word of the mask that an effect tests.
_TESTED_WORD, _TESTED_BITS, TEST_COLUMNS = range(3)
# The columns of `Step.edits`. The old code is `(state[word] >> shift) & code mask`, and the new one
# is `codes[first code + old code]`.
_WORD, _SHIFT, _CODE_MASK, _FIRST_CODE, EDIT_COLUMNS = range(5)

_HASH_MULTIPLIER = -0x61C8864680B583EB
"""2^64 over the golden ratio, as a signed word."""


class Step(NamedTuple):
    """The options of one variable, as flat arrays. `steps.py` makes and explains them."""

    refused: Masks  # By option: it does not apply to a state that has any of these bits.
    kept: Masks  # By option: the bits that it leaves as they are; the others are cleared.
    added: Masks  # By option: the bits that it sets.
    effect_starts: NDArray[np.int64]  # By option, its first effect; then the number of effects.
    effects: NDArray[np.int64]
    tests: NDArray[np.int64]
    edits: NDArray[np.int64]
    codes: NDArray[np.int64]  # The tables of new codes, end to end.
    still_needed: NDArray[np.int64]  # One mask: all but the items whose spans end here.


@kernel
def expand(
    states: States, start: int, step: Step, successors: States, parents: Indices, options: Indices
) -> tuple[int, int]:
    """Try each option on the states from `start` on, as long as `successors` has room.

    `parents` and `options` record where each successor came from. Returns the first state that is
    not done, and the number of successors.
    """
    option_count, words = step.refused.shape
    filled, parent = 0, start
    while parent < len(states) and filled + option_count <= len(successors):
        for option in range(option_count):
            if _has_any_bit(states, parent, step.refused, option):
                continue
            for word in range(words):
                kept = states[parent, word] & step.kept[option, word]
                successors[filled, word] = kept | step.added[option, word]
            # The gain comes after the words.
            successors[filled, words] = states[parent, words]
            if _apply_effects(successors, filled, step, option):
                for word in range(words):
                    successors[filled, word] &= step.still_needed[word]
                parents[filled], options[filled] = parent, option
                filled += 1
        parent += 1
    return parent, filled


@inline
def _has_any_bit(states: States, state: int, masks: Masks, mask: int) -> bool:
    common = 0
    for word in range(masks.shape[1]):
        common |= states[state, word] & masks[mask, word]
    return common != 0


@inline
def _apply_effects(states: States, state: int, step: Step, option: int) -> bool:
    """Change one state in place. False if a tally has failed, so that it must be dropped."""
    effects, tests, edits = step.effects, step.tests, step.edits
    for effect in range(step.effect_starts[option], step.effect_starts[option + 1]):
        set_bits = 0
        for test in range(effects[effect, _FIRST_TEST], effects[effect, _END_TEST]):
            set_bits |= states[state, tests[test, _TESTED_WORD]] & tests[test, _TESTED_BITS]
        if (set_bits != 0) != effects[effect, _IF_SET]:
            continue
        states[state, effects[effect, _COLUMN]] += effects[effect, _AMOUNT]
        for edit in range(effects[effect, _FIRST_EDIT], effects[effect, _END_EDIT]):
            word, shift = edits[edit, _WORD], edits[edit, _SHIFT]
            old = (states[state, word] >> shift) & edits[edit, _CODE_MASK]
            new = step.codes[edits[edit, _FIRST_CODE] + old]
            if new == FAILED:
                return False
            states[state, word] ^= (old ^ new) << shift
    return True


@kernel
def merge(
    successors: States, compared: int, slots: Indices, merged: States, count: int, children: Indices
) -> int:
    """Find each successor among the first `count` rows of `merged`, or add it there.

    Returns the new count, and puts each successor's row in `children`. Two states are the same if
    their first `compared` columns are, and the merged one takes the higher gain.

    `slots` is a hash table with linear probing, whose length is a power of two. A slot holds a row
    of `merged` plus 1, or 0 if it is empty.
    """
    gain = successors.shape[1] - 1
    for row in range(len(successors)):
        hashed = 0
        for word in range(compared):
            hashed = (hashed ^ successors[row, word]) * _HASH_MULTIPLIER
            hashed ^= (hashed >> 32) & 0xFFFFFFFF
        slot = ((hashed * _HASH_MULTIPLIER) >> 32) & (len(slots) - 1)
        while slots[slot] and _differ(successors, row, merged, slots[slot] - 1, compared):
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            for word in range(gain + 1):
                merged[count, word] = successors[row, word]
            count += 1
            slots[slot] = count
        state = children[row] = slots[slot] - 1
        merged[state, gain] = max(merged[state, gain], successors[row, gain])
    return count


@inline
def _differ(ours: States, our_row: int, theirs: States, their_row: int, compared: int) -> bool:
    difference = 0
    for word in range(compared):
        difference |= ours[our_row, word] ^ theirs[their_row, word]
    return difference != 0
