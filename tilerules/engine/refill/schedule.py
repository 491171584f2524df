"""Which patches `refill` tries, in which order, and how hard.

A block is first tried as it is, quickly. If that fails, we *repair*: a box of random size around
its first empty site is emptied and filled again. Each failure makes the next box larger, and the
search in it more thorough. So a dead end costs a neighbourhood, and never the whole field.

Patches come in *rounds*. Those of one round are for the unfinished blocks of the lowest rank.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from tilerules.engine.dice import Dice
from tilerules.engine.refill.blocks import Blocks
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE, Labelling, States
from tilerules.engine.refill.patch import Outcome, Patch
from tilerules.model.lattice import Offset

FINISHED = -1

# How far a patch looks ahead, in 1D, 2D and 3D. Further meets fewer dead ends, but is slower.
_LOOKAHEAD = (16, 4, 2)
# Propagating only from sites with few options is several times faster, and is mostly enough.
_FEW_OPTIONS, _FEW_OPTIONS_GROWTH = 6, 1.4
# Taking back more guesses saves some patches, but a fresh try is often quicker.
_PATIENCE, _PATIENCE_GROWTH = 20, 4
# With wild disorder the random factors span seven doublings, and with mild a quarter of one.
_WILD_DISORDER, _MILD_DISORDER = 460, 16
# How far a repair reaches from its site, at most. Faster growth takes fewer but dearer tries.
_FIRST_REACH, _REACH_GROWTH = 4.0, 1.3
_AHEAD = 1.0
_SKEW = 0.5
# A repair that fills only part of its block leaves it this share of its failures.
_FAILURES_KEPT = 0.5
# A repair has at most this many sites, and this many options in all. That bounds time and memory.
_MOST_SITES, _MOST_OPTIONS = 2**16, 2**24
# After so many failures, a block waits until the others have had their turn.
_FAILURES_IN_A_TURN = 64
_HIGHEST_EFFORT = 40
# A round is short enough for Ctrl-C to be heard soon, and long enough to share among threads.
_MOST_IN_A_ROUND = 64

# Caution rises when a first try fails and falls when one succeeds. It makes first tries thorough.
_CAUTION_RISE, _CAUTION_FALL, _MILD_FROM_CAUTION = 0.3, 0.2, 2.0

MOST_CAUTION = 6.0

_KEY_STREAM, _BOX_STREAM = range(2)
_DRAWS_FOR_A_BOX = 16


class Round(NamedTuple):
    """The first `independent` patches neither read nor write a site that another of them writes."""

    blocks: list[int]
    patches: list[Patch]
    independent: int


class Schedule:
    """`failures` has, for each block, how often it has failed lately, or FINISHED."""

    def __init__(self, labelling: Labelling, blocks: Blocks, states: States, seed: int) -> None:
        self._blocks, self._states, self._options = blocks, states, labelling.options
        self._dice = Dice(seed, 0)
        self._state_count = len(labelling.labels)
        self._lookahead = min(_LOOKAHEAD[states.ndim - 1], blocks.narrowest - 1)
        self._most_sites = min(_MOST_SITES, _MOST_OPTIONS // max(1, self._state_count))
        self.tries, self.caution = 0, 0.0
        unfinished = blocks.having((states == EMPTY) & (self._options != NO_SITE))
        self.failures = np.where(unfinished, 0, FINISHED)
        self.queue_unfinished()

    def queue_unfinished(self) -> None:
        self._queue = [self._entry(n) for n in np.flatnonzero(self.failures != FINISHED).tolist()]
        heapq.heapify(self._queue)

    def _entry(self, block: int) -> tuple[int, int, int]:
        turn = self.failures.item(block) // _FAILURES_IN_A_TURN
        return turn, self._blocks.ranks.item(block), block

    @property
    def finished(self) -> bool:
        return not self._queue

    @property
    def finished_share(self) -> float:
        return 1 - len(self._queue) / len(self.failures)

    @property
    def stalled(self) -> bool:
        """Whether blocks are left, and each of them has failed for a whole turn."""
        return bool(self._queue) and self._queue[0][0] > 0

    def hardest_site(self) -> Offset | None:
        """The first empty site of the block that has failed most."""
        return self.first_empty(int(self.failures.argmax()))

    def next_round(self) -> Round:
        first_tries: list[int] = []
        others: list[int] = []
        turn_and_rank = self._queue[0][:2]
        while self._queue and self._queue[0][:2] == turn_and_rank:
            block = heapq.heappop(self._queue)[2]
            alone = self.failures[block] or self._blocks.closes_a_ring[block]
            (others if alone else first_tries).append(block)
            if len(first_tries) + len(others) == _MOST_IN_A_ROUND:
                break
        blocks = first_tries + others
        return Round(blocks, [self._patch(block) for block in blocks], len(first_tries))

    def _patch(self, block: int) -> Patch:
        self.tries += 1
        failures = self.failures.item(block)
        start, stop = block_start, block_stop = self._blocks.corners(block)
        effort = float(failures)
        if failures > _HIGHEST_EFFORT:
            # Large boxes have had their chance, so now all sizes take turns.
            effort = _HIGHEST_EFFORT * self._uniform(0)
        if failures and (site := self.first_empty(block)):
            start, stop = self._repair_box(site, effort, block_start, block_stop)
        effort += self.caution
        mild = failures or self.caution >= _MILD_FROM_CAUTION
        return Patch(
            start=start,
            stop=stop,
            block_start=block_start,
            block_stop=block_stop,
            erases=failures > 0,
            lookahead=self._lookahead,
            few_options=min(self._state_count, int(_FEW_OPTIONS * _FEW_OPTIONS_GROWTH**effort)),
            patience=int(_PATIENCE + _PATIENCE_GROWTH * effort),
            disorder=_MILD_DISORDER if mild else _WILD_DISORDER,
            key=self._dice.below(2**63, _KEY_STREAM, self.tries),
        )

    def _uniform(self, draw: int) -> float:
        return self._dice.below(2**32, _BOX_STREAM, _DRAWS_FOR_A_BOX * self.tries + draw) / 2**32

    def _repair_box(
        self, site: Offset, effort: float, block_start: Offset, block_stop: Offset
    ) -> tuple[Offset, Offset]:
        """Each side has a reach of its own, since some faults can only be mended along a line."""
        lengths, draws = self._states.shape, map(self._uniform, range(1, _DRAWS_FOR_A_BOX))
        before, after = [], []
        for length, low, high in zip(lengths, block_start, block_stop, strict=True):
            longest = min(2 * length, _FIRST_REACH * _REACH_GROWTH**effort)
            before.append(min(length, longest ** (next(draws) ** _SKEW)))
            reach = longest ** (next(draws) ** _SKEW) + _AHEAD * next(draws) * (high - low)
            after.append(min(length, reach))
        sides = [min(n, a + b) for n, a, b in zip(lengths, before, after, strict=True)]
        if (excess := math.prod(sides) / self._most_sites) > 1:
            shrunk = int(next(draws) * len(lengths))
            before[shrunk], after[shrunk] = before[shrunk] / excess, after[shrunk] / excess
        return (
            tuple(x - int(reach) for x, reach in zip(site, before, strict=True)),
            tuple(x + 1 + int(reach) for x, reach in zip(site, after, strict=True)),
        )

    def first_empty(self, block: int) -> Offset | None:
        start, stop = self._blocks.corners(block)
        box = tuple(map(slice, start, stop))
        empty = (self._states[box] == EMPTY) & (self._options[box] != NO_SITE)
        first = int(empty.argmax())
        if not empty.flat[first]:
            return None
        return tuple(map(int, np.add(start, np.unravel_index(first, empty.shape))))

    def record(self, played: Round, outcomes: list[Outcome]) -> None:
        for block, patch, outcome in zip(played.blocks, played.patches, outcomes, strict=True):
            filled = outcome == Outcome.FILLED
            if not patch.erases:
                change = -_CAUTION_FALL if filled else _CAUTION_RISE
                self.caution = min(max(0.0, self.caution + change), MOST_CAUTION)
            if not filled:
                self.failures[block] += 1
            elif not patch.erases or self.first_empty(block) is None:
                self.failures[block] = FINISHED
                continue
            else:
                self.failures[block] = min(self.failures[block], _HIGHEST_EFFORT) * _FAILURES_KEPT
            heapq.heappush(self._queue, self._entry(block))
