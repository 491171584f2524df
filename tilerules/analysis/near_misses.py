"""The placements that lie over one cell, and those that nearly do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.footprints import NOWHERE, Footprints, footprints, walls_matter
from tilerules.analysis.regions import PaddedRegion
from tilerules.analysis.sight import Positions
from tilerules.analysis.survey import Survey
from tilerules.model.lattice import Offset, box
from tilerules.model.pixels import REACH
from tilerules.model.tiles.tileset import Orientation

# A large tile has thousands of positions over a cell. Only so many that look best, and so many that
# lie nearest, are tried in full. More are slower, and find a better one only where walls matter.
_MOST_TRIED = 32


@dataclass(frozen=True)
class Spoiler:
    """The pixel that spoils the placement nearest to fitting, and how many others do.

    `holds` is None if the pixel lies outside the field, and `wants` if it is reach.
    """

    tile: int
    cell: Offset
    holds: int | None
    wants: int | None
    others: int


def fits_over(survey: Survey, orientation: Orientation, cell: Offset) -> bool:
    """Whether a placement of it covers the cell; for a piece, whether one could hold the cell."""
    anchors = _anchors_over(orientation, cell)
    # A wall may hide a wrong pixel, but never one of the kernel.
    shaded = walls_matter(survey.problem, survey.grid, orientation)
    wrong = _rough_ranks(survey, orientation, cell, anchors, only_kernel=shaded)[-1]
    return any(batch.fit.any() for batch in _over(survey, orientation, cell, anchors[wrong == 0]))


def nearest_miss(survey: Survey, cell: Offset) -> Spoiler | None:
    """What spoils the placement that comes nearest to covering the cell, if there is any."""
    orientations = survey.problem.tileset.orientations
    tried = (e for e in orientations if not e.forbidden and (e.piece or not survey.problem.solid))
    misses = (miss for each in tried for miss in _near_misses(survey, each, cell))
    return min(misses, key=lambda miss: miss[0], default=(None, None))[1]


def _anchors_over(orientation: Orientation, cell: Offset) -> Positions:
    pixels = orientation.variant.kernel if orientation.piece else orientation.variant.pixels
    return np.subtract(cell, [offset for offset, _ in pixels])


def _over(
    survey: Survey, orientation: Orientation, cell: Offset, anchors: Positions
) -> Iterator[Footprints]:
    """The footprints at those anchors, but for any from which a wall hides the cell."""
    flat = np.ravel_multi_index(cell, survey.grid.shape)
    scene = survey.problem, survey.grid, survey.field, orientation
    for batch in footprints(*scene, anchors):
        seen = (batch.cells == flat).any(axis=1)
        yield batch if seen.all() else Footprints(*scene, batch.anchors[seen])


def _rough_ranks(
    survey: Survey,
    orientation: Orientation,
    cell: Offset,
    anchors: Positions,
    *,
    only_kernel: bool = False,
) -> NDArray[np.intp]:
    """The three ranks of `_near_misses` for each anchor, as rows, as if no wall hid a pixel."""
    variant, inside = orientation.variant, orientation.inside
    pixels = variant.kernel if only_kernel else variant.pixels if inside else variant.needs
    offsets = np.array([offset for offset, _ in pixels], dtype=np.intp).reshape(-1, len(cell))
    values = np.array([value for _, value in pixels], dtype=np.int16)
    margin = np.abs(anchors - cell).max(axis=0) + np.abs(offsets).max(axis=0, initial=0)
    here = box(cell, (1,) * len(cell))
    around = PaddedRegion(survey.field, survey.grid, here, tuple(margin.tolist()))
    # Flat indices into `around.cells`, with a row for each anchor and a column for each pixel.
    strides = np.cumprod([1, *around.cells.shape[:0:-1]])[::-1]
    under = ((anchors - cell + margin) @ strides)[:, None] + offsets @ strides
    outside = ~around.present.take(under)
    spoilt = (around.cells.take(under) != values) & (values != REACH) | outside & inside
    erases = (spoilt & (under == margin @ strides)).any(axis=1) & (survey.field[cell] > 0)
    return np.stack([erases, (spoilt & outside).any(axis=1), np.count_nonzero(spoilt, axis=1)])


def _likely_anchors(survey: Survey, orientation: Orientation, cell: Offset) -> Positions:
    anchors = _anchors_over(orientation, cell)
    if len(anchors) <= 2 * _MOST_TRIED:
        return anchors
    ranks = _rough_ranks(survey, orientation, cell, anchors)
    failed = ranks[-1] > 0
    anchors, ranks = anchors[failed], ranks[:, failed]
    distances = np.square(anchors - cell).sum(axis=1)
    best, nearest = np.lexsort([distances, *ranks[::-1]]), distances.argsort(kind="stable")
    return np.asarray(anchors[np.union1d(best[:_MOST_TRIED], nearest[:_MOST_TRIED])])


def _near_misses(
    survey: Survey, orientation: Orientation, cell: Offset
) -> Iterator[tuple[tuple[int, ...], Spoiler]]:
    """The nearest failed placement over the cell in each batch, after a rank to compare by."""
    grid, flat = survey.grid, np.ravel_multi_index(cell, survey.grid.shape)
    for batch in _over(survey, orientation, cell, _likely_anchors(survey, orientation, cell)):
        spoilt, outside = batch.spoilt[~batch.fit], batch.drawn[~batch.fit] == NOWHERE
        if not len(spoilt):
            continue
        # Best is a tile that could be completed, and one that keeps a kernel cell as it is.
        erases = (spoilt & (batch.drawn[~batch.fit] == flat)).any(axis=1) & (survey.field[cell] > 0)
        ranks = np.stack([erases, (spoilt & outside).any(axis=1), spoilt.sum(axis=1)], axis=1)
        row = int(np.lexsort(ranks.T[::-1])[0])
        pixel = int((spoilt[row] * (1 + outside[row])).argmax())
        position = batch.positions[~batch.fit][row, pixel]
        at = tuple(np.where(grid.cyclic, position % grid.shape, position).tolist())
        holds = None if outside[row, pixel] else int(survey.field[at])
        wants = None if batch.pixels[pixel] == REACH else int(batch.pixels[pixel])
        spoiler = Spoiler(orientation.tiles[0], at, holds, wants, int(ranks[row, -1]) - 1)
        yield tuple(ranks[row].tolist()), spoiler
