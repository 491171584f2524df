"""The bound from cliques. It takes moments for any tile.

Each shift of a clique holds at most one placement, and there is one shift for each cell. If a shape
has n members in the clique, each of its placements lies in n shifts, so it uses up n cells.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from tilerules.constraints.cliques import Members
from tilerules.model.lattice import Offset
from tilerules.periodic.plane import Plane
from tilerules.periodic.proofs.kinds import CliqueProof
from tilerules.periodic.symmetries import PlaneSymmetry


def clique_proofs(plane: Plane) -> Iterator[CliqueProof]:
    """A proof from each clique by itself, and one from the clique with all its turned copies.

    The copies help where a clique favours some orientations. A family of cliques proves nothing
    if it lacks a shape that gains.
    """
    for clique in plane.cliques:
        copies = tuple(dict.fromkeys(_turned(clique, symmetry) for symmetry in plane.symmetries))
        for family in ((clique,), copies):
            members = np.sum([list(map(len, each)) for each in family], axis=0).tolist()
            by_shape = zip(plane.gains[1:].tolist(), members, strict=True)
            gaining = [(gain, count) for gain, count in by_shape if gain > 0]
            if all(count for _, count in gaining):
                most = max((Fraction(gain, count) for gain, count in gaining), default=Fraction(0))
                yield CliqueProof(len(family) * most, family)


def _turned(clique: Members, symmetry: PlaneSymmetry) -> Members:
    members: list[tuple[Offset, ...]] = [()] * len(clique)
    for layer, anchors in enumerate(clique, 1):
        if anchors:
            moved = np.array(anchors) @ symmetry.matrix.T + symmetry.shifts[layer]
            members[symmetry.layers[layer] - 1] = tuple(sorted(map(tuple, moved.tolist())))
    return tuple(members)
