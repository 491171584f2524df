"""Shrinking a linear programme by giving one price to all the rows that look alike.

Rows start in classes by their limits, and columns by their gains. Each round then splits a class by
the classes that its members have entries in; this is colour refinement. After a few rounds, rows
differ only near an edge, a wall or a pin, so the folded programme is small however large the field.
When nothing splits any more, folding loses nothing: the folded programme has the same optimum.

It reads nothing but a `Relaxation`, so it supports whatever that does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.solving.bounds.relaxation import Relaxation

Classes = NDArray[np.int32]


@dataclass(frozen=True)
class Folding:
    """The class of each row and column of `original`. It is `final` if no round would split one."""

    original: Relaxation
    row_classes: Classes
    column_classes: Classes
    final: bool

    @cached_property
    def folded(self) -> Relaxation:
        """One row for the sum of each class of rows, and one column for each class of columns.

        The columns of a class look alike, so one example of each gives the entries for all.
        """
        original, sizes = self.original, np.bincount(self.column_classes)
        examples = np.zeros(len(sizes), dtype=np.intp)
        examples[self.column_classes] = np.arange(len(self.column_classes))
        kept = np.isin(original.columns, examples)
        columns = self.column_classes[original.columns[kept]]
        places = self.row_classes[original.rows[kept]].astype(np.int64) * len(sizes) + columns
        distinct, which = np.unique(places, return_inverse=True)
        return Relaxation(
            gains=original.gains[examples] * sizes,
            limits=np.bincount(self.row_classes, original.limits).astype(np.int64),
            rows=distinct // len(sizes),
            columns=distinct % len(sizes),
            entries=np.bincount(which, original.entries[kept] * sizes[columns]).astype(np.int64),
        )

    def upper_bound(self, prices: NDArray[np.float64]) -> int:
        """The bound from prices of the folded rows. It is worked out on the original programme."""
        return self.original.upper_bound(prices[self.row_classes])


def foldings(original: Relaxation) -> Iterator[Folding]:
    """One for each round. Hashes tell classes apart; a collision could only loosen a bound."""
    random = np.random.default_rng(0)

    def classes_by(keys: NDArray[np.int64]) -> Classes:
        return np.unique(keys, return_inverse=True)[1].astype(np.int32)

    def hashes(classes: Classes) -> NDArray[np.int64]:
        return np.take(random.integers(2**63, size=int(classes.max(initial=0)) + 1), classes)

    rows, columns = classes_by(original.limits), classes_by(original.gains)
    while True:
        columns = classes_by(original.column_sums(hashes(rows)) + hashes(columns))
        finer_rows = classes_by(original.row_sums(hashes(columns)) + hashes(rows))
        final = bool(finer_rows.max(initial=0) == rows.max(initial=0))
        yield Folding(original, rows, columns, final)
        if final:
            return
        rows = finer_rows
