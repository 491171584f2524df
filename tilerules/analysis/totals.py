"""The totals of `limits`, and which of them are not allowed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.regions import Region, slabs
from tilerules.analysis.survey import Survey, among
from tilerules.base.words import counted
from tilerules.model.explaining.words import (
    limit_in_words,
    listed,
    numbers_in_words,
    region_in_words,
    region_kind,
    summed_in_words,
)
from tilerules.model.fields.regions import NO_REGION, DrawnRegions, region_count, region_numbers
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet

# A field can have millions of columns, so only the first wrong totals of a limit are kept.
_MOST_KEPT, _MOST_IN_WORDS = 1000, 3


class WrongTotal(NamedTuple):
    """`region` is a letter, the number of a row or a column from 0, or None for the whole field."""

    region: str | int | None
    total: int
    allowed: NumberSet


@dataclass(frozen=True)
class BrokenLimit:
    """A limit, by its place in the file from 0, that is broken in `wrong_count` regions.

    `wrong` has the first thousand of them.
    """

    limit: int
    wrong: tuple[WrongTotal, ...]
    wrong_count: int
    text: str

    def to_data(self) -> dict[str, Any]:
        wrong = [each._asdict() | {"allowed": each.allowed.to_data()} for each in self.wrong]
        return vars(self) | {"wrong": wrong}


def regions_of(limit: Limit, shape: Offset) -> NDArray[np.int32]:
    """The region of each cell, or NO_REGION. Without `each`, the field is the only region."""
    return region_numbers(limit.each, shape) if limit.each else np.broadcast_to(np.int32(0), shape)


def limit_totals(survey: Survey, limit: Limit, placed: NDArray[np.int64]) -> NDArray[np.int64]:
    """The total in each region. `placed` has the number of placements of each orientation."""
    problem, shape = survey.problem, survey.grid.shape
    amounts = [
        0 if each.forbidden else problem.amount_of(each, limit)
        for each in (problem.tileset.orientations if limit.tiles else ())
    ]
    if limit.tiles and not limit.each:
        return np.array([placed @ amounts])
    regions = regions_of(limit, shape)
    totals = np.zeros(region_count(limit.each, shape) if limit.each else 1, dtype=np.int64)
    for slab in slabs(shape):
        for amount, cells in _additions(survey, limit, amounts, slab):
            numbers = regions[slab][cells]
            np.add.at(totals, numbers[numbers != NO_REGION], amount)
    return totals


def _additions(
    survey: Survey, limit: Limit, amounts: list[int], slab: Region
) -> Iterator[tuple[int, Any]]:
    """Each amount with an index into the slab: the cells at which it is added."""
    for value, amount in limit.values:
        holding = survey.field[slab] == value
        yield amount, holding if survey.grid.mask is None else holding & survey.grid.mask[slab]
    if not limit.tiles:
        return
    corner, end = np.array([(part.start, part.stop) for part in slab]).T
    for index, anchors, seen in survey.placements(slab, only=np.array(amounts) != 0):
        variant = survey.problem.tileset.orientations[index].variant
        # The anchor is the first kernel pixel. A filler lies where its first pixel in the field is.
        offsets = np.array([offset for offset, _ in variant.pixels])
        cells = anchors if variant.kernel else anchors + offsets[seen.argmax(axis=1)]
        own = ((cells >= corner) & (cells < end)).all(axis=1)
        yield amounts[index], tuple((cells[own] - corner).T)


def broken_limits(survey: Survey, placed: NDArray[np.int64]) -> Iterator[BrokenLimit]:
    limits, shape = survey.problem.limits, survey.grid.shape
    for index, limit in enumerate(limits):
        totals = limit_totals(survey, limit, placed)
        if limit.count is not None:
            fine = among(totals, limit.count)
        else:
            fine = np.array(list(map(NumberSet.__contains__, limit.counts, totals.tolist())))
        if not fine.all():
            name = limit_in_words(index, len(limits))
            yield _broken(limit, index, name, shape, totals, np.flatnonzero(~fine))


def _broken(
    limit: Limit,
    index: int,
    name: str,
    shape: Offset,
    totals: NDArray[np.int64],
    regions: NDArray[np.intp],
) -> BrokenLimit:
    kept = regions[:_MOST_KEPT].tolist()
    letters = limit.each.letters if isinstance(limit.each, DrawnRegions) else None
    wrong = tuple(
        WrongTotal(
            region=letters[number] if letters else number if limit.each else None,
            total=int(totals[number]),
            allowed=limit.count or limit.counts[number],
        )
        for number in kept
    )
    parts = []
    for number, each in zip(kept[:_MOST_IN_WORDS], wrong, strict=False):
        where = f" in {region_in_words(limit.each, number, shape)}" if limit.each else ""
        parts.append(f"{each.total}{where} (needs {numbers_in_words(each.allowed)})")
    if more := len(regions) - len(parts):
        parts.append(f"a wrong one in {counted(more, f'more {region_kind(limit.each)}')}")
    text = f"{name}, on {summed_in_words(limit)}, has a total of {listed(parts)}"
    return BrokenLimit(index, wrong, len(regions), text)
