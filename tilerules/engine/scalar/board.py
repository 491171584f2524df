"""The arrays that the scalar kernel works on: a flat field with a halo, and tables of offsets."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import cell_classes, existing
from tilerules.engine.machine import Setup
from tilerules.engine.odds import to_threshold
from tilerules.engine.orders import ORDERS, Cells, visiting_order
from tilerules.engine.padding import Padding
from tilerules.engine.scalar.tables import ScalarTables

Bytes = NDArray[np.uint8]

# The two lowest bits of `Run.flags`. Those above them hold the cell's class.
ASLEEP, AWAKE, PINNED = 0, 1, 2
CLASS_SHIFT = 2
# The entries of `Run.counters`. OBSERVED is the last change that a look for the best pattern saw.
TICK, LAST_CHANGE, STABLE, BEST_TILES, BEST_STEP, OBSERVED, BEST_SCORE = range(7)


class ScalarBoard(NamedTuple):
    """What stays the same for every run of one setup."""

    row: int
    layer: int
    order: int
    update_threshold: np.uint64
    cells: Cells
    twin: Cells  # Links each cell and its ghosts in a ring.
    watchers: NDArray[np.int64]  # Where the cells that read a cell lie, seen from it.
    starts: NDArray[np.uint32]
    offsets: NDArray[np.int64]
    values: Bytes
    extent: Bytes  # 1 on the cells of the field; empty if no stencil asks.


class Run(NamedTuple):
    """What changes as one run goes on."""

    field: Bytes
    stored: Bytes
    flags: Bytes
    pending: NDArray[np.uint8 | np.uint16]  # A value plus one, so 255 needs the wider type.
    best: Bytes
    sequence: Cells
    queue: Cells  # Room for a list of turns.
    keys: NDArray[np.uint64]
    counters: NDArray[np.int64]


def make_board(setup: Setup, padding: Padding) -> ScalarBoard:
    tables = ScalarTables.of(setup.program, setup.criteria)
    extent = np.zeros(0, dtype=np.uint8)
    if setup.criteria.minds_edges:
        extent = padding.pad(existing(setup.grid).view(np.uint8))
    layer, row = (0, 0, *padding.strides.tolist())[-3:-1]
    return ScalarBoard(
        row=row,
        layer=layer,
        order=ORDERS.index(setup.order),
        update_threshold=np.uint64(to_threshold(setup.update_probability)),
        cells=padding.places(visiting_order(setup.grid, setup.order, setup.program.reach)),
        twin=_twins(padding),
        watchers=-padding.distances(setup.program.footprint),
        starts=tables.starts,
        offsets=tables.offsets @ padding.strides,
        values=tables.values,
        extent=extent,
    )


def _twins(padding: Padding) -> Cells:
    twin = np.arange(padding.size, dtype=np.uint32)
    by_source = np.argsort(padding.sources, kind="stable")
    copies, sources = padding.ghosts[by_source], padding.sources[by_source]
    continues = np.diff(sources, append=-1) == 0
    twin[copies] = np.where(continues, np.roll(copies, -1), sources)
    first = np.diff(sources, prepend=-1) != 0
    twin[sources[first]] = copies[first]
    return twin


def fresh_flags(setup: Setup, padding: Padding) -> Bytes:
    flags = padding.pad(cell_classes(setup.constraints, setup.grid))
    flags <<= CLASS_SHIFT
    flags |= AWAKE
    for cells, _ in setup.grid.pins.batches():
        flags[padding.origin + padding.strides @ np.array(cells)] |= PINNED
    return flags
