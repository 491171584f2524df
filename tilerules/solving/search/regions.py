"""Parts of a field for a walk to work on. A region is an array that is true on its cells."""

import math

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis
from tilerules.constraints.layout import free_cells
from tilerules.constraints.lowering import Constraints
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset

Region = NDArray[np.bool]

# The fewest and the most tiles in a patch. A small one is quick to anneal, and a large one has
# more room to fit another tile.
_TILES_IN_A_PATCH = (12, 120)
# Each walk sets up the whole field, so a patch is worth that only above this share of the cells.
_LEAST_PATCH_SHARE = 0.02
# A patch's side varies by these factors from a square's, so that some patches suit a long flaw.
_STRETCH = (0.6, 1.6)
# A tile takes up about half its pixels, since neighbours share the rest. One with fewer pixels than
# this is counted as if it had so many, or its patches would be too small to rearrange.
_FEWEST_TILE_PIXELS = 4


def offending_cells(analysis: Analysis) -> Region:
    return analysis.view(tuple(slice(0, side) for side in analysis.grid.shape)).offending


def seams_of(grid: Grid) -> Region:
    """Where a repeated pattern is cut off: the edges, the pins, and the cells outside the mask."""
    inner = np.pad(free_cells(grid)[(slice(1, -1),) * len(grid.shape)], 1)
    return ~inner[tuple(map(slice, grid.shape))]


def around(region: Region, grid: Grid, reach: Offset) -> Region:
    """The region, widened by so many cells along each axis."""
    for axis, (steps, side) in enumerate(zip(reach, grid.shape, strict=True)):
        region = region.swapaxes(0, axis).copy()
        for _ in range(min(steps, side)):
            before = region.copy()
            region[1:] |= before[:-1]
            region[:-1] |= before[1:]
            if grid.cyclic[axis]:
                region[[0, -1]] |= before[[-1, 0]]
        region = region.swapaxes(0, axis)
    return region


def random_patch(constraints: Constraints, grid: Grid, random: np.random.Generator) -> Region:
    """A *patch*: a box of random size around a random cell of the field."""
    pixels = max(_FEWEST_TILE_PIXELS, *(len(shape.offsets) for shape in constraints.shapes))
    cells = pixels / 2 * np.exp(random.uniform(*np.log(_TILES_IN_A_PATCH)))
    cells = max(cells, _LEAST_PATCH_SHARE * grid.cell_count)
    # The shortest axis comes first. If it is too short, the others make up for it.
    reach = list(grid.shape)
    for axes_done, axis in enumerate(np.argsort(grid.shape, kind="stable")):
        axes_left = len(reach) - axes_done
        length = cells ** (1 / axes_left) * (random.uniform(*_STRETCH) if axes_left > 1 else 1)
        reach[axis] = max(constraints.margin[axis], math.ceil(length / 2))
        cells /= min(grid.shape[axis], 2 * reach[axis] + 1)
    centre = np.zeros(grid.shape, dtype=np.bool)
    centre.flat[random.choice(centre.size if grid.mask is None else np.flatnonzero(grid.mask))] = 1
    return around(centre, grid, tuple(reach))
