"""Symmetries that a pattern of a torus may have. Assuming one leaves far fewer variables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.orbits import least_in_orbit
from tilerules.periodic.plane import Plane
from tilerules.periodic.symmetries import PlaneSymmetry
from tilerules.periodic.torus import Torus

# Every turn or mirror of these lattices gives the identity when applied at most so many times.
_HIGHEST_ORDER = 6


class CyclicGroup(NamedTuple):
    """A turn or a mirror with its powers. Applied `order` times, it gives the identity."""

    generator: PlaneSymmetry
    order: int

    def fits(self, torus: Torus) -> bool:
        """Whether it maps the periods of the torus to periods."""
        return not torus.cells(np.array(torus.basis) @ self.generator.matrix.T).any()

    def orbits(self, torus: Torus) -> Iterator[NDArray[np.int32]]:
        """The orbits of the variables, for each centre or glide that the symmetry can have.

        Each array gives, for every variable, the first one of its orbit.
        """
        matrix, layers, shifts = self.generator
        turned = torus.positions @ matrix.T + shifts[:, None]
        # The turn may be followed by any translation. Adding x - matrix @ x to that only moves the
        # centre by x, which shifts the patterns. So translations are taken modulo those vectors.
        centre_moves = (np.eye(len(matrix), dtype=int) - matrix).T.tolist()
        for translation in Torus.spanned_by([*torus.basis, *centre_moves]).positions:
            images = (layers[:, None] * torus.area + torus.cells(turned + translation)).ravel()
            power = images
            for _ in range(self.order - 1):
                power = images[power]
            # Otherwise this power is a shift, and a smaller torus has the same patterns.
            if (power == np.arange(len(images))).all():
                yield least_in_orbit([images])


def cyclic_groups(plane: Plane) -> list[CyclicGroup]:
    """The groups that one symmetry of the plane generates, each once, without the trivial one."""
    found: dict[frozenset[bytes], CyclicGroup] = {}
    for symmetry in plane.symmetries[1:]:
        exponents = range(1, _HIGHEST_ORDER + 1)
        powers = frozenset(np.linalg.matrix_power(symmetry.matrix, n).tobytes() for n in exponents)
        found.setdefault(powers, CyclicGroup(symmetry, len(powers)))
    return list(found.values())
