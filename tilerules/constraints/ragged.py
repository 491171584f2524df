"""Lists of lists of numbers, in flat arrays that compiled code can read."""

from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.signedinteger[Any]]
"""Signed whole numbers of any width. Where the width is known, name it."""

_Entry = TypeVar("_Entry", bound=np.generic)
_Signed = TypeVar("_Signed", bound=np.signedinteger[Any])


class Ragged(NamedTuple):
    """A sparse table. Row `i` has the entries from `starts[i]` up to `starts[i + 1]`.

    An entry is an item, such as a placement's number, with an amount. A row's items rise.
    """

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
    def of_table(cls, table: Integers) -> "Ragged":
        """The amounts `table[row, item]` that are not 0."""
        rows, items = np.nonzero(table)
        return cls.of(rows, items, table[rows, items], len(table))

    @classmethod
    def counting(cls, table: Integers) -> "Ragged":
        """Counts the items in each sorted row of `table`, where a negative number is no item.

        For example, the row [-1, 4, 4, 7] gives the items 4 and 7 with the amounts 2 and 1.
        """
        rows, columns = np.nonzero(table >= 0)
        items = table[rows, columns]
        firsts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(items, prepend=-1))
        return cls.of(rows[firsts], items[firsts], np.diff(firsts, append=len(rows)), len(table))

    @property
    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self.starts)

    @property
    def owners(self) -> NDArray[np.intp]:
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

    def sums(self, entries: Integers | NDArray[np.bool]) -> NDArray[np.int64]:
        """The sum over each row of `entries`, which has a number for each entry of this table."""
        return np.diff(np.append(0, entries.cumsum())[self.starts])

    def inverse(self, count: int) -> "Ragged":
        """For each number below `count`, the rows that hold it, with the same amounts."""
        return Ragged.of(self.items, self.owners, self.amounts, count)


def as_sets(table: NDArray[_Signed]) -> NDArray[_Signed]:
    """Each row sorted, with -1 in place of repeats, so that equal sets are equal rows."""
    table = np.sort(table, axis=1)
    table[:, 1:][table[:, 1:] == table[:, :-1]] = -1
    return np.sort(table, axis=1)


def distinct_rows(table: NDArray[_Entry]) -> tuple[NDArray[_Entry], NDArray[np.intp]]:
    """The distinct rows, and which of them each row is. Faster than `np.unique` with an axis."""
    table = np.ascontiguousarray(table)
    keys = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return table[first], which
