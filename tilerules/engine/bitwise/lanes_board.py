"""The arrays of an ensemble, in which bit i of every word belongs to the run in lane i."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.bits import LANES, PARTS, Words, random_words, zero_words
from tilerules.engine.bitwise.logic import plane_count
from tilerules.engine.dice import derive_seed
from tilerules.engine.machine import Setup
from tilerules.engine.odds import to_threshold
from tilerules.engine.orders import ORDERS, Cells, visiting_order
from tilerules.engine.padding import neighbour_table
from tilerules.model.fields.grid import Field
from tilerules.model.values import Sign, Signs

# The words of `Lanes.masks`. A lane is LIVE while it holds a run, and NOISY until that run settles.
# It has CHANGED if its cells or its noise are not what they were at the last survey.
LIVE, NOISY, CHANGED, HAS_BEST, FRESH, DUE, FINISHED, VALID, STABLE, IMPROVED = range(10)
# The entries of `Lanes.counters`.
CLOCK, INTAKE, STARTED, NEXT_SCREENING = range(4)

# A cell that holds 0 is in no plane.
NO_PLANE, RANDOM_PLANE = -1, -2

# The most steps over which the first runs start. More makes them less alike, and idles lanes.
_LONGEST_STAGGER = 256


class LanesBoard(NamedTuple):
    """What stays the same for every batch. Cells are numbered in the order of their visits."""

    order: int
    update_threshold: np.uint64
    cells: Cells
    near: Cells  # [cell, slot]: where the cells that an update reads lie in the state.
    far: Cells  # The same for the survey.
    pinned: NDArray[np.bool]
    positions: Cells  # Each cell's flat index in a field.
    start: Signs  # The plane that each cell starts in, or NO_PLANE, or RANDOM_PLANE.


class Lanes(NamedTuple):
    """What changes as a batch goes on. `tiles` and `best_tiles` hold one binary digit a word."""

    state: Words
    pending: Words
    best: Words
    tiles: Words
    best_tiles: Words
    masks: Words
    generator: Words
    sequence: Cells  # The cells in the order of this step.
    next_sequence: Cells  # For the order "random-sequence", that of the next step.
    order_key: np.uint64
    run: NDArray[np.int64]
    began: NDArray[np.int64]
    deadline: NDArray[np.int64]
    listed: NDArray[np.int64]  # Room for a list of lanes.
    counters: NDArray[np.int64]


def lanes_bytes(setup: Setup) -> int:
    """About how much memory a batch needs."""
    program = setup.program
    slots = len(program.footprint) + len(setup.criteria.offsets)
    return math.prod(setup.grid.shape) * (3 * plane_count(program) * LANES // 8 + 4 * slots)


def make_board(setup: Setup, start: Field | None) -> LanesBoard:
    grid, program = setup.grid, setup.program
    positions = visiting_order(grid, setup.order, program.reach)
    plane_of = np.full(setup.constraints.value_limit, NO_PLANE, dtype=Sign)
    plane_of[list(program.values[1:])] = range(len(program.values) - 1)
    planes = np.full(grid.shape, RANDOM_PLANE, dtype=Sign) if start is None else plane_of[start]
    pinned = np.zeros(grid.shape, dtype=np.bool)
    for cells, values in grid.pins.batches():
        pinned[cells], planes[cells] = True, plane_of[values]
    stride = plane_count(program) * PARTS
    return LanesBoard(
        order=ORDERS.index(setup.order),
        update_threshold=np.uint64(to_threshold(setup.update_probability)),
        cells=np.arange(len(positions), dtype=np.uint32),
        near=neighbour_table(grid, positions, program.footprint) * np.uint32(stride),
        far=neighbour_table(grid, positions, setup.criteria.offsets) * np.uint32(stride),
        pinned=pinned.ravel()[positions],
        positions=positions,
        start=planes.ravel()[positions],
    )


def _intake(setup: Setup, steps: int) -> int:
    """How many runs may start in one step while the lanes first fill.

    The first sweeps shape a run the most, so runs that share them come out alike. Starting a few at
    a time gives them different ones.
    """
    if setup.program.scheduled or setup.order not in ("random-sequence", "pure-random"):
        return LANES
    return -(-LANES // max(1, min(steps // 32, _LONGEST_STAGGER)))


def make_lanes(setup: Setup, seed: int, steps: int, patterns: bool) -> Lanes:
    cells, planes = setup.grid.cell_count, plane_count(setup.program)
    digits = max(4, (cells * len(setup.program.tiles.variants)).bit_length())
    return Lanes(
        state=zero_words(cells + 1, planes),
        pending=zero_words(cells * (setup.order == "synchronous"), planes),
        best=zero_words(cells * patterns, planes),
        tiles=zero_words(digits),
        best_tiles=zero_words(digits),
        masks=zero_words(IMPROVED + 1),
        generator=random_words(seed, 2),
        sequence=np.arange(cells, dtype=np.uint32),
        next_sequence=np.arange(cells, dtype=np.uint32),
        order_key=np.uint64(derive_seed(seed)),
        run=np.zeros(LANES, dtype=np.int64),
        began=np.zeros(LANES, dtype=np.int64),
        deadline=np.full(LANES, -1, dtype=np.int64),
        listed=np.zeros(LANES, dtype=np.int64),
        counters=np.array([0, _intake(setup, steps), 0, 0], dtype=np.int64),
    )
