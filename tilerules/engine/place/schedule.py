"""The annealing schedule: the temperatures and prices of each step.

A run goes in *cycles*, each three times as long as the last. A cycle has three parts:

1. A short *restart* forgets the surcharges of the cycle before, and shakes up what is still wrong.
2. The *search* keeps faults cheap, so that the pattern can change freely.
3. The *closing* raises the prices until the pattern is valid. Wrong cells try more moves at a
   higher temperature, while right cells cool and seldom try any.

With the goal "any" the prices stay the same throughout; see `_adapt_to_any_goal`.

A step's settings depend on its number alone, never on the run's limit, so a run can be extended.
Stored runs depend on every constant here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.place.settings import RECORD, Schedule
from tilerules.engine.place.traits import Traits
from tilerules.model.rules.place import Place

Shares = NDArray[np.float64]
"""For each of some steps, how far through its cycle it is: from above 0 up to 1."""

# Longer cycles find better patterns, but a run that stops between two ends wastes more.
CYCLE_GROWTH = 3
# A longer closing is surer to end valid, and leaves less time for the search.
_CLOSING_SHARE = 0.4

# How often a tile with nothing in its way is brought from nearby, rather than added. Bringing moves
# tiles about at no cost in score, which is most of the search where each tile is a loss.
_BRING_CHANCE, _BRING_CHANCE_AT_A_LOSS = 0.3, 0.9
# More tries mend a cell sooner, and make a step slower. The closing goes from the first number to
# the second, which must not exceed `streams.DRAWS_PER_VISIT`.
_SEARCH_TRIES, _FINAL_TRIES = 12, 200
# The pixels that one turn may read. This keeps a step with large tiles quick, by fewer tries.
_PIXELS_PER_VISIT = 3000
# Moves that gain nothing keep the pattern mobile, but they are most of the cost of a step.
_IDLE_TRY_CHANCE = 0.1

# The base price and the rise at the end of a cycle, in heaviest tiles. Higher ones force a valid
# pattern sooner, at a worse score.
_FINAL_PRICE, _FINAL_RISE = 1.6, 0.5
# The share of their temperature that right cells keep to the end. Less freezes in early flaws, and
# more makes new faults.
_FINAL_TEMPERATURE_SHARE = 0.5
# More frees a stubborn fault sooner, and damages more of the pattern around it.
_CLOSING_TEMPERATURE_PER_SURCHARGE = 0.1

# A longer, hotter restart gets out of deeper traps, and loses more of what the last cycle found.
_RESTART_SHARE, _RESTART_SURCHARGE_KEPT, _RESTART_TEMPERATURE_PER_SURCHARGE = 0.02, 0.7, 3.0

# A run that stops mid-cycle is *settled*: a copy of it does the rest of the closing. The copy goes
# at the pace of a cycle that is half as long as the run, but within these numbers of steps. A
# slower pace loses less score, and keeps the user waiting.
_SHORTEST_SETTLING, _LONGEST_SETTLING = 200, 2000
SETTLING_CHECK = 10
"""Settling looks after so many steps whether it is done. Fewer waste less, but cost more calls."""


class _Mending(NamedTuple):
    """The settings for the goal "any".

    A higher price lets fewer new faults arise, but sometimes a fault can move only by making new
    ones. Raising either of the other two frees a stuck fault sooner, and makes more new ones.
    """

    price_in_temperatures: float
    rise_factor: float
    temperature_per_surcharge: float


# The holes of a tiling only have to travel until they meet, which they do best without new ones.
_MENDING_TILINGS = _Mending(price_in_temperatures=4, rise_factor=1, temperature_per_surcharge=0)
_MENDING_OTHERS = _Mending(price_in_temperatures=1.3, rise_factor=5, temperature_per_surcharge=0.1)
# Surcharges fade this many times as fast. Slower remembers a trap for longer, and blocks more ways.
_MENDING_FADE_FACTOR = 3
# The inward pull, in temperatures for each cell. More is faster, but a hole then changes more
# of the tiling on its way, and is more easily trapped at a wall.
_PULL = 1.3
# The pull pauses between these shares of each cycle, so that trapped holes can wander off.
_PULL_PAUSE = (0.5, 0.6)


def cycle_shares(place: Place, steps: NDArray[np.int64]) -> Shares:
    """How far through its cycle each of these steps is."""
    lengths = place.cycle * float(CYCLE_GROWTH) ** np.arange(40)  # More than any run reaches.
    ends = lengths.cumsum()
    cycle = np.searchsorted(ends, steps, side="right")
    shares: Shares = 1 - (ends[cycle] - 1 - steps) / lengths[cycle]
    return shares


def settling_shares(share: float, steps_done: int) -> Shares:
    """A short way from that share of a cycle to its end, for a run that stops in the middle."""
    first = max(share, 1 - _CLOSING_SHARE)
    length = (1 - first) * min(max(steps_done / 2, _SHORTEST_SETTLING), _LONGEST_SETTLING)
    return np.linspace(first, 1, SETTLING_CHECK * (1 + int(length / SETTLING_CHECK)))


def settings_at(place: Place, traits: Traits, shares: Shares) -> Schedule:
    """The settings at each of these shares of a cycle."""
    # How far each part of the cycle has come, from 0 to 1.
    searched = np.minimum(1, shares / (1 - _CLOSING_SHARE))
    closed = np.maximum(0, (shares - 1) / _CLOSING_SHARE + 1)
    restarting, closing = shares < _RESTART_SHARE, closed > 0
    # The scale falls from the heaviest tile's weight to the lightest's. So heavy tiles settle
    # first, and light ones then fill in around them.
    scale = traits.heaviest * (traits.lightest / traits.heaviest) ** searched
    temperature, price = place.temperature * scale, place.price * traits.fault_price

    steps = np.zeros(len(shares), dtype=RECORD)
    steps["right_cell_temperature"] = temperature * _FINAL_TEMPERATURE_SHARE**closed
    steps["wrong_cell_temperature"] = temperature
    steps["temperature_per_surcharge"] = np.select(
        [closing, restarting],
        [_CLOSING_TEMPERATURE_PER_SURCHARGE, _RESTART_TEMPERATURE_PER_SURCHARGE],
    )
    steps["base_price"] = price + closed * max(0.0, _FINAL_PRICE * traits.heaviest - price)
    steps["count_price"] = traits.heaviest
    # The cube keeps the rise low until late in the closing.
    steps["surcharge_rise"] = place.rise * scale + closed**3 * _FINAL_RISE * traits.heaviest
    kept = 1 - place.fade
    steps["surcharge_kept"] = np.where(restarting, min(_RESTART_SURCHARGE_KEPT, kept), kept)
    # The drift dies away. On a torus it has no edge to push against, and if it lasted it would
    # keep well-packed regions from joining up.
    steps["drift"] = place.drift * temperature * (1 - searched)

    affordable_tries = _PIXELS_PER_VISIT / traits.pixels_per_try
    tries = _SEARCH_TRIES * (_FINAL_TRIES / _SEARCH_TRIES) ** closed
    steps["wrong_cell_tries"] = np.minimum(tries, max(1, affordable_tries))
    affordable_share = min(1, affordable_tries / _SEARCH_TRIES)
    steps["gainful_try_chance"] = affordable_share * np.where(closing, _IDLE_TRY_CHANCE, 1)
    steps["idle_try_chance"] = affordable_share * _IDLE_TRY_CHANCE
    steps["bring_chance"], steps["bring_chance_at_a_loss"] = _BRING_CHANCE, _BRING_CHANCE_AT_A_LOSS
    if traits.any_goal:
        _adapt_to_any_goal(steps, place, traits, shares)
    steps["count_rise"], steps["count_kept"] = steps["surcharge_rise"], steps["surcharge_kept"]
    steps["split_price"] = 5 * traits.heaviest
    steps["search_radius"] = 4
    steps["delay_per_surcharge"] = 4 / traits.heaviest
    return steps


def _adapt_to_any_goal(steps: Schedule, place: Place, traits: Traits, shares: Shares) -> None:
    """Change the settings for the goal "any", which has no score to trade against faults.

    Right cells try no moves, so the pattern changes only near its faults. Prices need not climb.
    """
    temperature = place.temperature
    mending = _MENDING_TILINGS if traits.gathers_holes else _MENDING_OTHERS
    steps["gainful_try_chance"] = steps["idle_try_chance"] = steps["drift"] = 0
    steps["right_cell_temperature"] = temperature
    steps["temperature_per_surcharge"] = mending.temperature_per_surcharge
    steps["base_price"] = place.price * mending.price_in_temperatures * temperature
    steps["surcharge_rise"] = place.rise * mending.rise_factor
    steps["surcharge_kept"] = (1 - place.fade) ** _MENDING_FADE_FACTOR
    if traits.gathers_holes:
        paused = (shares > _PULL_PAUSE[0]) & (shares <= _PULL_PAUSE[1])
        steps["inward_pull"] = np.where(paused, 0, place.drift * _PULL * temperature)
