"""Charges for a large program, by coordinate descent on a soft maximum of the totals.

The soft maximum at a temperature T is T * log(sum(exp(total / T))). It is smooth, and nears the
highest total as T falls. A pattern's *weight* is its term of that sum. The soft maximum is least
when, for each charge, the patterns that pay it weigh as much as those that receive it.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.periodic.discharging.balancing import NEGLIGIBLE, Columns, balance, fill_columns
from tilerules.periodic.discharging.program import ChargeProgram, Charges

# As parts of the program's spread. A higher start moves charges further but watches more patterns;
# a lower end is more precise but takes more rounds.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1e-2, 1e-7
# The temperature's factor for each round. Nearer to 1 follows the optimum better, in more rounds.
_COOLING = 0.7
# Patterns so many temperatures below the highest are left out of a round. Fewer make it faster,
# but more often let such a pattern rise to the top unseen.
_WATCHED_TEMPERATURES = 30.0
# How many lengths of a round's step are tried, each half the last. Each costs a pass over all.
_STEP_LENGTHS = 8
# Rounds in a row that must look useless before it gives up. Fewer save time, and lose some proofs.
_USELESS_ROUNDS = 3
# A round may take so many sweeps, or more if they are cheap. More balance better, and take longer.
_SWEEPS = 20
# Entries that any round may read. More help small programs converge, and delay larger windows.
_CHEAP_ENTRIES = 2**21
# A round ends early at this imbalance, as a part of all weight: precision against sweeps.
_BALANCED = 1e-3
# The least entries for one call of the kernel: more save calls, but notice a balance later.
_ENTRIES_AT_ONCE = 2**13

_ENTRY = 3 * costs.ELEMENT


def descend(program: ChargeProgram, floor: float, useful: float) -> Work[Charges | None]:
    """Charges that bring the highest total near its least, or below `floor`.

    It gives up, with None, once the highest total seems bound to stay above `useful`.
    """
    charges, totals = np.zeros(program.charge_count), program.gains.astype(np.float64)
    temperature, useless_rounds = _FIRST_TEMPERATURE * program.spread, 0
    while temperature > _LAST_TEMPERATURE * program.spread and totals.max() >= floor:
        exponents = (totals - totals.max()) / temperature
        watched = np.flatnonzero(exponents > -_WATCHED_TEMPERATURES)
        weights = np.exp(exponents[watched])
        steps = temperature * (yield from _balancing_steps(program, watched, weights))
        # The patterns that were left out may have risen, so a shorter step can be better.
        change = program.net_charges(steps)
        acceptable = _soft_maximum(totals, temperature) + temperature
        for part in (0.5**n for n in range(_STEP_LENGTHS)):
            if _soft_maximum(totals + part * change, temperature) < acceptable:
                totals, charges = totals + part * change, charges + part * steps
                break
        yield costs.ARRAY_ROUND + 2 * _ENTRY * program.signs.size
        # Under balanced weights the charges cancel, so none can bring the highest total below the
        # mean gain. The balance is not exact, so the gap between the two is allowed as its error.
        mean = float(np.average(program.gains[watched], weights=weights + NEGLIGIBLE**2))
        looks_useless = mean - abs(totals.max() - mean) >= useful
        useless_rounds = useless_rounds + 1 if looks_useless else 0
        if useless_rounds == _USELESS_ROUNDS:
            return None
        temperature *= _COOLING
    return charges


def _balancing_steps(
    program: ChargeProgram, watched: NDArray[np.intp], weights: NDArray[np.float64]
) -> Work[Charges]:
    """How far to move each charge, in temperatures. It updates the watched patterns' `weights`."""
    overlaps, signs = program.overlaps[watched], program.signs[watched]
    counts = np.bincount(overlaps.ravel(), minlength=program.charge_count)
    starts = counts.cumsum() - counts
    columns = Columns(
        charges=np.flatnonzero(counts),
        starts=starts,
        stops=starts.copy(),
        patterns=np.empty(signs.size, dtype=np.int32),
        times=np.empty(signs.size, dtype=np.int8),
    )
    fill_columns(overlaps, signs, columns)
    steps = np.zeros(program.charge_count)
    # Finding the watched patterns took passes over all, so the sweeps may take at least as long.
    entries_left = max(_SWEEPS * signs.size, 2 * program.signs.size, _CHEAP_ENTRIES)
    sweeps = 1 + _ENTRIES_AT_ONCE // (1 + signs.size)
    sweep_cost = _ENTRY * signs.size + costs.COMPUTED_ELEMENT * len(columns.charges)
    while entries_left > 0:
        imbalance = balance(columns, weights, steps, sweeps)
        entries_left -= sweeps * (1 + signs.size)
        yield costs.CALL / 2 + sweeps * sweep_cost
        if imbalance < _BALANCED * weights.sum():
            break
    return steps


def _soft_maximum(totals: NDArray[np.float64], temperature: float) -> float:
    highest = totals.max()
    near = totals[totals > highest - _WATCHED_TEMPERATURES * temperature]
    return float(highest + temperature * np.log(np.exp((near - highest) / temperature).sum()))
