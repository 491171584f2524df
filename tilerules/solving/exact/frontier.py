"""What a sweep must remember of a partial pattern, and in which bits of a state.

A state holds three kinds of *item*:
- A placement, by its number, has one bit. It is set while the placement is begun and still matches.
- A `Tally` has enough bits for its code (see `tallies.py`).
- A `Claim` has one bit. It is set once a piece that needs that value of that cell has been laid.

Pieces need claims because they are chosen rather than matched. A piece is laid all at once, at the
first variable of its kernel, and its other cells must then take the values that it needs.

Each item is needed only from some variable to a later one: its *span*. Items whose spans do not
overlap share their bits, so a state is only as wide as the frontier between decided and undecided
cells. Outside all spans a bit is 0.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.instance import Instance
from tilerules.solving.exact.tallies import Tally

WORD_BITS = 64


class Claim(NamedTuple):
    variable: int
    value: int


Item = int | Tally | Claim


class Span(NamedTuple):
    """An item takes `width` bits, from the step for the `first` variable to that for the `last`."""

    first: int
    last: int
    width: int = 1


class Frontier:
    """The layout of a state: the `spans` of the items, the `lowest_bit` of each, and the `words`.

    By placement:
    - `needs` has the value that it needs of each variable;
    - `first_variable` and `last_variable` say where it is begun and where it is complete. They are
      equal for a piece, and -1 for a placement that lies wholly on pins;
    - `gains` has what it adds to the gain, and `adds_to` what it adds to each tally;
    - `matters` is false if its presence changes nothing. Then it gets no bit.

    The variables in `pinned` may take only the value that it gives.
    """

    def __init__(
        self,
        instance: Instance,
        tallies: list[Tally],
        *,
        gains: NDArray[np.int64],
        pinned: Mapping[int, int],
    ) -> None:
        self.instance, self.tallies, self.gains, self.pinned = instance, tallies, gains, pinned
        self.needs = instance.needs.rows()
        self.adds_to: dict[int, dict[Tally, int]] = defaultdict(dict)
        for tally in tallies:
            for placement, amount in tally.members.items():
                self.adds_to[placement][tally] = amount
        self.matters = instance.chosen | instance.forbidden | (gains != 0)
        self.matters[list(self.adds_to)] = True

        deciding = [
            [next(variable for variable, value in needs.items() if value)] if is_piece else [*needs]
            for needs, is_piece in zip(self.needs, instance.chosen.tolist(), strict=True)
        ]
        self.first_variable = np.array([min(each, default=-1) for each in deciding], dtype=np.intp)
        self.last_variable = np.array([max(each, default=-1) for each in deciding], dtype=np.intp)
        self._running_totals = {tally: self._running_total(tally) for tally in tallies}

        # A placement that one variable decides needs no bit.
        with_a_bit = np.flatnonzero(self.matters & (self.first_variable < self.last_variable))
        self.spans: dict[Item, Span] = {
            each: Span(int(self.first_variable[each]), int(self.last_variable[each]))
            for each in with_a_bit.tolist()
        }
        self.spans.update(self._claim_spans().items())
        self.spans.update((tally, self._tally_span(tally)) for tally in tallies)
        self.lowest_bit, bits = _share_bits(self.spans)
        self.words = max(1, -(-bits // WORD_BITS))

    @property
    def infeasible(self) -> bool:
        """Whether a tally or a forbidden placement fails, whatever the variables hold."""
        failing = (tally.values is None and not any(tally.allowed) for tally in self.tallies)
        return any(failing) or bool((self.instance.forbidden & (self.last_variable < 0)).any())

    def to_come(self, tally: Tally, variable: int) -> int:
        """The most that can be added to a tally after `variable`."""
        last_variables, totals = self._running_totals[tally]
        return totals[-1] - totals[bisect_right(last_variables, variable)]

    def mask(self, items: Iterable[Item]) -> int:
        """The bits of those `items` that have any, as one long integer."""
        with_bits = {item for item in items if item in self.lowest_bit}
        return sum(
            ((1 << self.spans[each].width) - 1) << self.lowest_bit[each] for each in with_bits
        )

    def as_words(self, masks: Iterable[int]) -> NDArray[np.int64]:
        """A row of words for each mask, as compiled code reads it. A mask may be negative."""
        size = WORD_BITS // 8 * self.words
        all_bits = (1 << WORD_BITS * self.words) - 1
        raw = b"".join((mask & all_bits).to_bytes(size, "little") for mask in masks)
        return np.frombuffer(raw, dtype="<i8").astype(np.int64).reshape(-1, self.words)

    def _running_total(self, tally: Tally) -> tuple[list[int], list[int]]:
        """The last variables of its members, in order, and the sum of the amounts before each."""
        members = sorted((int(self.last_variable[p]), n) for p, n in tally.members.items())
        return [last for last, _ in members], [0, *accumulate(amount for _, amount in members)]

    def _claim_spans(self) -> dict[Claim, Span]:
        """A claim on a colour is kept as long as a piece may be laid that needs that cell.

        A claim on 0 is kept only until its cell is decided. A later piece can tell that the cell
        holds 0, since no colour is claimed for it.
        """
        # By variable, where the pieces that need it are laid; and those of them that need 0 later.
        laid_at, zero_claimed_at = defaultdict(list), defaultdict(list)
        for piece in np.flatnonzero(self.instance.chosen).tolist():
            step = int(self.first_variable[piece])
            for variable, value in self.needs[piece].items():
                laid_at[variable].append(step)
                if not value and step < variable:
                    zero_claimed_at[variable].append(step)
        spans = {}
        for variable, steps in laid_at.items():
            span = Span(min(variable, *steps), max(variable, *steps))
            for colour in self.instance.constraints.values[1:]:
                spans[Claim(variable, colour)] = span
        for variable, steps in zero_claimed_at.items():
            spans[Claim(variable, 0)] = Span(min(steps), variable)
        return spans

    def _tally_span(self, tally: Tally) -> Span:
        """From the first step that can change its code to the last."""
        members = list(tally.members)
        steps = [] if tally.values is None else [tally.variable]
        if members:
            steps += self.last_variable[members].tolist()
            # Once all its members are begun, their bits can show that none of them will match.
            steps.append(int(self.first_variable[members].max()))
        return Span(min(steps, default=-1), max(steps, default=-1), tally.settled_code.bit_length())


def _share_bits(spans: Mapping[Item, Span]) -> tuple[dict[Item, int], int]:
    """The lowest bit of each item, and the number of bits in all.

    An item takes over the bits of one as wide whose span is over, or else gets new ones.
    """
    lowest_bit, bits = {}, 0
    # By width, a heap of (last variable, lowest bit) for the bits that are given out.
    in_use: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for item, (first, last, width) in sorted(spans.items(), key=lambda pair: pair[1]):
        heap = in_use[width]
        if heap and heap[0][0] < first:
            lowest_bit[item] = heapq.heappop(heap)[1]
        else:
            if bits % WORD_BITS + width > WORD_BITS:
                # A code must lie within one word.
                bits += -bits % WORD_BITS
            lowest_bit[item], bits = bits, bits + width
        heapq.heappush(heap, (last, lowest_bit[item]))
    return lowest_bit, bits
