"""A first valid pattern from `refill`, for a run of `place` that has met none."""

import dataclasses

import numpy as np

from tilerules.engine.machine import Machine, Setup
from tilerules.model.rules.refill import Refill
from tilerules.running.engines import Engine
from tilerules.running.machines import machine_maker
from tilerules.running.pacing import Cancelled, Pacer, advance, settle
from tilerules.running.support import refill_obstacle

# An easy field fills in 100 to 200 steps. More would delay the answer where there is no pattern.
_MOST_STEPS = 1000


def first_pattern(
    engine: Engine, setup: Setup, seed: int, threads: int, cancelled: Cancelled
) -> Machine | None:
    """A run of `place` whose best pattern came from `refill`, and may have been improved since."""
    if cancelled() or refill_obstacle(setup.constraints):
        return None
    program = dataclasses.replace(setup.program, place=None, refill=Refill())
    make = machine_maker(engine, dataclasses.replace(setup, program=program), threads)
    filling = make(setup.grid.constrain(np.zeros(setup.grid.shape, np.uint8)), seed)
    for _ in advance(filling, _MOST_STEPS * setup.grid.cell_count, True, Pacer(2**14)):
        if cancelled():
            return None
    filled = filling if filling.best else settle(filling, cancelled)
    if filled is None:
        return None
    placing = machine_maker(engine, setup, threads, filled.best_laid())(filled.best_field(), seed)
    return settle(placing, cancelled) or placing
