"""The shifts, turns and mirrors that map a problem's valid patterns onto one another."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tilerules.analysis.cover import analyse_pieces
from tilerules.analysis.footprints import flat_cells, positions_of
from tilerules.analysis.limit_symmetry import LimitSymmetry
from tilerules.base.errors import InputError
from tilerules.files.library import ProblemSource, load
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.fields.pattern import as_pattern
from tilerules.model.fields.reward import reward_array
from tilerules.model.lattice import Matrix, symmetry_group, transform
from tilerules.model.problem import Problem
from tilerules.model.tiles.tileset import Orientation
from tilerules.model.tiles.variant import Variant
from tilerules.model.values import Sign, Signs

Permutation = NDArray[np.intp]
"""For each cell, the flat index of the cell whose value it receives; -1 outside the mask."""

_WALL, _OPTIONAL, _OPTIONAL_AND_EMPTY, _PINNED = range(2, 6)


@dataclass(frozen=True, eq=False)
class Symmetries:
    """Each symmetry is one of `turns` (mirrors and the identity included), then a shift.

    `allowed[turn, *shift]` says whether that pair keeps the mask, the pins, the optional cells, the
    walls that block and the rewards in place, and asks the same of `cover-by` and `limits`.
    `matrices[turn]` is what it does to a tile, and `orientations[turn][i]` is the orientation that
    it makes of number i. On a tiny field, two symmetries may move the cells alike and the pieces
    differently.
    """

    turns: NDArray[np.intp]
    allowed: NDArray[np.bool]
    matrices: tuple[Matrix, ...]
    orientations: tuple[list[int], ...]
    _problem: Problem
    _grid: Grid

    @classmethod
    def of(cls, problem: Problem, grid: Grid) -> "Symmetries":
        marks = _marks(problem, grid)
        found = [
            (turn, matrix, orientations)
            for matrix, orientations in tile_symmetries(problem).items()
            if (turn := _turn(matrix, grid, marks)) is not None
        ]
        turns, matrices, images = zip(*found, strict=True)
        moved = np.append(marks, Sign(0))[np.stack(turns)]
        cells = np.where(moved == _WALL, -1, turns)
        allowed = _keeping(moved, grid)
        if problem.reward:
            allowed &= _keeping_numbers(reward_array(problem.reward, grid.shape), cells, grid)
        if problem.limits or problem.cover_by:
            limits = LimitSymmetry(problem, grid)
            allowed &= _keeping_numbers(limits.cell_hints(), cells, grid)
            limits.narrow(allowed, cells, matrices, images)
        return cls(cells, allowed, matrices, images, problem, grid)

    def moved(self, laid: Laid, turn: int, *shift: int) -> Laid:
        """The image of each piece, row for row. Their kernels must lie in the field."""
        sources = self.permutation(turn, *shift).ravel()
        targets = np.full(sources.size, -1)
        targets[sources[sources >= 0]] = np.flatnonzero(sources >= 0)
        # The kernel pixel that comes first once it is turned is the new anchor.
        turned = partial(transform, self.matrices[turn])
        leads = np.array(
            [
                min(
                    (offset for offset, _ in each.variant.kernel),
                    key=turned,
                    default=[0] * len(shift),
                )
                for each in self._problem.tileset.orientations
            ]
        )
        cells = flat_cells(self._grid, positions_of(self._grid, laid[:, 1]) + leads[laid[:, 0]])
        return np.stack([np.take(self.orientations[turn], laid[:, 0]), targets[cells]], axis=1)

    def permutation(self, turn: int, *shift: int) -> Permutation:
        return np.asarray(
            np.roll(self.turns[turn], [-step for step in shift], tuple(range(len(shift))))
        )

    def __iter__(self) -> Iterator[Permutation]:
        """Every symmetry, the identity first. On a tiny field some may be equal."""
        return (self.permutation(*member) for member in np.argwhere(self.allowed))


def permuted(field: Field, permutation: Permutation) -> Field:
    """The image of `field` under a permutation, or under each of a stack of them."""
    return np.append(field, np.uint8(0))[permutation]


def canonical(problem: ProblemSource, pattern: ArrayLike) -> Field:
    """The one pattern that stands for `pattern` and all its symmetric images: the least of them.

    Only those shifts, turns and mirrors count that keep the tiles with their weights and counts,
    the edges, the mask, the pins, the map, the rewards, `cover_by` and `limits` as they are.
    Colours are never exchanged.
    """
    problem = load(problem)
    field = as_pattern(pattern, problem.dimensions)
    grid = problem.grid(field.shape)
    if grid.mask is not None and field[~grid.mask].any():
        raise InputError("the pattern has a kernel pixel outside the mask; clear it")
    symmetries = Symmetries.of(problem, grid)
    ranks = _rank_shifts(permuted(field, symmetries.turns), grid)
    least = np.argwhere(symmetries.allowed)[ranks[symmetries.allowed].argmin()]
    return permuted(field, symmetries.permutation(*least))


def equivalent(problem: ProblemSource, a: ArrayLike, b: ArrayLike) -> bool:
    """Whether a symmetry of the problem and its field maps pattern `a` onto pattern `b`.

    If both are results with `pieces`, it must map those as well.
    """
    problem = load(problem)
    if not np.array_equal(canonical(problem, a), canonical(problem, b)):
        return False
    pieces = [getattr(each, "pieces", None) for each in (a, b)]
    if not problem.solid or None in pieces:
        return True
    one, other = map(partial(analyse_pieces, problem), (a, b), pieces)
    assert one.laid is not None and other.laid is not None  # noqa: PT018
    symmetries, wanted = Symmetries.of(problem, one.grid), sorted(other.laid.tolist())
    return any(
        np.array_equal(permuted(one.field, symmetries.permutation(*member)), other.field)
        and sorted(symmetries.moved(one.laid, *member).tolist()) == wanted
        for member in np.argwhere(symmetries.allowed)
    )


def tile_symmetries(problem: Problem) -> dict[Matrix, list[int]]:
    """The turns and mirrors that keep the tiles, each with its image of every orientation.

    A filler that has no say in what is valid is left as it is.
    """
    group = symmetry_group("all", problem.lattice, problem.dimensions)
    terms = [_terms(problem, matrix) for matrix in group]
    index_of = {key: index for index, key in enumerate(terms[0])}
    return {
        matrix: [index if key is None else index_of[key] for index, key in enumerate(images)]
        for matrix, images in zip(group, terms, strict=True)
        if all(key in index_of for key in images)
    }


def _terms(problem: Problem, matrix: Matrix) -> list[Hashable]:
    """All that matters of each orientation after a turn. Twins are told apart by their order."""
    orientations = problem.tileset.orientations
    images = [each.variant.transformed(matrix) for each in orientations]
    # A count ties a tile's orientations together, so they must stay together.
    tied: defaultdict[int, set[Variant]] = defaultdict(set)
    for each, image in zip(orientations, images, strict=True):
        for tile in each.tiles:
            if problem.tiles[tile].count is not None and not each.forbidden:
                tied[tile].add(image)
    counts = {tile: (problem.tiles[tile].count, frozenset(own)) for tile, own in tied.items()}
    met: Counter[Hashable] = Counter()
    terms: list[Hashable] = []
    for each, image in zip(orientations, images, strict=True):
        ties = frozenset(counts[tile] for tile in each.tiles if tile in counts)
        key = (image, each.weight, each.inside, each.forbidden, ties)
        met[key] += 1
        idle = not (ties or each.forbidden) and _covers_in_vain(problem, each)
        terms.append(None if idle else (key, met[key]))
    return terms


def _covers_in_vain(problem: Problem, orientation: Orientation) -> bool:
    if problem.windows or problem.reward or problem.allowed_levels(0) != ANY_LEVEL:
        return False
    named = any(problem.bears_name(orientation, name) for name, _ in problem.named_tiles)
    return not named and all(value == 0 for _, value in orientation.variant.pixels)


def _marks(problem: Problem, grid: Grid) -> Signs:
    """What a symmetry must keep of each cell; 0 where there is nothing."""
    marks = np.ones(grid.shape, dtype=Sign) if grid.mask is None else grid.mask.astype(Sign)
    if problem.sight and grid.walls is not None:
        # No line between two cells leaves the box around the field, unless it wraps.
        around = tuple(
            slice(None) if cyclic else slice(indices.min(), indices.max() + 1)
            for indices, cyclic in zip(marks.nonzero(), grid.cyclic, strict=True)
        )
        marks[around][grid.walls[around]] = _WALL
    if grid.optional is not None and (problem.cover_by or not problem.windows):
        marks[grid.optional] = _OPTIONAL
    for cells, values in grid.pins.batches():
        free = (marks[cells] == _OPTIONAL) & (values == 0)
        marks[cells] = np.where(free, _OPTIONAL_AND_EMPTY, _PINNED + values)
    return marks


def _turn(matrix: Matrix, grid: Grid, marks: Signs) -> Permutation | None:
    """What `matrix` does to the cells, or None if it tears a seam or crosses a fixed edge."""
    sides, cyclic = np.array(grid.shape)[:, None], np.array(grid.cyclic)[:, None]
    periods = np.array(matrix) * (sides * cyclic).T
    if np.where(cyclic, periods % sides, periods).any():
        return None
    cells = np.flatnonzero(marks)
    sources = np.array(np.unravel_index(cells, grid.shape))
    targets = np.array(matrix) @ sources
    targets += sources.min(axis=1, keepdims=True) - targets.min(axis=1, keepdims=True)
    if ((targets >= sides) & ~cyclic).any():
        return None
    turn = np.full(grid.shape, -1)
    turn[tuple(targets % sides)] = cells
    return turn


def _keeping(images: NDArray[np.integer], grid: Grid) -> NDArray[np.bool]:
    """Which shifts of which images equal the first image."""
    ranks = _rank_shifts(images, grid)
    return np.asarray(ranks == ranks.flat[0])


def _keeping_numbers(
    numbers: NDArray[np.integer], turns: NDArray[np.intp], grid: Grid
) -> NDArray[np.bool]:
    """Which turns and shifts leave the number of each cell of the field as it is."""
    _, ranks = np.unique(numbers, return_inverse=True)
    return _keeping(np.append(ranks, 0)[turns], grid)


def _rank_shifts(images: NDArray[np.integer], grid: Grid) -> NDArray[np.int64]:
    """The lexicographic rank of every shift of every image, indexed by image and shift.

    As in building a suffix array, ranks of runs give those of runs twice as long. That avoids
    comparing whole fields, of which a periodic pattern has very many equal ones.
    """
    ranks = images.astype(np.int64)
    for axis in range(len(grid.shape), 0, -1):
        length, distinct = 1, 0
        while length < ranks.shape[axis]:
            pairs = ranks * (ranks.max() + 1) + np.roll(ranks, -length, axis)
            found, ranks = np.unique(pairs, return_inverse=True)
            ranks = ranks.reshape(pairs.shape)
            if len(found) == distinct:
                break
            length, distinct = 2 * length, len(found)
        if not grid.cyclic[axis - 1]:
            ranks = ranks.take([0], axis)
    return ranks
