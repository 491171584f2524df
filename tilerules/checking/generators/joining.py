"""What the search for a valid pattern must decide next, so that a group becomes connected.

A set of cells is an integer, with one bit for each. As in `valid_patterns.py`, a cell that has
not been decided holds 0 for now.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from tilerules.constraints.joins import neighbour_table
from tilerules.constraints.layout import existing, orbit_labels
from tilerules.constraints.lowering import Constraints
from tilerules.model.connected import Group
from tilerules.model.fields.grid import Grid


class Decision(NamedTuple):
    """A variable to decide, and the values that would help to connect the group."""

    variable: int
    helpful: frozenset[int]


class Joining:
    """One group on one field. `values` are always those of the decided variables."""

    def __init__(self, constraints: Constraints, grid: Grid, group: Group) -> None:
        self._values = frozenset(group.values).intersection(constraints.values)
        self._other_values = frozenset(constraints.values) - self._values
        self._labels: list[int] = orbit_labels(grid).ravel().tolist()
        cells = [(n, self._labels[n]) for n, there in enumerate(existing(grid).flat) if there]
        self._bit_of = {label: 1 << cell for cell, label in cells if label >= 0}
        self._free = sum(self._bit_of.values())
        self._pinned_members = sum(1 << cell for cell, label in cells if ~label in self._values)
        # At `d`, the set of cells whose number plus `d` is that of one of their neighbours.
        self._by_distance: dict[int, int] = defaultdict(int)
        for cell, row in enumerate(neighbour_table(constraints, grid, group).tolist()):
            for other in row:
                if other >= 0:
                    self._by_distance[other - cell] |= 1 << cell

    def is_possible(self, values: Mapping[int, int]) -> bool:
        """Whether the cells that are certain to be in the group can still be joined."""
        members, undecided = self._members_and_undecided(values)
        return not members & ~self._component(_first(members), members | undecided)

    def next_decision(self, values: Mapping[int, int]) -> Decision | None:
        """None if the group is connected. Ask only if that `is_possible`."""
        members, undecided = self._members_and_undecided(values)
        held = members | undecided if 0 in self._values else members
        components = sorted(self._components(held), key=int.bit_count)
        if len(components) < 2:
            return None
        if 0 in self._values:
            # Decided cells lie between the components, so all but one have to leave the group.
            leaving = next(each for each in components if not each & members)
            return Decision(self._variable_in(leaving), self._other_values)
        # The undecided neighbour of the smallest component that lies nearest to another.
        beside, reached = self._neighbours(components[0]) & undecided, members ^ components[0]
        while not reached & beside:
            reached |= self._neighbours(reached) & undecided
        return Decision(self._variable_in(reached & beside), self._values)

    def _members_and_undecided(self, values: Mapping[int, int]) -> tuple[int, int]:
        members = sum(self._bit_of[each] for each, held in values.items() if held in self._values)
        decided = sum(self._bit_of[each] for each in values)
        return self._pinned_members | members, self._free ^ decided

    def _variable_in(self, cells: int) -> int:
        return self._labels[cells.bit_length() - 1]

    def _neighbours(self, cells: int) -> int:
        found = 0
        for distance, having in self._by_distance.items():
            found |= (cells & having) << distance if distance > 0 else (cells & having) >> -distance
        return found

    def _component(self, start: int, within: int) -> int:
        while added := self._neighbours(start) & within & ~start:
            start |= added
        return start

    def _components(self, cells: int) -> Iterator[int]:
        while cells:
            yield (component := self._component(_first(cells), cells))
            cells ^= component


def _first(cells: int) -> int:
    """The set of the first of these cells; empty if there is none."""
    return cells & -cells
