"""The temperatures and prices of each step. They depend on its number alone, never on the limit.

A cycle first searches with cheap faults. In its last part it *closes*: prices climb until the
pattern is valid, wrong cells try harder and hotter, and the others cool and mostly sleep.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.place.state import Floats
from tilerules.engine.place.traits import Traits
from tilerules.model.rules.place import Place

# The columns of a step's weather. Temperatures and prices are in units of score.
HEAT = 0  # The temperature at a cell that is right,
STIR = 1  # and at one that is wrong, before FEVER.
BASE = 2  # The price of a wrong cell, before its surcharge.
TILE = 3  # What a broken count costs besides.
RISE = 4
FADE = 5  # The share of a surcharge that is left after a step.
DRIFT = 6
AIMS = 7  # The moves that a wrong cell tries.
EAGER = 8  # The chance that any other cell tries its move, if the tile would gain by it,
IDLE = 9  # and if not.
FEVER = 10  # The share of its surcharge that a wrong cell, or a broken count, adds to them.

_GROWTH = 3
_CLOSING_SHARE = 0.4
_SEARCHING_AIMS = 12
_WHIM = 0.1
_CLOSING_FEVER = 0.1
# At the end of a cycle, in tiles.
_TOP_PRICE, _TOP_RISE = 1.6, 0.5
_TOP_AIMS = 200
# A large tile leaves many cells wrong at once, and each try costs more, so each cell makes fewer.
_MOST_AIMED_PIXELS = 3000
_LAST_HEAT_SHARE = 0.5
# A new cycle begins by forgetting the surcharges of the closing before it, and by shaking up
# whatever that could not mend.
_FRESH_SHARE, _FRESH_FADE, _FRESH_FEVER = 0.02, 0.7, 3.0


def progress(place: Place, steps: NDArray[np.int64]) -> Floats:
    """How far through its cycle each step is, from above 0 up to 1."""
    lengths = place.cycle * float(_GROWTH) ** np.arange(40)
    ends = lengths.cumsum()
    cycle = np.searchsorted(ends, steps, side="right")
    shares: Floats = 1 - (ends[cycle] - 1 - steps) / lengths[cycle]
    return shares


def closing(shares: Floats) -> Floats:
    """How far the closing has come at such shares of a cycle, from 0 to 1."""
    return np.maximum(0, (shares - 1) / _CLOSING_SHARE + 1)


def climate(place: Place, traits: Traits, shares: Floats) -> Floats:
    """A row of weather for each of `shares` of a cycle."""
    closed, fresh = closing(shares), shares < _FRESH_SHARE
    searched = np.minimum(1, shares / (1 - _CLOSING_SHARE))
    # Heavy tiles settle first, and then the light ones about them.
    tile = traits.heavy * (traits.light / traits.heavy) ** searched
    warmth, usual = place.temperature * tile, place.price * traits.price
    rows = np.empty((len(shares), FEVER + 1))
    rows[:, HEAT] = warmth * _LAST_HEAT_SHARE**closed
    rows[:, STIR] = warmth
    rows[:, BASE] = usual + closed * max(0.0, _TOP_PRICE * traits.heavy - usual)
    rows[:, TILE] = traits.heavy
    rows[:, RISE] = place.rise * tile + closed**3 * _TOP_RISE * traits.heavy
    rows[:, FADE] = np.where(fresh, min(_FRESH_FADE, 1 - place.fade), 1 - place.fade)
    # On a torus there is no edge to press against, and a drift that lasts keeps crystals apart.
    rows[:, DRIFT] = place.drift * warmth * (1 - searched)
    aims = _SEARCHING_AIMS * (_TOP_AIMS / _SEARCHING_AIMS) ** closed
    affordable = _MOST_AIMED_PIXELS / traits.pixels
    rows[:, AIMS] = np.minimum(aims, max(1, affordable))
    wakefulness = min(1, affordable / _SEARCHING_AIMS)
    rows[:, EAGER] = wakefulness * np.where(closed > 0, _WHIM, 1)
    rows[:, IDLE] = wakefulness * _WHIM
    rows[:, FEVER] = np.select([closed > 0, fresh], [_CLOSING_FEVER, _FRESH_FEVER])
    return rows


def settling_shares(share: float, steps_done: int) -> Floats:
    """A short way from that share of a cycle to its end, for a run that stops in the middle."""
    first = max(share, 1 - _CLOSING_SHARE)
    length = (1 - first) * min(max(steps_done / 2, 200), 2000)
    return np.linspace(first, 1, 10 * (1 + int(length / 10)))
