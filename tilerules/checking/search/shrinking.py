"""Making a counterexample as small and as empty as it can be while it still fails."""

from collections.abc import Callable, Iterator

import numpy as np

from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.model.fields.grid import Field

FirstFailing = Callable[[SizedRule, list[Field]], Field | None]

# Up to this many rows are cut out at once. A cut as wide as a tile often keeps the fault.
_WIDEST_CUT = 4
# The candidates of one kind that are tried together. More finds a smaller field, and takes longer.
_MOST_CANDIDATES = 64


def shrink(
    subject: RuleUnderTest, sized: SizedRule, field: Field, first_failing: FirstFailing, tries: int
) -> tuple[SizedRule, Field]:
    """`first_failing` picks from candidates of one size; it is given about `tries` of them."""
    while tries > 0:
        for smaller, candidates in _simpler(subject, sized, field):
            candidates = candidates[: min(tries, _MOST_CANDIDATES)]
            tries -= len(candidates)
            if candidates and (found := first_failing(smaller, candidates)) is not None:
                sized, field = smaller, found
                break
        else:
            break
    return sized, field


def _simpler(
    subject: RuleUnderTest, sized: SizedRule, field: Field
) -> Iterator[tuple[SizedRule, list[Field]]]:
    for width in range(_WIDEST_CUT, 0, -1):
        for axis, side in enumerate(field.shape):
            shape = (*field.shape[:axis], side - width, *field.shape[axis + 1 :])
            if side > width and (smaller := subject.at_size(shape)):
                cuts = (np.arange(first, first + width) % side for first in range(side))
                yield smaller, [smaller.grid.constrain(np.delete(field, c, axis)) for c in cuts]
    kernels = [cell for cell in sized.grid.cells() if field[cell] and cell not in sized.grid.pins]
    for count in sorted({len(kernels), len(kernels) // 2, 2, 1} - {0}, reverse=True):
        firsts = range(0, len(kernels), count)[:_MOST_CANDIDATES]
        yield sized, [_cleared(field, kernels[first : first + count]) for first in firsts]


def _cleared(field: Field, cells: list[tuple[int, ...]]) -> Field:
    cleared = field.copy()
    cleared[tuple(np.transpose(cells))] = 0
    return cleared
