"""The compiled loop that updates the labels of one group. `components.py` explains them.

It is a kernel of its own, so that a problem without `connected` never compiles it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import inline, kernel
from tilerules.solving.exact.transitions import Indices, States

Places = NDArray[np.int64]
"""A row for each item of a state, whose code is `(state[word] >> shift) & mask`.

Some tables have an extra column, with a number for each item.
"""
_WORD, _SHIFT, _MASK, EXTRA = range(4)


class JoinStep(NamedTuple):
    """The nodes of one step are numbered: first the old ones, then those that enter."""

    in_group: NDArray[np.bool]  # By option: whether its value is one of the group's.
    old: Places  # The labels before the step.
    new_is_pinned: NDArray[np.bool]  # If so, the node is in the group whatever the option.
    joins: NDArray[np.int64]  # Pairs of a node that enters and a neighbour.
    staying: Places  # The labels after the step, each with the number of its node.
    ban_starts: NDArray[np.int64]  # By staying node, its first row of `bans`; then their number.
    bans: Places  # If a node has some, and all their bits are set, nothing can join it any more.
    closed: Places  # One row.
    may_close: bool  # False while pins are yet to enter.
    is_last: bool  # After the last variable, a state keeps no bits.


def scratch_for(step: JoinStep) -> NDArray[np.int64]:
    """Two rows, each with room for every node and for every label."""
    return np.empty((2, len(step.old) + len(step.new_is_pinned) + 1), dtype=np.int64)


@kernel
def join(
    states: States,
    successors: States,
    parents: Indices,
    options: Indices,
    step: JoinStep,
    scratch: NDArray[np.int64],
    kept: NDArray[np.bool],
) -> None:
    """Give each successor its labels, from those of its parent among `states`.

    Where the group can no longer be connected, `kept` is set to false.
    """
    labels, renamed = scratch[0], scratch[1]
    old_count, closed = len(step.old), step.closed
    for row in range(len(successors)):
        if not kept[row]:
            continue
        parent, highest = parents[row], 0
        for node in range(old_count):
            labels[node] = read_code(states, parent, step.old, node)
            highest = max(highest, labels[node])
        for new in range(len(step.new_is_pinned)):
            in_group = step.new_is_pinned[new] or step.in_group[options[row]]
            highest += in_group
            labels[old_count + new] = highest if in_group else 0
        if read_code(states, parent, closed, 0):
            kept[row] = highest == 0
            continue
        components = highest - _unite(labels, step)
        still_open = _write_labels(successors, row, step, labels, renamed)
        if still_open < components:
            kept[row] = components == 1 and step.may_close
            if not step.is_last:
                successors[row, closed[0, _WORD]] |= 1 << closed[0, _SHIFT]


@inline
def read_code(states: States, row: int, places: Places, item: int) -> int:
    code: int = (states[row, places[item, _WORD]] >> places[item, _SHIFT]) & places[item, _MASK]
    return code


@inline
def _unite(labels: NDArray[np.int64], step: JoinStep) -> int:
    """Give joined nodes one label. Returns how many labels have gone."""
    gone = 0
    for pair in range(len(step.joins)):
        ours, theirs = labels[step.joins[pair, 0]], labels[step.joins[pair, 1]]
        if ours and theirs and ours != theirs:
            gone += 1
            for node in range(len(labels) - 1):
                labels[node] = theirs if labels[node] == ours else labels[node]
    return gone


@inline
def _write_labels(
    states: States, row: int, step: JoinStep, labels: NDArray[np.int64], renamed: NDArray[np.int64]
) -> int:
    """Number the labels that stay in order of first appearance. Returns how many there are."""
    for label in range(len(renamed)):
        renamed[label] = 0
    count, staying = 0, step.staying
    for item in range(len(staying)):
        label = labels[staying[item, EXTRA]]
        if label and _is_cut_off(states, row, step, item):
            label = 0
        if label and not renamed[label]:
            count += 1
            renamed[label] = count
        change = read_code(states, row, staying, item) ^ renamed[label]
        states[row, staying[item, _WORD]] ^= change << staying[item, _SHIFT]
    return count


@inline
def _is_cut_off(states: States, row: int, step: JoinStep, item: int) -> bool:
    first, end = step.ban_starts[item], step.ban_starts[item + 1]
    cut_off: bool = first < end
    for ban in range(first, end):
        cut_off &= read_code(states, row, step.bans, ban) == step.bans[ban, _MASK]
    return cut_off
