"""Constraints on one layout, as explicit tables.

Where a layout gives several cells one variable, some placements or demands become identical. Each
is then listed once, and counts as often as it occurs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import Layout, cell_numbers
from tilerules.constraints.lowering import Constraints, Demand
from tilerules.constraints.placements import Placements
from tilerules.constraints.ragged import Integers, Ragged, as_sets, distinct_rows
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.fields.grid import Field
from tilerules.model.numbers import NumberSet
from tilerules.model.values import HIGHEST_DIGIT

# The kinds of placement. A piece has a number from 0 instead, so that pieces are not merged.
_MATCHED, _FORBIDDEN = -1, -2


@dataclass(frozen=True, eq=False)
class Instance:
    """Variables, placements, counts and demands, each numbered from 0.

    A placement is present when all its needs hold. A count that goes by region is listed once for
    each region. A demand's level is the sum of the amounts of the present placements that cover it.
    """

    constraints: Constraints
    variables: int
    needs: Ragged
    """By placement: its variables, each with the value that it needs as the amount."""
    chosen: NDArray[np.bool]
    """By placement: whether it is a piece, which may be left out although its needs hold."""
    forbidden: NDArray[np.bool]
    """By placement: whether it must not be present."""
    scores: NDArray[np.int64]
    """By placement: what it adds to the score."""
    tiles: NDArray[np.int64]
    """By placement: what it adds to the number of tiles."""
    counts: Ragged
    """By count: the placements that add to its total, and how much. That may be negative."""
    allowed_totals: list[NumberSet]
    """By count."""
    covers: Ragged
    """By demand: the placements that raise its level, and by how much."""
    subjects: NDArray[np.int32]
    """By demand: the label of its cell."""
    terms: list[Demand]
    """By demand: the levels that it allows, for each value of its cell."""
    copies: NDArray[np.int64]
    """By demand: how many cells of the field it stands for."""
    rewards: NDArray[np.int64]
    """By demand: what it adds to the score if its level is 1 or more."""
    placed: NDArray[np.int32]
    """At `[shape, *cell]`, the placement that is anchored on that cell of the box, or -1."""

    @property
    def placements(self) -> int:
        return len(self.scores)

    @cached_property
    def users(self) -> Ragged:
        """For each variable, the placements that need it, with the value that they need."""
        return self.needs.inverse(self.variables)

    @cached_property
    def meets(self) -> Ragged:
        """For each placement, the demands whose level it raises, and by how much."""
        return self.covers.inverse(self.placements)

    def allowed(self, demand: int) -> dict[int, NumberSet]:
        """The levels that a demand allows, for each value that its cell can hold."""
        levels, subject = self.terms[demand].levels, int(self.subjects[demand])
        return dict(levels) if subject >= 0 else {~subject: levels[~subject]}

    def matching(self, values: Field) -> NDArray[np.bool]:
        """For each placement, whether its needs hold."""
        unmet = values[self.needs.items] != self.needs.amounts
        found: NDArray[np.bool] = self.needs.sums(unmet) == 0
        return found

    def laid(self, present: NDArray[np.bool]) -> NDArray[np.intp] | None:
        """The present pieces as rows of (shape, flat cell of the box); None if there are none."""
        if not self.constraints.has_pieces:
            return None
        pieces = np.append(present & self.chosen, False)
        return np.argwhere(pieces[self.placed.reshape(len(self.placed), -1)])

    @cached_property
    def hopeless(self) -> bool:
        """Whether some demand, count or forbidden placement rules out every pattern by itself."""
        certain = (self.needs.lengths == 0) & ~self.chosen
        most = self.covers.sums(self.covers.amounts)
        cannot_be_covered = (
            all(levels.least > most[demand] for levels in self.allowed(demand).values())
            for demand in np.flatnonzero(most < _highest_level_needed(self.constraints)).tolist()
        )
        highest = self.counts.sums(np.maximum(0, self.counts.amounts))
        totals = zip(self.allowed_totals, highest, strict=True)
        too_few = (count.least > total for count, total in totals)
        return bool((certain & self.forbidden).any()) or any(cannot_be_covered) or any(too_few)


def _highest_level_needed(constraints: Constraints) -> int:
    """No demand needs a higher level than this."""
    demands = (demand for layer in constraints.demands for demand in layer)
    return max(levels.least for demand in demands for levels in demand.levels.values())


def tabulate(constraints: Constraints, layout: Layout, twins: Integers | None = None) -> Instance:
    """The instance of `constraints` on `layout`.

    Pieces with equal `twins[shape, *cell]` are laid and lifted together. If the labels express a
    symmetry, these are the pieces that it maps onto each other. Without `twins`, none are joined.
    """
    by_shape = [Placements(shape, layout) for shape in constraints.shapes]
    if twins is None and constraints.has_pieces:
        twins = cell_numbers((len(by_shape), *layout.shape))
    # Placements are numbered in the order of their rows' bytes, which depends on the radix. Seeded
    # searches and checks depend on that numbering, so with digits the radix must stay 10.
    radix = max(constraints.value_limit, HIGHEST_DIGIT + 1)
    rows, numbers = _distinct_placements(by_shape, twins, radix)

    def total(amounts: list[int]) -> NDArray[np.int64]:
        """By placement, its shape's amount times its copies. The extra entry is for number -1."""
        sums = np.zeros(len(rows) + 1, dtype=np.int64)
        for each, number, amount in zip(by_shape, numbers, amounts, strict=True):
            if amount:
                np.add.at(sums, number.ravel(), amount * each.copies.ravel())
        return sums[:-1]

    shapes, origin = constraints.shapes, (0,) * constraints.dimensions
    counts, allowed_totals = _counts(constraints, layout, by_shape, numbers)
    owners, columns = np.nonzero(rows[:, 1:] >= 0)
    variables, values = np.divmod(rows[:, 1:][owners, columns], radix)
    demands = _demands(constraints, layout, by_shape, numbers)
    return Instance(
        constraints,
        variables=max(0, int(layout.labels.max()) + 1),
        needs=Ragged.of(owners, variables, values, len(rows)),
        chosen=rows[:, 0] >= 0,
        forbidden=rows[:, 0] == _FORBIDDEN,
        scores=total([shape.weight for shape in shapes]),
        tiles=total([shape.counted for shape in shapes]),
        counts=counts,
        allowed_totals=allowed_totals,
        covers=demands.covers,
        subjects=demands.subjects,
        terms=demands.terms,
        copies=demands.copies,
        rewards=demands.rewards,
        placed=np.stack([each.over(n, origin) for each, n in zip(by_shape, numbers, strict=True)]),
    )


def _distinct_placements(
    by_shape: list[Placements], twins: Integers | None, radix: int
) -> tuple[Integers, list[NDArray[np.int32]]]:
    """A row for each distinct placement, and for each shape the number of its row by anchor."""
    width = max(len(each.shape.needs) for each in by_shape)
    found = [
        _rows(each, width, None if twins is None else twins[index], radix)
        for index, each in enumerate(by_shape)
    ]
    distinct, which = distinct_rows(np.concatenate([rows for rows, _ in found]))
    numbers: list[NDArray[np.int32]] = []
    for rows, possible in found:
        numbers.append(np.full(possible.shape, -1, dtype=np.int32))
        numbers[-1][possible], which = which[: len(rows)], which[len(rows) :]
    return distinct, numbers


def _rows(
    each: Placements, width: int, twins: Integers | None, radix: int
) -> tuple[Integers, NDArray[np.bool]]:
    """A row for each possible placement of a shape; and, by anchor, which placements those are.

    A row has the kind of placement and then its needs, padded with -1. So that rows can be
    compared, a need is one number: `radix * variable + value`.
    """
    shape, layout = each.shape, each.layout
    possible = each.possible.copy()
    number: type[np.signedinteger] = np.int32 if radix * layout.labels.size < 2**31 else np.int64
    needs = np.full((np.count_nonzero(possible), width), -1, dtype=number)
    for column, (offset, value) in enumerate(shape.needs):
        labels = each.under(layout.labels, offset)[possible].astype(number)
        free = (labels >= 0) & each.exists(offset)[possible]
        needs[free, column] = radix * labels[free] + value
    needs = as_sets(needs)
    variables = needs // radix
    # Two of its pixels may need different values of one variable.
    contradictory = ((variables[:, 1:] == variables[:, :-1]) & (variables[:, 1:] >= 0)).any(axis=1)
    kinds = np.full(len(needs), _FORBIDDEN if shape.forbidden else _MATCHED, dtype=np.int32)
    if shape.chosen:
        assert twins is not None
        assert layout.homes is not None, "pieces need a layout with homes"
        kinds[:] = twins.ravel()[each.under(layout.homes, shape.kernel[0][0])[possible]]
    possible[possible] = ~contradictory
    return np.column_stack([kinds, needs])[~contradictory], possible


def _counts(
    constraints: Constraints,
    layout: Layout,
    by_shape: list[Placements],
    numbers: list[NDArray[np.int32]],
) -> tuple[Ragged, list[NumberSet]]:
    """A row over the placements for each region of each count, and the totals that it allows."""
    allowed: list[NumberSet] = []
    entries = [np.zeros((0, 3), dtype=np.int64)]
    for index, count in enumerate(constraints.counts):
        regions = layout.regions[index] if count.regions else np.zeros(layout.shape, np.int32)
        for each, number in zip(by_shape, numbers, strict=True):
            if index in each.shape.counts:
                region = each.at_first_cell(regions, beyond=-1)
                adds = (number >= 0) & (region >= 0) & (each.copies > 0)
                rows = len(allowed) + region[adds]
                amount = each.shape.amounts[each.shape.counts.index(index)]
                entries.append(np.column_stack([rows, number[adds], amount * each.copies[adds]]))
        allowed += count.allowed_totals(layout.shape)
    table = np.concatenate(entries)
    # Where the layout makes several placements one, their amounts add up.
    pairs, which = distinct_rows(table[:, :2])
    amounts = np.bincount(which, table[:, 2], len(pairs))
    return Ragged.of(pairs[:, 0], pairs[:, 1], amounts, len(allowed)), allowed


class _Demands(NamedTuple):
    """The fields of an `Instance` that are by demand."""

    covers: Ragged
    subjects: NDArray[np.int32]
    terms: list[Demand]
    copies: NDArray[np.int64]
    rewards: NDArray[np.int64]


def _demands(
    constraints: Constraints,
    layout: Layout,
    by_shape: list[Placements],
    numbers: list[NDArray[np.int32]],
) -> _Demands:
    """The distinct demands that can fail, or that earn a reward."""
    cells = layout.copies > 0
    subjects = layout.labels[layout.box][cells]
    classes, class_count = layout.classes[cells], len(constraints.demands[0])
    layers = [
        [
            each.over(np.where(each.exists(offset), number, -1), offset)[cells]
            for each, number in zip(by_shape, numbers, strict=True)
            for offset in each.shape.covers[layer]
        ]
        for layer in range(len(constraints.demands))
    ]
    # A row for each layer and cell: which terms apply, the label, and the covering placements.
    table = np.full((len(layers), len(subjects), 2 + max(map(len, layers))), -1, dtype=np.int32)
    for layer, columns in enumerate(layers):
        table[layer, :, 0], table[layer, :, 1] = class_count * layer + classes, subjects
        for column, placements in enumerate(columns, 2):
            table[layer, :, column] = placements
    table[..., 2:].sort(axis=-1)
    rows, which = distinct_rows(table.reshape(-1, table.shape[-1]))
    copies = np.bincount(which, np.tile(layout.copies[cells], len(layers)), len(rows))
    rewards = np.zeros(len(rows), dtype=np.int64)
    if layout.rewards is not None:
        earned = layout.rewards[cells].astype(np.int64) * layout.copies[cells]
        np.add.at(rewards, which[-len(subjects) :], earned)

    terms = [demand for layer in constraints.demands for demand in layer]
    # By terms and value, whether some level is ruled out. The last column is for a free cell.
    binding = np.zeros((len(terms), constraints.value_limit + 1), dtype=np.bool)
    for index, demand in enumerate(terms):
        binding[index, list(demand.levels)] = [each != ANY_LEVEL for each in demand.levels.values()]
        binding[index, -1] = binding[index].any()
    kept = binding[rows[:, 0], np.where(rows[:, 1] < 0, ~rows[:, 1], -1)] | (rewards != 0)
    rows = rows[kept]
    return _Demands(
        covers=Ragged.counting(rows[:, 2:]),
        subjects=rows[:, 1].copy(),
        terms=[terms[index] for index in rows[:, 0].tolist()],
        copies=copies[kept].astype(np.int64),
        rewards=rewards[kept],
    )
