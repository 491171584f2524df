"""What each option of a variable does to a state. See `sweep.py` for the whole method.

This is worked out once for each variable, in plain Python and without looking at any state. The
result is a `Step`: tables that the compiled loop in `transitions.py` applies to every state.

Giving the variable a value does this to a state, in order:
1. The state is refused if the value would complete a forbidden placement whose bit is set, or
   if the value is banned.
2. The placements that need another value here lose their bits. Those that begin here get theirs.
3. Each placement that ends here, and whose bit is still set, is present. It adds to the gain and to
   its tallies and totals, and earns the rewards that are not earned yet.
4. So does each placement that both begins and ends here, and the piece that is laid, if any. Every
   tally that may have changed is then *reviewed*: compared with what can still be added to it. It
   is settled, or it fails and the state is dropped, or it stays as a total.
5. A tally's *members* are the placements that can add to it. If none of its remaining members still
   matches, its total is final, so it is settled or fails now. That is an *early verdict*.
6. The tallies that wait for only one more variable hand over to its ban (see `bans.py`).
7. The bits that no later step needs are cleared, so that states which differ only in them merge.

Points 3 to 6 are the option's `effects`. The totals and the labels of `connected` are dealt with
afterwards, by `Sweep.advance`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.solving.exact.bans import Ban, banned_by_code, partial_bans
from tilerules.solving.exact.frontier import WORD_BITS, Claim, Frontier, Item
from tilerules.solving.exact.tallies import FAILED, CodeTable, Tally, next_codes
from tilerules.solving.exact.totals import Total
from tilerules.solving.exact.transitions import EDIT_COLUMNS, EFFECT_COLUMNS, TEST_COLUMNS, Step

NO_PIECE = -1


class Edit(NamedTuple):
    """Replace the code in `width` bits from `lowest_bit` by its entry of `codes`."""

    lowest_bit: int
    width: int
    codes: CodeTable


class Effect(NamedTuple):
    """Add `amount` to a state's gain, or to the total `to`; and make the `edits`.

    With `if_set`, it applies to the states in which some bit of the mask `tested` is set. Without,
    it applies to those in which none is. By default the mask is empty, so it applies to all.
    """

    edits: list[Edit]
    amount: int = 0
    tested: int = 0
    if_set: bool = False
    to: Total | None = None


class Option(NamedTuple):
    """A value for the variable, and perhaps a piece that is laid there.

    The three masks say which bits make it refuse a state, which it clears and which it sets.
    """

    value: int
    piece: int
    refused: int
    cleared: int
    added: int
    effects: list[Effect]


class Options(NamedTuple):
    """Those of one variable: the value and the piece of each, and what they do to a state."""

    values: NDArray[np.uint8]
    pieces: NDArray[np.int32]
    tables: Step


_DROP_THE_STATE = Edit(lowest_bit=0, width=0, codes=(FAILED,))
_SET_THE_BIT = (1, 1)


class OptionsByVariable:
    """The `Options` of each variable, made when they are first asked for."""

    def __init__(self, frontier: Frontier) -> None:
        self.frontier = frontier
        self._needed_by = frontier.instance.users.rows()
        self._expiring: dict[int, list[Item]] = defaultdict(list)
        for item, span in frontier.spans.items():
            # A total is still to be reviewed after its last step, which then clears it.
            if not isinstance(item, Total):
                self._expiring[span.last].append(item)
        # By variable, the tallies that have a member which ends there, or that depend on its value.
        # A dict serves as a set that keeps its order.
        self._tallies_at: dict[int, dict[Tally, None]] = defaultdict(dict)
        for tally in frontier.tallies:
            for variable in frontier.last_variable[list(tally.members)].tolist():
                self._tallies_at[variable][tally] = None
            if tally.reads_its_cell:
                self._tallies_at[tally.variable][tally] = None
        self._made: dict[int, Options] = {}

    def __getitem__(self, variable: int) -> Options:
        if variable not in self._made:
            frontier = self.frontier
            maker = _OptionMaker(
                frontier, variable, self._needed_by[variable], self._tallies_at[variable]
            )
            options = list(maker.options())
            self._made[variable] = Options(
                values=np.array([each.value for each in options], dtype=np.uint8),
                pieces=np.array([each.piece for each in options], dtype=np.int32),
                tables=_as_tables(frontier, options, frontier.mask(self._expiring[variable])),
            )
        return self._made[variable]


class _OptionMaker:
    """For one variable. `needed_by` has the value that each placement needs of it."""

    def __init__(
        self, frontier: Frontier, variable: int, needed_by: dict[int, int], tallies: Iterable[Tally]
    ) -> None:
        self.frontier, self.variable = frontier, variable
        is_piece, matters = frontier.instance.chosen, frontier.matters
        # The placements that are present whenever they match, and the pieces that can be laid here.
        self.matched = {
            p: value for p, value in needed_by.items() if matters[p] and not is_piece[p]
        }
        self.pieces = {
            p: value for p, value in needed_by.items() if is_piece[p] and self._begins(p)
        }
        self.always_reviewed = [tally for tally in tallies if self._needs_review(tally)]
        self._for_every_option = self._starts_of_totals(), self._handovers(tallies)
        self._early_verdicts: dict[Tally, Effect | None] = {}

    def options(self) -> Iterator[Option]:
        frontier, variable = self.frontier, self.variable
        constraints = frontier.instance.constraints
        values = [frontier.pinned[variable]] if variable in frontier.pinned else constraints.values
        for value in values:
            pieces = [piece for piece, needed in self.pieces.items() if needed == value]
            for piece in [NO_PIECE, *pieces]:
                if option := self._option(value, piece):
                    yield self._with_claims(option) if constraints.has_pieces else option

    def _begins(self, placement: int) -> bool:
        return bool(self.frontier.first_variable[placement] == self.variable)

    def _option(self, value: int, piece: int) -> Option | None:
        """None if the value is a forbidden placement all by itself."""
        frontier = self.frontier
        mismatched = [p for p, needed in self.matched.items() if needed != value]
        matching = [p for p, needed in self.matched.items() if needed == value]
        # Those that end here are forbidden, or present in every state, or present if their bit is.
        forbidden, always_present, present_if_set = [], [], []
        for placement in matching:
            if frontier.last_variable[placement] != self.variable:
                continue
            if frontier.instance.forbidden[placement]:
                forbidden.append(placement)
            elif self._begins(placement):
                always_present.append(placement)
            else:
                present_if_set.append(placement)
        if any(map(self._begins, forbidden)):
            return None
        if piece != NO_PIECE:
            always_present.append(piece)

        # `affected` has the tallies with a member that ceases to match here, or may be completed.
        # `added` has all that are to be reviewed, with the amount that is added in every state.
        affected = {t: 0 for p in (*mismatched, *present_if_set) for t in frontier.adds_to[p]}
        added = dict.fromkeys(self.always_reviewed, 0) | affected
        for placement in always_present:
            for tally, amount in frontier.adds_to[placement].items():
                added[tally] = added.get(tally, 0) + amount
        reviews = [self._review(tally, amount, value) for tally, amount in added.items()]
        gain = int(frontier.gains[always_present].sum())
        starts_of_totals, handovers = self._for_every_option
        return Option(
            value,
            piece,
            refused=frontier.mask(forbidden) | self._ban_bit(value),
            cleared=frontier.mask(mismatched),
            added=frontier.mask(p for p in matching if self._begins(p)),
            effects=[
                *starts_of_totals,
                *map(self._completion, present_if_set),
                Effect(_real_edits(reviews), gain),
                *filter(None, map(self._early_verdict, affected)),
                *handovers,
                *self._additions_to_totals(present_if_set, always_present),
                *self._earnings(present_if_set, always_present),
            ],
        )

    def _completion(self, placement: int) -> Effect:
        """Point 3. It only adds; the review that follows judges the totals."""
        frontier, edits = self.frontier, []
        for tally, amount in frontier.adds_to[placement].items():
            no_limit = len(tally.allowed)
            codes = next_codes(tally.allowed, added=amount, to_come=no_limit, can_fail=False)
            edits.append(self._edit(tally, codes))
        gain = int(frontier.gains[placement])
        return Effect(edits, gain, tested=frontier.mask([placement]), if_set=True)

    def _starts_of_totals(self) -> list[Effect]:
        frontier = self.frontier
        opening = (t for t in frontier.totals if frontier.spans[t].first == self.variable)
        return [Effect([], total.start, to=total) for total in opening]

    def _additions_to_totals(self, if_set: list[int], always: list[int]) -> Iterator[Effect]:
        """For the placements that are present if their bit is set, and those that always are."""
        frontier = self.frontier
        for placement in (*if_set, *always) if frontier.totals else ():
            bit = frontier.mask([placement])
            for total, amount in frontier.adds_to_totals[placement].items():
                yield Effect([], amount, tested=bit, if_set=bool(bit), to=total)

    def _earnings(self, if_set: list[int], always: list[int]) -> Iterator[Effect]:
        """The same for rewards. A reward is gained only if its bit is not set yet."""
        frontier = self.frontier
        if not frontier.rewards:
            return
        for reward in dict.fromkeys(r for placement in always for r in frontier.earns[placement]):
            bit = frontier.mask([reward])
            yield Effect([self._edit(reward, _SET_THE_BIT)], reward.gain, tested=bit, if_set=False)
        # An effect has only one test. So the rewards that are earned already are taken back, the
        # placements set their bits, and then all whose bits are set are gained.
        rewards = dict.fromkeys(r for placement in if_set for r in frontier.earns[placement])
        gains = [Effect([], r.gain, tested=frontier.mask([r]), if_set=True) for r in rewards]
        yield from (effect._replace(amount=-effect.amount) for effect in gains)
        for placement in if_set:
            edits = [self._edit(reward, _SET_THE_BIT) for reward in frontier.earns[placement]]
            yield Effect(edits, tested=frontier.mask([placement]), if_set=True)
        yield from gains

    def _ban_bit(self, value: int) -> int:
        """The bit that bans a value of this variable, or 0 if there is none."""
        frontier, ban = self.frontier, Ban(self.variable)
        if ban not in frontier.spans:
            return 0
        return 1 << (frontier.lowest_bit[ban] + frontier.instance.constraints.values.index(value))

    def _handovers(self, tallies: Iterable[Tally]) -> list[Effect]:
        """Point 6. An effect can only test bits, so a code is first turned into one bit."""
        frontier, effects = self.frontier, []
        values = frontier.instance.constraints.values
        everything = (1 << len(values)) - 1
        for tally in tallies:
            if tally.handover and frontier.spans[tally].last == self.variable:
                bits = {bans: 1 << n for n, bans in enumerate(partial_bans(tally, values))}
                new_codes = {0: 0, everything: FAILED, **bits}
                codes = tuple(new_codes[bans] for bans in banned_by_code(tally, values))
                effects.append(Effect([self._edit(tally, codes)]))
                for bans, bit in bits.items():
                    edits = self._banning(tally.handover.variable, bans)
                    tested = bit << frontier.lowest_bit[tally]
                    effects.append(Effect(edits, tested=tested, if_set=True))
        return effects

    def _banning(self, variable: int, bans: int) -> list[Edit]:
        """Ban some values of a later variable. Its tallies that apply only to those are settled."""
        frontier = self.frontier
        values = frontier.instance.constraints.values
        everything = (1 << len(values)) - 1
        codes = (old | bans for old in range(everything + 1))
        edits = [self._edit(Ban(variable), tuple(FAILED if n == everything else n for n in codes))]
        banned = {value for bit, value in enumerate(values) if bans >> bit & 1}
        for tally in frontier.tallies_of_cell[variable]:
            first, last, _ = frontier.spans[tally]
            if tally.values and tally.values <= banned and first <= self.variable < last:
                edits.append(self._settling(tally))
        return edits

    def _settling(self, tally: Tally) -> Edit:
        return self._edit(tally, (tally.settled_code,) * (tally.settled_code + 1))

    def _review(self, tally: Tally, added: int, value: int) -> Edit | None:
        """Point 4, for one tally. None if it has no bits yet."""
        if self.variable < self.frontier.spans[tally].first:
            return None
        if tally.variable == self.variable and tally.values and value not in tally.values:
            # It does not apply to this value, so it is settled whatever its total.
            return self._settling(tally)
        return self._edit(tally, self._codes_after(tally, self.variable, added))

    def _early_verdict(self, tally: Tally) -> Effect | None:
        """Point 5, for one tally. None while a member is yet to begin, since that one may match."""
        if tally not in self._early_verdicts:
            frontier, variable, effect = self.frontier, self.variable, None
            remaining = [p for p in tally.members if frontier.last_variable[p] > variable]
            all_begun = remaining and frontier.first_variable[remaining].max() <= variable
            if all_begun and not tally.handover:
                can_fail = not tally.may_not_apply(variable)
                codes = next_codes(tally.allowed, added=0, to_come=0, can_fail=can_fail)
                if edits := _real_edits([self._edit(tally, codes)]):
                    effect = Effect(edits, tested=frontier.mask(remaining), if_set=False)
            self._early_verdicts[tally] = effect
        return self._early_verdicts[tally]

    def _needs_review(self, tally: Tally) -> bool:
        """Whether a tally can be settled or fail here even if nothing is added to it."""
        variable = self.variable
        return (
            variable == self.frontier.spans[tally].last
            or (tally.values is not None and tally.variable == variable)
            or self._codes_after(tally, variable) != self._codes_after(tally, variable - 1)
        )

    def _codes_after(self, tally: Tally, variable: int, added: int = 0) -> CodeTable:
        to_come = min(self.frontier.to_come(tally, variable), len(tally.allowed))
        can_fail = not tally.may_not_apply(variable)
        return next_codes(tally.allowed, added=added, to_come=to_come, can_fail=can_fail)

    def _edit(self, item: Item, codes: CodeTable) -> Edit:
        return Edit(self.frontier.lowest_bit[item], self.frontier.spans[item].width, codes)

    def _with_claims(self, option: Option) -> Option:
        """The option in a solid problem, where each colour must belong to exactly one piece."""
        frontier, variable = self.frontier, self.variable
        if option.piece == NO_PIECE and option.value:
            # No piece is laid here, so an earlier one must have claimed this colour.
            claim = frontier.mask([Claim(variable, option.value)])
            unclaimed = Effect([_DROP_THE_STATE], tested=claim, if_set=False)
            return option._replace(effects=[unclaimed, *option.effects])
        # No earlier piece may have a colour on a cell that is needed, or a 0 where a colour is.
        needs = {variable: 0} if option.piece == NO_PIECE else frontier.needs[option.piece]
        colours = frontier.instance.constraints.values[1:]
        clashing = [Claim(cell, colour) for cell in needs for colour in colours]
        clashing += [Claim(cell, 0) for cell, value in needs.items() if value]
        claims = [Claim(cell, value) for cell, value in needs.items() if value or cell > variable]
        clashing = [claim for claim in clashing if frontier.has_bits(claim, variable)]
        return option._replace(
            refused=option.refused | frontier.mask(clashing),
            added=option.added | frontier.mask(claims),
        )


def _real_edits(edits: list[Edit | None]) -> list[Edit]:
    """Those that change some code. Those that can drop a state come first, which saves the rest."""
    real = [edit for edit in edits if edit and edit.codes != tuple(range(len(edit.codes)))]
    return sorted(real, key=lambda edit: FAILED not in edit.codes)


def _nonzero_words(mask: int) -> Iterator[tuple[int, int]]:
    """Each word of a mask that has any bits, with its index. A wide state has few of them."""
    while mask:
        index = (mask.bit_length() - 1) // WORD_BITS
        word = mask >> (index * WORD_BITS)
        yield index, word
        mask ^= word << (index * WORD_BITS)


def _column_and_amount(frontier: Frontier, effect: Effect) -> tuple[int, int]:
    """The column of a state to which an effect adds, and what it adds as a signed word."""
    if effect.to is None:
        return frontier.words, effect.amount
    word, shift = divmod(frontier.lowest_bit[effect.to], WORD_BITS)
    half = 1 << (WORD_BITS - 1)
    return word, ((effect.amount << shift) + half) % (2 * half) - half


def _as_tables(frontier: Frontier, options: list[Option], expiring: int) -> Step:
    """The options in flat arrays. Equal tables of codes are stored once."""
    effects = [effect for option in options for effect in option.effects]
    effect_rows: list[tuple[int, ...]] = []
    test_rows: list[tuple[int, int]] = []
    edit_rows: list[tuple[int, ...]] = []
    all_codes: list[int] = []
    starts: dict[CodeTable, int] = {}
    for effect in effects:
        first_test, first_edit = len(test_rows), len(edit_rows)
        test_rows += _nonzero_words(effect.tested)
        for lowest_bit, width, codes in effect.edits:
            if codes not in starts:
                starts[codes] = len(all_codes)
                all_codes += codes
            word, shift = divmod(lowest_bit, WORD_BITS)
            edit_rows.append((word, shift, (1 << width) - 1, starts[codes]))
        ranges = first_test, len(test_rows), first_edit, len(edit_rows)
        effect_rows.append((effect.if_set, *_column_and_amount(frontier, effect), *ranges))
    return Step(
        refused=frontier.as_words(option.refused for option in options),
        kept=frontier.as_words(~option.cleared for option in options),
        added=frontier.as_words(option.added for option in options),
        effect_starts=np.cumsum([0, *(len(option.effects) for option in options)], dtype=np.int64),
        effects=np.array(effect_rows, dtype=np.int64).reshape(-1, EFFECT_COLUMNS),
        tests=np.array(test_rows, dtype=np.uint64).view(np.int64).reshape(-1, TEST_COLUMNS),
        edits=np.array(edit_rows, dtype=np.int64).reshape(-1, EDIT_COLUMNS),
        codes=np.array(all_codes, dtype=np.int64),
        still_needed=frontier.as_words([~expiring])[0],
    )
