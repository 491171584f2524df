"""Which back end does a piece of work, and why."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from tilerules.base import limits
from tilerules.base.checks import choose
from tilerules.engine.bits import LANES
from tilerules.engine.bitwise.lanes_board import lanes_bytes
from tilerules.engine.bitwise.printer import bitwise_source, circuit_obstacle, live_noise
from tilerules.engine.machine import Setup
from tilerules.engine.mixed.source import mixed_source
from tilerules.engine.padding import ghost_count
from tilerules.engine.place.source import place_source
from tilerules.engine.refill.source import refill_source
from tilerules.engine.scalar.printer import scalar_source
from tilerules.running.support import require_engine_support

EngineName = Literal["auto", "scalar", "bit-parallel", "reference"]
Backend = Literal["scalar", "reference", "packed", "lanes"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)

# Below these, the scalar kernel has finished before the larger one has been compiled.
_FEWEST_PACKED_CELLS = 2**16
_FEWEST_LANE_RUNS = 64
_FEWEST_LANE_CELLS = 2**17

_MOST_GHOSTS = 2**23
_MOST_LANES_BYTES = 2**30


@dataclass(frozen=True)
class Engine:
    """A back end and the reason for it. "packed" and "lanes" are the two bit-parallel layouts."""

    backend: Backend
    reason: str

    @property
    def name(self) -> str:
        return "bit-parallel" if self.backend in ("packed", "lanes") else self.backend

    def source(self, setup: Setup) -> str:
        if setup.program.refill:
            return refill_source()
        if setup.program.place:
            return mixed_source() if setup.program.clauses else place_source()
        if self.name == "bit-parallel":
            return bitwise_source(setup, self.backend)
        return scalar_source(setup.program, setup.criteria)


def choose_engine(wanted: str, setup: Setup, runs: int = 1) -> Engine:
    wanted = choose("engine", wanted, get_args(EngineName))
    engine = _preferred(wanted, setup, runs)
    if engine.name != "bit-parallel":
        require_engine_support(engine.backend, setup.program, setup.constraints)
        sides = zip(setup.grid.shape, setup.halo, strict=True)
        limits.check_limit(
            math.prod(side + 2 * halo for side, halo in sides),
            limits.SCALAR_CELLS,
            f"cells, with their border, on the {engine.name} engine ({engine.reason})",
            "choose a smaller size" + " or the sublattice order" * (setup.order != "sublattice"),
        )
    return engine


def _preferred(wanted: str, setup: Setup, runs: int) -> Engine:
    if wanted in ("scalar", "reference"):
        return Engine("scalar" if wanted == "scalar" else "reference", "as asked")
    if setup.program.refill:
        return Engine("scalar", "refill has no other kernel")
    if setup.program.place:
        return Engine("scalar", "place moves whole tiles, which bits cannot")
    automatic, cells = wanted == "auto", setup.grid.cell_count
    large = cells >= _FEWEST_PACKED_CELLS
    if setup.order == "sublattice" and (runs == 1 or (large and runs < LANES)):
        if automatic and not large:
            return Engine("scalar", "the field is small")
        engine, obstacle = (
            Engine("packed", "one large field, packed in bits"),
            _packing_obstacle(setup),
        )
    elif runs == 1:
        return Engine("scalar", "one run is bit-parallel only in the sublattice order")
    elif automatic and (runs < _FEWEST_LANE_RUNS or runs * cells < _FEWEST_LANE_CELLS):
        return Engine("scalar", "the work is small")
    else:
        engine, obstacle = (
            Engine("lanes", "many runs, one in each bit"),
            _lanes_obstacle(setup, automatic),
        )
    return Engine("scalar", obstacle) if obstacle else engine


def _packing_obstacle(setup: Setup) -> str | None:
    if ghost_count(setup.grid, setup.halo) > _MOST_GHOSTS:
        return "the field's cyclic edges are too long to pack it in bits"
    return circuit_obstacle(setup)


def _lanes_obstacle(setup: Setup, automatic: bool) -> str | None:
    if lanes_bytes(setup) > _MOST_LANES_BYTES:
        return f"{LANES} such fields, one in each bit, would need over 1 GiB"
    if obstacle := circuit_obstacle(setup):
        return obstacle
    shares_chance = setup.order in ("random-sequence", "pure-random")
    if automatic and shares_chance and not live_noise(setup.program, setup.criteria):
        return "the rule has no noise, so runs that shared an update order would be too alike"
    return None
