"""A problem where there are no edges, in the form that the backtracking search reads.

Every cell has one variable in each *layer*. Layer 0 holds the cell's value, as its index in
`constraints.values`. Layer `1 + s` holds 1 if shape `s` is present with its anchor on that cell.
The same few cardinality constraints hold at every cell; `backtracking/network.py` defines them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.cliques import Members, find_cliques
from tilerules.constraints.lowering import ORDINARY_CELL, Constraints
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.numbers import UNBOUNDED, NumberSet
from tilerules.periodic.backtracking.network import ABSENT, PRESENT
from tilerules.periodic.support import check_support
from tilerules.periodic.symmetries import PlaneSymmetry, find_symmetries

CountRule = tuple[tuple[int, NumberSet], ...]
"""The counts that each value of a subject allows. A value that is not named allows all."""

_NONE, _SOME = NumberSet(((0, 0),)), NumberSet(((1, UNBOUNDED),))
_AT_MOST_ONE = NumberSet(((0, 1),))
PRESENT_IF_MATCHED: CountRule = ((0, _SOME), (1, _NONE))
"""A placement is present if and only if it has no unmet need."""
OPTIONAL_IF_MATCHED: CountRule = ((1, _NONE),)
"""A placement that has no unmet need may be present, or not."""


@dataclass(frozen=True, eq=False)
class Cardinality:
    """A constraint that holds at every cell. Its subject is that cell's variable in one layer.

    Test `i` passes if the variable in `layers[i]` at `offsets[i]` has a value in `masks[i]`.
    """

    subject_layer: int
    rule: CountRule
    layers: NDArray[np.int32]
    offsets: NDArray[np.int32]
    masks: NDArray[np.int32]


class Plane:
    """`gains` and `domains` are by layer. `support.py` says which problems it takes, and how."""

    def __init__(self, constraints: Constraints) -> None:
        check_support(constraints)
        self.constraints = constraints
        self.shapes, self.dimensions = constraints.shapes, constraints.dimensions
        self.gains: NDArray[np.int64] = np.array(
            [0, *(constraints.sign * shape.weight for shape in self.shapes)]
        )
        self.values = np.array(constraints.values, dtype=np.uint8)
        self._index_of = {value: index for index, value in enumerate(constraints.values)}
        self.domains = np.array(
            [
                (1 << len(self.values)) - 1,
                *(ABSENT if s.forbidden or s.idle else ABSENT | PRESENT for s in self.shapes),
            ],
            dtype=np.int32,
        )

    def other_than(self, value: int) -> int:
        """The mask of a test that passes where a cell does not hold `value`."""
        return ~(1 << self._index_of[value]) if value in self._index_of else ~0

    @cached_property
    def least_gain(self) -> int:
        """No pattern gains less per cell, so a ceiling below this proves that there is none."""
        return int(self.gains[self.gains < 0].sum())

    @cached_property
    def cliques(self) -> list[Members]:
        return find_cliques(self.constraints)

    @cached_property
    def symmetries(self) -> list[PlaneSymmetry]:
        return find_symmetries(self.constraints)

    @cached_property
    def cardinalities(self) -> list[Cardinality]:
        return self._placement_cardinalities() + self.cell_cardinalities + self._clique_limits()

    def _placement_cardinalities(self) -> list[Cardinality]:
        """Each counts the unmet needs of a placement."""
        return [
            self._cardinality(
                layer,
                OPTIONAL_IF_MATCHED if shape.chosen else PRESENT_IF_MATCHED,
                [(0, self.other_than(value), *at) for at, value in shape.needs],
            )
            for layer, shape in enumerate(self.shapes, 1)
            if not shape.idle
        ]

    @cached_property
    def cell_cardinalities(self) -> list[Cardinality]:
        """Each counts the placements that cover a cell, for one of the cell's demands.

        A colour that only some of those placements agree with gets a shorter constraint of its
        own, from which the search can conclude more.
        """
        found = []
        for number, by_class in enumerate(self.constraints.demands):
            # For each covering pixel, the value that it needs (None for reach) and its test.
            pixels: list[tuple[int | None, tuple[int, ...]]] = []
            for layer, shape in enumerate(self.shapes, 1):
                needed = dict(shape.needs)
                for at in shape.covers[number]:
                    pixels.append((needed.get(at), (layer, PRESENT, *(-x for x in at))))
            rule, needs_all_tests = [], False
            for value, levels in by_class[ORDINARY_CELL].by_value:
                if levels == ANY_LEVEL:
                    continue
                rule.append((self._index_of[value], levels))
                agreeing = [test for need, test in pixels if need in (value, None)]
                if value and len(agreeing) < len(pixels):
                    found.append(self._cardinality(0, (rule[-1],), agreeing))
                else:
                    needs_all_tests = True
            if needs_all_tests:
                found.append(self._cardinality(0, tuple(rule), [test for _, test in pixels]))
        return found

    def _clique_limits(self) -> list[Cardinality]:
        """At most one member of the best clique is present.

        That follows from the other constraints, but shows a search sooner how little room is left.
        """
        if not self.cliques:
            return []
        rule = tuple((index, _AT_MOST_ONE) for index in range(len(self.values)))
        by_layer = enumerate(self.cliques[0], 1)
        tests = [(layer, PRESENT, *at) for layer, anchors in by_layer for at in anchors]
        return [self._cardinality(0, rule, tests)]

    def _cardinality(
        self, subject_layer: int, rule: CountRule, tests: list[tuple[int, ...]]
    ) -> Cardinality:
        """Each test is given as (layer, mask, *offset)."""
        table = np.array(tests, dtype=np.int32).reshape(-1, 2 + self.dimensions)
        return Cardinality(
            subject_layer, rule, layers=table[:, 0], masks=table[:, 1], offsets=table[:, 2:]
        )

    @cached_property
    def rules(self) -> list[CountRule]:
        """The distinct rules, with the two of placements first, as a `Network` requires."""
        used = (each.rule for each in self.cardinalities)
        return list(dict.fromkeys([PRESENT_IF_MATCHED, OPTIONAL_IF_MATCHED, *used]))

    @cached_property
    def nearest_allowed(self) -> NDArray[np.int32]:
        """The `rules` as the table that a `Network` holds."""
        counts = np.arange(1 + max(len(each.layers) for each in self.cardinalities))
        allowed = np.ones((len(self.rules), len(self.values), len(counts)), dtype=np.bool)
        for row, rule in zip(allowed, self.rules, strict=True):
            for value, levels in rule:
                row[value] = False
                for low, high in levels.spans:
                    row[value, low : high + 1] = True
        above = np.minimum.accumulate(np.where(allowed, counts, len(counts))[..., ::-1], axis=-1)
        below = np.maximum.accumulate(np.where(allowed, counts, -1), axis=-1)
        return np.stack([above[..., ::-1], below], axis=-1).astype(np.int32)
