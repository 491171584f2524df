"""Which tori are worth solving. Most are ruled out at a glance, many at a time."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from tilerules.base import limits
from tilerules.constraints.lowering import Shape
from tilerules.constraints.ragged import Integers, distinct_rows
from tilerules.model.lattice import Offset
from tilerules.model.tiles.clashes import Clashes
from tilerules.periodic.record import Record
from tilerules.periodic.torus import Torus, wrap

_STACK_ENTRIES = 2**18
_KERNEL_PIXELS = 32
_SECONDS_PER_ENTRY = 1e-8


class Sieve:
    """Passes each torus once, and only one of each set that the plane's symmetries make equal.

    With `dividing`, it passes only those that repeat without a seam on a torus of that shape.
    """

    def __init__(self, record: Record, dividing: Offset | None) -> None:
        self._record, self._dividing, plane = record, dividing, record.plane
        self._seen: dict[int, set[Torus]] = {}
        # Opposite matrices turn a torus alike.
        matrices = (turn.matrix for turn in plane.turns)
        self._matrices = list({max(m.tobytes(), (-m).tobytes()): m for m in matrices}.values())
        # One orientation stands for the others, if the torus may be turned to suit it.
        firsts = np.min([turn.layers for turn in plane.turns[: 1 if dividing else None]], axis=0)
        shapes = [plane.shapes[layer - 1] for layer in np.unique(firsts)[1:]]
        self._clashes = [_own_clashes(shape) for shape in shapes if shape.counted]
        self._covers = [np.array(shape.offsets) for shape in shapes if not shape.forbidden]
        needy = all(levels.least for levels in plane.constraints.ordinary_cover.levels.values())
        placeable = zip(plane.gains[1:].tolist(), plane.shapes, strict=True)
        cheapest = min(-gain for gain, shape in placeable if not shape.forbidden)
        # What a tile costs at least, if each has a cost and all cells need cover; else 0.
        self._price = max(0, cheapest) if needy else 0
        self.stack = max(1, _STACK_ENTRIES // sum(map(len, self._covers)))
        """How many bases to sift at once."""

    def admits(self, area: int) -> bool:
        divides = not self._dividing or math.prod(self._dividing) % area == 0
        return divides and bool(self._record.wanted(area))

    def sift(self, area: int, bases: Integers) -> Iterator[Torus | float]:
        """The tori that pass, between the costs of sifting."""
        yield 1e-4 + 10 * _SECONDS_PER_ENTRY * len(bases)
        if self._dividing:
            bases = bases[~_cells(bases, np.diag(self._dividing)).any(axis=1)]
        if area > 1:
            # Only the empty pattern fits where every tile would clash with its own copies.
            fitting = np.zeros(len(bases), dtype=np.bool)
            for clashes in self._clashes:
                left = np.flatnonzero(~fitting)
                for part in np.split(clashes, [16, 64, 256]):
                    if len(left) and len(part):
                        yield 3e-5 + _SECONDS_PER_ENTRY * len(left) * part.size
                        left = left[_cells(bases[left], part).all(axis=1)]
                fitting[left] = True
            bases = bases[fitting]
        if self._price and len(bases):
            yield _SECONDS_PER_ENTRY * len(bases) * sum(cover.size for cover in self._covers)
            most_tiles = -self._record.wanted(area).start // self._price
            covered = [_distinct(_cells(bases, cover)) for cover in self._covers]
            bases = bases[np.max(covered, axis=0) * most_tiles >= area]
        yield from self._unseen(area, bases)

    def _unseen(self, area: int, bases: Iterable[Integers]) -> Iterator[Torus | float]:
        seen = self._seen.setdefault(area, set())
        for basis in bases:
            torus = Torus(tuple(map(tuple, basis.tolist())))
            if torus in seen:
                continue
            if not self.admits(area):
                return
            seen.update(Torus.spanned_by((basis @ m.T).tolist()) for m in self._matrices)
            yield 1.5e-5 * len(self._matrices)
            small = area ** len(basis) <= limits.PLAIN_TORUS_CELLS
            if small or math.prod(torus.plain_shape) <= limits.PLAIN_TORUS_CELLS:
                yield torus

    def forget(self, area: int) -> None:
        """Free the memory of an area that will not come again."""
        self._seen.pop(area, None)


def _cells(bases: Integers, offsets: Integers) -> Integers:
    """For each basis and each offset, its cell on that torus: 0 if it is a period."""
    return wrap(bases[:, None].astype(np.int32), list(offsets.T.astype(np.int32)))


def _distinct(rows: Integers) -> Integers:
    counts: Integers = 1 + np.count_nonzero(np.diff(np.sort(rows)), axis=1)
    return counts


def _own_clashes(shape: Shape) -> Integers:
    """Shifts under which a shape cannot be present twice."""
    clashes = Clashes([shape.needs])
    table = clashes.table(shape.kernel[:_KERNEL_PIXELS], pieces=shape.chosen)
    shifts = np.argwhere(table[0]) - clashes.span
    # A shift and its opposite are periods together.
    leading = np.take_along_axis(shifts, (shifts != 0).argmax(axis=1)[:, None], axis=1)
    shifts = distinct_rows((shifts * np.sign(leading))[leading[:, 0] != 0])[0]
    # A short period has long multiples, so the long shifts rule out the most.
    longest_first: Integers = shifts[np.argsort(-(shifts**2).sum(axis=1), kind="stable")]
    return longest_first
