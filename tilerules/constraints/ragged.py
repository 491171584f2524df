"""Lists of lists of numbers, in flat arrays that compiled code can read."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]


class Ragged(NamedTuple):
    """Row `i` is `items[starts[i]:starts[i + 1]]`, in rising order, each with its `amounts`."""

    starts: NDArray[np.int32]
    items: NDArray[np.int32]
    amounts: NDArray[np.int32]

    @classmethod
    def of(cls, rows: Integers, items: Integers, amounts: Integers, count: int) -> "Ragged":
        """`count` rows, from a row, an item and an amount for each entry, in any order."""
        order = np.argsort(rows.astype(np.int64) << 32 | items, kind="stable")
        starts = np.append(0, np.bincount(rows, minlength=count).cumsum())
        return cls(*(each.astype(np.int32) for each in (starts, items[order], amounts[order])))

    @classmethod
    def counting(cls, table: Integers) -> "Ragged":
        """The rows of a sorted `table` without their negative entries; repeats add up."""
        rows, columns = np.nonzero(table >= 0)
        items = table[rows, columns]
        firsts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(items, prepend=-1))
        return cls.of(rows[firsts], items[firsts], np.diff(firsts, append=len(rows)), len(table))

    @property
    def lengths(self) -> Integers:
        return np.diff(self.starts)

    @property
    def owners(self) -> Integers:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1), self.lengths)

    def row(self, index: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The items of one row, and their amounts."""
        entries = slice(self.starts[index], self.starts[index + 1])
        return self.items[entries], self.amounts[entries]

    def rows(self) -> list[dict[int, int]]:
        """Each row as its amounts by item."""
        pairs = list(zip(self.items.tolist(), self.amounts.tolist(), strict=True))
        return [dict(pairs[start:stop]) for start, stop in pairwise(self.starts.tolist())]

    def sums(self, entries: Integers) -> Integers:
        """The sum over each row of `entries`, which has a number for each item."""
        return np.diff(np.append(0, entries.cumsum())[self.starts])

    def to_table(self, count: int) -> NDArray[np.int64]:
        """The amounts as `table[row, item]`, for the items below `count`."""
        table = np.zeros((len(self.starts) - 1, count), dtype=np.int64)
        table[self.owners, self.items] = self.amounts
        return table

    def inverse(self, count: int) -> "Ragged":
        """For each number below `count`, the rows that hold it, with the same amounts."""
        return Ragged.of(self.items, self.owners, self.amounts, count)


def as_sets(table: Integers) -> Integers:
    """Each row sorted, with -1 in place of repeats, so that equal sets are equal rows."""
    table = np.sort(table, axis=1)
    table[:, 1:][table[:, 1:] == table[:, :-1]] = -1
    return np.sort(table, axis=1)


def distinct_rows(table: Integers) -> tuple[Integers, Integers]:
    """The distinct rows, and which of them each row is. Faster than `np.unique` with an axis."""
    table = np.ascontiguousarray(table)
    keys = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return table[first], which
