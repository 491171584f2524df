"""Which tori are worth solving. Quick tests rule out most of them, many at a time."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs, limits
from tilerules.base.work import Work
from tilerules.constraints.lowering import Shape
from tilerules.constraints.ragged import distinct_rows
from tilerules.model.lattice import Offset
from tilerules.model.tiles.clashes import Clashes
from tilerules.periodic.record import Record
from tilerules.periodic.tori.bases import Bases
from tilerules.periodic.torus import Torus, wrap

# Bases times pixels in one stack. Larger stacks need fewer calls, but make longer pieces of work.
_STACK_ENTRIES = 2**18
# The kernel pixels whose clashes are tested. More rule out more tori, but slow down the test.
_KERNEL_PIXELS = 32
# Clashes are tested in groups that end here. More groups drop bases sooner, but take more calls.
_CLASH_GROUPS = (16, 64, 256)

_WRAPPED_COORDINATE = 10 * costs.ELEMENT


class Sieve:
    """Passes each torus once, and only one of each set that the plane's symmetries make equal.

    With `dividing`, it passes only those that repeat without a seam on a torus of that shape.
    `stack_size` is how many bases it should be given at once.
    """

    def __init__(self, record: Record, dividing: Offset | None) -> None:
        self._record, self._dividing, plane = record, dividing, record.plane
        self._seen: dict[int, set[Torus]] = {}
        # A matrix and its negative have the same effect on a torus, so one of the two is kept.
        matrices = (symmetry.matrix for symmetry in plane.symmetries)
        self._matrices = list({max(m.tobytes(), (-m).tobytes()): m for m in matrices}.values())
        # Every turned copy of a torus comes up, so one orientation of each tile is enough to test.
        # With `dividing`, a turned copy may be ruled out, and all orientations are tested.
        symmetries = plane.symmetries[:1] if dividing else plane.symmetries
        first_layers = np.min([symmetry.layers for symmetry in symmetries], axis=0)
        shapes = [plane.shapes[layer - 1] for layer in np.unique(first_layers)[1:]]
        self._clashes = [_clashing_shifts(shape) for shape in shapes if shape.counted]
        self._covers = [np.array(shape.offsets) for shape in shapes if not shape.forbidden]
        self.stack_size = max(1, _STACK_ENTRIES // sum(map(len, self._covers)))

        levels = plane.constraints.ordinary_cover.levels.values()
        gains = zip(plane.gains[1:].tolist(), plane.shapes, strict=True)
        least_loss = min(-gain for gain, shape in gains if not shape.forbidden)
        # Above 0 only if every cell needs cover, and every tile that gives cover loses gain.
        self._least_loss = max(0, least_loss) if all(each.least for each in levels) else 0

    def admits(self, area: int) -> bool:
        """Whether any torus of that area could hold a better pattern."""
        divides = not self._dividing or math.prod(self._dividing) % area == 0
        return divides and bool(self._record.wanted(area))

    def sift(self, area: int, bases: Bases) -> Iterator[Torus | float]:
        """The tori that pass. Between them it yields the costs of its work, as floats."""
        yield costs.ARRAY_ROUND + costs.SORTED_ELEMENT * len(bases)
        if self._dividing:
            bases = bases[~_cells(bases, np.diag(self._dividing)).any(axis=1)]
        # The empty pattern needs no tile to fit, and is found on the torus of one cell.
        if area > 1:
            bases = yield from self._where_a_tile_fits(bases)
        if self._least_loss and len(bases):
            bases = yield from self._where_cover_suffices(area, bases)
        yield from self._unseen(area, bases)

    def forget(self, area: int) -> None:
        """Free the memory of an area that will not come again."""
        self._seen.pop(area, None)

    def _where_a_tile_fits(self, bases: Bases) -> Work[Bases]:
        """A tile does not fit on a torus if it clashes with its own copy one period away."""
        fitting = np.zeros(len(bases), dtype=np.bool)
        for shifts in self._clashes:
            left = np.flatnonzero(~fitting)
            for group in np.split(shifts, _CLASH_GROUPS):
                if len(left) and len(group):
                    yield 1.5 * costs.CALL + _WRAPPED_COORDINATE * len(left) * group.size
                    left = left[_cells(bases[left], group).all(axis=1)]
            fitting[left] = True
        kept: Bases = bases[fitting]
        return kept

    def _where_cover_suffices(self, area: int, bases: Bases) -> Work[Bases]:
        """The tori that could be covered by few enough tiles to beat the record."""
        yield _WRAPPED_COORDINATE * len(bases) * sum(cover.size for cover in self._covers)
        most_tiles = -self._record.wanted(area).start // self._least_loss
        covered = [_distinct_counts(_cells(bases, cover)) for cover in self._covers]
        kept: Bases = bases[np.max(covered, axis=0) * most_tiles >= area]
        return kept

    def _unseen(self, area: int, bases: Bases) -> Iterator[Torus | float]:
        seen = self._seen.setdefault(area, set())
        for basis in bases:
            torus = Torus(tuple(map(tuple, basis.tolist())))
            if torus in seen:
                continue
            if not self.admits(area):
                return
            seen.update(Torus.spanned_by((basis @ m.T).tolist()) for m in self._matrices)
            yield 15 * costs.PYTHON_ITEM * len(self._matrices)
            # A pattern is judged on its plain torus, no side of which is longer than `area`.
            surely_small = area ** len(basis) <= limits.PLAIN_TORUS_CELLS
            if surely_small or math.prod(torus.plain_shape) <= limits.PLAIN_TORUS_CELLS:
                yield torus


def _cells(bases: Bases, offsets: NDArray[np.int64]) -> NDArray[np.int32]:
    """For each basis and each offset, its cell on that torus: 0 if it is a period."""
    return wrap(bases[:, None].astype(np.int32), list(offsets.T.astype(np.int32)))


def _distinct_counts(rows: NDArray[np.int32]) -> NDArray[np.int64]:
    """How many different numbers each row holds."""
    counts: NDArray[np.int64] = 1 + np.count_nonzero(np.diff(np.sort(rows)), axis=1)
    return counts


def _clashing_shifts(shape: Shape) -> NDArray[np.int64]:
    """Some shifts at which a shape clashes with its own copy, the longest first."""
    clashes = Clashes([shape.needs])
    table = clashes.table(shape.kernel[:_KERNEL_PIXELS], pieces=shape.chosen)
    shifts = np.argwhere(table[0]) - clashes.span
    # A shift is a period if its opposite is, so each is turned to start with a positive number.
    leading = np.take_along_axis(shifts, (shifts != 0).argmax(axis=1)[:, None], axis=1)
    shifts = distinct_rows((shifts * np.sign(leading))[leading[:, 0] != 0])[0]
    # A short period has long multiples, so the long shifts rule out the most.
    longest_first: NDArray[np.int64] = shifts[np.argsort(-(shifts**2).sum(axis=1), kind="stable")]
    return longest_first
