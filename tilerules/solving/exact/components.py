"""How the sweep keeps a group of `connected` in one component.

A *node* is a free cell, or a set of joined cells that are pinned to the group's values. It *enters*
the frontier when it is decided, and *leaves* with its last neighbour. Pins enter with their first
neighbour. Meanwhile a state holds a *label* for it: 0 if it is not in the group, and otherwise the
same as that of the nodes to which the decided cells join it. Labels are numbered in order of first
appearance, so that states which join the same nodes are equal.

    decided    1 1 1 0 1        Here the lower row is the frontier. Its first and third cells are
    frontier   1 0 1 0 1        joined through the row above, so its labels are 1 0 1 0 2.

When the last node of a component leaves, the component can grow no more. It must then be the only
one, and the state's *closed* bit is set. After that no cell of the group may enter.

Where a symmetry gives several cells one variable, each is still a node of its own. Otherwise two
components that are mirror images would pass for one.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.joins import neighbour_table
from tilerules.constraints.lowering import Constraints
from tilerules.model.connected import Group
from tilerules.model.fields.grid import Grid
from tilerules.solving.exact.bans import Ban
from tilerules.solving.exact.frontier import Frontier, Item, Span
from tilerules.solving.exact.joining import JoinStep


@dataclass(eq=False)
class _Node:
    """It `enters` the frontier in the step for that variable, and `leaves` then or later."""

    enters: int
    pinned: bool
    neighbours: list["_Node"]

    @property
    def leaves(self) -> int:
        return max(node.enters for node in (self, *self.neighbours))


class Components:
    """The nodes of one group. `spans` says which bits they need in a state.

    `labels` has the variable of each cell, as in a `Layout`.
    """

    def __init__(
        self, constraints: Constraints, grid: Grid, group: Group, labels: NDArray[np.int32]
    ) -> None:
        self._group, self._last_variable = group, int(labels.max())
        self._nodes = nodes = _nodes(constraints, grid, group, labels)
        self._closed = object()
        # By variable, the nodes that enter with it, and those that have a label after it.
        self._entering: dict[int, list[_Node]] = defaultdict(list)
        self._staying: dict[int, list[_Node]] = defaultdict(list)
        for node in nodes:
            self._entering[node.enters].append(node)
            for variable in range(node.enters, node.leaves):
                self._staying[variable].append(node)
        self._last_pin_enters = max((node.enters for node in nodes if node.pinned), default=0)
        # At worst each node on the frontier has a label of its own.
        width = max(map(len, self._staying.values()), default=0).bit_length()
        self.spans: dict[Item, Span] = {
            node: Span(node.enters, node.leaves, width)
            for node in nodes
            if node.enters < node.leaves
        }
        self.spans[self._closed] = Span(0, self._last_variable)

    @property
    def infeasible(self) -> bool:
        """Whether pins lie apart, on a field with no variable. Otherwise the steps find out."""
        return self._last_variable < 0 and len(self._nodes) > 1

    def step(self, frontier: Frontier, variable: int, values: NDArray[np.uint8]) -> JoinStep:
        """The tables for one variable, whose options have those `values`."""
        old, staying = self._staying[variable - 1], self._staying[variable]
        new = self._entering[variable]
        numbers = {node: number for number, node in enumerate(old + new)}
        bans = [self._bans_around(frontier, node, variable) for node in staying]
        closed = frontier.place(self._closed)
        joins = ((numbers[a], numbers[b]) for a in new for b in a.neighbours if b in numbers)
        return JoinStep(
            in_group=np.isin(values, self._group.values),
            old=_table((frontier.place(node) for node in old), 3),
            new_is_pinned=np.array([node.pinned for node in new], dtype=np.bool),
            joins=_table(joins, 2),
            staying=_table(((*frontier.place(node), numbers[node]) for node in staying), 4),
            ban_starts=np.cumsum([0, *map(len, bans)], dtype=np.int64),
            bans=_table((ban for own in bans for ban in own), 3),
            closed=_table([closed], 3),
            may_close=variable >= self._last_pin_enters,
            is_last=variable == self._last_variable,
        )

    def _bans_around(
        self, frontier: Frontier, node: _Node, variable: int
    ) -> list[tuple[int, int, int]]:
        """The bits that ban the group from all undecided neighbours; none if one has no ban."""
        values = frontier.instance.constraints.values
        group_bits = sum(1 << bit for bit, v in enumerate(values) if v in self._group.values)
        bans = {Ban(other.enters) for other in node.neighbours if other.enters > variable}
        if not all(frontier.has_bits(ban, variable) for ban in bans):
            return []
        return [(*frontier.place(ban)[:2], group_bits) for ban in bans]


def _table(rows: Iterable[tuple[int, ...]], columns: int) -> NDArray[np.int64]:
    return np.array(list(rows), dtype=np.int64).reshape(-1, columns)


def _nodes(
    constraints: Constraints, grid: Grid, group: Group, labels: NDArray[np.int32]
) -> list[_Node]:
    """In the order in which they enter."""
    neighbours = neighbour_table(constraints, grid, group).tolist()
    variables = labels.ravel().tolist()
    by_cell = {cell: _Node(v, False, []) for cell, v in enumerate(variables) if v >= 0}
    pins = set(np.flatnonzero(np.isin(grid.pins.signs(), group.values)).tolist())
    while pins:
        cells = [pins.pop()]
        for cell in cells:
            joined = pins.intersection(neighbours[cell])
            pins -= joined
            cells += joined
        around = [variables[other] for cell in cells for other in neighbours[cell] if other >= 0]
        enters = min((variable for variable in around if variable >= 0), default=0)
        by_cell |= dict.fromkeys(cells, _Node(enters, True, []))

    joins: dict[_Node, dict[_Node, None]] = defaultdict(dict)
    for cell, node in by_cell.items():
        joins[node].update((by_cell[other], None) for other in neighbours[cell] if other in by_cell)
    for node, others in joins.items():
        node.neighbours = [other for other in others if other is not node]
    return sorted(joins, key=lambda node: node.enters)
