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

Points 3 to 6 are the option's `effects`; those on totals, rewards and bans are made by
`layout_effects.py`. Afterwards `Sweep` reviews the totals, and updates the labels of `connected`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.solving.exact.effects import Edit, Effect, Option, as_tables, edit_of, settling
from tilerules.solving.exact.frontier import Claim, Frontier, Item
from tilerules.solving.exact.layout_effects import LayoutEffects
from tilerules.solving.exact.tallies import FAILED, CodeTable, Tally, next_codes
from tilerules.solving.exact.totals import Total
from tilerules.solving.exact.transitions import Step

NO_PIECE = -1


class Options(NamedTuple):
    """Those of one variable: the value and the piece of each, and what they do to a state."""

    values: NDArray[np.uint8]
    pieces: NDArray[np.int32]
    tables: Step


_DROP_THE_STATE = Edit(lowest_bit=0, width=0, codes=(FAILED,))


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
                tables=as_tables(frontier, options, frontier.mask(self._expiring[variable])),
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
        self._layout = LayoutEffects(frontier, variable, tallies)
        # Many options share these.
        self._reviews: dict[tuple[Tally, int], list[Edit]] = {}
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
        reviews = [edit for tally, n in added.items() for edit in self._review(tally, n, value)]
        # Those that can drop a state come first, which saves the rest.
        reviews.sort(key=lambda edit: FAILED not in edit.codes)
        gain = int(frontier.gains[always_present].sum())
        return Option(
            value,
            piece,
            refused=frontier.mask(forbidden) | self._layout.ban_bit(value),
            cleared=frontier.mask(mismatched),
            added=frontier.mask(p for p in matching if self._begins(p)),
            effects=[
                *map(self._completion, present_if_set),
                Effect(reviews, gain),
                *filter(None, map(self._early_verdict, affected)),
                *self._layout.of_option(present_if_set, always_present),
            ],
        )

    def _completion(self, placement: int) -> Effect:
        """Point 3. It only adds; the review that follows judges the totals."""
        frontier, edits = self.frontier, []
        for tally, amount in frontier.adds_to[placement].items():
            no_limit = len(tally.allowed)
            codes = next_codes(tally.allowed, added=amount, to_come=no_limit, can_fail=False)
            edits.append(edit_of(frontier, tally, codes))
        gain = int(frontier.gains[placement])
        return Effect(edits, gain, tested=frontier.mask([placement]), if_set=True)

    def _review(self, tally: Tally, added: int, value: int) -> list[Edit]:
        """Point 4, for one tally. There is no edit if it has no bits yet, or no code changes."""
        frontier = self.frontier
        if self.variable < frontier.spans[tally].first:
            return []
        if tally.variable == self.variable and tally.values and value not in tally.values:
            # It does not apply to this value, so it is settled whatever its total.
            return _unless_idle(settling(frontier, tally))
        if (tally, added) not in self._reviews:
            codes = self._codes_after(tally, self.variable, added)
            self._reviews[tally, added] = _unless_idle(edit_of(frontier, tally, codes))
        return self._reviews[tally, added]

    def _early_verdict(self, tally: Tally) -> Effect | None:
        """Point 5, for one tally. None while a member is yet to begin, since that one may match."""
        if tally not in self._early_verdicts:
            frontier, variable, effect = self.frontier, self.variable, None
            remaining = [p for p in tally.members if frontier.last_variable[p] > variable]
            all_begun = remaining and frontier.first_variable[remaining].max() <= variable
            if all_begun and not tally.handover:
                can_fail = not tally.may_not_apply(variable)
                codes = next_codes(tally.allowed, added=0, to_come=0, can_fail=can_fail)
                if edits := _unless_idle(edit_of(frontier, tally, codes)):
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


def _unless_idle(edit: Edit) -> list[Edit]:
    """The edit, or none if it changes no code."""
    return [] if edit.codes == tuple(range(len(edit.codes))) else [edit]
