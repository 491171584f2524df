"""The compiled inner loops of `descent.py`, which explains the weights."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import kernel

NEGLIGIBLE = 1e-9
"""Added to sums of weights, so that none is 0. Less would move one-sided charges needlessly far."""

# Each step is this many times the one that would balance its charge. Above 1 speeds up the
# descent, as in successive over-relaxation, and at 2 it would no longer converge.
_OVER_RELAXATION = 1.6
# In temperatures. Longer steps get there sooner, but may lift patterns that are not watched.
_LONGEST_STEP = 2.0


class Columns(NamedTuple):
    """The program by charge. Charge `c` has the entries from `starts[c]` up to `stops[c]`."""

    charges: NDArray[np.intp]
    """Those that occur in some pattern."""
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]
    patterns: NDArray[np.int32]
    """By entry."""
    times: NDArray[np.int8]
    """By entry: how many times that pattern receives the charge; negative if it pays."""


@kernel
def fill_columns(overlaps: NDArray[np.int32], signs: NDArray[np.int8], columns: Columns) -> None:
    """Enter each pattern under its charges. At first `stops` must equal `starts`."""
    for pattern in range(len(overlaps)):
        for shift in range(overlaps.shape[1]):
            charge, sign = overlaps[pattern, shift], signs[pattern, shift]
            stop = columns.stops[charge]
            if stop > columns.starts[charge] and columns.patterns[stop - 1] == pattern:
                columns.times[stop - 1] += sign
            elif sign:
                columns.patterns[stop], columns.times[stop] = pattern, sign
                columns.stops[charge] += 1


@kernel
def balance(
    columns: Columns, weights: NDArray[np.float64], steps: NDArray[np.float64], sweeps: int
) -> float:
    """Move each charge until its payers weigh as much as its receivers, and a little further.

    A sweep does that once for every charge. Returns the sum of the differences in the last sweep.
    """
    imbalance = 0.0
    for turn in range(sweeps * len(columns.charges)):
        charge = columns.charges[turn % len(columns.charges)]
        receiving = paying = NEGLIGIBLE
        curvature = 2 * NEGLIGIBLE
        for entry in range(columns.starts[charge], columns.stops[charge]):
            times = columns.times[entry]
            flow = weights[columns.patterns[entry]] * times
            receiving += max(flow, 0.0)
            paying -= min(flow, 0.0)
            curvature += flow * times
        if turn >= (sweeps - 1) * len(columns.charges):
            imbalance += abs(paying - receiving)
        if abs(paying - receiving) < NEGLIGIBLE:
            continue
        step = (
            _OVER_RELAXATION * math.log(paying / receiving) * (paying + receiving) / (2 * curvature)
        )
        step = min(_LONGEST_STEP, max(-_LONGEST_STEP, step))
        steps[charge] += step
        up = math.exp(step)
        down = 1 / up
        for entry in range(columns.starts[charge], columns.stops[charge]):
            times = columns.times[entry]
            factor = up if times > 0 else down
            weights[columns.patterns[entry]] *= factor if abs(times) == 1 else factor ** abs(times)
    return imbalance
