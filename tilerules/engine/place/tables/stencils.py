"""Lists of numbers that are stored once for all the places that look alike.

Take a field that is 10 cells wide. The neighbours of cell 55 are 45, 54, 56 and 65, and those of
cell 56 are 46, 55, 57 and 66. Both lists are the *deltas* -10, -1, 1 and 10 from their *owner*, so
the two cells are of one *kind*, and the deltas are stored once. Only cells at an edge need others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.ragged import Ragged


class Stencil(NamedTuple):
    """An owner of kind k has the items `owner + deltas[starts[k]:starts[k + 1]]`.

    Each item has an amount, at the same index of `amounts`. Where the amounts mean nothing,
    that array may be empty.
    """

    starts: NDArray[np.int32]
    deltas: NDArray[np.int32]
    amounts: NDArray[np.int64]

    @classmethod
    def from_rows(cls, rows: Ragged) -> "Stencil":
        """Each row's owner is a kind of its own."""
        deltas = (rows.items - rows.owners).astype(np.int32)
        return cls(rows.starts, deltas, rows.amounts.astype(np.int64))

    def items(self, owners: NDArray[np.intp], kinds: NDArray[np.int32]) -> NDArray[np.intp]:
        """The items of all these owners, which are of those kinds, one after the other."""
        lengths = np.diff(self.starts)[kinds]
        first_entries = np.repeat(self.starts[kinds] - (lengths.cumsum() - lengths), lengths)
        deltas = self.deltas[first_entries + np.arange(lengths.sum())]
        return np.asarray(np.repeat(owners, lengths) + deltas)

    @property
    def longest(self) -> int:
        return int(np.diff(self.starts).max(initial=0))
