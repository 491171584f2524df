"""The stage `refill` as a method of `solve`: a first pattern, where the others have found none.

It pays no heed to the score, so it ends once the race has a pattern. With the goal "any" it goes
first, since its pattern is varied where the others would give a blank or a regular one. A dead
end that is certain proves that no pattern is valid.
"""

import threading
from concurrent.futures import Future, wait

import numpy as np

from tilerules.base import costs
from tilerules.base.work import Work, as_long_as
from tilerules.constraints.features import DeclinedError
from tilerules.engine.machine import Machine, Setup
from tilerules.engine.refill import support
from tilerules.engine.refill.labels.choice import refill_obstacle
from tilerules.engine.refill.machine import RefillMachine
from tilerules.model.program import program_of
from tilerules.model.rules.refill import Refill
from tilerules.running.engines import Engine
from tilerules.running.machines import MachineMaker, machine_maker
from tilerules.running.pacing import Pacer, advance, may_stop
from tilerules.solving.race import Race

SUPPORTED = support.SUPPORTED

_METHOD = "refill"

# Unless it goes first, it idles for this many nominal seconds. Finding labels and compiling can
# take seconds: a shorter wait spends them more often on a race that would soon have had a pattern.
_WAIT = 0.2
# If it goes first, the others wait for this many of its steps. An easy field fills in 100 to
# 200. More give a varied pattern more often, and delay the proof where there is no pattern.
_OPENING_STEPS = 1000
# How long a worker that waits for the labels may take to notice that they are no longer needed.
_POLL_SECONDS = 0.02


def refill(race: Race, random: np.random.Generator) -> Work[None]:
    yield from as_long_as(lambda: _is_needed(race), _attempts(race, random))


def head_start(race: Race) -> float:
    """The work that it does before any other method starts."""
    return _OPENING_STEPS * _cost_of_a_step(race) if _goes_first(race) else 0


def _goes_first(race: Race) -> bool:
    """It can keep a user's start only if the tiles are windows. Otherwise `place` mends that."""
    return race.any_will_do and (race.start is None or race.problem.windows)


def _is_needed(race: Race) -> bool:
    """A blank field may be valid, but it gives the other searches nothing to improve."""
    return not race.over.is_set() and not (race.best and race.best.tiles)


def _attempts(race: Race, random: np.random.Generator) -> Work[None]:
    for _ in range(0 if _goes_first(race) else round(_WAIT / costs.PIECE)):
        yield costs.PIECE
    make = _machine_maker(race)
    blank = race.grid.constrain(np.zeros(race.grid.shape, dtype=np.uint8))
    while make:
        filling = make(race.start.field if race.start else blank, int(random.integers(2**63)))
        assert isinstance(filling, RefillMachine)
        while not filling.stable and not filling.hopeless:
            yield from _run(race, filling, steps=1)
        if filling.hopeless:
            if filling.dead_end and filling.dead_end.certain:
                race.rule_out(race.wanted, _METHOD)
            return
        machine: Machine = filling
        if filling.best is None:
            # Holes are left. Its field and pieces go to `place`, as in a run.
            machine = filling.settling()
            yield from _run(race, machine, machine.settling_steps)
        if best := machine.best:
            race.submit(machine.best_field(), _METHOD, machine.best_laid(), best[0])
            return
        yield costs.SETUP


def _run(race: Race, machine: Machine, steps: int) -> Work[None]:
    """So many more steps, or fewer if the machine has nothing left to do."""
    cells = race.grid.cell_count
    for _ in range(steps):
        if may_stop(machine):
            return
        # A step of a large field is long, so look between its parts whether to stop.
        for _ in advance(machine, machine.micro_steps + cells, True, Pacer(2**16)):
            yield 0
        yield _cost_of_a_step(race)


def _cost_of_a_step(race: Race) -> float:
    return costs.SETUP + costs.SORTED_ELEMENT * race.grid.cell_count


def _machine_maker(race: Race) -> MachineMaker | None:
    """None if the method is no longer needed by the time that the labels are found."""
    result: Future[MachineMaker] = Future()
    # In a thread of its own, so that the race can end without waiting for it.
    threading.Thread(target=_find_labels, args=(race, result), daemon=True).start()
    while wait([result], _POLL_SECONDS).not_done:
        if not _is_needed(race):
            return None
    return result.result()


def _find_labels(race: Race, result: "Future[MachineMaker]") -> None:
    try:
        if reason := refill_obstacle(race.constraints):
            raise DeclinedError(reason)
        program = program_of(race.problem, race.problem.rule(Refill()))
        setup = Setup(program, race.constraints, race.grid, "random-sequence", update_probability=1)
        engine, keep_start = Engine("scalar", "for solve"), race.start is not None
        result.set_result(machine_maker(engine, setup, threads=1, keep_start=keep_start))
    except Exception as error:
        result.set_exception(error)
