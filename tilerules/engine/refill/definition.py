"""How `refill` fills one patch, in plain Python. The kernel does exactly this.

Each open site has a set of *options*: the states that it may still take. We pick a site that has
few, and guess one of them. That narrows the options of its neighbours, which narrows those of
theirs, and so on. If some site is left with none, we take the guess back and strike that state
out. When every site of the box has one option, the patch is filled.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice
from tilerules.engine.refill.flooding import Searches
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE, Labelling, States, opposite
from tilerules.engine.refill.patch import Held, Outcome, Patch, priority_of
from tilerules.model.lattice import Offset

Options = dict[Offset, set[int]]


class PlainFiller:
    searches = Searches()

    def __init__(self, labelling: Labelling) -> None:
        self._labelling, self._labels = labelling, labelling.labels.tolist()
        self._lengths, self._cyclic = labelling.options.shape, labelling.grid.cyclic

    def fill_all(
        self,
        patches: list[Patch],
        states: States,
        weights: NDArray[np.int64],
        gained: NDArray[np.int64],
        *,
        independent: bool,
    ) -> list[Outcome]:
        return [self.fill(patch, {}, states, weights.tolist(), gained) for patch in patches]

    def fill_holding(
        self, patch: Patch, held: Held, states: States, weights: NDArray[np.int64]
    ) -> Outcome:
        return self.fill(patch, held, states, weights.tolist(), np.zeros_like(weights))

    def fill(
        self,
        patch: Patch,
        held: Held,
        states: States,
        weights: Sequence[int],
        gained: NDArray[np.int64],
    ) -> Outcome:
        """Try the patch. If it is filled, write its states, and count the change in `gained`."""
        in_box = set(self._box(patch.start, patch.stop))
        options = {
            site: self._allowed(site, held)
            for site in self._box(patch.start, patch.stop, patch.lookahead)
            if self._labelling.options[site] != NO_SITE
            and (states[site] == EMPTY or (patch.erases and site in in_box))
        }
        has_filled_neighbour = False
        for site in options:
            for side, neighbour in self._neighbours(site):
                if neighbour not in options and states[neighbour] != EMPTY:
                    label = self._labels[states[neighbour]][opposite(side)]
                    options[site] = self._with_label(options[site], side, {label})
                    has_filled_neighbour = True

        for disorder in patch.disorders:
            outcome, chosen = self._search(patch, dict(options), in_box, states, weights, disorder)
            if outcome != Outcome.FAILED:
                break
        if outcome != Outcome.FILLED:
            # A filled neighbour may be to blame, and a later repair can change it.
            return Outcome.FAILED if has_filled_neighbour else outcome
        in_block = set(self._box(patch.block.start, patch.block.stop))
        for site in in_box & set(options):
            if states[site] != EMPTY:
                gained[states[site]] -= 1
            elif site not in in_block:
                continue
            (states[site],) = chosen[site]
            gained[states[site]] += 1
        return outcome

    def _search(
        self,
        patch: Patch,
        options: Options,
        in_box: set[Offset],
        states: States,
        weights: Sequence[int],
        disorder: int,
    ) -> tuple[Outcome, Options]:
        dice = Dice.with_keys([patch.key])
        # Each site has a random amount in its priority.
        # Sites use the even ticks of the random numbers, and guesses the odd ones.
        amounts = {site: dice.below(disorder, 0, 2 * n) for n, site in enumerate(options)}
        ticks, patience = itertools.count(1, 2), patch.patience
        # For each guess that stands, the options to go back to if it turns out wrong.
        alternatives: list[Options] = []
        while True:
            while not self._propagate(options, patch.few_options):
                if not alternatives:
                    return Outcome.IMPOSSIBLE, options
                if not patience:
                    return Outcome.FAILED, options
                options, patience = alternatives.pop(), patience - 1
            undecided = [site for site in options if site in in_box and len(options[site]) > 1]
            if not undecided:
                return Outcome.FILLED, options
            site = min(undecided, key=lambda each: priority_of(len(options[each])) + amounts[each])
            candidates = sorted(options[site])
            totals = list(itertools.accumulate(weights[state] for state in candidates))
            drawn = dice.below(totals[-1], 0, next(ticks))
            guess = candidates[sum(total <= drawn for total in totals)]
            if patch.prefers_old and states[site] in options[site]:
                guess = int(states[site])
            alternatives.append({**options, site: options[site] - {guess}})
            options[site] = {guess}

    def _propagate(self, options: Options, few_options: int) -> bool:
        """Narrow the options until nothing changes. False if a site is left with none."""
        waiting = list(options)
        while waiting:
            site = waiting.pop()
            if not options[site]:
                return False
            if len(options[site]) > few_options:
                continue
            for side, neighbour in self._neighbours(site):
                if neighbour in options:
                    offered = {self._labels[state][side] for state in options[site]}
                    narrowed = self._with_label(options[neighbour], opposite(side), offered)
                    if narrowed != options[neighbour]:
                        options[neighbour] = narrowed
                        waiting.append(neighbour)
        return True

    def _with_label(self, states: set[int], side: int, labels: set[int]) -> set[int]:
        return {state for state in states if self._labels[state][side] in labels}

    def _allowed(self, site: Offset, held: Held) -> set[int]:
        usual = self._labelling.option_sets.sets[self._labelling.options[site]]
        allowed = held.get(int(np.ravel_multi_index(site, self._lengths)), usual) if held else usual
        return {state for state in range(len(self._labels)) if allowed >> state & 1}

    def _box(self, start: Offset, stop: Offset, margin: int = 0) -> Iterator[Offset]:
        """The sites of a box, each once, wrapped at cyclic edges and cut off at fixed ones."""
        axes = []
        for low, high, length, cyclic in zip(start, stop, self._lengths, self._cyclic, strict=True):
            span = range(low - margin, high + margin)
            places = [x % length for x in span if cyclic or 0 <= x < length]
            axes.append(places[:length])
        return itertools.product(*axes)

    def _neighbours(self, site: Offset) -> Iterator[tuple[int, Offset]]:
        for side in range(2 * len(site)):
            axis, forwards = divmod(side, 2)
            place = site[axis] + (1 if forwards else -1)
            if self._cyclic[axis] or 0 <= place < self._lengths[axis]:
                yield side, (*site[:axis], place % self._lengths[axis], *site[axis + 1 :])
