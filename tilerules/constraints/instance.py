"""Constraints on one layout, as explicit tables. What the layout makes equal is listed once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilerules.constraints.layout import Layout, cell_numbers
from tilerules.constraints.lowering import Constraints, Demand
from tilerules.constraints.placements import Placements
from tilerules.constraints.ragged import Integers, Ragged, as_sets, distinct_rows
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.fields.grid import Field
from tilerules.model.numbers import NumberSet

# How a placement comes to be present. A piece has its own number, from 0.
_MATCHED, _FORBIDDEN = -1, -2


@dataclass(frozen=True, eq=False)
class Instance:
    """Variables, placements and demands.

    By placement: `needs` gives the value of each of its variables. It is present when all hold,
    or may be if it is `chosen`; a `forbidden` one must not be. It adds `scores` to the score,
    and `tiles` to the number of tiles.

    By count, or by region of a count that has regions: `counts` gives what each placement adds to
    the total, which must be one of `allowed_totals`.

    By demand: its level is the sum of the amounts of the present placements among its `covers`.
    `subjects` is the label of the cell whose value decides which levels `terms` allows. It stands
    for so many `copies` of a cell.

    `placed[shape, *cell]` is the placement that is anchored on a cell of the box, or -1.
    """

    constraints: Constraints
    variables: int
    needs: Ragged
    chosen: Integers
    forbidden: Integers
    scores: Integers
    tiles: Integers
    counts: Ragged
    allowed_totals: list[NumberSet]
    covers: Ragged
    subjects: Integers
    terms: list[Demand]
    copies: Integers
    placed: Integers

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

    def matching(self, values: Field) -> Integers:
        """For each placement, whether its needs hold."""
        found: Integers = self.needs.sums(values[self.needs.items] != self.needs.amounts) == 0
        return found

    def laid(self, present: Integers) -> Integers | None:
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
        short = (
            all(levels.least > most[demand] for levels in self.allowed(demand).values())
            for demand in np.flatnonzero(most < _highest_least(self.constraints)).tolist()
        )
        totals = zip(self.allowed_totals, self.counts.sums(self.counts.amounts), strict=True)
        too_few = (count.least > total for count, total in totals)
        return bool((certain & self.forbidden).any()) or any(short) or any(too_few)


def _highest_least(constraints: Constraints) -> int:
    demands = (demand for layer in constraints.demands for demand in layer)
    return max(levels.least for demand in demands for levels in demand.levels.values())


def tabulate(constraints: Constraints, layout: Layout, twins: Integers | None = None) -> Instance:
    """The instance of `constraints` on `layout`.

    Pieces with equal `twins[shape, *cell]` are laid and lifted together, as a symmetry that the
    labels express requires. Without `twins`, each stands alone.
    """
    spread = [Placements(shape, layout) for shape in constraints.shapes]
    if twins is None and constraints.has_pieces:
        twins = cell_numbers((len(spread), *layout.shape))
    rows, numbers = _distinct_placements(spread, twins, constraints.value_limit)

    def total(amounts: list[int]) -> Integers:
        sums = np.zeros(len(rows) + 1, dtype=np.int64)
        for each, number, amount in zip(spread, numbers, amounts, strict=True):
            if amount:
                np.add.at(sums, number.ravel(), amount * each.copies.ravel())
        return sums[:-1]

    shapes, origin = constraints.shapes, (0,) * constraints.dimensions
    counts, allowed_totals = _counts(constraints, layout, spread, numbers)
    owners, columns = np.nonzero(rows[:, 1:] >= 0)
    variables, values = np.divmod(rows[:, 1:][owners, columns], constraints.value_limit)
    covers, subjects, terms, copies = _demands(constraints, layout, spread, numbers)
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
        covers=covers,
        subjects=subjects,
        terms=terms,
        copies=copies,
        placed=np.stack([each.over(n, origin) for each, n in zip(spread, numbers, strict=True)]),
    )


def _distinct_placements(
    spread: list[Placements], twins: Integers | None, value_limit: int
) -> tuple[Integers, list[Integers]]:
    """A row for each distinct placement, and for each shape the number of its row by anchor."""
    width = max(len(each.shape.needs) for each in spread)
    found = [
        _rows(each, width, None if twins is None else twins[index], value_limit)
        for index, each in enumerate(spread)
    ]
    distinct, which = distinct_rows(np.concatenate([rows for rows, _ in found]))
    numbers = []
    for rows, possible in found:
        numbers.append(np.full(possible.shape, -1, dtype=np.int32))
        numbers[-1][possible], which = which[: len(rows)], which[len(rows) :]
    return distinct, numbers


def _rows(
    each: Placements, width: int, twins: Integers | None, value_limit: int
) -> tuple[Integers, Integers]:
    """How each placement of a shape comes to be present, then its needs; and their anchors.

    So that rows can be compared, a need is one number: `value_limit * variable + value`.
    """
    shape, layout = each.shape, each.layout
    possible = each.possible.copy()
    number: type[np.signedinteger] = (
        np.int32 if value_limit * layout.labels.size < 2**31 else np.int64
    )
    needs = np.full((np.count_nonzero(possible), width), -1, dtype=number)
    for column, (offset, value) in enumerate(shape.needs):
        labels = each.under(layout.labels, offset)[possible].astype(number)
        free = (labels >= 0) & each.exists(offset)[possible]
        needs[free, column] = value_limit * labels[free] + value
    needs = as_sets(needs)
    variables = needs // value_limit
    torn = ((variables[:, 1:] == variables[:, :-1]) & (variables[:, 1:] >= 0)).any(axis=1)
    manner = np.full(len(needs), _FORBIDDEN if shape.forbidden else _MATCHED, dtype=np.int32)
    if shape.chosen:
        assert twins is not None
        assert layout.homes is not None, "pieces need a layout with homes"
        manner[:] = twins.ravel()[each.under(layout.homes, shape.kernel[0][0])[possible]]
    possible[possible] = ~torn
    return np.column_stack([manner, needs])[~torn], possible


def _counts(
    constraints: Constraints, layout: Layout, spread: list[Placements], numbers: list[Integers]
) -> tuple[Ragged, list[NumberSet]]:
    """A row over the placements for each region of each count, and the totals that it allows."""
    allowed: list[NumberSet] = []
    entries = [np.zeros((0, 3), dtype=np.int64)]
    for index, count in enumerate(constraints.counts):
        regions = layout.regions[index] if count.regions else np.zeros(layout.shape, np.int32)
        for each, number in zip(spread, numbers, strict=True):
            if index in each.shape.counts:
                region = each.at_first_cell(regions, beyond=-1)
                adds = (number >= 0) & (region >= 0) & (each.copies > 0)
                rows = len(allowed) + region[adds]
                entries.append(np.column_stack([rows, number[adds], each.copies[adds]]))
        allowed += [count.allowed] * (int(regions.max()) + 1)
    table = np.concatenate(entries)
    # Where the layout makes several placements one, their amounts add up.
    pairs, which = distinct_rows(table[:, :2])
    amounts = np.bincount(which, table[:, 2], len(pairs))
    return Ragged.of(pairs[:, 0], pairs[:, 1], amounts, len(allowed)), allowed


def _demands(
    constraints: Constraints, layout: Layout, spread: list[Placements], numbers: list[Integers]
) -> tuple[Ragged, Integers, list[Demand], Integers]:
    """The covers, subject, terms and copies of each distinct demand that can fail."""
    cells = layout.copies > 0
    subjects = layout.labels[layout.box][cells]
    classes, class_count = layout.classes[cells], len(constraints.demands[0])
    layers = [
        [
            each.over(np.where(each.exists(offset), number, -1), offset)[cells]
            for each, number in zip(spread, numbers, strict=True)
            for offset in each.shape.covers[layer]
        ]
        for layer in range(len(constraints.demands))
    ]
    table = np.full((len(layers), len(subjects), 2 + max(map(len, layers))), -1, dtype=np.int32)
    for layer, columns in enumerate(layers):
        table[layer, :, 0], table[layer, :, 1] = class_count * layer + classes, subjects
        for column, placements in enumerate(columns, 2):
            table[layer, :, column] = placements
    table[..., 2:].sort(axis=-1)
    rows, which = distinct_rows(table.reshape(-1, table.shape[-1]))
    copies = np.bincount(which, np.tile(layout.copies[cells], len(layers)), len(rows))

    terms = [demand for layer in constraints.demands for demand in layer]
    # The last column stands for a cell that is free to hold any value.
    binding = np.zeros((len(terms), constraints.value_limit + 1), dtype=np.bool)
    for index, form in enumerate(terms):
        binding[index, list(form.levels)] = [each != ANY_LEVEL for each in form.levels.values()]
        binding[index, -1] = binding[index].any()
    kept = binding[rows[:, 0], np.where(rows[:, 1] < 0, ~rows[:, 1], -1)]
    rows = rows[kept]
    return (
        Ragged.counting(rows[:, 2:]),
        rows[:, 1].copy(),
        [terms[index] for index in rows[:, 0].tolist()],
        copies[kept].astype(np.int64),
    )
