"""A program's groups of pixels as flat tables, for the matching that is done in loops."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.criteria import Criteria, Worth
from tilerules.model.pixels import Pixel
from tilerules.model.program import Program
from tilerules.model.rules.conditions import Neighbours


@dataclass(frozen=True)
class ScalarTables:
    """Group g is the pixels from `starts[g]` up to `starts[g + 1]`; the ranges are of groups.

    A stencil's needs are one group. If any stencil has an extent, each has it `to_extent` later.
    """

    starts: NDArray[np.uint32]
    offsets: NDArray[np.int64]
    values: NDArray[np.uint8]
    hits: dict[int, range]
    covers: range
    bans: range
    tallies: dict[Worth, range]
    to_extent: int
    neighbourhoods: dict[Neighbours, range]

    @staticmethod
    @lru_cache(maxsize=8)
    def of(program: Program, criteria: Criteria) -> "ScalarTables":
        groups: list[list[Pixel]] = []

        def add(members: Iterable[Sequence[Pixel]]) -> range:
            first = len(groups)
            # Kernel pixels are the rarer, so testing them first ends most matches at once.
            groups.extend(sorted(pixels, key=lambda pixel: pixel[1] == 0) for pixels in members)
            return range(first, len(groups))

        hits = {
            value: add(t.neighbours for t in program.templates if t.value == value)
            for value in program.values
        }
        covers = add(stencil.needs for stencil in criteria.covers)
        bans = add(stencil.needs for stencil in criteria.bans)
        tallies = {
            worth: add(stencil.needs for stencil in stencils)
            for worth, stencils in criteria.tallies.items()
        }
        to_extent = len(
            add(stencil.extent for stencil in criteria.stencils() if criteria.minds_edges)
        )
        neighbourhoods = {
            condition: add([(offset, 0)] for offset in offsets)
            for condition, offsets in program.neighbourhoods.items()
        }
        return ScalarTables(
            np.cumsum([0, *map(len, groups)], dtype=np.uint32),
            np.array([offset for group in groups for offset, _ in group], dtype=np.int64).reshape(
                -1, program.tiles.dimensions
            ),
            np.array([value for group in groups for _, value in group], dtype=np.uint8),
            hits,
            covers,
            bans,
            tallies,
            to_extent,
            neighbourhoods,
        )
