"""A window: some cells, and the placements whose kernels lie in them; and all that it can hold."""

import math
from functools import cached_property

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers
from tilerules.engine.jit.decorators import kernel
from tilerules.model.lattice import Offset, add, subtract
from tilerules.periodic.backtracking.kernel import Backtracker, Network
from tilerules.periodic.discharging import outlines
from tilerules.periodic.plane import ABSENT, CHOSEN, MATCHED, PRESENT, Plane, Terms

Variable = tuple[int, Offset]
"""A layer and a cell."""

_PIECE_SECONDS = 0.02
_PIECE_ROWS = 2**14
_MOST_BYTES = 2**28
_MOST_KEPT = 2**20


class ProofWindow:
    """`gains / scale` is the gain per cell, estimated from the placements in the window."""

    def __init__(self, plane: Plane, cells: Integers) -> None:
        self.plane, self.cells = plane, cells
        ordered: list[Offset] = sorted(map(tuple, cells.tolist()))
        self._inside = set(ordered)
        self.variables: list[Variable] = []
        for cell in ordered:
            # A placement follows the last cell of its kernel, so that it is ruled out early.
            self.variables.append((0, cell))
            for layer, shape in enumerate(plane.shapes, 1):
                anchor = subtract(cell, shape.kernel[-1][0]) if shape.counted else None
                if anchor and all(add(anchor, at) in self._inside for at, _ in shape.kernel):
                    self.variables.append((layer, anchor))
        self.index = {variable: number for number, variable in enumerate(self.variables)}
        self.layers = np.array([layer for layer, _ in self.variables])
        self.positions = np.array([cell for _, cell in self.variables])
        copies = np.bincount(self.layers, minlength=len(plane.gains))
        self.scale = math.lcm(*copies[plane.gains != 0].tolist())
        """0 if a placement that gains does not fit."""
        self.gains = [int(plane.gains[n]) * self.scale // int(copies[n]) for n in self.layers]

    @cached_property
    def symmetries(self) -> list[tuple[Integers, Integers]]:
        """The matrix of each turn that maps it onto itself, and where each variable goes."""
        found = []
        for turn in self.plane.turns:
            drift = self.cells.min(axis=0) - (self.cells @ turn.matrix.T).min(axis=0)
            moved = self.positions @ turn.matrix.T + turn.shifts[self.layers] + drift
            images = self._find(turn.layers[self.layers], moved)
            if images.min() >= 0:
                found.append((turn.matrix, images))
        return found

    @cached_property
    def shifts(self) -> Integers:
        return outlines.shifts(self.plane, self.cells)

    def shifted(self, shift: Integers) -> Integers:
        """Where each variable goes, or -1 if it leaves the window."""
        return self._find(self.layers, self.positions + shift)

    def _find(self, layers: Integers, positions: Integers) -> Integers:
        variables = zip(layers.tolist(), map(tuple, positions.tolist()), strict=True)
        return np.array([self.index.get(variable, -1) for variable in variables])

    def patterns(self) -> Work[Integers | None]:
        """One of each set of symmetric patterns; None if there are too many."""
        network, width = _Wiring(self).network(), len(self.variables)
        yield 2e-3 + 1e-6 * (
            len(network.variables) + len(self.cells) * self.plane.constraints.pixels
        )
        search = Backtracker(network, width)
        keys = random_keys(width + 1)
        images = np.array([np.append(images, width) for _, images in self.symmetries]).T
        # A pattern stands for its images if its own hash is the least of theirs.
        table = np.stack([keys[images], keys[images[:, [0] * images.shape[1]]]], axis=1)
        parts, count, kept = [np.zeros((0, width), dtype=np.uint8)], 0, 0
        while not search.done:
            rows, cost = search.advance(_PIECE_SECONDS, _PIECE_ROWS)
            hashes = least_hashes(rows, table)
            parts.append(rows[hashes[:, 0] == hashes[:, 1]])
            count, kept = count + len(rows), kept + len(parts[-1])
            if count > limits.WINDOW_PATTERNS or kept > min(_MOST_KEPT, _MOST_BYTES // width):
                return None
            yield cost + 5e-5 + 3e-9 * rows.size
        return np.concatenate(parts)


class _Wiring:
    """The quotas of a window. What lies outside it may be anything, for each quota separately."""

    def __init__(self, window: ProofWindow) -> None:
        self._plane, self._numbers = window.plane, dict(window.index)
        self._cells = {cell: n for (layer, cell), n in window.index.items() if layer == 0}
        self._domains = window.plane.domains[window.layers].tolist()
        self._quotas: list[tuple[int, Terms, list[tuple[int, int, bool]]]] = []
        self._loose: set[int] = set()
        self._unmet: dict[Variable, list[tuple[int, int, bool]]] = {}
        cells = np.array(list(self._cells))
        for layer, shape in enumerate(self._plane.shapes, 1):
            for at, value in shape.needs:
                anchors = map(tuple, (cells - at).tolist())
                for anchor, number in zip(anchors, self._cells.values(), strict=True):
                    tests = self._unmet.setdefault((layer, anchor), [])
                    tests.append((number, ~(1 << value), True))
        for (layer, anchor), number in window.index.items():
            if layer:
                needs, decisive = self._needs(layer, anchor)
                self._quotas.append((number, MATCHED if decisive else CHOSEN, needs))
        for layer, shape in enumerate(self._plane.shapes, 1):
            if shape.forbidden and not shape.idle:
                first = shape.needs[0][0] if shape.needs else shape.offsets[0]
                for anchor in (subtract(cell, first) for cell in self._cells):
                    if self._needs(layer, anchor)[1]:
                        self._placement(layer, anchor)
        for quota in self._plane.cell_quotas:
            for cell, number in self._cells.items():
                anchors = map(tuple, (quota.offsets + cell).tolist())
                covering = map(self._placement, quota.layers.tolist(), anchors)
                tests = [(each, PRESENT, each not in self._loose) for each in covering]
                self._quotas.append((number, quota.terms, tests))

    def _needs(self, layer: int, anchor: Offset) -> tuple[list[tuple[int, int, bool]], bool]:
        """The tests for a placement's unmet needs, and whether they decide that it is present."""
        shape, tests = self._plane.shapes[layer - 1], self._unmet.get((layer, anchor), [])
        return tests, len(tests) == len(shape.needs) and not shape.chosen

    def _placement(self, layer: int, anchor: Offset) -> int:
        """Its variable. If it is not in the window, that says only whether it is possible."""
        if (layer, anchor) not in self._numbers:
            number = self._numbers[layer, anchor] = len(self._domains)
            needs, decisive = self._needs(layer, anchor)
            self._domains.append(int(self._plane.domains[layer]) if decisive else ABSENT | PRESENT)
            self._quotas.append((number, MATCHED, needs))
            if not decisive:
                self._loose.add(number)
        return self._numbers[layer, anchor]

    def network(self) -> Network:
        tests = [test for _, _, tests in self._quotas for test in tests]
        columns = (
            self._domains,
            [subject for subject, _, _ in self._quotas],
            [self._plane.terms.index(terms) for _, terms, _ in self._quotas],
            np.cumsum([0, *(len(tests) for _, _, tests in self._quotas)]),
            *np.reshape(tests, (-1, 3)).T,
        )
        arrays = [np.array(column, dtype=np.int32) for column in columns]
        return Network._make([*arrays, self._plane.nearest_allowed])


def random_keys(*shape: int) -> Integers:
    return np.random.default_rng(0).integers(2**64, size=shape, dtype=np.uint64)


def least_hashes(rows: Integers, table: Integers) -> Integers:
    """For each row and each group of `table[column, group, choice]`, the least of its hashes.

    A hash is the sum of the row's values times their columns' keys, plus the last key.
    """
    least = np.empty((len(rows), table.shape[1]), dtype=np.uint64)
    keys = np.ascontiguousarray(table.reshape(len(table), -1))
    _hash(rows, keys, np.empty(keys.shape[1], dtype=np.uint64), least)
    return least


@kernel
def _hash(rows: Integers, keys: Integers, sums: Integers, least: Integers) -> None:
    choices = len(sums) // max(1, least.shape[1])
    for row in range(len(rows)):
        for place in range(len(sums)):
            sums[place] = keys[len(keys) - 1, place]
        for column in range(rows.shape[1]):
            for _ in range(rows[row, column]):
                for place in range(len(sums)):
                    sums[place] += keys[column, place]
        for group in range(least.shape[1]):
            lowest = sums[group * choices]
            for choice in range(1, choices):
                lowest = min(lowest, sums[group * choices + choice])
            least[row, group] = lowest
