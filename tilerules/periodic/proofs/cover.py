"""The bound from the cover of one cell. It takes moments for any tile.

Each placement shares out its gain among its pixels: one share for each kernel pixel, and another
for each other pixel. A cell receives the shares of the pixels that lie on it, and the cover levels
limit how many those can be. So they limit the gain per cell.
"""

from fractions import Fraction
from typing import TypeVar

from tilerules.periodic.plane import Plane
from tilerules.periodic.proofs.kinds import CoverProof

Number = TypeVar("Number", float, Fraction)

# Each step cuts a third off the interval. Fewer would be quicker, but this many exhaust a float.
_SEARCH_STEPS = 100
# The search reaches to this many times the largest weight. Any share gives a true bound, so too
# short a reach could only weaken it.
_SEARCH_REACH = 4.0
# Denominators of up to so many digits are tried. More may fit better, and lengthen the fractions.
_MOST_DIGITS = 6


def cover_proof(plane: Plane) -> CoverProof:
    """The best choice of the two shares.

    The other pixels' share decides the kernel's, and the ceiling is a convex function of it. So a
    ternary search finds it in floats, and then simple fractions near it are compared exactly.
    """
    tiles: set[tuple[int, int, int]] = {
        (gain, len(shape.kernel), len(shape.offsets) - len(shape.kernel))
        for gain, shape in zip(plane.gains[1:].tolist(), plane.shapes, strict=True)
        if shape.counted
    }
    pixels_on = {value: _extreme_pixel_counts(plane, value) for value in plane.constraints.values}
    most_cells = {value: _largest_part(plane, value) for value in pixels_on if pixels_on[value]}

    def kernel_share(other: Number) -> Number:
        """The least with which every tile hands out its whole gain."""
        return max((gain - other * others) / kernels for gain, kernels, others in tiles)

    def ceiling(other: Number) -> Number:
        """The values that receive most take up as many of the cells as they can."""
        kernel = kernel_share(other)
        receipts = {
            value: max(kernel * kernels + other * others for kernels, others in pixels_on[value])
            for value in most_cells
        }
        total, left = type(other)(0), Fraction(1)
        for value in sorted(receipts, key=receipts.__getitem__, reverse=True):
            part = min(left, most_cells[value])
            total, left = total + receipts[value] * part, left - part
        return total

    if sum(most_cells.values()) < 1:
        # The values cannot fill the plane, so no pattern is valid.
        return CoverProof(Fraction(plane.least_gain - 1), kernel_share(Fraction(0)), Fraction(0))
    high = _SEARCH_REACH * float(abs(plane.gains).max())
    # A filler gains nothing, so its pixels cannot take a negative share.
    low = -high if all(shape.counted or shape.forbidden for shape in plane.shapes) else 0.0
    for _ in range(_SEARCH_STEPS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if ceiling(left) <= ceiling(right) else (left, high)
    near = (Fraction(high).limit_denominator(10**digits) for digits in range(_MOST_DIGITS + 1))
    best = min([Fraction(0), *near], key=lambda share: ceiling(share))
    return CoverProof(ceiling(best), kernel_share(best), best)


def _largest_part(plane: Plane, value: int) -> Fraction:
    """The largest part of all cells that can hold `value`.

    If a forbidden tile is n cells of that value, then at least one cell in n has another.
    """
    uniform = (s for s in plane.shapes if s.forbidden and {v for _, v in s.needs} == {value})
    return min((1 - Fraction(1, len(shape.needs)) for shape in uniform), default=Fraction(1))


def _extreme_pixel_counts(plane: Plane, value: int) -> set[tuple[int, int]]:
    """How many (kernel pixels, other pixels) can lie on a cell that holds `value`.

    The possible pairs form polygons, and what a cell receives is linear in them. So only the
    corners are listed. There are none if no cell can hold the value.
    """
    shapes = [shape for shape in plane.shapes if not shape.forbidden]
    needing = sum(need == value for shape in shapes for _, need in shape.needs)
    reach = sum(len(shape.offsets) - len(shape.needs) for shape in shapes)
    if value == 0:
        fewest_kernels, most_kernels, most_others = 0, 0, reach + needing
    elif plane.constraints.has_pieces:
        fewest_kernels, most_kernels, most_others = 1, 1, reach
    else:
        # A shape that needs nothing else is present wherever its colour is.
        fewest_kernels = sum([need for _, need in shape.needs] == [value] for shape in shapes)
        most_kernels, most_others = needing, reach
    corners = set()
    for low, high in plane.constraints.ordinary_cover.levels[value].spans:
        first, last = max(fewest_kernels, low - most_others), min(most_kernels, high)
        for kernels in (first, last, low, high - most_others):
            if first <= kernels <= last:
                corners.add((kernels, max(0, low - kernels)))
                corners.add((kernels, min(most_others, high - kernels)))
    return corners
