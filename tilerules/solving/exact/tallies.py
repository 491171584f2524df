"""Demands and counts in one form: a sum over placements, and the totals that it may reach."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tilerules.constraints.instance import Instance
from tilerules.constraints.ragged import Integers
from tilerules.model.numbers import NumberSet


@dataclass(frozen=True, eq=False)
class Tally:
    """The amounts of the present `members` add up to a total that is `allowed`.

    The last entry of `allowed` also stands for all higher totals. `variable` is the cell that the
    tally is about, or negative. If `values` are given, it applies only while that cell holds one.
    """

    members: Mapping[int, int]
    allowed: tuple[bool, ...]
    variable: int = -1
    values: frozenset[int] | None = None

    @property
    def rising(self) -> bool:
        """Whether a further placement can never break it."""
        return not any(self.allowed[:-1])


def tallies_of(
    instance: Instance, more: tuple[tuple[Integers, NumberSet], ...] = ()
) -> list[Tally]:
    """Those that can fail. `more` are further counts, each with an amount for every placement."""
    return [tally for tally in _all_tallies(instance, more) if not all(tally.allowed)]


def _all_tallies(
    instance: Instance, more: tuple[tuple[Integers, NumberSet], ...]
) -> Iterator[Tally]:
    needs = instance.needs.rows()
    certain = set(np.flatnonzero((instance.needs.lengths == 0) & ~instance.chosen).tolist())

    def split(
        amounts: dict[int, int], levels: NumberSet
    ) -> tuple[dict[int, int], tuple[bool, ...]]:
        members = {p: amount for p, amount in amounts.items() if p not in certain}
        least = sum(amounts[p] for p in certain.intersection(amounts))
        return members, _allowed(levels, least, sum(amounts.values()))

    for demand, amounts in enumerate(instance.covers.rows()):
        variable, cases = int(instance.subjects[demand]), defaultdict(set)
        for value, levels in instance.allowed(demand).items():
            cases[levels].add(value)
        for levels, values in cases.items():
            if len(cases) == 1:
                yield Tally(*split(amounts, levels), variable)
                continue
            agreeing = {
                p: amount
                for p, amount in amounts.items()
                if variable not in needs[p] or needs[p][variable] in values
            }
            yield Tally(*split(agreeing, levels), variable, frozenset(values))
    for amounts, levels in zip(instance.counts.rows(), instance.allowed_totals, strict=True):
        yield Tally(*split(amounts, levels))
    for column, levels in more:
        yield Tally(*split({p: int(column[p]) for p in np.flatnonzero(column).tolist()}, levels))


@lru_cache(maxsize=1024)
def _allowed(levels: NumberSet, least: int, most: int) -> tuple[bool, ...]:
    """Whether each level from `least` on is allowed, as far as that still changes up to `most`."""
    allowed = [n in levels for n in range(least, max(least, min(most, levels.saturation)) + 1)]
    while len(allowed) > 1 and allowed[-1] == allowed[-2]:
        allowed.pop()
    return tuple(allowed)
