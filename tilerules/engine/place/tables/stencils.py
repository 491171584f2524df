"""Lists of numbers that are stored once for all the places that look alike.

Take a field that is 10 cells wide. The neighbours of cell 55 are 45, 54, 56 and 65, and those of
cell 56 are 46, 55, 57 and 66. Both lists are the *deltas* -10, -1, 1 and 10 from their *owner*, so
the two cells are of one *kind*, and the deltas are stored once. Only cells at an edge need others.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.constraints.ragged import Ragged


class Column(NamedTuple):
    """One entry of the lists of many owners: each owner's item or -1, and the amount for all."""

    items: NDArray[np.int32]
    amount: int = 0


class Stencil(NamedTuple):
    """An owner of kind k has the items `owner + deltas[starts[k]:starts[k + 1]]`.

    Each item has an amount, at the same index of `amounts`.
    """

    starts: NDArray[np.int32]
    deltas: NDArray[np.int32]
    amounts: NDArray[np.int64]

    @classmethod
    def from_rows(cls, rows: Ragged) -> "Stencil":
        """Each row's owner is a kind of its own."""
        deltas = (rows.items - rows.owners).astype(np.int32)
        return cls(rows.starts, deltas, rows.amounts.astype(np.int64))

    @classmethod
    def from_columns(
        cls, owners: NDArray[np.int32], examples: NDArray[np.intp], columns: Sequence[Column]
    ) -> "Stencil":
        """One kind for each of `examples`, which are flat indices into `owners` and the columns."""
        entries, fix = len(examples) * len(columns), "use smaller tiles or a plainer field"
        limits.check_limit(entries, limits.PLACE_ENTRIES, "entries in a table of place", fix)
        where = np.unravel_index(examples, owners.shape)
        items = np.empty((len(examples), len(columns)), dtype=np.int32)
        for index, column in enumerate(columns):
            items[:, index] = column.items[where]
        listed = items >= 0
        amounts = np.array([column.amount for column in columns], dtype=np.int64)
        return cls(
            starts=np.append(0, listed.sum(axis=1).cumsum()).astype(np.int32),
            deltas=(items - owners[where][:, None])[listed].astype(np.int32),
            amounts=np.broadcast_to(amounts, items.shape)[listed],
        )

    @classmethod
    def joined(cls, parts: Sequence["Stencil"]) -> "Stencil":
        """The kinds of all the parts, one after the other."""
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([np.diff(part.starts) for part in parts])
        return cls(
            starts=np.append(0, lengths.cumsum()).astype(np.int32),
            deltas=np.concatenate([part.deltas for part in parts]),
            amounts=np.concatenate([part.amounts for part in parts]),
        )

    def items(self, owners: NDArray[np.intp], kinds: NDArray[np.int32]) -> NDArray[np.intp]:
        """The items of all these owners, which are of those kinds, one after the other."""
        lengths = np.diff(self.starts)[kinds]
        first_entries = np.repeat(self.starts[kinds] - (lengths.cumsum() - lengths), lengths)
        deltas = self.deltas[first_entries + np.arange(lengths.sum())]
        return np.asarray(np.repeat(owners, lengths) + deltas)

    @property
    def longest(self) -> int:
        return int(np.diff(self.starts).max(initial=0))


def sort_into_kinds(
    owners: NDArray[np.int32], wanted: NDArray[np.bool], columns: Iterable[Column]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The flat index of one example of each kind of `wanted` owner, and each such owner's kind.

    Kinds are told apart by a 64-bit hash of their deltas, since the lists may not fit in memory.
    """
    random, hashes = np.random.default_rng(0), np.zeros(owners.shape, dtype=np.uint64)
    for column in columns:
        deltas = (column.items - owners).view(np.uint32)
        deltas[column.items < 0] = 2**31  # No real delta is this large.
        hashes += deltas * random.integers(2**64, dtype=np.uint64)
    distinct = np.unique(hashes[wanted])
    kinds = np.searchsorted(distinct, hashes[wanted])
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[kinds] = np.flatnonzero(wanted)
    return examples, kinds
