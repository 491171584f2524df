"""The constraints where there are no edges, as conditions of one kind on variables of one kind.

Every cell has a variable in each *layer*. Layer 0 holds the cell's value; layer `1 + s` holds 1 if
shape `s` is present there. A *quota* counts how many of its tests pass, and the value of its
subject says which counts are allowed. A placement's quota counts its unmet needs, and a cell's
counts the placements that cover it.

Scores are *gains* in this package: signed so that more is better.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tilerules.constraints.cliques import Members, find_cliques
from tilerules.constraints.lowering import ORDINARY_CELL, Constraints, Shape
from tilerules.constraints.ragged import Integers
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.lattice import symmetry_group
from tilerules.model.numbers import UNBOUNDED, NumberSet
from tilerules.model.pixels import REACH

VALUES = 10
ABSENT, PRESENT = 1 << 0, 1 << 1
"""Sets of values are bit masks."""

Terms = tuple[tuple[int, NumberSet], ...]
"""The counts that each value of a subject allows. A value that is not named allows all."""

_NONE, _SOME = NumberSet(((0, 0),)), NumberSet(((1, UNBOUNDED),))
_AT_MOST_ONE = NumberSet(((0, 1),))
MATCHED: Terms = ((0, _SOME), (1, _NONE))
CHOSEN: Terms = ((1, _NONE),)
PLACEMENT_TERMS = (MATCHED, CHOSEN)
"""These come first among a plane's `terms`."""


@dataclass(frozen=True, eq=False)
class Quota:
    """Test `i` passes if the variable in `layers[i]` at `offsets[i]` has a value in `masks[i]`."""

    subject: int
    terms: Terms
    layers: Integers
    offsets: Integers
    masks: Integers


class Turn(NamedTuple):
    """A symmetry: (layer, cell) goes to (`layers[layer]`, `matrix @ cell + shifts[layer]`)."""

    matrix: Integers
    layers: Integers
    shifts: Integers


class Plane:
    """Counts other than 0 are left out, so its bounds hold for them, but its patterns need not."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.shapes, self.dimensions = constraints.shapes, constraints.dimensions
        self.gains = np.array([0, *(constraints.sign * shape.weight for shape in self.shapes)])
        self.domains = np.array(
            [
                sum(1 << value for value in constraints.values),
                *(ABSENT if s.forbidden or s.idle else ABSENT | PRESENT for s in self.shapes),
            ],
            dtype=np.int32,
        )

    @cached_property
    def least_gain(self) -> int:
        """No pattern gains less per cell, so a bound below this proves that there is none."""
        return int(self.gains[self.gains < 0].sum())

    @cached_property
    def cliques(self) -> list[Members]:
        return find_cliques(self.constraints)

    @cached_property
    def placement_quotas(self) -> list[Quota]:
        return [
            self._quota(
                layer,
                CHOSEN if shape.chosen else MATCHED,
                [(0, ~(1 << value), *at) for at, value in shape.needs],
            )
            for layer, shape in enumerate(self.shapes, 1)
            if not shape.idle
        ]

    @cached_property
    def cell_quotas(self) -> list[Quota]:
        """One for each demand, and a shorter one for each colour that few placements agree with."""
        quotas = []
        for index, layer in enumerate(self.constraints.demands):
            demand = layer[ORDINARY_CELL]
            pixels = [
                (needed.get(at), (layer, PRESENT, *(-x for x in at)))
                for layer, shape in enumerate(self.shapes, 1)
                for needed in [dict(shape.needs)]
                for at in shape.covers[index]
            ]
            binding = {v: levels for v, levels in demand.by_value if levels != ANY_LEVEL}
            agreeing = {v: [test for need, test in pixels if need in (v, None)] for v in binding}
            short = [v for v in binding if v and len(agreeing[v]) < len(pixels)]
            quotas += [self._quota(0, ((v, binding[v]),), agreeing[v]) for v in short]
            if len(short) < len(binding):
                quotas.append(self._quota(0, tuple(binding.items()), [t for _, t in pixels]))
        return quotas

    @cached_property
    def clique_quotas(self) -> list[Quota]:
        """They follow from the others, but let a search see sooner how little room is left."""
        terms = tuple((value, _AT_MOST_ONE) for value in self.constraints.values)
        return [
            self._quota(0, terms, [(1 + s, PRESENT, *at) for s, ats in enumerate(c) for at in ats])
            for c in self.cliques[:1]
        ]

    def _quota(self, subject: int, terms: Terms, tests: list[tuple[int, ...]]) -> Quota:
        table = np.array(tests, dtype=np.int32).reshape(-1, 2 + self.dimensions)
        return Quota(subject, terms, table[:, 0], table[:, 2:], table[:, 1])

    @cached_property
    def terms(self) -> list[Terms]:
        return list(dict.fromkeys([*PLACEMENT_TERMS, *(quota.terms for quota in self.quotas)]))

    @cached_property
    def quotas(self) -> list[Quota]:
        return self.placement_quotas + self.cell_quotas + self.clique_quotas

    @cached_property
    def nearest_allowed(self) -> Integers:
        """By terms, value and count: the nearest allowed counts upwards and downwards."""
        counts = np.arange(1 + max(len(quota.layers) for quota in self.quotas))
        allowed = np.ones((len(self.terms), VALUES, len(counts)), dtype=np.bool)
        for row, terms in zip(allowed, self.terms, strict=True):
            for value, levels in terms:
                row[value] = False
                for low, high in levels.spans:
                    row[value, low : high + 1] = True
        above = np.minimum.accumulate(np.where(allowed, counts, len(counts))[..., ::-1], axis=-1)
        below = np.maximum.accumulate(np.where(allowed, counts, -1), axis=-1)
        return np.stack([above[..., ::-1], below], axis=-1).astype(np.int32)

    @cached_property
    def turns(self) -> list[Turn]:
        """The turns and mirrors that leave the constraints as they are, the identity first."""
        group = symmetry_group("all", self.constraints.lattice, self.dimensions)
        tables = [_pixel_table(shape) for shape in self.shapes]
        turns = (self._turn(np.array(matrix), tables) for matrix in group)
        return [turn for turn in turns if turn is not None]

    def _turn(self, matrix: Integers, tables: list[Integers]) -> Turn | None:
        def outline(shape: Shape, table: Integers, by: Integers) -> tuple[object, Integers]:
            offsets = table[:, 1:] @ by.T
            corner = offsets.min(axis=0)
            moved = np.column_stack([table[:, 0], offsets - corner])
            pixels = moved[np.lexsort(moved.T)].tobytes()
            return (pixels, shape.weight, shape.chosen, shape.forbidden), corner

        unused = defaultdict(list)
        for layer, (shape, table) in enumerate(zip(self.shapes, tables, strict=True), 1):
            key, corner = outline(shape, table, np.eye(self.dimensions, dtype=int))
            unused[key].append((layer, corner))
        layers, shifts = [0], [np.zeros(self.dimensions, dtype=int)]
        for shape, table in zip(self.shapes, tables, strict=True):
            key, corner = outline(shape, table, matrix)
            if not unused[key]:
                return None
            layer, own_corner = unused[key].pop(0)
            layers.append(layer)
            shifts.append(corner - own_corner)
        return Turn(matrix, np.array(layers), np.array(shifts))


def _pixel_table(shape: Shape) -> Integers:
    needed = dict(shape.needs)
    return np.array([(needed.get(at, REACH), *at) for at in shape.offsets])
