"""Symmetries that a pattern of a torus may have. Assuming one leaves far fewer variables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tilerules.constraints.orbits import least_in_orbit
from tilerules.constraints.ragged import Integers
from tilerules.periodic.plane import Plane, Turn
from tilerules.periodic.torus import Torus


class Cycle(NamedTuple):
    """A turn or a mirror, and how many times it must be done to come round."""

    turn: Turn
    order: int

    def fits(self, torus: Torus) -> bool:
        return not torus.cells(np.array(torus.basis) @ self.turn.matrix.T).any()

    def orbits(self, torus: Torus) -> Iterator[Integers]:
        """For each centre or glide that it can have, the least variable of each one's orbit."""
        matrix, layers, shifts = self.turn
        turned = torus.positions @ matrix.T + shifts[:, None]
        # Moving the centre by x adds x - turned x to the drift, and only shifts the patterns.
        moves = (np.eye(len(matrix), dtype=int) - matrix).T.tolist()
        for drift in Torus.spanned_by([*torus.basis, *moves]).positions:
            images = (layers[:, None] * torus.area + torus.cells(turned + drift)).ravel()
            moved = images
            for _ in range(self.order - 1):
                moved = images[moved]
            # If a full round amounts to a shift, a smaller torus has the same patterns.
            if (moved == np.arange(len(images))).all():
                yield least_in_orbit([images])


def cycles(plane: Plane) -> list[Cycle]:
    """One of each turn and its inverse."""
    found: dict[frozenset[bytes], Cycle] = {}
    for turn in plane.turns[1:]:
        powers = frozenset(np.linalg.matrix_power(turn.matrix, n).tobytes() for n in range(1, 7))
        found.setdefault(powers, Cycle(turn, len(powers)))
    return list(found.values())
