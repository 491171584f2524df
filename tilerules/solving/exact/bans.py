"""Tallies that end early, by banning values of the last variable that they wait for.

Take a loop, in which each cell needs exactly two neighbours. Once the sweep has passed a cell's
right neighbour, the cell's tally waits only for the cell below. All that matters is then which
values that cell may hold. So the tally *hands over*: it sets the bits of the other values in the
`Ban` of the cell below, and ends. This makes for fewer states, in three ways:
- Tallies that differ but ask the same of a cell no longer keep their states apart.
- A state is dropped as soon as all values of a cell are banned, a row before it gets there.
- A cell that no later one may join can forget its component (see `components.py`).
"""

import dataclasses
from dataclasses import dataclass

from tilerules.constraints import features
from tilerules.constraints.instance import Instance
from tilerules.solving.exact.tallies import Handover, Tally

_WORTH_IT = frozenset({features.CONNECTED, features.COVER_BY})
"""Without these, a cell has few tallies and no component, so that bans save too little."""
_MOST_VALUES = 8
"""A ban has a bit for each value, and its tables double in length with each."""


@dataclass(frozen=True)
class Ban:
    """The values that a variable may not take. Bit i stands for `Constraints.values[i]`."""

    variable: int


def with_handovers(instance: Instance, tallies: list[Tally]) -> list[Tally]:
    """The tallies of some demands, with a handover for each that can have one."""
    constraints = instance.constraints
    if _WORTH_IT.isdisjoint(constraints.features) or len(constraints.values) > _MOST_VALUES:
        return tallies
    needs = instance.needs.rows()
    return [_with_handover(tally, instance, needs) for tally in tallies]


def _with_handover(tally: Tally, instance: Instance, needs: list[dict[int, int]]) -> Tally:
    """It can have one if the members that end last need nothing but that one variable."""
    # A plain minimum gains nothing by a handover, and `pruning.py` can use it to the end.
    plain_minimum = tally.values is None and tally.is_only_a_minimum
    if plain_minimum or tally.variable < 0 or instance.chosen[list(tally.members)].any():
        return tally
    variables = {max(needs[member]) for member in tally.members}
    if tally.values is not None:
        variables.add(tally.variable)
    if len(variables) < 2:
        return tally
    last = max(variables)
    members, added = {}, dict.fromkeys(instance.constraints.values, 0)
    for member, amount in tally.members.items():
        if last not in needs[member]:
            members[member] = amount
        elif len(needs[member]) == 1:
            added[needs[member][last]] += amount
        else:
            return tally
    if tally.variable == last and tally.values is not None:
        added = {value: amount for value, amount in added.items() if value in tally.values}
    return dataclasses.replace(tally, members=members, handover=Handover(last, added))


def banned_by_code(tally: Tally, values: tuple[int, ...]) -> list[int]:
    """For each code of a tally at its handover, the bits of the `values` that would break it."""
    assert tally.handover is not None
    added, highest = tally.handover.added, len(tally.allowed) - 1
    unsettled = [
        sum(
            1 << bit
            for bit, value in enumerate(values)
            if value in added and not tally.allowed[min(total + added[value], highest)]
        )
        for total in range(tally.settled_code)
    ]
    return [*unsettled, 0]


def partial_bans(tally: Tally, values: tuple[int, ...]) -> list[int]:
    """The distinct entries of `banned_by_code` that ban some values but not all."""
    return sorted(set(banned_by_code(tally, values)) - {0, (1 << len(values)) - 1})
