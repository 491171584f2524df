"""The annealing schedule: the temperatures and prices of each step.

A run goes in *cycles*, each three times as long as the last. A cycle has three parts:

1. A short *restart* forgets the surcharges of the cycle before, and shakes up what is still wrong.
2. The *search* keeps faults cheap, so that the pattern can change freely.
3. The *closing* raises the prices until the pattern is valid. Wrong cells try more moves at a
   higher temperature, while right cells cool and seldom try any.

With the goal "any" the prices stay the same throughout; see `mending.py`.

Stored runs depend on every constant here. So a change makes a new *revision* of the rule, and the
old ones stay. Revision 2 differs from 1 only where this file or `scales.py` asks for the revision.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.place.cycles import CLOSING_SHARE, Shares
from tilerules.engine.place.mending import adapt_to_any_goal
from tilerules.engine.place.settings import RECORD, Schedule
from tilerules.engine.place.traits import Traits
from tilerules.model.rules.place import Place


class _Profile(NamedTuple):
    """The course of a cycle. A factor multiplies the stage's parameter of that name."""

    closing_share: float
    temperature_factor: float
    price_factor: float
    rise_factor: float
    fade_factor: float
    drift_factor: float
    searched_price: float
    """The least base price at the end of the search, in lightest tiles."""
    final_price: float
    """The last base price, in heaviest tiles. More forces validity sooner, at a worse score."""
    rise_power: int
    """The higher this is, the later in the closing the rise grows to its last value."""
    final_temperature_share: float
    """What right cells keep of their temperature. Less freezes in flaws; more makes new faults."""
    idle_try_chance: float
    """Moves that gain nothing keep the pattern mobile, but they are most of the cost of a step."""


_USUAL = _Profile(
    closing_share=CLOSING_SHARE,
    temperature_factor=1,
    price_factor=1,
    rise_factor=1,
    fade_factor=1,
    drift_factor=1,
    searched_price=0,
    final_price=1.6,
    rise_power=3,
    final_temperature_share=0.5,
    idle_try_chance=0.1,
)
# The faults of a layout, such as a fork in a loop, can often be mended only far from where they
# arise. They need time to travel, so the search is hotter and its prices climb all along.
_FOR_LAYOUTS = _Profile(
    closing_share=0.3,
    temperature_factor=2.7,
    price_factor=1.45,
    rise_factor=2.8,
    fade_factor=3.5,
    drift_factor=0,
    searched_price=1.15,
    final_price=2.2,
    rise_power=8,
    final_temperature_share=1,
    idle_try_chance=1,
)

# How often a tile with nothing in its way is brought from nearby, rather than added. Bringing moves
# tiles about at no cost in score, which is most of the search where each tile is a loss.
_BRING_CHANCE, _BRING_CHANCE_AT_A_LOSS = 0.3, 0.9
# More tries mend a cell sooner, and make a step slower. The closing goes from the first number to
# the second, which must not exceed `streams.DRAWS_PER_VISIT`.
_SEARCH_TRIES, _FINAL_TRIES = 12, 200
# The pixels that one turn may read. This keeps a step with large tiles quick, by fewer tries.
_PIXELS_PER_VISIT = 3000
# See `Settings` for these two. Higher ones waste more tries where the usual move is the right one.
_ANCHORED_TRY_CHANCE, _KEEP_REMAINS_CHANCE = 0.2, 0.25

# The rise at the end of a cycle, in heaviest tiles. More forces validity sooner, at a worse score.
_FINAL_RISE = 0.5
# More frees a stubborn fault sooner, and damages more of the pattern around it.
_CLOSING_TEMPERATURE_PER_SURCHARGE = 0.1

# A longer, hotter restart gets out of deeper traps, and loses more of what the last cycle found.
_RESTART_SHARE, _RESTART_SURCHARGE_KEPT, _RESTART_TEMPERATURE_PER_SURCHARGE = 0.02, 0.7, 3.0

# Melting starts at this many times the temperature. More wastes steps on a pattern that is random.
_MOST_HEAT = 20

# In a layout, what a broken count gains in a step is at least the rise times this many heaviest
# tiles. Less keeps the price nearer to what one more tile is worth, and takes longer to get there.
_LEAST_COUNT_RISE = 0.3

# The price of a cut at the start of a cycle and at its end, in heaviest tiles. Cheap cuts let a
# group be joined up in a new way, but each join makes faults.
_FIRST_SPLIT_PRICE, _FINAL_SPLIT_PRICE = 1.2, 30
# A larger radius opens longer cycles in a group, and slows each move that is a real cut.
_RIGHT_CELL_RADIUS, _WRONG_CELL_RADIUS, _FINAL_WRONG_CELL_RADIUS = 4, 16, 64
# By heaviest tile of surcharge. More makes bridges avoid troubled cells sooner, and be longer.
_DELAY_PER_SURCHARGE = 30


def settings_at(
    place: Place, traits: Traits, shares: Shares, cycles: NDArray[np.intp] | int = 0
) -> Schedule:
    """The settings at each of these shares of a cycle. `cycles` are their numbers, from 0."""
    profile = _FOR_LAYOUTS if traits.is_layout else _USUAL
    # How far each part of the cycle has come, from 0 to 1.
    searched = np.minimum(1, shares / (1 - profile.closing_share))
    closed = np.maximum(0, (shares - 1) / profile.closing_share + 1)
    restarting, closing = shares < _RESTART_SHARE, closed > 0
    # The scale falls from the heaviest tile's weight to the lightest's. So heavy tiles settle
    # first, and light ones then fill in around them.
    scale = traits.heaviest * (traits.lightest / traits.heaviest) ** searched
    temperature = place.temperature * profile.temperature_factor * scale
    heat = np.where(_melts(traits, cycles), 1 / np.maximum(searched, 1 / _MOST_HEAT), 1)

    steps = np.zeros(len(shares), dtype=RECORD)
    steps["right_cell_temperature"] = temperature * heat * profile.final_temperature_share**closed
    steps["wrong_cell_temperature"] = temperature * heat
    steps["temperature_per_surcharge"] = np.select(
        [closing, restarting],
        [_CLOSING_TEMPERATURE_PER_SURCHARGE, _RESTART_TEMPERATURE_PER_SURCHARGE],
    )
    first_price = place.price * profile.price_factor * traits.fault_price
    searched_price = place.price * profile.searched_price * traits.lightest
    price = first_price + searched * max(0.0, searched_price - first_price)
    final_price = profile.final_price * traits.heaviest
    steps["base_price"] = price + closed * np.maximum(0.0, final_price - price)
    rise = place.rise * profile.rise_factor * scale
    steps["surcharge_rise"] = rise + closed**profile.rise_power * _FINAL_RISE * traits.heaviest
    kept = (1 - place.fade) ** profile.fade_factor
    steps["surcharge_kept"] = np.where(restarting, min(_RESTART_SURCHARGE_KEPT, kept), kept)
    # The drift dies away. On a torus it has no edge to push against, and if it lasted it would
    # keep well-packed regions from joining up.
    steps["drift"] = place.drift * profile.drift_factor * temperature * (1 - searched)

    _set_tries(steps, traits, profile, closed)
    if traits.any_goal:
        adapt_to_any_goal(steps, place, traits, shares)
    _set_for_counts(steps, place, traits, closed)
    _set_for_groups(steps, traits, shares, closed)
    return steps


def _melts(traits: Traits, cycles: NDArray[np.intp] | int) -> NDArray[np.bool]:
    """Whether those cycles begin by melting the pattern, and cool slowly all through the search.

    A packing can freeze into several crystals, and no single move mends the boundary between two.
    Slow cooling grows one crystal, in the third cycle and in every second one after it; the first
    two are too short. The cycles between keep what they are given, as drift needs time to work.
    """
    can_melt = traits.revision > 1 and traits.packing and not traits.any_goal
    return np.asarray(can_melt & (cycles > 0) & (cycles % 2 == 0))


def _set_tries(steps: Schedule, traits: Traits, profile: _Profile, closed: Shares) -> None:
    """Which moves are tried, and how many."""
    affordable_tries = _PIXELS_PER_VISIT / traits.pixels_per_try
    tries = _SEARCH_TRIES * (_FINAL_TRIES / _SEARCH_TRIES) ** closed
    steps["wrong_cell_tries"] = np.minimum(tries, max(1, affordable_tries))
    affordable_share, idle = min(1, affordable_tries / _SEARCH_TRIES), profile.idle_try_chance
    steps["gainful_try_chance"] = affordable_share * np.where(closed > 0, idle, 1)
    steps["idle_try_chance"] = affordable_share * idle
    steps["bring_chance"], steps["bring_chance_at_a_loss"] = _BRING_CHANCE, _BRING_CHANCE_AT_A_LOSS
    if traits.revision > 1:
        steps["keep_remains_chance"] = _KEEP_REMAINS_CHANCE
        # Only where a turn's usual tries would seldom include the smallest tile.
        steps["anchored_try_chance"] = _ANCHORED_TRY_CHANCE * (traits.size_ratio > _SEARCH_TRIES)


def _set_for_counts(steps: Schedule, place: Place, traits: Traits, closed: Shares) -> None:
    """The prices of counts, from those of cells."""
    price, rise = traits.heaviest + steps["base_price"], steps["surcharge_rise"]
    if traits.is_layout and traits.any_goal:
        price = steps["base_price"]
    elif traits.is_layout:
        # Under a budget, or with equal armies, the way to a better pattern is by one tile too many.
        # So that is cheap at first, and its surcharge finds the price at which a tile is given up.
        searched_price = _FOR_LAYOUTS.searched_price * traits.lightest
        price = np.minimum(steps["base_price"], searched_price) + closed * traits.heaviest
        rise = np.maximum(rise, _LEAST_COUNT_RISE * place.rise * traits.heaviest)
    # One large tile too many must cost more than the many small ones that it would replace.
    ratio = traits.counted_size_ratio if traits.revision > 1 else 1
    steps["count_price"], steps["count_rise"] = ratio * price, ratio * rise
    steps["count_kept"] = steps["surcharge_kept"]


def _set_for_groups(steps: Schedule, traits: Traits, shares: Shares, closed: Shares) -> None:
    split_price = _FIRST_SPLIT_PRICE * (_FINAL_SPLIT_PRICE / _FIRST_SPLIT_PRICE) ** shares
    steps["split_price"] = split_price * traits.heaviest
    steps["right_cell_radius"] = _RIGHT_CELL_RADIUS
    growth = _FINAL_WRONG_CELL_RADIUS / _WRONG_CELL_RADIUS
    steps["wrong_cell_radius"] = _WRONG_CELL_RADIUS * growth**closed
    steps["delay_per_surcharge"] = _DELAY_PER_SURCHARGE / traits.heaviest
