"""The patch for one try at a block: how large it is, and how hard its search works.

A block is first tried as it is, quickly. If that fails, we *repair*: a box of random size around
its first empty site is emptied and filled again. Each failure raises the *effort*, which makes the
next box larger and its search more thorough. So a dead end costs a neighbourhood, and never the
whole field.

The constants were fitted to a few thousand runs of three dozen examples. They were fitted
together, and a large change to one can slow the hard examples down, or leave them unfinished.
"""

import math
from collections.abc import Iterator

from tilerules.engine.dice import Dice
from tilerules.engine.refill.blocks import Block
from tilerules.engine.refill.patch import STEPS_PER_DOUBLING, Patch
from tilerules.model.lattice import Offset

# How far a patch looks ahead, in 1D, 2D and 3D. Further meets fewer dead ends, but takes longer.
_LOOKAHEAD = (16, 6, 2)
# `Patch.few_options` at no effort, and its factor for each failure. Propagating from every site
# foresees more dead ends, but takes three times as long.
_FEW_OPTIONS, _FEW_OPTIONS_GROWTH = 10, 1.4
# `Patch.patience` at no effort, and its gain for each failure. More saves some patches, but a
# fresh try is often quicker.
_PATIENCE, _PATIENCE_GROWTH = 4, 12
# `Patch.disorders`. More leaves less grain and suits the steering, but meets more dead ends.
_HIGH_DISORDER, _LOW_DISORDER = 7 * STEPS_PER_DOUBLING, 2 * STEPS_PER_DOUBLING
# Each failure multiplies the low one by this, since tilings are seldom closed with any disorder.
_DISORDER_DECAY = 0.5
# How far a repair may reach from its site at no effort, and the factor for each failure. Faster
# growth needs fewer tries, but each takes longer.
_REACH, _REACH_GROWTH = 5.0, 1.3
# Forwards it reaches further by up to this many times the gap. More closes more gaps in one repair.
_GAPS_AHEAD = 1.5
# Past this effort, the largest boxes have had their chance. Each try then draws a lower one.
_HIGHEST_EFFORT = 40
# A repair has at most this many sites, and this many options in all. That bounds time and memory.
_MOST_SITES, _MOST_OPTIONS = 2**16, 2**24

_KEY_STREAM, _BOX_STREAM = range(2)
# A repair draws at most this many random numbers: three for each axis, and two more.
_MOST_DRAWS = 16


def _low_disorder(effort: float) -> int:
    """Some is always left, to choose at random among sites with equally many options."""
    return max(STEPS_PER_DOUBLING // 4, int(_LOW_DISORDER * _DISORDER_DECAY**effort))


def most_sites(state_count: int) -> int:
    """In one patch."""
    return min(_MOST_SITES, _MOST_OPTIONS // max(1, state_count))


def _patience(effort: float) -> int:
    return int(_PATIENCE + _PATIENCE_GROWTH * effort)


class PatchMaker:
    """Makes the patches of one run. Each depends only on the seed and on its arguments."""

    def __init__(self, lengths: Offset, narrowest_block: int, state_count: int, seed: int) -> None:
        self._lengths, self._state_count, self._dice = lengths, state_count, Dice(seed, 0)
        # A first try must not see past the next block, which another thread may be filling.
        self._lookahead = min(_LOOKAHEAD[len(lengths) - 1], narrowest_block - 1)
        self._most_sites = most_sites(state_count)

    def first_try(self, number: int, block: Block, effort: float) -> Patch:
        """The try with this `number` in the run. It leaves the sites that are filled alone."""
        # Half the lookahead is filled on trial. Otherwise the block's last rows would be drawn as
        # if at the field's edge, and show as a seam.
        on_trial = self._lookahead // 2
        return Patch(
            start=tuple([x - on_trial for x in block.start]),
            stop=tuple([x + on_trial for x in block.stop]),
            block=block,
            erases=False,
            lookahead=self._lookahead - on_trial,
            few_options=self._few_options(effort),
            patience=_patience(effort),
            disorders=(_HIGH_DISORDER, _low_disorder(effort)),
            key=self._key(number),
        )

    def repair(self, number: int, block: Block, effort: float, site: Offset, gap: Offset) -> Patch:
        """`site` is the block's first empty one, and `gap` the size of the box around all those."""
        ticks = range(_MOST_DRAWS * number, _MOST_DRAWS * (number + 1))
        draws = (self._dice.below(2**32, _BOX_STREAM, tick) / 2**32 for tick in ticks)
        if effort > _HIGHEST_EFFORT:
            effort = _HIGHEST_EFFORT * next(draws)
        start, stop = self._box_around(site, gap, effort, draws)
        return Patch(
            start=start,
            stop=stop,
            block=block,
            erases=True,
            lookahead=self._lookahead,
            few_options=self._few_options(effort),
            patience=_patience(effort),
            disorders=(_low_disorder(effort),),
            key=self._key(number),
        )

    def _key(self, number: int) -> int:
        return self._dice.below(2**63, _KEY_STREAM, number)

    def _few_options(self, effort: float) -> int:
        return min(self._state_count, int(_FEW_OPTIONS * _FEW_OPTIONS_GROWTH**effort))

    def _box_around(
        self, site: Offset, gap: Offset, effort: float, draws: Iterator[float]
    ) -> tuple[Offset, Offset]:
        """Each side has a reach of its own, since some faults can only be mended along a line."""
        before, after = [], []
        for length, width in zip(self._lengths, gap, strict=True):
            longest = min(2 * length, _REACH * _REACH_GROWTH**effort)
            # A reach is between 1 and the longest, and more often long than short.
            back, forth = (longest ** math.sqrt(next(draws)) for _ in range(2))
            before.append(min(length, back))
            after.append(min(length, forth + _GAPS_AHEAD * next(draws) * width))
        self._shrink(before, after, first_axis=int(next(draws) * len(site)))
        return (
            tuple(x - int(reach) for x, reach in zip(site, before, strict=True)),
            tuple(x + 1 + int(reach) for x, reach in zip(site, after, strict=True)),
        )

    def _shrink(self, before: list[float], after: list[float], first_axis: int) -> None:
        """Shorten the reaches until the patch is small enough, along one axis if that will do."""
        margins = 2 * self._lookahead
        for axis in [*range(first_axis, len(before)), *range(first_axis)]:
            reaches = zip(self._lengths, before, after, strict=True)
            sides = [min(length, back + forth + margins) for length, back, forth in reaches]
            if (excess := math.prod(sides) / self._most_sites) > 1:
                share = max(0, sides[axis] / excess - margins) / (before[axis] + after[axis])
                before[axis], after[axis] = share * before[axis], share * after[axis]
