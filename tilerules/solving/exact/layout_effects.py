"""The effects of an option on totals, rewards and bans. Most problems have none of these."""

from collections.abc import Iterable, Iterator

from tilerules.solving.exact.bans import Ban, banned_by_code, partial_bans
from tilerules.solving.exact.effects import Edit, Effect, edit_of, settling
from tilerules.solving.exact.frontier import Frontier
from tilerules.solving.exact.tallies import FAILED, Tally

_SET_THE_BIT = (1, 1)


class LayoutEffects:
    """For one variable. `tallies` includes all whose spans end there."""

    def __init__(self, frontier: Frontier, variable: int, tallies: Iterable[Tally]) -> None:
        self.frontier, self.variable = frontier, variable
        self._values = values = frontier.instance.constraints.values
        self._all_banned = (1 << len(values)) - 1
        ending = (t for t in tallies if t.handover and frontier.spans[t].last == variable)
        opening = (t for t in frontier.totals if frontier.spans[t].first == variable)
        self._of_every_option = [
            *(effect for tally in ending for effect in self._handover(tally)),
            *(Effect([], total.start, to=total) for total in opening),
        ]
        self._lowest_ban_bit = frontier.lowest_bit.get(Ban(variable))

    def ban_bit(self, value: int) -> int:
        """The mask of the bit that bans a value of this variable, or 0 if there is none."""
        lowest = self._lowest_ban_bit
        return 0 if lowest is None else 1 << (lowest + self._values.index(value))

    def of_option(self, if_set: list[int], always: list[int]) -> list[Effect]:
        """Given the placements that are present if their bit is set, and those that always are."""
        effects = list(self._of_every_option)
        if self.frontier.totals:
            effects += self._additions_to_totals([*if_set, *always])
        if self.frontier.rewards:
            effects += self._earnings(if_set, always)
        return effects

    def _additions_to_totals(self, placements: list[int]) -> Iterator[Effect]:
        for placement in placements:
            # One that is always present has no bit, so its effect tests nothing.
            bit = self.frontier.mask([placement])
            for total, amount in self.frontier.adds_to_totals[placement].items():
                yield Effect([], amount, tested=bit, if_set=bool(bit), to=total)

    def _earnings(self, if_set: list[int], always: list[int]) -> Iterator[Effect]:
        """A reward is gained only if its bit is not set yet."""
        frontier = self.frontier
        for reward in dict.fromkeys(r for placement in always for r in frontier.earns[placement]):
            edits = [edit_of(frontier, reward, _SET_THE_BIT)]
            yield Effect(edits, reward.gain, tested=frontier.mask([reward]), if_set=False)
        # An effect cannot test both a placement's bit and a reward's. So we take back the rewards
        # whose bits are set, let the placements set more, and then add all whose bits are set.
        rewards = dict.fromkeys(r for placement in if_set for r in frontier.earns[placement])
        gains = [Effect([], r.gain, tested=frontier.mask([r]), if_set=True) for r in rewards]
        yield from (effect._replace(amount=-effect.amount) for effect in gains)
        for placement in if_set:
            edits = [edit_of(frontier, r, _SET_THE_BIT) for r in frontier.earns[placement]]
            yield Effect(edits, tested=frontier.mask([placement]), if_set=True)
        yield from gains

    def _handover(self, tally: Tally) -> Iterator[Effect]:
        """An effect can only test bits, so the tally's code is first turned into one bit."""
        assert tally.handover is not None
        bits = {bans: 1 << n for n, bans in enumerate(partial_bans(tally, self._values))}
        new_codes = {0: 0, self._all_banned: FAILED, **bits}
        codes = tuple(new_codes[bans] for bans in banned_by_code(tally, self._values))
        yield Effect([edit_of(self.frontier, tally, codes)])
        for bans, bit in bits.items():
            edits = self._banning(tally.handover.variable, bans)
            yield Effect(edits, tested=bit << self.frontier.lowest_bit[tally], if_set=True)

    def _banning(self, variable: int, bans: int) -> list[Edit]:
        """Ban some values of a later variable. Its tallies that apply only to those are settled."""
        frontier = self.frontier
        with_these = (old | bans for old in range(self._all_banned + 1))
        codes = tuple(FAILED if new == self._all_banned else new for new in with_these)
        edits = [edit_of(frontier, Ban(variable), codes)]
        banned = {value for bit, value in enumerate(self._values) if bans >> bit & 1}
        for tally in frontier.tallies_of_cell[variable]:
            first, last, _ = frontier.spans[tally]
            if tally.values and tally.values <= banned and first <= self.variable < last:
                edits.append(settling(frontier, tally))
        return edits
