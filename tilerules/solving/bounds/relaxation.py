"""An instance as a linear programme, in which a placement may be partly present."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tilerules.constraints.instance import Instance
from tilerules.constraints.ragged import Integers, Ragged, as_sets
from tilerules.model.numbers import UNBOUNDED
from tilerules.solving.bounds.packing import Clique

_PRECISION_BITS = 61


@dataclass(frozen=True)
class Relaxation:
    """Maximise `gains` times x, for x from 0 to 1, while each row's sum is at most its limit.

    The matrix has `entries` at `rows` and `columns`; those in one place add up. All are integers.
    """

    gains: Integers
    limits: Integers
    rows: Integers
    columns: Integers
    entries: Integers

    def row_sums(self, by_column: Integers) -> Integers:
        sums = np.zeros(len(self.limits), dtype=by_column.dtype)
        np.add.at(sums, self.rows, self.entries * by_column[self.columns])
        return sums

    def column_sums(self, by_row: Integers) -> Integers:
        sums = np.zeros(len(self.gains), dtype=by_row.dtype)
        np.add.at(sums, self.columns, self.entries * by_row[self.rows])
        return sums

    def ceiling(self, prices: Integers) -> int:
        """A bound on the gain, from any prices of the rows. Good prices make it a good bound.

        The rows are paid for at their limits, and each column keeps what its rows do not charge
        it. The prices are rounded first, so the sum is in integers and no solver is trusted.
        """
        prices = np.nan_to_num(prices, nan=0, posinf=0).clip(0)
        size = (prices * abs(self.limits)).sum() + (prices[self.rows] * abs(self.entries)).sum()
        spare_bits = (
            _PRECISION_BITS
            - int(size + prices.max(initial=0) + abs(self.gains).sum() + 1).bit_length()
        )
        if spare_bits < 0:
            return int(self.gains.clip(0).sum())
        whole = np.round(prices * 2.0**spare_bits).astype(np.int64)
        kept = ((self.gains << spare_bits) - self.column_sums(whole)).clip(0)
        return (int((whole * self.limits).sum()) + int(kept.sum())) >> spare_bits


def relax(instance: Instance, cliques: Sequence[Clique], cyclic: Sequence[bool]) -> Relaxation:
    """The gain is the score times the goal's sign. Leaving a row out only loosens the bound."""
    builder = _Builder(instance)
    for clique in cliques:
        table = clique.table(instance.placed, cyclic)
        members = as_sets(table.reshape(-1, table.shape[-1]))
        rows, places = np.nonzero(members >= 0)
        builder.add(np.ones(len(members)), (rows, members[rows, places], 1))
    for count, allowed in enumerate(instance.allowed_totals):
        columns, amounts = instance.counts.row(count)
        builder.add([min(allowed.most, amounts.sum())], (0, columns, amounts))
        builder.add([-allowed.least], (0, columns, -amounts))
    builder.add_demands()
    if builder.with_values:
        builder.add_needs()
    return builder.finish()


class _Builder:
    """The columns are the placements, and then, if they matter, each variable's colours."""

    def __init__(self, instance: Instance) -> None:
        self.instance, constraints = instance, instance.constraints
        self.gains = constraints.sign * instance.scores
        self.colours = list(constraints.values[1:])
        levels = constraints.ordinary_cover.levels
        # Asking no more than that a colour be covered says nothing unless something forces colours.
        by_value = len(set(levels.values())) > 1 and any(
            each.least > 1 or each.most < UNBOUNDED for each in levels.values()
        )
        mixed = self.gains.min(initial=0) < 0 < self.gains.max(initial=0)
        self.with_values = bool(by_value or mixed or instance.forbidden.any())
        self.limits: list[Integers] = []
        self.parts: list[list[Integers]] = []

    def add(self, limits: Integers | list[int], *parts: tuple[Integers | int, ...]) -> None:
        """More rows, with their entries in `parts` of (row among these, column, entry)."""
        first = sum(map(len, self.limits))
        self.limits.append(np.asarray(limits, dtype=np.int64))
        for rows, columns, entries in parts:
            arrays = np.broadcast_arrays(np.add(rows, first), columns, entries)
            self.parts.append([each.astype(np.int32) for each in arrays])

    def add_demands(self) -> None:
        """Each level lies between the least and the most that its cell's value allows."""
        instance, values = self.instance, self.instance.constraints.values
        forms = {id(form): form for form in instance.terms}
        numbers = {key: number for number, key in enumerate(forms)}
        which = np.array([numbers[id(form)] for form in instance.terms], dtype=np.intp)
        spans = [[(f.levels[v].least, f.levels[v].most) for v in values] for f in forms.values()]
        ends = np.array(spans, dtype=np.int64).reshape(-1, len(values), 2)[which]
        held = np.flatnonzero(instance.subjects < 0)
        ends[held] = ends[held, np.searchsorted(values, ~instance.subjects[held])][:, None]
        totals = instance.covers.sums(instance.covers.amounts)[:, None]
        self._add_levels(-1, -ends[..., 0], 0)
        self._add_levels(1, np.minimum(ends[..., 1], totals), totals)

    def _add_levels(self, sign: int, limits: Integers, harmless: Integers | int) -> None:
        """`sign` times each demand's level is at most `limits[demand, value]`."""
        if not self.with_values:
            limits = limits.max(axis=1, keepdims=True)
        binding = np.asarray((limits < harmless).any(axis=1))
        rows, placements, amounts = _entries(self.instance.covers, binding)
        parts = [(rows, placements, sign * amounts)]
        limits, subjects = limits[binding], self.instance.subjects[binding]
        for colour in range(limits.shape[1] - 1):
            relief = limits[:, colour + 1] - limits[:, 0]
            rows = np.flatnonzero(relief)
            parts.append((rows, self._column(subjects[rows], colour), -relief[rows]))
        self.add(limits[:, 0], *parts)

    def add_needs(self) -> None:
        """A placement that gains needs its values, and one that does harm follows from them."""
        instance = self.instance
        variables = np.arange(instance.variables)
        if len(self.colours) > 1:
            colours = range(len(self.colours))
            parts = [(variables, self._column(variables, colour), 1) for colour in colours]
            self.add(np.ones(instance.variables), *parts)

        _, variables, values = _entries(instance.needs, ~instance.forbidden)
        owners = instance.needs.owners[~instance.forbidden[instance.needs.owners]]
        rows = np.arange(len(owners))
        self.add(values == 0, (rows, owners, 1), *self._holding(rows, variables, values, -1))

        matched = ~instance.chosen
        rows, variables, values = _entries(instance.needs, matched)
        limits = instance.needs.sums(instance.needs.amounts > 0)[matched] - 1
        allowed = np.flatnonzero(~instance.forbidden[matched])
        present = (allowed, np.flatnonzero(matched)[allowed], -1)
        self.add(limits, present, *self._holding(rows, variables, values, 1))

    def _holding(
        self, rows: Integers, variables: Integers, values: Integers, sign: int
    ) -> list[tuple[Integers | int, ...]]:
        """`sign` times "the variable holds the value". For 0 that is 1 less the colours, less 1."""
        parts: list[tuple[Integers | int, ...]] = []
        for colour, value in enumerate(self.colours):
            for which, entry in ((values == value, sign), (values == 0, -sign)):
                parts.append((rows[which], self._column(variables[which], colour), entry))
        return parts

    def _column(self, variables: Integers, colour: int) -> Integers:
        return self.instance.placements + colour * self.instance.variables + variables

    def finish(self) -> Relaxation:
        more = self.instance.variables * len(self.colours) if self.with_values else 0
        entries = (np.concatenate(each) for each in zip(*self.parts, strict=True))
        return Relaxation(np.pad(self.gains, (0, more)), np.concatenate(self.limits), *entries)


def _entries(table: Ragged, wanted: Integers) -> tuple[Integers, Integers, Integers]:
    """The entries of the wanted rows: their row among those, their item and their amount."""
    owners = table.owners
    kept = wanted[owners]
    return (wanted.cumsum() - 1)[owners[kept]], table.items[kept], table.amounts[kept]
