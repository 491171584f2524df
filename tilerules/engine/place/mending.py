"""The schedule for the goal "any", which only mends faults. Stored runs depend on its constants."""

from typing import NamedTuple

import numpy as np

from tilerules.engine.place.cycles import Shares
from tilerules.engine.place.settings import Schedule
from tilerules.engine.place.traits import Traits
from tilerules.model.rules.place import Place


class _Mending(NamedTuple):
    """A higher price lets fewer new faults arise, but sometimes a fault can move only by making new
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
# Right cells try this share of their moves if there are groups. That keeps the groups changing
# shape, so that one does not block another for good. More makes a step slower.
_TRY_CHANCE_WITH_GROUPS = 0.5
# The inward pull, in temperatures for each cell. More is faster, but a hole then changes more
# of the tiling on its way, and is more easily trapped at a wall.
_PULL = 1.3
# The pull pauses between these shares of each cycle, so that trapped holes can wander off.
_PULL_PAUSE = (0.5, 0.6)


def adapt_to_any_goal(steps: Schedule, place: Place, traits: Traits, shares: Shares) -> None:
    """Change the settings for the goal "any", which has no score to trade against faults.

    Right cells try no moves unless there are groups, so the pattern changes only near its faults.
    Prices need not climb.
    """
    temperature = place.temperature
    mending = _MENDING_TILINGS if traits.gathers_holes else _MENDING_OTHERS
    try_chance = steps["idle_try_chance"] * _TRY_CHANCE_WITH_GROUPS * traits.has_groups
    steps["gainful_try_chance"] = steps["idle_try_chance"] = try_chance
    steps["drift"] = 0
    steps["right_cell_temperature"] = temperature
    steps["temperature_per_surcharge"] = mending.temperature_per_surcharge
    steps["base_price"] = place.price * mending.price_in_temperatures * temperature
    steps["surcharge_rise"] = place.rise * mending.rise_factor
    steps["surcharge_kept"] = (1 - place.fade) ** _MENDING_FADE_FACTOR
    if traits.gathers_holes:
        paused = (shares > _PULL_PAUSE[0]) & (shares <= _PULL_PAUSE[1])
        steps["inward_pull"] = np.where(paused, 0, place.drift * _PULL * temperature)
