"""What `limits` and `reward` add to a pattern's looks: the borders of regions, and rewards."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis
from tilerules.analysis.regions import Region
from tilerules.analysis.totals import BrokenLimit, WrongTotal
from tilerules.drawing.cells.outlines import rim_sides
from tilerules.drawing.cells.panel import (
    BROKEN_REGION,
    OPTIONAL,
    REGION,
    Look,
    Mark,
    Painted,
    outlined,
    polygon,
    refined,
)
from tilerules.drawing.style import Style
from tilerules.model.fields.regions import DrawnRegions, region_numbers
from tilerules.model.fields.reward import RewardGrid, reward_array
from tilerules.model.limit import Limit
from tilerules.running.unfinished import UnfinishedAnalysis

# The radius of the mark, in cell widths, for each third of the way up to the largest reward.
_RADII = (0.17, 0.25, 0.33)
_LINE_WEIGHT = 0.06
# By whether the amount is negative and whether the cell is covered: the meaning, and the glyph.
_REWARD_KINDS = {
    (False, False): ("reward not earned", " o"),
    (False, True): ("reward earned", " *"),
    (True, False): ("penalty avoided", " v"),
    (True, True): ("penalty paid", " !"),
}


def with_regions(painted: Painted, analysis: Analysis, shown: Region, style: Style) -> Painted:
    """Drawn regions get a border. A region, row or column with a wrong total gets a bold one."""
    limits = analysis.problem.limits
    drawings = dict.fromkeys(x.each for x in limits if isinstance(x.each, DrawnRegions))
    borders = [region_numbers(each, analysis.grid.shape) + 1 for each in drawings]
    broken = [
        _wrong_regions(limits[each.limit], each, analysis)
        for each in (() if isinstance(analysis, UnfinishedAnalysis) else analysis.broken_counts)
        if isinstance(each, BrokenLimit) and limits[each.limit].each
    ]
    alert = BROKEN_REGION._replace(colour=style.palette.alert)
    for rim, numberings in ((REGION, borders), (alert, broken)):
        if numberings:
            sides = np.bitwise_or.reduce([_sides(each, analysis, shown) for each in numberings])
            painted = outlined(painted, sides, rim)
    return painted


def with_rewards(painted: Painted, analysis: Analysis, shown: Region, style: Style) -> Painted:
    """A mark on each cell that has a reward, unless cells show numbers in that place."""
    reward, mask = analysis.problem.reward, analysis.grid.mask
    if not reward or style.numbers:
        return painted
    amounts = reward_array(reward, analysis.grid.shape)[shown]
    sizes = np.zeros(amounts.shape, dtype=np.int64)
    if isinstance(reward, RewardGrid) and (largest := np.abs(reward.to_array()).max()):
        sizes = (len(_RADII) * np.abs(amounts, dtype=np.int64) - 1) // largest
    marked = amounts != 0 if mask is None else (amounts != 0) & mask[shown]
    if isinstance(analysis, UnfinishedAnalysis):
        marked &= ~analysis.unfilled[shown]
    covered = analysis.view(shown).levels > 0

    def with_mark(look: Look, key: int) -> Look:
        if not key:
            return look
        size, kind = divmod(key - 1, 4)
        mark = _reward_mark(_RADII[size], negative=kind >= 2, covered=kind % 2 == 1)
        # The ring of an optional cell would lie in the same place.
        return look._replace(reward=mark, mark=None if look.mark is OPTIONAL else look.mark)

    return refined(painted, marked * (1 + 4 * sizes + 2 * (amounts < 0) + covered), with_mark)


def wrong_by_number(limit: Limit, broken: BrokenLimit) -> dict[int, WrongTotal]:
    """The wrong totals, by the numbers that `region_numbers` gives their regions."""
    if not isinstance(limit.each, DrawnRegions):
        return {int(each.region or 0): each for each in broken.wrong}
    letters = limit.each.letters
    return {letters.index(str(each.region)): each for each in broken.wrong}


@cache
def _reward_mark(radius: float, *, negative: bool, covered: bool) -> Mark:
    """A diamond, or a triangle for a negative amount. On a covered cell, smaller ones fill it."""
    radii = np.linspace(radius, 0.01, 7 if covered else 1).tolist()
    lines = tuple(line for each in radii for line in polygon(3 if negative else 4, each, 0.25))
    meaning, glyph = _REWARD_KINDS[negative, covered]
    tint = radius * (1.6 if covered else 0.8)
    return Mark(meaning, glyph, lines, weight=_LINE_WEIGHT, tint=tint)


def _wrong_regions(limit: Limit, broken: BrokenLimit, analysis: Analysis) -> NDArray[np.int32]:
    """For each cell the number of its region from 1, or 0 if nothing is wrong there."""
    assert limit.each is not None
    wrong = list(wrong_by_number(limit, broken))
    numbers = region_numbers(limit.each, analysis.grid.shape)
    # Rows and columns repeat one number along an axis, and stay that small here.
    distinct = numbers[tuple(slice(None if stride else 1) for stride in numbers.strides)]
    return np.broadcast_to(np.isin(distinct, wrong) * (distinct + 1), numbers.shape)


def _sides(numbers: NDArray[np.int32], analysis: Analysis, shown: Region) -> NDArray[np.uint8]:
    """One more cell is read all round, so that no border is drawn where the picture is cropped."""
    grid = analysis.grid
    wider = tuple(slice(max(0, part.start - 1), part.stop + 1) for part in shown)
    own = numbers[wider] if grid.mask is None else numbers[wider] * grid.mask[wider]
    sides = rim_sides(own, analysis.problem.lattice == "hex")
    pairs = zip(shown, wider, strict=True)
    return sides[tuple(slice(part.start - w.start, part.stop - w.start) for part, w in pairs)]
