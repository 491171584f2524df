"""Demands and counts in one form: a sum over placements, and the totals that it may reach.

A state of the sweep holds a *code* for each tally that is under way. The code is the total so far,
or else the *settled* code, which says that the tally holds whatever comes later. Forgetting the
total of a settled tally lets more states merge.

For example, "exactly 2" has `allowed = (False, False, True, False)`. Its codes are the totals 0 to
3, where 3 means "3 or more", and 4 for settled. "1 or more" has `allowed = (False, True)`. Its
codes are the total 0, and 1 for settled.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tilerules.constraints.instance import Instance
from tilerules.model.numbers import NumberSet

FAILED = -1
"""In place of a code: the tally can no longer reach an allowed total, so the state is dropped."""

CodeTable = tuple[int, ...]
"""The new code of a tally, indexed by its old one."""


class Handover(NamedTuple):
    """What each value of a `variable` adds to a tally. It does not apply to the values left out."""

    variable: int
    added: Mapping[int, int]


@dataclass(frozen=True, eq=False)
class Tally:
    """Each present placement among `members` adds its amount, and `allowed[total]` must be true.

    The last entry of `allowed` also stands for all higher totals. `variable` is the cell whose
    level this is; it is negative for a pinned cell or a count. If `values` are given, the tally
    applies only if that cell holds one of them.

    With a `handover`, one later variable adds to the total after all members (see `bans.py`).
    """

    members: Mapping[int, int]
    allowed: tuple[bool, ...]
    variable: int = -1
    values: frozenset[int] | None = None
    handover: Handover | None = None

    @property
    def is_only_a_minimum(self) -> bool:
        """Whether it asks just for some total or more, so that no further placement breaks it."""
        return not any(self.allowed[:-1])

    @property
    def settled_code(self) -> int:
        return _settled_code(self.allowed)

    @property
    def reads_its_cell(self) -> bool:
        """Whether the step for its cell decides if it applies. Otherwise a handover may do that."""
        handed_over = self.handover is not None and self.handover.variable == self.variable
        return self.values is not None and not handed_over

    def may_not_apply(self, variable: int) -> bool:
        """Whether it depends on its cell's value, and that is still undecided after `variable`."""
        return self.values is not None and self.variable > variable


def demand_tallies(instance: Instance) -> list[Tally]:
    """Those of the instance's demands that can fail."""
    return [tally for tally in _demand_tallies(instance) if not all(tally.allowed)]


def count_tally(amounts: Mapping[int, int], totals: NumberSet, certain: Set[int]) -> Tally:
    """That of a count with no negative amount. The `certain` placements are always present."""
    return _tally(amounts, totals, certain)


def _demand_tallies(instance: Instance) -> Iterator[Tally]:
    needs, certain = instance.needs.rows(), always_present(instance)
    for demand, amounts in enumerate(instance.covers.rows()):
        variable, values_by_levels = int(instance.subjects[demand]), defaultdict(set)
        for value, levels in instance.allowed(demand).items():
            values_by_levels[levels].add(value)
        # If the allowed levels depend on the cell's value, each case gets a tally of its own.
        for levels, values in values_by_levels.items():
            if len(values_by_levels) == 1:
                yield _tally(amounts, levels, certain, variable)
                continue
            agreeing = {
                placement: amount
                for placement, amount in amounts.items()
                if variable not in needs[placement] or needs[placement][variable] in values
            }
            yield _tally(agreeing, levels, certain, variable, frozenset(values))


def always_present(instance: Instance) -> set[int]:
    """The placements that the pins alone make."""
    return set(np.flatnonzero((instance.needs.lengths == 0) & ~instance.chosen).tolist())


def _tally(
    amounts: Mapping[int, int],
    totals: NumberSet,
    certain: Set[int],
    variable: int = -1,
    values: frozenset[int] | None = None,
) -> Tally:
    """Placements that are always present are no members; they move the allowed totals instead."""
    members = {each: amount for each, amount in amounts.items() if each not in certain}
    most = sum(amounts.values())
    return Tally(members, _allowed(totals, most - sum(members.values()), most), variable, values)


@lru_cache(maxsize=1024)
def _allowed(totals: NumberSet, least: int, most: int) -> tuple[bool, ...]:
    """Whether each total from `least` on is allowed, as far as that still changes up to `most`."""
    allowed = [n in totals for n in range(least, max(least, min(most, totals.saturation)) + 1)]
    while len(allowed) > 1 and allowed[-1] == allowed[-2]:
        allowed.pop()
    return tuple(allowed)


def _settled_code(allowed: tuple[bool, ...]) -> int:
    """The highest code. If all high totals are allowed, the first of them is already settled."""
    return len(allowed) - 1 if allowed[-1] else len(allowed)


@lru_cache(maxsize=4096)
def next_codes(allowed: tuple[bool, ...], *, added: int, to_come: int, can_fail: bool) -> CodeTable:
    """What each code becomes when `added` is added, and up to `to_come` more may follow.

    It is settled if every total within reach is allowed. If none is, it is FAILED, provided that it
    `can_fail` yet; a tally that may turn out not to apply cannot.
    """
    highest, settled = len(allowed) - 1, _settled_code(allowed)
    allowed_below = [0, *accumulate(allowed)]
    codes = []
    for code in range(settled):
        total = min(code + added, highest)
        out_of_reach = min(total + to_come, highest) + 1
        allowed_in_reach = allowed_below[out_of_reach] - allowed_below[total]
        if allowed_in_reach == out_of_reach - total:
            codes.append(settled)
        else:
            codes.append(FAILED if can_fail and not allowed_in_reach else total)
    return (*codes, settled)
