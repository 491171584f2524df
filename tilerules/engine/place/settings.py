"""What can differ from one step of `place` to the next. `schedule.py` gives the values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The wave that joins a group waits at a cell for fewer rounds than a number in this range. With
# higher ones bridges take longer detours round cells that have been wrong, and are found slower.
LEAST_DELAY_RANGE, MOST_DELAY_RANGE = 2, 32


class Settings(NamedTuple):
    """The settings of one step. Temperatures and prices are in units of score."""

    right_cell_temperature: float
    wrong_cell_temperature: float
    temperature_per_surcharge: float
    """The share of its surcharge that a wrong cell, or a broken count, adds to the temperature."""
    base_price: float
    """The price of a fault, before the surcharge."""
    count_price: float
    """The same for a fault in a count."""
    surcharge_rise: float
    """What a wrong cell's surcharge gains at its turn."""
    surcharge_kept: float
    """The share of a right cell's surcharge that is left after its turn."""
    count_rise: float
    count_kept: float
    """The same two for the surcharge of a count."""
    split_price: float
    """What it costs to cut a group of `connected`."""
    right_cell_radius: float
    wrong_cell_radius: float
    """The least number of steps within which the cell's move looks for a way round a cut."""
    delay_per_surcharge: float
    """How much a cell's surcharge slows the wave that finds bridges."""
    drift: float
    """The cost of moving a tile back in reading order, and the reward for moving it forward."""
    inward_pull: float
    """The cost of moving a hole one cell further from the centre."""
    wrong_cell_tries: float
    """The most moves that a wrong cell tries in its turn. It is rounded down."""
    gainful_try_chance: float
    """The chance that a right cell tries its move, if laying or lifting that tile is a gain."""
    idle_try_chance: float
    """The chance that it tries its move otherwise."""
    bring_chance: float
    """The chance that a tile with nothing in its way is brought from nearby, rather than added."""
    bring_chance_at_a_loss: float
    """The same for a tile that makes the score worse."""
    anchored_try_chance: float
    """The chance that a wrong cell draws from its anchored placements, and not all its repairs."""
    keep_remains_chance: float
    """The chance that a move which writes one cell leaves the rest of the tiles that it breaks."""


Schedule = NDArray[np.void]
"""The settings of some steps: a record for each, with the fields of `Settings`."""
RECORD = np.dtype([(name, np.float64) for name in Settings._fields], align=True)
