"""The symmetries of a field, as they act on its patterns and on their pieces."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.symmetry import Symmetries, permuted
from tilerules.constraints import features
from tilerules.constraints.lowering import lower
from tilerules.constraints.orbits import least_in_orbit
from tilerules.constraints.ragged import distinct_rows
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.problem import Problem

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.COUNTS, features.INSIDE),
        *(features.FORBIDDEN_TILES, features.COVER_LEVELS, features.SOLID),
        *(features.WINDOWS, features.ANY_GOAL),
        *(features.CONNECTED, features.COVER_BY, features.LIMITS, features.REWARD),
    }
)
"""What `Symmetries` takes care to keep in place."""


class SymmetryGroup:
    """Its members are numbered. `cells[member]` gives each cell's source, or -1 outside the mask.

    `pieces` lists all that might be laid, as rows of (shape, flat anchor cell); None unless solid.
    A piece's *slot* is its index in a flat array by shape and anchor.

    On a tiny field, several members may move the cells alike. `distinct_on_cells` counts those as
    one.
    """

    def __init__(self, problem: Problem, grid: Grid, pieces: Laid | None) -> None:
        self._symmetries = symmetries = Symmetries.of(problem, grid)
        self._members, self._pieces = np.argwhere(symmetries.allowed), pieces
        # Limits on values add shapes to those of the orientations.
        self._slots_shape = (len(lower(problem).shapes), *grid.shape)
        self.cells: NDArray[np.int16] = np.array(
            [each.ravel() for each in symmetries], dtype=np.int16
        )
        distinct = distinct_rows(self.cells)[0]
        self.distinct_on_cells = len(distinct)
        if pieces is None:
            self.cells = distinct

    def __len__(self) -> int:
        return len(self.cells)

    def conjugacy_classes(self) -> Iterator[tuple[int, int]]:
        """One member of each class, and the class's size. Conjugates fix equally many patterns."""
        members = self._as_permutations()
        seen: set[bytes] = set()
        rows = np.arange(len(members))[:, None]
        # The extra column is where -1, a cell outside the mask, reads and writes.
        padded = np.pad(members, [(0, 0), (0, 1)], constant_values=-1)
        for number, member in enumerate(members):
            if member.tobytes() not in seen:
                # For every g at once, the conjugate that takes g[cell] to g[member[cell]].
                conjugates = np.full_like(padded, -1)
                conjugates[rows, members] = padded[:, member]
                found = {conjugate[:-1].tobytes() for conjugate in conjugates}
                seen |= found
                yield number, len(found)

    def is_identity(self, member: int) -> bool:
        cells = self.cells[member]
        still = ((cells == np.arange(len(cells))) | (cells < 0)).all()
        return bool(still and (self._pieces is None or not self._members[member, 0]))

    def twins(self, member: int) -> NDArray[np.int32] | None:
        """By shape and anchor, a number that is equal for the pieces that `member` interchanges."""
        if self._pieces is None:
            return None
        return least_in_orbit([self._piece_images(member)]).reshape(self._slots_shape)

    def representatives(self, fields: Field, laid: Sequence[Laid] | None) -> list[int]:
        """The first pattern of each class."""
        if laid is not None:
            moves = np.array([self._piece_images(member) for member in range(len(self))])
        seen: set[bytes] = set()
        firsts, sources = [], self.cells.astype(np.intp)
        for index, field in enumerate(fields):
            own = field if laid is None else np.sort(self._slots_of(laid[index]))
            if own.tobytes() not in seen:
                firsts.append(index)
                images = permuted(field, sources) if laid is None else np.sort(moves[:, own])
                seen.update(image.tobytes() for image in images)
        return firsts

    def _slots_of(self, laid: Laid) -> NDArray[np.int32]:
        return np.asarray(laid[:, 0] * self.cells.shape[1] + laid[:, 1], dtype=np.int32)

    def _piece_images(self, member: int) -> NDArray[np.int32]:
        """For each slot, the slot to which `member` moves its piece."""
        assert self._pieces is not None
        images = np.arange(np.prod(self._slots_shape), dtype=np.int32)
        moved = self._symmetries.moved(self._pieces, *self._members[member])
        images[self._slots_of(self._pieces)] = self._slots_of(moved)
        return images

    def _as_permutations(self) -> NDArray[np.int16]:
        """A permutation for each member that tells it from all others.

        On a tiny field, two turns may move the cells alike and the pieces differently. So with
        pieces, each also says how it permutes the turns.
        """
        if self._pieces is None:
            return self.cells
        matrices = np.array(self._symmetries.matrices)
        # `sources[a, b]` is the turn c for which a times c is b.
        products = matrices[:, None] @ matrices
        sources = (products[:, None] == matrices[:, None]).all(axis=(3, 4)).argmax(axis=2)
        turns = self.cells.shape[1] + sources[self._members[:, 0]]
        return np.hstack([self.cells, turns.astype(np.int16)])
