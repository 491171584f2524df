"""Demands and counts as CP-SAT takes them: a sum over placements, and the totals that it allows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilerules.constraints.instance import Instance
from tilerules.model.numbers import NumberSet


@dataclass(frozen=True, eq=False)
class Requirement:
    """Each present placement among `members` adds its amount, and the total must be in `totals`.

    No amount is 0. `variable` is the cell whose level this is; it is negative for a pinned cell or
    a count. If `values` are given, the sum applies only if that cell holds one of them.
    """

    members: Mapping[int, int]
    totals: NumberSet
    variable: int = -1
    values: frozenset[int] | None = None

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The lowest and the highest total that the members can make."""
        amounts = self.members.values()
        total, spread = sum(amounts), sum(map(abs, amounts))
        return (total - spread) // 2, (total + spread) // 2

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """The allowed totals that are within reach."""
        lowest, highest = self.reach
        clipped = ((max(low, lowest), min(high, highest)) for low, high in self.totals.spans)
        return [(low, high) for low, high in clipped if low <= high]

    @property
    def can_fail(self) -> bool:
        return self.spans != [self.reach]

    @property
    def wants_any_member(self) -> bool:
        """Whether it asks for one or more of its members, and for nothing else."""
        return self.reach[0] == 0 and self.spans == [(1, self.reach[1])]

    @property
    def allows_one_at_most(self) -> bool:
        return self.reach[0] == 0 and all(high <= 1 for _, high in self.spans)

    def breakers(self) -> list[int]:
        """The members whose presence can turn an allowed total into one that is not."""
        may_rise = all(high == self.reach[1] for _, high in self.spans)
        may_fall = all(low == self.reach[0] for low, _ in self.spans)
        members = self.members.items()
        return [each for each, amount in members if not (may_rise if amount > 0 else may_fall)]


def requirements_of(instance: Instance) -> Iterator[Requirement]:
    """One for each count and demand. If a demand goes by its cell's value, one for each case."""
    users = instance.users
    for demand, variable in enumerate(instance.subjects.tolist()):
        placements, amounts = instance.covers.row(demand)
        values_by_levels = defaultdict(set)
        for value, levels in instance.allowed(demand).items():
            values_by_levels[levels].add(value)
        members = dict(zip(placements.tolist(), amounts.tolist(), strict=True))
        if len(values_by_levels) == 1:
            yield Requirement(members, next(iter(values_by_levels)), variable)
            continue
        needing, needed = users.row(variable)
        for levels, values in values_by_levels.items():
            # A placement that needs another value of the cell cannot be present in this case.
            absent = set(needing[~np.isin(needed, list(values), kind="sort")].tolist())
            agreeing = {each: amount for each, amount in members.items() if each not in absent}
            yield Requirement(agreeing, levels, variable, frozenset(values))
    for members, totals in zip(instance.counts.rows(), instance.allowed_totals, strict=True):
        # Two tiles with the same needs are one placement here, and their amounts may cancel.
        yield Requirement({each: amount for each, amount in members.items() if amount}, totals)
