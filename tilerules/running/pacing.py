"""Long work in short calls, since Python hears of Ctrl-C only between calls to a kernel."""

import time
from collections.abc import Callable, Iterator

from tilerules.engine.machine import Machine

Cancelled = Callable[[], bool]
StepReport = Callable[[int, int], None]
"""Is told the steps that are done, and the most that there will be."""

_CALL_SECONDS = 0.05
_FASTEST_GROWTH = 8


class Pacer:
    """Learns how much work one call may do."""

    def __init__(self, amount: int = 1) -> None:
        self.amount = amount

    def learn(self, done: int, started: float) -> None:
        seconds = max(time.perf_counter() - started, 1e-6)
        if done >= self.amount or seconds > _CALL_SECONDS:
            self.amount = max(1, int(done * min(_CALL_SECONDS / seconds, _FASTEST_GROWTH)))


def may_stop(machine: Machine) -> bool:
    """Whether a whole step has left the run stable or, if the goal is "any", valid."""
    if machine.micro_steps % machine.setup.grid.cell_count:
        return False
    return machine.stable or (_has_met_any_goal(machine) and machine.measure().valid)


def _has_met_any_goal(machine: Machine) -> bool:
    return machine.setup.any_goal and machine.best is not None


def advance(machine: Machine, goal: int, stop: bool, pacer: Pacer) -> Iterator[None]:
    """Take `machine` to micro-step `goal`, or with `stop` until it `may_stop`.

    Yields before each call to the machine.
    """
    granule, cells = machine.granule, machine.setup.grid.cell_count
    while (done := machine.micro_steps) < goal:
        if stop and may_stop(machine):
            return
        yield
        started = time.perf_counter()
        amount = min(goal - done, max(1, pacer.amount // granule) * granule)
        if stop and machine.setup.any_goal:
            # A kernel stops only when it is stable, so it must come back after each step.
            amount = min(amount, cells - done % cells)
        machine.advance(amount, stop)
        pacer.learn(machine.micro_steps - done, started)


def settle(
    machine: Machine, cancelled: Cancelled, report: StepReport | None = None
) -> Machine | None:
    """The run's pattern once it has settled, if that beats the best that it met."""
    # `refill` can come to rest with holes left, which settling may close.
    may_have_holes = machine.setup.program.refill and machine.best is None
    if (may_stop(machine) and not may_have_holes) or _has_met_any_goal(machine):
        return None
    quiet, cells = machine.settling(), machine.setup.grid.cell_count
    for _ in advance(quiet, quiet.settling_steps * cells, True, Pacer(2**14)):
        if cancelled():
            break
        if report:
            report(quiet.micro_steps // cells, quiet.settling_steps)
    if quiet.best is None or machine.best is None:
        return quiet if quiet.best else None
    gain = quiet.best[0] - machine.best[0]
    return quiet if gain * machine.setup.constraints.sign > 0 else None
