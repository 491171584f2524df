"""Charges for a large ledger, by coordinate descent on a soft maximum of the totals."""

import math
from typing import NamedTuple

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers
from tilerules.engine.jit.decorators import kernel
from tilerules.periodic.discharging.program import Ledger

_FIRST_SOFTNESS, _LAST_SOFTNESS = 1e-2, 1e-7
_COOLING = 0.7
_SWEEPS = 20
_DOUBTS = 3
_DEPTH = 30.0
_BALANCED = 1e-3
_PIECE_ENTRIES, _CHEAP_ENTRIES = 2**13, 2**21
_OVERSHOOT = 1.6
_LONGEST_STEP = 2.0
_NEGLIGIBLE = 1e-9
_SECONDS_PER_ENTRY = 3e-9


class _Columns(NamedTuple):
    """For each charge, the patterns that it changes, and how many times."""

    charges: Integers
    starts: Integers
    stops: Integers
    patterns: Integers
    times: Integers


def descend(ledger: Ledger, floor: float, useful: float) -> Work[Integers | None]:
    """Charges that bring the highest total near its least, or below `floor`.

    It gives up, with None, once that seems to stay above `useful`.
    """
    charges, totals = np.zeros(ledger.size), ledger.gains.astype(np.float64)
    softness, doubts = _FIRST_SOFTNESS * ledger.spread, 0
    while softness > _LAST_SOFTNESS * ledger.spread and totals.max() >= floor:
        heights = (totals - totals.max()) / softness
        near = np.flatnonzero(heights > -_DEPTH)
        weights = np.exp(heights[near])
        steps = softness * (yield from _balance(ledger, near, weights))
        # The patterns that were left out may have risen, so a shorter move can be better.
        rise, level = ledger.totals(steps, 0), _soft_maximum(totals, softness) + softness
        for part in (0.5**n for n in range(8)):
            if _soft_maximum(totals + part * rise, softness) < level:
                totals, charges = totals + part * rise, charges + part * steps
                break
        yield 1e-4 + 2 * _SECONDS_PER_ENTRY * ledger.signs.size
        # Balanced weights are a mixture of patterns whose mean gain no charges can change.
        mean = float(np.average(ledger.gains[near], weights=weights + _NEGLIGIBLE**2))
        doubts = doubts + 1 if mean - abs(totals.max() - mean) >= useful else 0
        if doubts == _DOUBTS:
            return None
        softness *= _COOLING
    return charges


def _balance(ledger: Ledger, near: Integers, weights: Integers) -> Work[Integers]:
    """Sweep over the charges of the patterns `near`. Returns their steps, and updates `weights`."""
    overlaps, signs = ledger.overlaps[near], ledger.signs[near]
    counts = np.bincount(overlaps.ravel(), minlength=ledger.size)
    starts = counts.cumsum() - counts
    entries = np.empty(signs.size, np.int32), np.empty(signs.size, np.int8)
    columns = _Columns(np.flatnonzero(counts), starts, starts.copy(), *entries)
    _transpose(overlaps, signs, columns)
    steps = np.zeros(ledger.size)
    # Few patterns are cheap to sweep, next to finding them among all.
    entries_left = max(_SWEEPS * signs.size, 2 * ledger.signs.size, _CHEAP_ENTRIES)
    at_once = 1 + _PIECE_ENTRIES // (1 + signs.size)
    while entries_left > 0:
        imbalance = _sweep(columns, weights, steps, at_once)
        entries_left -= at_once * (1 + signs.size)
        yield 1e-5 + at_once * (_SECONDS_PER_ENTRY * signs.size + 2e-8 * len(columns.charges))
        if imbalance < _BALANCED * weights.sum():
            break
    return steps


def _soft_maximum(totals: Integers, softness: float) -> float:
    highest = totals.max()
    near = totals[totals > highest - _DEPTH * softness]
    return float(highest + softness * np.log(np.exp((near - highest) / softness).sum()))


@kernel
def _transpose(overlaps: Integers, signs: Integers, columns: _Columns) -> None:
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
def _sweep(columns: _Columns, weights: Integers, steps: Integers, sweeps: int) -> float:
    """Move each charge until its payers weigh as much as its receivers, and a little further.

    Returns the sum of the differences that the last sweep met.
    """
    imbalance = 0.0
    for turn in range(sweeps * len(columns.charges)):
        charge = columns.charges[turn % len(columns.charges)]
        receiving = paying = _NEGLIGIBLE
        curvature = 2 * _NEGLIGIBLE
        for entry in range(columns.starts[charge], columns.stops[charge]):
            times = columns.times[entry]
            flow = weights[columns.patterns[entry]] * times
            receiving += max(flow, 0.0)
            paying -= min(flow, 0.0)
            curvature += flow * times
        if turn >= (sweeps - 1) * len(columns.charges):
            imbalance += abs(paying - receiving)
        if abs(paying - receiving) < _NEGLIGIBLE:
            continue
        step = _OVERSHOOT * math.log(paying / receiving) * (paying + receiving) / (2 * curvature)
        step = min(_LONGEST_STEP, max(-_LONGEST_STEP, step))
        steps[charge] += step
        up = math.exp(step)
        down = 1 / up
        for entry in range(columns.starts[charge], columns.stops[charge]):
            times = columns.times[entry]
            factor = up if times > 0 else down
            weights[columns.patterns[entry]] *= factor if abs(times) == 1 else factor ** abs(times)
    return imbalance
