"""Which back end does a piece of work, and why."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

from tilerules.base import limits
from tilerules.base.checks import choose
from tilerules.base.errors import InputError
from tilerules.constraints.features import Feature, require_support
from tilerules.constraints.lowering import Constraints
from tilerules.engine.bits import LANES
from tilerules.engine.bitwise.lanes_board import lanes_bytes
from tilerules.engine.bitwise.printer import bitwise_source, circuit_obstacle, live_noise
from tilerules.engine.machine import Laid, Machine, Setup, non_cell_stage
from tilerules.engine.mixed import support as mixed
from tilerules.engine.mixed.source import mixed_source
from tilerules.engine.padding import ghost_count
from tilerules.engine.place import support as place
from tilerules.engine.place.source import place_source
from tilerules.engine.reference import support as reference
from tilerules.engine.refill.labels.choice import refill_obstacle
from tilerules.engine.refill.machine import Filler, RefillEngine, RefillMachine, Successor
from tilerules.engine.refill.source import refill_source
from tilerules.engine.scalar import support as scalar
from tilerules.engine.scalar.printer import scalar_source
from tilerules.model.fields.grid import Field
from tilerules.model.program import Program
from tilerules.model.rules.place import Place
from tilerules.running.rule_choice import size_obstacle

EngineName = Literal["auto", "scalar", "bit-parallel", "reference"]
Backend = Literal["scalar", "reference", "packed", "lanes"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)
MachineMaker = Callable[[Field, int], Machine]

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


def require_engine_support(backend: Backend, program: Program, constraints: Constraints) -> None:
    """Refuse a problem that the scalar or the reference back end cannot run with this rule.

    The bit-parallel ones never refuse: `circuit_obstacle` passes their work to the scalar one.
    """
    if program.refill:
        if reason := refill_obstacle(constraints):
            raise InputError(f"refill cannot take this problem: {reason}; use the rule place")
        return
    name, supported = _support(backend, program)
    fix = "remove that from the problem, or choose a rule that supports it"
    require_support(name, supported, constraints.features, fix)
    if backend == "scalar" and not non_cell_stage(program):
        limits.check_limit(
            len(program.values),
            scalar.MOST_VALUES,
            "different values for the scalar engine's cell stages",
            "use fewer colours, the rule place or the reference engine",
        )


def _support(backend: Backend, program: Program) -> tuple[str, frozenset[Feature]]:
    """What to call the code that would run the rule, and the features that it supports."""
    if program.place and program.clauses:
        return "a rule that mixes place with other stages", mixed.SUPPORTED
    if program.place:
        return "place", place.SUPPORTED
    if backend == "reference":
        return "the reference engine", reference.SUPPORTED
    return "the scalar engine", scalar.SUPPORTED


def _preferred(wanted: str, setup: Setup, runs: int) -> Engine:
    if wanted in ("scalar", "reference"):
        return Engine("scalar" if wanted == "scalar" else "reference", "as asked")
    if stage := non_cell_stage(setup.program):
        kind = type(stage).__name__.lower()
        return Engine("scalar", f"{kind} moves whole tiles, which bits cannot")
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


def machine_maker(
    engine: Engine,
    setup: Setup,
    threads: int,
    laid: Laid | None = None,
    *,
    keep_start: bool = False,
) -> MachineMaker:
    """What starts a single run from a field and a seed. This is where numba is first imported.

    `laid` are the pieces of the start, if it is solid and they are known. `refill` begins
    with an empty field or, with `keep_start`, with what it can keep of the start.
    """
    if setup.program.refill:
        return _refill_maker(engine, setup, threads, keep_start)
    if setup.program.place:
        if setup.program.clauses:
            return _mixed_maker(engine, setup)
        return _place_maker(engine, setup, threads, laid)
    if engine.backend == "reference":
        from tilerules.engine.reference.machine import ReferenceMachine

        return partial(ReferenceMachine, setup)
    if engine.backend == "packed":
        from tilerules.engine.bitwise.packed import PackedMachine

        return partial(PackedMachine, setup, threads=threads)
    from tilerules.engine.scalar.machine import ScalarEngine, ScalarMachine

    return partial(ScalarMachine, ScalarEngine(setup))


def _place_maker(engine: Engine, setup: Setup, threads: int, laid: Laid | None) -> MachineMaker:
    from tilerules.engine.place.engine import PlaceEngine

    if engine.backend == "reference":
        from tilerules.engine.place.reference import ReferencePlaceMachine

        return partial(ReferencePlaceMachine, PlaceEngine(setup), laid=laid)
    from tilerules.engine.place.compiled import CompiledPlaceMachine

    return partial(CompiledPlaceMachine, PlaceEngine(setup), laid=laid, threads=threads)


def _refill_maker(engine: Engine, setup: Setup, threads: int, keep_start: bool) -> MachineMaker:
    shared, successor = RefillEngine(setup), _place_after_refill(engine, setup, threads)
    if engine.backend == "reference":
        from tilerules.engine.refill.definition import PlainFiller

        new_filler: Callable[[], Filler] = partial(PlainFiller, shared.labelling)
    else:
        from tilerules.engine.refill.compiled import CompiledFiller
        from tilerules.engine.refill.workspace import tables_of

        new_filler = partial(CompiledFiller, tables_of(shared.labelling), threads)

    def make(start: Field, seed: int) -> Machine:
        return RefillMachine(shared, new_filler(), start if keep_start else None, seed, successor)

    return make


def _place_after_refill(engine: Engine, setup: Setup, threads: int) -> Successor | None:
    """`place` closes the last holes of a tiling well. Among learnt windows it would be lost."""
    if setup.constraints.window or size_obstacle(setup.constraints, setup.grid):
        return None
    program = dataclasses.replace(setup.program, refill=None, place=Place())
    placing = dataclasses.replace(setup, program=program, order="random-sequence")

    def start(field: Field, laid: Laid | None, seed: int) -> Machine:
        return _place_maker(engine, placing, threads, laid)(field, seed).settling()

    return start


def _mixed_maker(engine: Engine, setup: Setup) -> MachineMaker:
    from tilerules.engine.mixed.engine import MixedEngine

    if engine.backend == "reference":
        from tilerules.engine.mixed.reference import ReferenceMixedMachine

        return partial(ReferenceMixedMachine, MixedEngine(setup))
    from tilerules.engine.mixed.compiled import CompiledMixedMachine

    return partial(CompiledMixedMachine, MixedEngine(setup))
