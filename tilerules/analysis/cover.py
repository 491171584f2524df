"""The verdict on a pattern: its validity, tiles, score and cover."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tilerules.analysis.offences import BrokenCount, Offence, broken_counts, offence_at
from tilerules.analysis.pieces import Piece, describe_pieces, read_pieces
from tilerules.analysis.regions import PaddedRegion, Region, slabs
from tilerules.analysis.split import split
from tilerules.analysis.survey import Placed, Slab, Survey
from tilerules.analysis.totals import BrokenLimit, broken_limits
from tilerules.analysis.window_survey import WindowSurvey
from tilerules.base.checks import quote, whole_number
from tilerules.base.display import Displayable
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Field, Grid, format_size
from tilerules.model.fields.laid import Laid
from tilerules.model.fields.pattern import as_pattern
from tilerules.model.fields.reward import reward_array
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import Reduction, reach


@dataclass(frozen=True, eq=False)
class Analysis(Displayable):
    """A pattern judged by the tiles. `cover` maps each cover level to its number of cells.

    `undecided` says that the search for a split of a solid problem's bare field reached its limit.
    The pieces shown are then not valid, but others may be.
    """

    problem: Problem
    grid: Grid
    field: Field
    tiles: int
    cover: dict[int, int]
    offending_count: int
    _lone_kernels: int
    score: int
    broken_counts: tuple[BrokenCount | BrokenLimit, ...]
    """The tiles' counts that do not hold, and then the limits."""
    _survey: Survey
    undecided: bool = False
    _placed: NDArray[np.int64] | None = None
    """The number of placements of each orientation."""
    reward: int = 0
    """The part of the score that the covered cells earn."""

    @property
    def valid(self) -> bool:
        return self.offending_count == 0 and not self.broken_counts

    @cached_property
    def distance(self) -> float | None:
        """How far the orientations' shares of the placements are from their wanted shares.

        It is half the sum of the differences: from 0 to 1, and 1 if nothing is placed. None if the
        problem has neither windows nor frequencies.
        """
        problem, tiles = self.problem, self.problem.tileset
        if self._placed is None or not (problem.windows or problem.has_frequencies):
            return None
        placed = self._placed * tiles.have_share
        if not placed.any():
            return 1.0
        return min(1.0, float(np.abs(placed / placed.sum() - tiles.wanted_shares).sum()) / 2)

    @property
    def laid(self) -> Laid | None:
        """The pieces as rows of (orientation, flat anchor cell); None unless solid."""
        return self._survey.laid

    @cached_property
    def pieces(self) -> list[Piece] | None:
        """Each piece's `tile`, by its place in the file from 0, and `cells`; None unless solid."""
        return None if self.laid is None else describe_pieces(self.problem, self.grid, self.laid)

    @property
    def distribution(self) -> str:
        """The paper's notation, in which 1^(4+12) is 4 kernel and 12 hull cells at level 1."""
        kernel = self._lone_kernels
        counts = {level: str(self.cover.get(level, 0)) for level in range(max(self.cover) + 1)}
        counts[1] = f"({kernel}+{self.cover.get(1, 0) - kernel})"
        return " ".join(f"{level}^{n}" for level, n in counts.items() if level or n != "0")

    @cached_property
    def levels(self) -> NDArray[np.uint16]:
        """The cover level of every cell; 0 outside the mask."""
        return self.view(tuple(slice(0, side) for side in self.grid.shape)).levels.astype(np.uint16)

    @cached_property
    def offending(self) -> NDArray[np.intp]:
        """The cells that make the pattern invalid, one row of indices each."""
        return np.concatenate(list(self.offending_in_parts()))

    def offending_in_parts(self) -> Iterator[NDArray[np.intp]]:
        for slab in self._survey.slabs():
            yield np.argwhere(slab.offending) + [part.start for part in slab.region]

    def view(self, region: Region) -> Slab:
        """Levels and offending cells of one region alone, for fields too large to hold them all."""
        return self._survey.examine(region)

    def placements(self, region: Region) -> Iterator[Placed]:
        """The placements that cover a cell of `region`, in batches.

        One that reaches it from both sides of a cyclic edge is there twice.
        """
        return self._survey.placements(region)

    def offence(self, cell: int | Iterable[int]) -> Offence | None:
        """Why a cell offends, and the pixel that spoils the nearest tile; None if it does not."""
        listed = list(cell) if isinstance(cell, Iterable) else [cell]
        if len(listed) != self.field.ndim:
            raise InputError(f"a cell needs {self.field.ndim} numbers, not {quote(cell)}")
        pairs = zip(listed, self.grid.shape, strict=True)
        at = tuple(whole_number("a cell's index", index, 0, side - 1) for index, side in pairs)
        return offence_at(self._survey, at)

    def why(self, cell: int | Iterable[int]) -> str:
        """Why a cell offends, in words that follow its name; empty if it does not."""
        offence = self.offence(cell)
        return offence.text if offence else ""

    def hits(self, templates: Reduction | str | None = None) -> NDArray[np.uint16]:
        """The hits at every cell, under a reduction or that of the problem's default rule."""
        chosen = self.problem.templates(templates)
        origin, margin = (0,) * self.field.ndim, reach(chosen.offsets, self.field.ndim)
        hits = np.zeros(self.grid.shape, dtype=np.uint16)
        for region in slabs(self.grid.shape):
            padded = PaddedRegion(self.field, self.grid, region, margin)
            for template in chosen:
                hits[region] += padded.matches(template.neighbours, origin, padded.shape)
        if self.grid.mask is not None:
            hits *= self.grid.mask
        return hits

    def to_data(self) -> dict[str, Any]:
        """What the commands print under --json, with the pattern still as an array."""
        # An undecided attempt's pieces would be taken for the pattern's own when read back.
        pieces = None if self.undecided else self.pieces
        return {
            "size": list(self.grid.shape),
            "boundary": list(self.problem.boundary),
            "valid": None if self.undecided else self.valid,
            "tiles": self.tiles,
            "score": self.score,
            **({"reward": self.reward} if self.problem.reward else {}),
            "cover": self.cover,
            "distribution": self.distribution,
            **({} if self.distance is None else {"distance": self.distance}),
            "field": self.field,
            **({"pieces": pieces} if self.problem.solid else {}),
        }

    def __repr__(self) -> str:
        score = "" if self.score == self.tiles else f", score={self.score}"
        verdict = "undecided=True" if self.undecided else f"valid={self.valid}"
        return f"Analysis({verdict}, tiles={self.tiles}{score}, cover={self.cover})"


def analyse(
    problem: Problem, pattern: ArrayLike, grid: Grid | None = None, laid: ArrayLike | None = None
) -> Analysis:
    """Judge `pattern`, on `grid` if the caller has already built it.

    `laid` are the pieces if the problem is solid; without them, a split is searched for.
    """
    field = as_pattern(pattern, problem.dimensions)
    grid = grid or _grid_of(problem, field)
    if problem.windows:
        return _judge(WindowSurvey(problem, grid, field, None))
    if not problem.solid:
        return _judge(Survey(problem, grid, field, None))
    if laid is not None:
        return _judge(Survey(problem, grid, field, np.array(laid, dtype=np.intp).reshape(-1, 2)))
    found = split(problem, grid, field)
    analysis = _judge(Survey(problem, grid, field, found.laid))
    return dataclasses.replace(analysis, undecided=found.undecided)


def analyse_pieces(problem: Problem, pattern: ArrayLike, pieces: object) -> Analysis:
    """Judge `pattern` with `pieces` as users write them. They count only if it is solid."""
    if pieces is None or not problem.solid:
        return analyse(problem, pattern)
    field = as_pattern(pattern, problem.dimensions)
    grid = _grid_of(problem, field)
    readings = read_pieces(problem, grid, pieces)
    first = analyse(problem, field, grid, [rows[0] for rows in readings])
    if not first.valid and any(len(rows) > 1 for rows in readings):
        found = split(problem, grid, field, among=np.concatenate(readings))
        if len(found.laid) == len(readings):
            return analyse(problem, field, grid, found.laid)
    return first


def _grid_of(problem: Problem, field: Field) -> Grid:
    if problem.map and problem.map.shape != field.shape:
        pattern, drawn = format_size(field.shape), format_size(problem.map.shape)
        raise InputError(f"the pattern is {pattern}, but the map is {drawn}; give its own map")
    return problem.grid(field.shape)


def _judge(survey: Survey) -> Analysis:
    problem, grid, field = survey.problem, survey.grid, survey.field
    columns = problem.tileset.columns
    placed = survey.listed.placed if survey.listed else np.zeros_like(columns.weight)
    offending = lone_kernels = reward = 0
    cover: Counter[int] = Counter()
    for slab in survey.slabs():
        placed = placed + slab.placed
        offending += int(np.count_nonzero(slab.offending))
        lone_kernels += int(np.count_nonzero((slab.levels == 1) & (field[slab.region] != 0)))
        if problem.reward:
            rewards = reward_array(problem.reward, grid.shape)[slab.region]
            reward += int(rewards.sum(dtype=np.int64, where=slab.levels > 0))
        for level in range(1, int(slab.levels.max()) + 1):
            cover[level] += int(np.count_nonzero(slab.levels == level))
    cover[0] = grid.cell_count - cover.total()
    counts = broken_counts(survey, placed.tolist()) if problem.has_counts else ()
    return Analysis(
        problem=problem,
        grid=grid,
        field=field,
        tiles=int(placed[columns.counted].sum()),
        cover=dict(sorted((+cover).items())),
        offending_count=offending,
        _lone_kernels=lone_kernels,
        score=int(placed @ columns.weight) + reward,
        broken_counts=(*counts, *broken_limits(survey, placed)),
        _survey=survey,
        _placed=placed,
        reward=reward,
    )
