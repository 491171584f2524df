"""What a sweep must remember of a partial pattern, and in which bits of a state.

A state holds these kinds of *item*:
- A placement, by its number, has one bit. It is set while the placement is begun and still matches.
- A `Tally` has enough bits for its code (see `tallies.py`).
- A `Claim` has one bit. It is set once a piece that needs that value of that cell has been laid.
- A `Total` has enough bits for its number (see `totals.py`), and a `CellReward` has one bit.
- A `Ban` has a bit for each value (see `bans.py`).
- With `connected`, each cell has a label (see `components.py`).

Pieces need claims because they are chosen rather than matched. A piece is laid all at once, at the
first variable of its kernel, and its other cells must then take the values that it needs.

Each item is needed only from some variable to a later one: its *span*. Items whose spans do not
overlap share their bits, so a state is only as wide as the frontier between decided and undecided
cells. Outside all spans a bit is 0.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.instance import Instance
from tilerules.solving.exact.bans import Ban, partial_bans
from tilerules.solving.exact.sum_forms import CellReward, Sums
from tilerules.solving.exact.tallies import Tally
from tilerules.solving.exact.totals import Total

WORD_BITS = 64


class Claim(NamedTuple):
    variable: int
    value: int


Item = Hashable
"""One of the kinds that are listed above."""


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
    - `adds_to_totals` has the same for the totals, and `earns` lists the rewards of its cells;
    - `matters` is false if its presence changes nothing. Then it gets no bit.

    The variables in `pinned` may take only the value that it gives. `of_groups` has the spans of
    the items that `connected` needs.
    """

    def __init__(
        self,
        instance: Instance,
        sums: Sums,
        *,
        gains: NDArray[np.int64],
        pinned: Mapping[int, int],
        of_groups: Mapping[Item, Span],
    ) -> None:
        self.instance, self.gains, self.pinned = instance, gains, pinned
        tallies, totals, rewards = sums.tallies, sums.totals, sums.rewards
        self.tallies, self.totals, self.rewards = tallies, totals, rewards
        self.needs = instance.needs.rows()
        self.adds_to: dict[int, dict[Tally, int]] = defaultdict(dict)
        self.tallies_of_cell: dict[int, list[Tally]] = defaultdict(list)
        for tally in tallies:
            self.tallies_of_cell[tally.variable].append(tally)
            for placement, amount in tally.members.items():
                self.adds_to[placement][tally] = amount
        self.adds_to_totals: dict[int, dict[Total, int]] = defaultdict(dict)
        for total in totals:
            for placement, amount in total.members.items():
                self.adds_to_totals[placement][total] = amount
        self.earns: dict[int, list[CellReward]] = defaultdict(list)
        for reward in rewards:
            for placement in reward.members:
                self.earns[placement].append(reward)
        self.matters = instance.chosen | instance.forbidden | (gains != 0)
        self.matters[[*self.adds_to, *self.adds_to_totals, *self.earns]] = True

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
        self.spans.update(self._ban_spans().items())
        self.spans.update((t, self._span_of(t.members, t.highest.bit_length())) for t in totals)
        self.spans.update((reward, self._span_of(reward.members, 1)) for reward in rewards)
        self.spans.update(of_groups)
        self.lowest_bit, bits = _share_bits(self.spans)
        self.words = max(1, -(-bits // WORD_BITS))

    @property
    def infeasible(self) -> bool:
        """Whether a sum or a forbidden placement fails, whatever the variables hold."""
        failing = [tally.values is None and not any(tally.allowed) for tally in self.tallies]
        failing += [not total.can_hold for total in self.totals]
        return any(failing) or bool((self.instance.forbidden & (self.last_variable < 0)).any())

    @cached_property
    def totals_changed_at(self) -> Mapping[int, list[tuple[Total, int, int]]]:
        """By variable, the totals that it may add to, and how far each can then fall and rise."""
        changed = defaultdict(list)
        for total in self.totals:
            amounts = defaultdict(list)
            for placement, amount in total.members.items():
                amounts[int(self.last_variable[placement])].append(amount)
            fall = rise = 0
            for variable in sorted(amounts, reverse=True):
                changed[variable].append((total, fall, rise))
                fall -= sum(amount for amount in amounts[variable] if amount < 0)
                rise += sum(amount for amount in amounts[variable] if amount > 0)
        return changed

    def to_come(self, tally: Tally, variable: int) -> int:
        """The most that can be added to a tally after `variable`."""
        last_variables, totals = self._running_totals[tally]
        at_handover = max(tally.handover.added.values()) if tally.handover else 0
        return totals[-1] - totals[bisect_right(last_variables, variable)] + at_handover

    def has_bits(self, item: Item, variable: int) -> bool:
        """Whether the step for `variable` is in the item's span. If not, its bits are another's."""
        span = self.spans.get(item)
        return span is not None and span.first <= variable <= span.last

    def place(self, item: Item) -> tuple[int, int, int]:
        """The word, shift and mask of an item. Its code is `(state[word] >> shift) & mask`."""
        return *divmod(self.lowest_bit[item], WORD_BITS), (1 << self.spans[item].width) - 1

    def codes(self, item: Item, states: NDArray[np.int64]) -> NDArray[np.int64]:
        """What the item's bits hold in each state, as a number."""
        word, shift, mask = self.place(item)
        return (states[:, word] >> shift) & mask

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
        steps = [tally.variable] if tally.reads_its_cell else []
        if members:
            steps += self.last_variable[members].tolist()
            # Once all its members are begun, their bits can show that none of them will match.
            steps.append(int(self.first_variable[members].max()))
        width = tally.settled_code.bit_length()
        if tally.handover:
            # In its last step, it has a bit for each ban that it may hand over.
            width = max(width, len(partial_bans(tally, self.instance.constraints.values)))
        return Span(min(steps, default=-1), max(steps, default=-1), width)

    def _ban_spans(self) -> dict[Ban, Span]:
        """From the first handover to a variable, up to that variable."""
        handed_at = defaultdict(list)
        for tally in self.tallies:
            if tally.handover:
                handed_at[tally.handover.variable].append(self.spans[tally].last)
        width = len(self.instance.constraints.values)
        return {Ban(to): Span(min(steps), to, width) for to, steps in handed_at.items()}

    def _span_of(self, members: Iterable[int], width: int) -> Span:
        """From the step in which the first of these placements is complete to that of the last."""
        steps = self.last_variable[list(members)].tolist()
        return Span(min(steps, default=-1), max(steps, default=-1), width)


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
