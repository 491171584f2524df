"""What a batch of runs found: one entry for each run, in arrays that a kernel can fill."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Setup

Numbers = NDArray[np.int64]


class Outcomes(NamedTuple):
    """-1 stands for none: no valid pattern met, or a figure that the back end does not follow.

    A score may be -1 too, so the tile count beside it says whether there is one. Without weights
    or a reward, each array of scores is the array of tile counts itself.

    `fields` and `best_fields` hold the flat patterns of the runs from `first_kept` on, as many as
    were asked for. `trace[run, k]` is the tile count after `k * trace_every` steps.
    """

    steps: Numbers
    stable: NDArray[np.bool]
    valid: NDArray[np.bool]
    tiles: Numbers
    best_tiles: Numbers
    best_step: Numbers
    last_change: Numbers
    fields: NDArray[np.uint8]
    best_fields: NDArray[np.uint8]
    first_kept: int
    trace: NDArray[np.int32]
    trace_every: int
    score: Numbers
    best_score: Numbers
    score_trace: NDArray[np.int32 | np.int64]


def blank_outcomes(runs: int, setup: Setup, steps: int, kept: range, trace_every: int) -> Outcomes:
    def numbers() -> Numbers:
        return np.full(runs, -1, dtype=np.int64)

    cells = math.prod(setup.grid.shape)
    tiles, best_tiles = numbers(), numbers()
    trace = np.full((runs, trace_every and steps // trace_every + 1), -1, dtype=np.int32)
    weighted = setup.program.tiles.weighted or bool(setup.constraints.reward)
    return Outcomes(
        steps=numbers(),
        stable=np.zeros(runs, dtype=np.bool),
        valid=np.zeros(runs, dtype=np.bool),
        tiles=tiles,
        best_tiles=best_tiles,
        best_step=numbers(),
        last_change=numbers(),
        fields=np.zeros((len(kept), cells), dtype=np.uint8),
        best_fields=np.zeros((len(kept), cells), dtype=np.uint8),
        first_kept=kept.start,
        trace=trace,
        trace_every=trace_every,
        score=numbers() if weighted else tiles,
        best_score=numbers() if weighted else best_tiles,
        score_trace=trace.astype(np.int64) if weighted else trace,
    )
