"""Lists the patterns that a window can show. Listing too many only weakens a bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs, limits
from tilerules.base.work import Work
from tilerules.model.lattice import Offset, subtract
from tilerules.periodic.backtracking.backtracker import Backtracker
from tilerules.periodic.backtracking.network import ABSENT, PRESENT, Network
from tilerules.periodic.discharging.hashing import least_hashes, random_keys
from tilerules.periodic.discharging.window import ProofWindow, Variable
from tilerules.periodic.plane import OPTIONAL_IF_MATCHED, PRESENT_IF_MATCHED, CountRule

# Patterns for each call of the kernel: more save calls, and fewer save memory.
_ROWS_AT_ONCE = 2**14
# The patterns that are kept, and their bytes. More allow larger windows, but slow programs.
_MOST_KEPT, _MOST_BYTES = 2**20, 2**28


def list_patterns(window: ProofWindow) -> Work[NDArray[np.uint8] | None]:
    """A row for one of each set of symmetric patterns; None if there are too many."""
    plane, width = window.plane, len(window.variables)
    network = _NetworkBuilder(window).network()
    items = len(network.variables) + len(window.cells) * plane.constraints.pixels
    yield 2 * costs.SETUP + costs.PYTHON_ITEM * items
    search = Backtracker(network, width)
    # Two groups of hashes: those of all images of a pattern, and its own, repeated as often.
    images = np.array([np.append(each.images, width) for each in window.symmetries]).T
    own = np.broadcast_to(images[:, :1], images.shape)
    keys = random_keys(width + 1)[np.stack([images, own], axis=1)]
    # The search gives the index of a cell's value, which differs from it if a colour is skipped.
    is_cell, skips_colours = window.layers == 0, plane.values[-1] >= len(plane.values)
    parts, listed, kept = [np.zeros((0, width), dtype=np.uint8)], 0, 0
    while not search.done:
        rows, cost = search.advance(2 * costs.PIECE, most=_ROWS_AT_ONCE)
        if skips_colours:
            rows[:, is_cell] = plane.values[rows[:, is_cell]]
        least_hash, own_hash = least_hashes(rows, keys).T
        parts.append(rows[own_hash == least_hash])
        listed, kept = listed + len(rows), kept + len(parts[-1])
        if listed > limits.WINDOW_PATTERNS or kept > min(_MOST_KEPT, _MOST_BYTES // width):
            return None
        yield cost + 2.5 * costs.CALL + 3 * costs.ELEMENT * rows.size
    return np.concatenate(parts)


class _Test(NamedTuple):
    variable: int
    mask: int
    certain: bool


class _Constraint(NamedTuple):
    subject: int
    rule: CountRule
    tests: list[_Test]


class _NetworkBuilder:
    """The constraints on a window's variables.

    A placement that covers a cell of the window, but is not among its variables, gets an extra
    variable. If the cells of the window do not decide whether it is present, that variable says
    only that it is possible, and each cell may count it or not.
    """

    def __init__(self, window: ProofWindow) -> None:
        self._plane, self._numbers = window.plane, dict(window.index)
        self._cells = {cell: n for (layer, cell), n in window.index.items() if layer == 0}
        self._domains = window.plane.domains[window.layers].tolist()
        self._constraints: list[_Constraint] = []
        self._only_possible: set[int] = set()
        self._need_tests = self._tests_of_needs()
        for placement, number in window.index.items():
            if placement[0]:
                rule = PRESENT_IF_MATCHED if self._is_decided(placement) else OPTIONAL_IF_MATCHED
                self._constraints.append(_Constraint(number, rule, self._needs(placement)))
        self._add_forbidden()
        self._add_cover()

    def _tests_of_needs(self) -> dict[Variable, list[_Test]]:
        """By placement, a test for each of its needs in the window, which passes if it is unmet."""
        tests: dict[Variable, list[_Test]] = {}
        cells = np.array(list(self._cells))
        for layer, shape in enumerate(self._plane.shapes, 1):
            for at, value in shape.needs:
                anchors, unmet = map(tuple, (cells - at).tolist()), self._plane.other_than(value)
                for anchor, number in zip(anchors, self._cells.values(), strict=True):
                    tests.setdefault((layer, anchor), []).append(_Test(number, unmet, True))
        return tests

    def _needs(self, placement: Variable) -> list[_Test]:
        return self._need_tests.get(placement, [])

    def _is_decided(self, placement: Variable) -> bool:
        """Whether the cells of the window decide if it is present."""
        shape = self._plane.shapes[placement[0] - 1]
        return len(self._needs(placement)) == len(shape.needs) and not shape.chosen

    def _add_forbidden(self) -> None:
        """A forbidden placement's variable can only be absent, so adding it rules it out."""
        for layer, shape in enumerate(self._plane.shapes, 1):
            if shape.forbidden and not shape.idle:
                first = shape.needs[0][0] if shape.needs else shape.offsets[0]
                for anchor in (subtract(cell, first) for cell in self._cells):
                    if self._is_decided((layer, anchor)):
                        self._variable_of(layer, anchor)

    def _add_cover(self) -> None:
        for cardinality in self._plane.cell_cardinalities:
            for cell, number in self._cells.items():
                anchors = map(tuple, (cardinality.offsets + cell).tolist())
                covering = map(self._variable_of, cardinality.layers.tolist(), anchors)
                tests = [_Test(each, PRESENT, each not in self._only_possible) for each in covering]
                self._constraints.append(_Constraint(number, cardinality.rule, tests))

    def _variable_of(self, layer: int, anchor: Offset) -> int:
        """The number of a placement's variable, which is added if it is new."""
        placement = layer, anchor
        if placement not in self._numbers:
            number = self._numbers[placement] = len(self._domains)
            decided = self._is_decided(placement)
            self._domains.append(int(self._plane.domains[layer]) if decided else ABSENT | PRESENT)
            self._constraints.append(
                _Constraint(number, PRESENT_IF_MATCHED, self._needs(placement))
            )
            if not decided:
                self._only_possible.add(number)
        return self._numbers[placement]

    def network(self) -> Network:
        listed = self._constraints
        tests = [test for each in listed for test in each.tests]
        return Network(
            domains=np.array(self._domains, dtype=np.int32),
            subjects=np.array([each.subject for each in listed], dtype=np.int32),
            rules=np.array([self._plane.rules.index(each.rule) for each in listed], dtype=np.int32),
            starts=np.cumsum([0, *(len(each.tests) for each in listed)], dtype=np.int32),
            variables=np.array([test.variable for test in tests], dtype=np.int32),
            masks=np.array([test.mask for test in tests], dtype=np.int32),
            certain=np.array([test.certain for test in tests], dtype=np.int32),
            nearest_allowed=self._plane.nearest_allowed,
        )
