"""Choosing options so that every item's total is an allowed one."""

import random
from array import array
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tilerules.model.numbers import NumberSet

_MET = 2**60


@dataclass(frozen=True)
class Puzzle:
    """The first `cells` items each need exactly one option, and every option has some of those.

    Item i starts at `start[i]` and must end in `allowed[i]`. An option adds to items as its entry
    in `options` says. `losses` are what each option costs against the best conceivable score.
    `rewards` are what some items add to the score, with either sign, if they end above 0. Those
    start at 0, and allow any total.
    """

    cells: int
    start: list[int]
    allowed: list[NumberSet]
    options: list[dict[int, int]]
    losses: list[float]
    rewards: dict[int, int] = field(default_factory=dict)

    @cached_property
    def through(self) -> list[list[int]]:
        """The options of each item, the cheapest first."""
        through: list[list[int]] = [[] for _ in self.start]
        for option in sorted(range(len(self.options)), key=self.losses.__getitem__):
            for item in self.options[option]:
                through[item].append(option)
        return through

    def cells_only(self) -> "Puzzle":
        options = [{i: 1 for i in option if i < self.cells} for option in self.options]
        start, allowed = self.start[: self.cells], self.allowed[: self.cells]
        return Puzzle(self.cells, start, allowed, options, self.losses)

    def solved_by(self, chosen: list[int]) -> bool:
        totals = list(self.start)
        for option in chosen:
            for item, amount in self.options[option].items():
                totals[item] += amount
        return all(map(NumberSet.__contains__, self.allowed, totals))


class Backtracking:
    """Knuth's Algorithm X with amounts: always serve the item that has the least to spare."""

    def __init__(self, puzzle: Puzzle) -> None:
        self.puzzle, self.finished = puzzle, False
        self.best: list[int] | None = None
        self._best_loss, self._loss = float("inf"), 0.0
        self._totals = array("q", puzzle.start)
        self._least = [allowed.least for allowed in puzzle.allowed]
        self._most = [allowed.most for allowed in puzzle.allowed]
        self._open = [True] * len(puzzle.options)
        self._closed: list[int] = []
        self._taken: list[tuple[int, int]] = []
        # By how much an item could still pass its least total, plus _MET once it has reached it.
        self._spare = array("q", [0] * len(self._totals))
        for item, options in enumerate(puzzle.through):
            lack = self._least[item] - self._totals[item]
            offered = sum(puzzle.options[option][item] for option in options)
            self._spare[item] = offered - lack + (_MET if lack <= 0 else 0)
        self._largest = [
            max((puzzle.options[option][item] for option in options), default=0)
            for item, options in enumerate(puzzle.through)
        ]
        self._rewarded = np.array(list(puzzle.rewards), dtype=np.intp)
        self._rewards = np.array(list(puzzle.rewards.values()), dtype=np.int64)
        for item in range(len(self._totals)):
            self._close_excess(item)

    def run(self, steps: int) -> None:
        spare = np.frombuffer(self._spare, dtype=np.int64)
        for _ in range(steps):
            if self.finished:
                return
            item = int(spare.argmin())
            loss = self._loss + self._rewards_lost() if self.puzzle.rewards else self._loss
            # Scores are whole numbers, so the losses of two solutions differ by 1 or more.
            if self._spare[item] < 0 or loss > self._best_loss - 0.5:
                self._back()
            elif self._spare[item] < _MET // 2:
                self._take(next(o for o in self.puzzle.through[item] if self._open[o]))
            else:
                if all(map(NumberSet.__contains__, self.puzzle.allowed, self._totals)):
                    self.best, self._best_loss = [o for o, _ in self._taken], loss
                self._back()
                self.finished |= self._best_loss < 0.5

    def _rewards_lost(self) -> int:
        """The positive rewards that no open option can earn, and the negative ones earned."""
        reached = np.frombuffer(self._totals, dtype=np.int64)[self._rewarded] > 0
        out_of_reach = np.frombuffer(self._spare, dtype=np.int64)[self._rewarded] == _MET
        return int(np.abs(self._rewards) @ np.where(self._rewards > 0, out_of_reach, reached))

    def _take(self, option: int) -> None:
        self._taken.append((option, len(self._closed)))
        self._close(option)
        self._add(option, 1)
        for item in self.puzzle.options[option]:
            self._close_excess(item)

    def _back(self) -> None:
        """Undo the last choice, and rule that option out."""
        if not self._taken:
            self.finished = True
            return
        option, closed = self._taken.pop()
        self._add(option, -1)
        for reopened in self._closed[closed + 1 :]:
            self._open[reopened] = True
            for item, amount in self.puzzle.options[reopened].items():
                self._spare[item] += amount
        del self._closed[closed + 1 :]

    def _add(self, option: int, sign: int) -> None:
        self._loss += sign * self.puzzle.losses[option]
        for item, amount in self.puzzle.options[option].items():
            was_met = self._totals[item] >= self._least[item]
            self._totals[item] += sign * amount
            changed = was_met != (self._totals[item] >= self._least[item])
            self._spare[item] += sign * (amount + (_MET if changed else 0))

    def _close_excess(self, item: int) -> None:
        room = self._most[item] - self._totals[item]
        if room < self._largest[item]:
            for option in self.puzzle.through[item]:
                if self._open[option] and self.puzzle.options[option][item] > room:
                    self._close(option)

    def _close(self, option: int) -> None:
        self._open[option] = False
        self._closed.append(option)
        for item, amount in self.puzzle.options[option].items():
            self._spare[item] -= amount


def shuffle_holes(puzzle: Puzzle, steps: int) -> list[int]:
    """Options with no cell in common that leave few cells open, whatever the other items say.

    An open cell takes a random option, pushing others out, unless that opens more cells than it
    closes. So holes wander until they meet, which mends what backtracking would take ages over.
    """
    bare, dice = puzzle.cells_only(), random.Random(0)
    owners: list[int | None] = [None] * bare.cells
    for options in bare.through:
        for option in options:
            if all(owners[cell] is None for cell in bare.options[option]):
                for cell in bare.options[option]:
                    owners[cell] = option
    holes = [cell for cell, owner in enumerate(owners) if owner is None]
    for _ in range(steps):
        if not holes:
            break
        place = dice.randrange(len(holes))
        hole, holes[place] = holes[place], holes[-1]
        holes.pop()
        if owners[hole] is not None:
            continue
        option = dice.choice(bare.through[hole])
        ousted = {owners[cell] for cell in bare.options[option]}
        freed = [cell for other in ousted if other is not None for cell in bare.options[other]]
        if len(freed) > len(bare.options[option]):
            holes.append(hole)
            continue
        for cell in freed:
            owners[cell] = None
        for cell in bare.options[option]:
            owners[cell] = option
        holes += (cell for cell in freed if owners[cell] is None)
    return sorted({owner for owner in owners if owner is not None})
