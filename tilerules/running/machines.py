"""Starting single runs on the back end that was chosen."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from tilerules.constraints.features import ANY_GOAL
from tilerules.engine.machine import Machine, Setup
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.model.rules.place import Place
from tilerules.running.engines import Engine
from tilerules.running.rule_choice import size_obstacle

if TYPE_CHECKING:
    from tilerules.engine.refill.machine import Successor

MachineMaker = Callable[[Field, int], Machine]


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
    from tilerules.engine.refill.engine import RefillEngine
    from tilerules.engine.refill.filling import Filler
    from tilerules.engine.refill.machine import RefillMachine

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


def _place_after_refill(engine: Engine, setup: Setup, threads: int) -> "Successor | None":
    """`place` closes the last holes of a tiling well. Among learnt windows it would be lost."""
    if setup.constraints.window or size_obstacle(setup.constraints, setup.grid):
        return None
    program = dataclasses.replace(setup.program, refill=None, place=Place())
    # Whatever the goal: place closes holes several times as fast when it has no score to mind.
    features = setup.constraints.features | {ANY_GOAL}
    constraints = dataclasses.replace(setup.constraints, features=features)
    placing = dataclasses.replace(
        setup, program=program, constraints=constraints, order="random-sequence"
    )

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
