"""The run of `place` that `run` makes with the same seed, so that `solve` does no worse."""

import math
import time

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.engine.place.compiled import CompiledPlaceMachine
from tilerules.engine.place.cycles import CYCLE_GROWTH
from tilerules.engine.place.state import BEST_GAIN, TOTAL_FAULTS
from tilerules.running.pacing import Pacer, advance
from tilerules.running.start import Start
from tilerules.solving.race import Race
from tilerules.solving.search.walk import TIME_LEFT_TO_USED, Outcome
from tilerules.solving.search.whole import WORK_PER_OFFER, WholeField, cost_of_judging, is_record


class PlainRun:
    def __init__(self, race: Race, whole: WholeField, method: str) -> None:
        self._race, self._whole, self._method = race, whole, method
        start = Start("random").field(race.grid, race.problem.values, race.seed)
        self._machine = CompiledPlaceMachine(whole.engine, start, race.seed)
        self._pacer, self._since_offer = Pacer(2**10), 0.0

    def cycles(self) -> Work[int]:
        """Run on until a cycle could not be finished in time. Gives that cycle's length."""
        started, done = time.monotonic(), 0
        end = length = self._whole.engine.place.cycle
        try:
            while True:
                used, left = time.monotonic() - started, self._race.seconds_left
                if left < TIME_LEFT_TO_USED * used and left * done < used * (end - done):
                    return length
                done += yield from self._piece(end - done)
                if done == end:
                    self._offer()
                    length *= CYCLE_GROWTH
                    end += length
        finally:
            self._offer()

    def outcome(self) -> Outcome:
        """Its best pattern, or the present one if none was valid."""
        machine = self._machine
        if machine.best:
            return self._whole.start(machine.best_field(), machine.best_laid())
        return self._whole.start(machine.field(), machine.laid())

    def _piece(self, most_steps: int) -> Work[int]:
        """Do a short piece of work. Gives the number of its steps."""
        machine, space = self._machine, self._whole.space
        cells, faults = len(space.cells), int(machine.journal.counters[TOTAL_FAULTS])
        steps = min(most_steps, math.ceil(costs.PIECE / space.cost_of_a_step(cells, faults, 1)))
        for _ in advance(machine, machine.micro_steps + steps * cells, False, self._pacer):
            if self._race.over.is_set():
                yield 0
        faults = int(machine.journal.counters[TOTAL_FAULTS])
        tries = float(machine.schedule(1)["wrong_cell_tries"][0])
        cost = 2 * costs.ARRAY_ROUND + steps * space.cost_of_a_step(cells, faults, tries)
        self._since_offer += cost
        if self._since_offer > WORK_PER_OFFER * cost_of_judging(self._race):
            self._offer()
        yield cost
        return steps

    def _offer(self) -> None:
        machine, self._since_offer = self._machine, 0.0
        gain = int(machine.state.best[BEST_GAIN])
        if (best := machine.best) and is_record(self._race, self._whole.space, gain):
            self._race.submit(machine.best_field(), self._method, machine.best_laid(), best[0])
