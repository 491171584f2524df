"""Which blocks `refill` tries next.

Tries come in *rounds*. Each round has one try for each unfinished block of the lowest rank. A block
has a *turn* of many tries. If they all fail, it waits until the other blocks have had their turns.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.refill.blocks import Block, Blocks
from tilerules.engine.refill.effort import PatchMaker
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE, Labelling, States
from tilerules.engine.refill.patch import Outcome, Patch
from tilerules.model.lattice import Offset

FINISHED = -1

# With fewer, the blocks around a fault are more often filled first, which hinders its repair.
_FAILURES_IN_A_TURN = 64
# A round is short enough for Ctrl-C to be heard soon, and long enough to share among threads.
_MOST_IN_A_ROUND = 64

# Caution is effort that every try has in advance. It rises when a first try fails, and falls when
# one succeeds. A faster rise wastes fewer tries on hard tiles, and more work on easy ones.
_CAUTION_RISE, _CAUTION_FALL = 0.4, 0.2
MOST_CAUTION = 6.0


class Round(NamedTuple):
    """None of the `independent` patches reads or writes a site that another of them writes."""

    independent: list[Patch]
    others: list[Patch]


class Schedule:
    """`failures` has, for each block, its failed tries since it last gained a site, or FINISHED."""

    def __init__(self, labelling: Labelling, blocks: Blocks, states: States, seed: int) -> None:
        self._blocks, self._states, self._options = blocks, states, labelling.options
        self._maker = PatchMaker(states.shape, blocks.narrowest, len(labelling.labels), seed)
        self.tries, self.caution = 0, 0.0
        self.begin()

    def begin(self) -> None:
        """Queue every block that has an empty site."""
        empty = (self._states == EMPTY) & (self._options != NO_SITE)
        self.failures = np.where(self._blocks.having(empty), 0, FINISHED)
        self.queue_unfinished()

    def queue_unfinished(self) -> None:
        self._queue = [self._entry(n) for n in np.flatnonzero(self.failures != FINISHED).tolist()]
        heapq.heapify(self._queue)

    def _entry(self, number: int) -> tuple[int, int, int]:
        """The turn, the rank and the number of a block. The least entry is tried first."""
        turn = self.failures.item(number) // _FAILURES_IN_A_TURN
        return turn, self._blocks.ranks.item(number), number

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

    def hardest_site(self) -> Offset:
        """The first empty site of the block that has failed most. Some block must be unfinished."""
        block = self._blocks.block(int(self.failures.argmax()))
        return tuple((block.start + np.argwhere(self._empty_sites(block))[0]).tolist())

    def next_round(self) -> Round:
        coming, turn_and_rank = Round([], []), self._queue[0][:2]
        for _ in range(_MOST_IN_A_ROUND):
            if not self._queue or self._queue[0][:2] != turn_and_rank:
                break
            number = heapq.heappop(self._queue)[2]
            patch = self._patch_for(number)
            may_touch_another = patch.erases or self._blocks.is_last_around.item(number)
            (coming.others if may_touch_another else coming.independent).append(patch)
        return coming

    def _patch_for(self, number: int) -> Patch:
        self.tries += 1
        block, failures = self._blocks.block(number), self.failures.item(number)
        if not failures:
            return self._maker.first_try(self.tries, block, self.caution)
        places = [each.tolist() for each in self._empty_sites(block).nonzero()]
        site = tuple(start + each[0] for start, each in zip(block.start, places, strict=True))
        gap = tuple(max(each) - min(each) + 1 for each in places)
        return self._maker.repair(self.tries, block, failures + self.caution, site, gap)

    def _empty_sites(self, block: Block) -> NDArray[np.bool]:
        box = tuple(map(slice, block.start, block.stop))
        return np.asarray((self._states[box] == EMPTY) & (self._options[box] != NO_SITE))

    def record(self, patch: Patch, outcome: Outcome) -> None:
        number, filled = patch.block.number, outcome == Outcome.FILLED
        if not patch.erases:
            change = -_CAUTION_FALL if filled else _CAUTION_RISE
            self.caution = min(max(0.0, self.caution + change), MOST_CAUTION)
        if filled and not (patch.erases and self._empty_sites(patch.block).any()):
            self.failures[number] = FINISHED
            return
        # After a repair that filled only part of the block, repairs go on from the smallest.
        self.failures[number] = 1 if filled else self.failures[number] + 1
        heapq.heappush(self._queue, self._entry(number))
