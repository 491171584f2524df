"""The first bound, from a clique or from the cover of one cell. It takes moments for any tile."""

from fractions import Fraction
from typing import TypeVar

import numpy as np

from tilerules.constraints.cliques import Members
from tilerules.periodic.plane import Plane, Turn
from tilerules.periodic.proofs.kinds import CliqueProof, CoverProof

Number = TypeVar("Number", float, Fraction)

_NARROWINGS = 100


def first_proof(plane: Plane) -> CoverProof | CliqueProof:
    proofs: list[CoverProof | CliqueProof] = [_cover_proof(plane)]
    for clique in plane.cliques:
        # With its turned copies, a clique takes in all orientations equally.
        for family in ({clique: None}, dict.fromkeys(_turned(clique, t) for t in plane.turns)):
            sizes = np.sum([list(map(len, each)) for each in family], axis=0).tolist()
            gaining = [
                (g, n) for g, n in zip(plane.gains[1:].tolist(), sizes, strict=True) if g > 0
            ]
            if all(size for _, size in gaining):
                most = max((Fraction(gain, size) for gain, size in gaining), default=Fraction(0))
                proofs.append(CliqueProof(len(family) * most, tuple(family)))
    return min(proofs, key=lambda proof: proof.ceiling)


def _turned(clique: Members, turn: Turn) -> Members:
    members: list[tuple[tuple[int, ...], ...]] = [()] * len(clique)
    for layer, anchors in enumerate(clique, 1):
        if anchors:
            moved = np.array(anchors) @ turn.matrix.T + turn.shifts[layer]
            members[turn.layers[layer] - 1] = tuple(sorted(map(tuple, moved.tolist())))
    return tuple(members)


def _cover_proof(plane: Plane) -> CoverProof:
    """The share of the other pixels decides that of the kernel, and the ceiling is convex in it."""
    shapes = zip(plane.gains[1:].tolist(), plane.shapes, strict=True)
    tiles = {(g, len(s.kernel), len(s.offsets) - len(s.kernel)) for g, s in shapes if s.counted}
    loads = {value: _extreme_loads(plane, value) for value in plane.constraints.values}
    parts = {value: _largest_part(plane, value) for value in loads if loads[value]}

    def shares(other: Number) -> tuple[Number, Number]:
        """The ceiling, and the share of a kernel pixel."""
        kernel = max((gain - other * others) / kernels for gain, kernels, others in tiles)
        worth = {v: max(kernel * k + other * o for k, o in loads[v]) for v in parts}
        ceiling, left = 0 * other, Fraction(1)
        for value in sorted(worth, key=worth.__getitem__, reverse=True):
            ceiling += worth[value] * min(left, parts[value])
            left -= min(left, parts[value])
        return ceiling, kernel

    if sum(parts.values()) < 1:
        return CoverProof(Fraction(plane.least_gain - 1), shares(Fraction(0))[1], Fraction(0))
    high = 4.0 * float(abs(plane.gains).max())
    # A filler gains nothing, so its pixels cannot take a negative share.
    low = -high if all(shape.counted or shape.forbidden for shape in plane.shapes) else 0.0
    for _ in range(_NARROWINGS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if shares(left)[0] <= shares(right)[0] else (left, high)
    guesses = [Fraction(0), *(Fraction(high).limit_denominator(10**n) for n in range(7))]
    best = min(guesses, key=lambda guess: shares(guess)[0])
    return CoverProof(*shares(best), best)


def _largest_part(plane: Plane, value: int) -> Fraction:
    """If n cells of one value are forbidden, then one cell in n has another."""
    uniform = (s for s in plane.shapes if s.forbidden and {v for _, v in s.needs} == {value})
    return min((1 - Fraction(1, len(shape.needs)) for shape in uniform), default=Fraction(1))


def _extreme_loads(plane: Plane, value: int) -> set[tuple[int, int]]:
    """The corners of the numbers of (kernel pixels, other pixels) that can lie on such a cell."""
    shapes = [shape for shape in plane.shapes if not shape.forbidden]
    needing = sum(need == value for shape in shapes for _, need in shape.needs)
    reach = sum(len(shape.offsets) - len(shape.needs) for shape in shapes)
    if value == 0:
        fewest, most, others = 0, 0, reach + needing
    elif plane.constraints.has_pieces:
        fewest, most, others = 1, 1, reach
    else:
        # A shape that needs nothing else is present wherever its colour is.
        fewest = sum([need for _, need in shape.needs] == [value] for shape in shapes)
        most, others = needing, reach
    loads = set()
    for low, high in plane.constraints.ordinary_cover.levels[value].spans:
        first, last = max(fewest, low - others), min(most, high)
        for kernels in (first, last, low, high - others):
            if first <= kernels <= last:
                loads |= {(kernels, max(0, low - kernels)), (kernels, min(others, high - kernels))}
    return loads
