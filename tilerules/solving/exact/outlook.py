"""A guess at how well each state of a sweep will do, for a beam search. Nothing is proved by it.

The gain so far is a poor guide by itself. The state that has laid the fewest lane cells has only
put off their cost. So three *signs* of what is to come are read from a state:
- how many of its tallies are settled, such as cells that have their cover;
- how many components it has yet to join, as a negative number;
- how much more the values that its bans leave will gain, on average, than all values would.

Each is scaled to the gain of a typical placement. The caller chooses their weights.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import kernel
from tilerules.solving.exact.bans import Ban
from tilerules.solving.exact.frontier import Item
from tilerules.solving.exact.joining import EXTRA, read_code
from tilerules.solving.exact.sweep import Sweep
from tilerules.solving.exact.transitions import States

SETTLED, COMPONENTS, BANS, SIGNS = range(4)
"""The index of each sign's weight, and then their number."""


class _Tables(NamedTuple):
    """What to read from the states after one step. Places are as in `joining.py`."""

    items: NDArray[np.int64]  # The places of the tallies and bans, each with its start in `worths`.
    worths: NDArray[np.float64]  # By code of each item, end to end.
    signs: NDArray[np.intp]  # The sign to which each of `worths` belongs.
    labels: NDArray[np.int64]  # The places of the labels, group after group.
    group_starts: NDArray[np.int64]  # By group, its first row of `labels`; then their number.


class Outlook:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep, frontier = sweep, sweep.frontier
        gains = np.abs([*frontier.gains[frontier.gains != 0], *(r.gain for r in frontier.rewards)])
        self._unit = float(gains.mean()) if len(gains) else 1.0
        # The sign of each tally and ban, and what each of its codes adds to that sign.
        self._worths: dict[Item, tuple[int, list[float]]] = {
            tally: (SETTLED, [0] * tally.settled_code + [self._unit])
            for tally in frontier.tallies
            if tally.variable >= 0
        }
        bans = (item for item in frontier.spans if isinstance(item, Ban))
        self._worths.update((ban, (BANS, self._worths_of_ban(ban))) for ban in bans)
        self._held_after: dict[int, list[Item]] = defaultdict(list)
        for item in self._worths:
            for variable in range(*frontier.spans[item][:2]):
                self._held_after[variable].append(item)
        self._made: dict[int, _Tables] = {}

    def guesses(
        self, variable: int, states: States, weights: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """For each state after `variable`, its gain plus its weighted signs."""
        if variable not in self._made:
            self._made[variable] = self._tables(variable)
        items, worths, signs, labels, group_starts = self._made[variable]
        guesses = np.empty(len(states))
        per_component = weights[COMPONENTS] * self._unit
        _guess(states, items, worths * weights[signs], labels, group_starts, per_component, guesses)
        return guesses

    def _worths_of_ban(self, ban: Ban) -> list[float]:
        """It counts only the placements that need nothing but the banned variable."""
        frontier = self.sweep.frontier
        gains = dict.fromkeys(frontier.instance.constraints.values, 0)
        for placement, value in zip(*frontier.instance.users.row(ban.variable), strict=True):
            if len(frontier.needs[placement]) == 1:
                gains[int(value)] += int(frontier.gains[placement])
        # No state has the last code, which bans every value.
        left = [
            [gain for bit, gain in enumerate(gains.values()) if not code >> bit & 1]
            for code in range((1 << len(gains)) - 1)
        ]
        return [sum(each) / len(each) - sum(left[0]) / len(left[0]) for each in left]

    def _tables(self, variable: int) -> _Tables:
        frontier, items, signs = self.sweep.frontier, [], []
        worths: list[float] = []
        for item in self._held_after[variable]:
            sign, by_code = self._worths[item]
            items.append((*frontier.place(item), len(worths)))
            worths += by_code
            signs += [sign] * len(by_code)
        labels = [joins.staying for joins in self.sweep.joins_at(variable)]
        return _Tables(
            items=np.array(items, dtype=np.int64).reshape(-1, 4),
            worths=np.array(worths, dtype=np.float64),
            signs=np.array(signs, dtype=np.intp),
            labels=np.concatenate([np.empty((0, 4), dtype=np.int64), *labels]),
            group_starts=np.cumsum([0, *map(len, labels)], dtype=np.int64),
        )


@kernel
def _guess(
    states: States,
    items: NDArray[np.int64],
    worths: NDArray[np.float64],
    labels: NDArray[np.int64],
    group_starts: NDArray[np.int64],
    per_component: float,
    guesses: NDArray[np.float64],
) -> None:
    for row in range(len(states)):
        guess = float(states[row, states.shape[1] - 1])
        for item in range(len(items)):
            guess += worths[items[item, EXTRA] + read_code(states, row, items, item)]
        for group in range(len(group_starts) - 1):
            # The highest label is the number of components.
            components = 0
            for node in range(group_starts[group], group_starts[group + 1]):
                components = max(components, read_code(states, row, labels, node))
            guess -= per_component * components
        guesses[row] = guess
