"""The patch for one try of a revision: a box of random size around some cells.

Most boxes are small, since a large one is slow, and usually brings more new faults than it mends.
But some faults can only be mended in a large box, or in one that runs across the whole field.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.refill.blocks import Block
from tilerules.engine.refill.effort import most_sites
from tilerules.engine.refill.labels.labelling import Labelling
from tilerules.engine.refill.patch import STEPS_PER_DOUBLING, Patch
from tilerules.engine.refill.revising.requirement import Cells, Draws, Proposal
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset

# How far the smallest boxes may reach beyond their cells. More leaves the tiles more freedom.
_REACH = 3
# One box in n may be `n ** _TAIL` times as large. More mends wide faults sooner, and others later.
_TAIL = 1.3
# After so many failures, this share of the boxes may run across the field. More removes a line
# that cannot end sooner, and takes longer where there is none.
_FAILURES_BEFORE_LONG, _LONG_SHARE = 8, 0.1
# The share of patches with held cells that prefer the old states. The others change more, which
# brings more new faults, but can leave a place where no small change helps.
_PREFERRING_SHARE = 0.9
# `Patch.few_options`. More makes way for the held cells sooner, and is slow with many states.
_FEW_OPTIONS = 64
# `Patch.patience`, which gains one for so many sites. More saves a few tries, and slows the rest.
_PATIENCE, _SITES_PER_PATIENCE = 30, 16
# `Patch.disorders`. It is low, so that the guesses begin around the held cells.
_DISORDER = 2 * STEPS_PER_DOUBLING


def patch_around(labelling: Labelling, proposal: Proposal, failures: int, draws: Draws) -> Patch:
    """The more `failures` there have been at this fault, the larger the box may be."""
    start, stop = labelling.sites_over(*_box_around(proposal.cells, labelling.grid))
    lengths, state_count = labelling.options.shape, len(labelling.labels)
    scale = _REACH * min(1 + failures, (1 - next(draws)) ** (-_TAIL / len(lengths)))
    longest = [scale] * len(lengths)
    if failures >= _FAILURES_BEFORE_LONG and next(draws) < _LONG_SHARE:
        axis = int(next(draws) * len(lengths))
        longest[axis] = 4 * lengths[axis]
    # Each side has a reach of its own, from 1 to the longest, and more often long than short.
    reaches = [[int(each ** math.sqrt(next(draws))) for _ in range(2)] for each in longest]
    while True:
        low = tuple(x - back for x, (back, _) in zip(start, reaches, strict=True))
        high = tuple(x + forth for x, (_, forth) in zip(stop, reaches, strict=True))
        sites = math.prod(min(n, b - a) for a, b, n in zip(low, high, lengths, strict=True))
        if sites <= most_sites(state_count):
            break
        # Too large: first give up the reaches, and then the far cells.
        if not any(map(any, reaches)):
            stop = tuple((a + b + 1) // 2 for a, b in zip(start, stop, strict=True))
        reaches = [[back // 2, forth // 2] for back, forth in reaches]
    return Patch(
        start=low,
        stop=high,
        block=Block(0, low, high),
        erases=True,
        lookahead=0,
        few_options=min(state_count, _FEW_OPTIONS),
        patience=_PATIENCE + sites // _SITES_PER_PATIENCE,
        disorders=(_DISORDER,),
        key=int(next(draws) * 2**63),
        prefers_old=len(proposal.held) > 0 and next(draws) < _PREFERRING_SHARE,
    )


def _box_around(cells: Cells, grid: Grid) -> tuple[Offset, Offset]:
    """On a cyclic axis, the box leaves out the widest gap between the cells."""
    start, stop = [], []
    axes = zip(np.unravel_index(cells, grid.shape), grid.shape, grid.cyclic, strict=True)
    for places, length, cyclic in axes:
        used = sorted(set(places.tolist()))
        spans = [(used[0], used[-1])]
        if cyclic:
            spans += [(after, before + length) for before, after in itertools.pairwise(used)]
        first, last = min(spans, key=lambda span: span[1] - span[0])
        start.append(first)
        stop.append(last + 1)
    return tuple(start), tuple(stop)


def flat_box(
    start: Offset, stop: Offset, lengths: Offset, cyclic: tuple[bool, ...]
) -> NDArray[np.int32]:
    """The flat indices in a box, each once, wrapped at cyclic edges and cut off at fixed ones."""
    flat = np.zeros(1, dtype=np.int32)
    for low, high, length, wraps in zip(start, stop, lengths, cyclic, strict=True):
        if wraps:
            places = np.arange(low, min(high, low + length), dtype=np.int32) % length
        else:
            places = np.arange(max(low, 0), min(high, length), dtype=np.int32)
        flat = (flat[:, None] * length + places).ravel()
    return flat
