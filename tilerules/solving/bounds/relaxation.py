"""An instance as a linear programme, in which a placement may be partly present.

Every valid pattern is a solution of the programme, so a bound on the programme holds for them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tilerules.constraints import features
from tilerules.constraints.instance import Instance
from tilerules.constraints.ragged import Ragged, as_sets
from tilerules.model.numbers import UNBOUNDED
from tilerules.solving.bounds.packing import Clique

SUPPORTED = features.TABULATED | {features.ANY_GOAL, features.REWARD, features.CONNECTED}
"""It reads an `Instance`, and cliques, which are found only for the features that they support.
It ignores `connected`, which only takes patterns away."""

_SUM_BITS = 61
"""The sums of `upper_bound` stay below 2 to this power, so that they fit in 64 bits."""


@dataclass(frozen=True)
class Relaxation:
    """Maximise `gains` times x, for x from 0 to 1, while each row's sum is at most its limit.

    The matrix has `entries` at `rows` and `columns`; those in one place add up.
    """

    gains: NDArray[np.int64]
    limits: NDArray[np.int64]
    rows: NDArray[np.signedinteger]
    columns: NDArray[np.signedinteger]
    entries: NDArray[np.signedinteger]

    def row_sums(self, by_column: NDArray[np.int64]) -> NDArray[np.int64]:
        sums = np.zeros(len(self.limits), dtype=np.int64)
        np.add.at(sums, self.rows, self.entries * by_column[self.columns])
        return sums

    def column_sums(self, by_row: NDArray[np.int64]) -> NDArray[np.int64]:
        sums = np.zeros(len(self.gains), dtype=np.int64)
        np.add.at(sums, self.columns, self.entries * by_row[self.rows])
        return sums

    def upper_bound(self, prices: NDArray[np.float64]) -> int:
        """A bound on the gain, from any prices of the rows. Good prices make it a good bound.

        This is weak duality. Each row adds its price times its limit. Each column adds its gain
        less the prices of its entries, if that is positive. The prices are rounded to multiples of
        a power of two first, so the sum is exact and no solver is trusted.
        """
        prices = np.nan_to_num(prices, nan=0, posinf=0).clip(0)
        largest = (prices * abs(self.limits)).sum() + (prices[self.rows] * abs(self.entries)).sum()
        largest += prices.max(initial=0) + abs(self.gains).sum() + 1
        fraction_bits = _SUM_BITS - int(largest).bit_length()
        if fraction_bits < 0:
            return int(self.gains.clip(0).sum())
        scaled = np.round(prices * 2.0**fraction_bits).astype(np.int64)
        profits = ((self.gains << fraction_bits) - self.column_sums(scaled)).clip(0)
        return (int((scaled * self.limits).sum()) + int(profits.sum())) >> fraction_bits


def relax(instance: Instance, cliques: Sequence[Clique], cyclic: Sequence[bool]) -> Relaxation:
    """The gain is the score times the goal's sign. Leaving a row out only loosens the bound."""
    builder = _Builder(instance)
    for clique in cliques:
        builder.add_clique(clique, cyclic)
    builder.add_counts()
    builder.add_demands()
    builder.add_rewards()
    if builder.has_colour_columns:
        builder.add_needs()
    return builder.finish()


class _Entries(NamedTuple):
    """Entries of some new rows, which are numbered from 0. One number stands for a whole array."""

    rows: ArrayLike
    columns: ArrayLike
    entries: ArrayLike


class _Builder:
    """There is a column for each placement, which says whether it is present.

    If it `has_colour_columns`, there follows one for each colour of each variable, which says
    whether the variable holds it. The value 0 has no column: it is 1 less the sum of the colours.
    Last comes one for each demand that has a reward, which says whether it is earned.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.gains = instance.constraints.sign * instance.scores
        self.colours = instance.constraints.values[1:]
        self.has_colour_columns = self._colours_can_tighten()
        colour_columns = instance.variables * len(self.colours) * self.has_colour_columns
        self._first_reward_column = instance.placements + colour_columns
        self._limits: list[NDArray[np.int64]] = []
        self._entries: list[list[NDArray[np.int32]]] = []

    def _colours_can_tighten(self) -> bool:
        """Whether their columns are worth their size. The bound is sound either way."""
        constraints = self.instance.constraints
        if constraints.features & {features.COVER_BY, features.LIMITS}:
            return True
        levels = constraints.ordinary_cover.levels.values()
        # Asking no more than that a colour be covered says nothing unless something forces colours.
        demands_differ = len(set(levels)) > 1 and any(
            each.least > 1 or each.most < UNBOUNDED for each in levels
        )
        gains_oppose = self.gains.min(initial=0) < 0 < self.gains.max(initial=0)
        return bool(demands_differ or gains_oppose or self.instance.forbidden.any())

    def add_clique(self, clique: Clique, cyclic: Sequence[bool]) -> None:
        """Each shift of the clique has at most one placement."""
        table = clique.table(self.instance.placed, cyclic)
        members = as_sets(table.reshape(-1, table.shape[-1]))
        rows, places = np.nonzero(members >= 0)
        self._add_rows(np.ones(len(members)), _Entries(rows, members[rows, places], 1))

    def add_counts(self) -> None:
        """Two rows for each region of each count: its total has a most, and a least."""
        counts, allowed = self.instance.counts, self.instance.allowed_totals
        most = np.minimum([each.most for each in allowed], counts.sums(counts.amounts.clip(0)))
        lowest = counts.sums(counts.amounts.clip(max=0))
        self._add_rows(
            np.column_stack([most, -np.maximum([each.least for each in allowed], lowest)]).ravel(),
            _Entries(2 * counts.owners, counts.items, counts.amounts),
            _Entries(2 * counts.owners + 1, counts.items, -counts.amounts),
        )

    def add_demands(self) -> None:
        """Each level lies between the least and the most that its cell's value allows."""
        instance, values = self.instance, self.instance.constraints.values
        # Many demands share their terms, so each set of terms is read once.
        distinct = {id(terms): terms for terms in instance.terms}
        numbers = {key: number for number, key in enumerate(distinct)}
        which = np.array([numbers[id(terms)] for terms in instance.terms], dtype=np.intp)
        by_terms = [
            [(terms.levels[value].least, terms.levels[value].most) for value in values]
            for terms in distinct.values()
        ]
        # By demand and value, the least and the most. A held cell has those of its own value.
        ends = np.array(by_terms, dtype=np.int64).reshape(-1, len(values), 2)[which]
        held = np.flatnonzero(instance.subjects < 0)
        ends[held] = ends[held, np.searchsorted(values, ~instance.subjects[held])][:, None]
        highest = instance.covers.sums(instance.covers.amounts)[:, None]
        self._add_levels(-1, -ends[..., 0], always_met=0)
        self._add_levels(1, np.minimum(ends[..., 1], highest), always_met=highest)

    def _add_levels(self, sign: int, limits: NDArray[np.int64], always_met: ArrayLike) -> None:
        """`sign` times each demand's level is at most `limits[demand, value]`.

        A demand needs no row if its limits are no lower than one that is `always_met`.
        """
        if not self.has_colour_columns:
            limits = limits.max(axis=1, keepdims=True)
        binding = np.asarray((limits < np.asarray(always_met)).any(axis=1))
        rows, placements, amounts = _chosen_rows(self.instance.covers, binding)
        entries = [_Entries(rows, placements, sign * amounts)]
        limits, subjects = limits[binding], self.instance.subjects[binding]
        # The row has the limit of the value 0, and each colour moves that to its own.
        for colour in range(limits.shape[1] - 1):
            change = limits[:, colour + 1] - limits[:, 0]
            rows = np.flatnonzero(change)
            entries.append(_Entries(rows, self._column(subjects[rows], colour), -change[rows]))
        self._add_rows(limits[:, 0], *entries)

    def add_rewards(self) -> None:
        """A reward that gains needs some cover, and one that loses comes with any cover."""
        instance = self.instance
        gains = instance.constraints.sign * instance.rewards
        columns = self._first_reward_column + np.cumsum(gains != 0) - 1
        rows, placements, _ = _chosen_rows(instance.covers, gains > 0)
        earned = columns[gains > 0]
        self._add_rows(
            np.zeros(len(earned)),
            _Entries(np.arange(len(earned)), earned, 1),
            _Entries(rows, placements, -1),
        )
        owners, placements, _ = _chosen_rows(instance.covers, gains < 0)
        rows = np.arange(len(placements))
        self._add_rows(
            np.zeros(len(rows)),
            _Entries(rows, placements, 1),
            _Entries(rows, columns[gains < 0][owners], -1),
        )

    def add_needs(self) -> None:
        """Tie the placements to the colours."""
        instance, needs = self.instance, self.instance.needs
        # A variable holds at most one colour.
        if len(self.colours) > 1:
            every = np.arange(instance.variables)
            colours = range(len(self.colours))
            entries = (_Entries(every, self._column(every, colour), 1) for colour in colours)
            self._add_rows(np.ones(instance.variables), *entries)

        # A placement is present only if each of its needs holds.
        _, variables, values = _chosen_rows(needs, ~instance.forbidden)
        placements = needs.owners[~instance.forbidden[needs.owners]]
        rows = np.arange(len(placements))
        holding = self._holding(rows, variables, values, -1)
        self._add_rows(values == 0, _Entries(rows, placements, 1), *holding)

        # If all its needs hold, it is present, unless it is a piece. A forbidden one never is.
        matched = ~instance.chosen
        rows, variables, values = _chosen_rows(needs, matched)
        allowed = np.flatnonzero(~instance.forbidden[matched])
        self._add_rows(
            needs.sums(needs.amounts > 0)[matched] - 1,
            _Entries(allowed, np.flatnonzero(matched)[allowed], -1),
            *self._holding(rows, variables, values, 1),
        )

    def _holding(
        self,
        rows: NDArray[np.intp],
        variables: NDArray[np.int32],
        values: NDArray[np.int32],
        sign: int,
    ) -> list[_Entries]:
        """`sign` times "the variable holds the value", in each of the `rows`.

        For the value 0 that is 1 less the colours. The caller moves the 1 into the row's limit.
        """
        return [
            _Entries(rows[which], self._column(variables[which], colour), entry)
            for colour, value in enumerate(self.colours)
            for which, entry in ((values == value, sign), (values == 0, -sign))
        ]

    def _column(self, variables: NDArray[np.signedinteger], colour: int) -> ArrayLike:
        """`colour` is an index into `colours`."""
        return self.instance.placements + colour * self.instance.variables + variables

    def _add_rows(self, limits: ArrayLike, *parts: _Entries) -> None:
        first_row = sum(map(len, self._limits))
        self._limits.append(np.asarray(limits, dtype=np.int64))
        for rows, columns, entries in parts:
            arrays = np.broadcast_arrays(np.add(rows, first_row), columns, entries)
            self._entries.append([each.astype(np.int32) for each in arrays])

    def finish(self) -> Relaxation:
        rewards = self.instance.constraints.sign * self.instance.rewards
        rows, columns, entries = map(np.concatenate, zip(*self._entries, strict=True))
        colours = np.zeros(self._first_reward_column - len(self.gains), dtype=np.int64)
        gains = np.concatenate([self.gains, colours, rewards[rewards != 0]])
        return Relaxation(gains, np.concatenate(self._limits), rows, columns, entries)


def _chosen_rows(
    table: Ragged, wanted: NDArray[np.bool]
) -> tuple[NDArray[np.intp], NDArray[np.int32], NDArray[np.int32]]:
    """The entries of the wanted rows: their row among those, their item and their amount."""
    owners = table.owners
    kept = wanted[owners]
    return (wanted.cumsum() - 1)[owners[kept]], table.items[kept], table.amounts[kept]
