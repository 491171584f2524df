"""The blocks that `refill` divides a field into, and the order in which it fills them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset


class Block(NamedTuple):
    """The sites from `start` up to `stop`."""

    number: int
    start: Offset
    stop: Offset


class Blocks:
    """Blocks of about `sites` sites, by their flat numbers. Growth starts at the site `origin`.

    Blocks are filled by rising rank. In 2D, a block that lies `r` rows and `c` columns from the
    first has the rank `2 * r + c`. So the filled part is in one piece, and blocks of equal rank do
    not touch, even at a corner. The exception is a block that `is_last_around` a cyclic axis, and
    so meets the first ones again.
    """

    def __init__(
        self, lengths: Offset, cyclic: tuple[bool, ...], sites: int, origin: Offset
    ) -> None:
        self._cuts = [
            [length * part // count for part in range(count + 1)]
            for length, count in zip(lengths, _counts(lengths, sites), strict=True)
        ]
        self.shape = tuple(len(cuts) - 1 for cuts in self._cuts)
        ranks = np.zeros(self.shape, dtype=np.int64)
        is_last_around = np.zeros(self.shape, dtype=np.bool)
        for axis, places in enumerate(np.indices(self.shape, sparse=True)):
            first = int(np.searchsorted(self._cuts[axis], origin[axis], "right")) - 1
            distances = (places - first) % self.shape[axis] if cyclic[axis] else abs(places - first)
            ranks = 2 * ranks + distances
            if cyclic[axis] and self.shape[axis] > 1:
                is_last_around |= distances == self.shape[axis] - 1
        self.ranks: NDArray[np.int64] = ranks.ravel()
        self.is_last_around: NDArray[np.bool] = is_last_around.ravel()
        widths = (cuts[1] - cuts[0] for cuts in self._cuts if len(cuts) > 2)
        self.narrowest = min(widths, default=max(lengths))

    def block(self, number: int) -> Block:
        start: Offset = ()
        stop: Offset = ()
        rest = number
        for cuts in reversed(self._cuts):
            rest, place = divmod(rest, len(cuts) - 1)
            start, stop = (cuts[place], *start), (cuts[place + 1], *stop)
        return Block(number, start, stop)

    def having(self, sites: NDArray[np.bool]) -> NDArray[np.bool]:
        """For each block, whether any of these sites lies in it."""
        for axis, cuts in enumerate(self._cuts):
            sites = np.logical_or.reduceat(sites, cuts[:-1], axis)
        return sites.ravel()


def _counts(lengths: Offset, sites: int) -> list[int]:
    """How many blocks lie along each axis. In a thin field they are longer, to hold `sites`."""
    counts, room = [1] * len(lengths), float(sites)
    for done, axis in enumerate(np.argsort(lengths, kind="stable").tolist()):
        side = max(2, room ** (1 / (len(lengths) - done)))
        counts[axis] = max(1, round(lengths[axis] / side))
        room /= lengths[axis] / counts[axis]
    return counts
