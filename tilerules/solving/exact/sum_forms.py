"""Every sum over placements that a sweep follows, in the form that suits it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tilerules.constraints.instance import Instance
from tilerules.model.numbers import NumberSet
from tilerules.solving.exact.bans import with_handovers
from tilerules.solving.exact.tallies import Tally, always_present, count_tally, demand_tallies
from tilerules.solving.exact.totals import Total, suits_a_tally


@dataclass(frozen=True, eq=False)
class CellReward:
    """The first of its `members` to be present adds `gain`. A state has a bit for whether one has.

    The members are the placements that cover the cell.
    """

    members: tuple[int, ...]
    gain: int


class Sums(NamedTuple):
    """The `tallies` and `totals` that can fail, and the `rewards` that may or may not be earned.

    `certain_gain` is from the cells that the pins alone cover.
    """

    tallies: list[Tally]
    totals: list[Total]
    rewards: list[CellReward]
    certain_gain: int


def sums_of(instance: Instance, *, tiles: int | None, reward_factor: int) -> Sums:
    """With `tiles`, a pattern must have that many. A reward gains `reward_factor` times itself."""
    certain = always_present(instance)
    tallies, totals = with_handovers(instance, demand_tallies(instance)), []
    for amounts, allowed in _counts(instance, tiles):
        if suits_a_tally(amounts, allowed):
            tallies.append(count_tally(amounts, allowed, certain))
        else:
            members = {each: amount for each, amount in amounts.items() if each not in certain}
            from_pins = sum(amounts.values()) - sum(members.values())
            totals.append(Total.of(members, allowed, from_pins))

    rewards, certain_gain = [], 0
    gains = reward_factor * instance.rewards
    for demand in np.flatnonzero(gains).tolist():
        covering = instance.covers.row(demand)[0].tolist()
        if not certain.isdisjoint(covering):
            certain_gain += int(gains[demand])
        elif covering:
            rewards.append(CellReward(tuple(covering), int(gains[demand])))
    return Sums(
        [tally for tally in tallies if not all(tally.allowed)],
        [total for total in totals if total.can_fail],
        rewards,
        certain_gain,
    )


def _counts(instance: Instance, tiles: int | None) -> list[tuple[Mapping[int, int], NumberSet]]:
    """The amounts of each count, by placement, and the totals that it allows."""
    counts = list(zip(instance.counts.rows(), instance.allowed_totals, strict=True))
    if tiles is not None:
        counts.append((dict(enumerate(instance.tiles.tolist())), NumberSet(((tiles, tiles),))))
    return [({p: n for p, n in amounts.items() if n}, allowed) for amounts, allowed in counts]
