"""One run of `refill`."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Machine, Measure, Setup, Snapshot
from tilerules.engine.refill.blocks import Blocks
from tilerules.engine.refill.labels.choice import labelling_of
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE, States
from tilerules.engine.refill.measuring import measure
from tilerules.engine.refill.narrowing import narrow
from tilerules.engine.refill.patch import Outcome, Patch
from tilerules.engine.refill.schedule import FINISHED, MOST_CAUTION, Schedule
from tilerules.engine.refill.steering import Steering
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset

# Trying a site takes this many micro-steps. So a large field fills in about that many steps.
_MICRO_STEPS_FOR_A_SITE = 100
_FOR_EVER = 2**62


class Filler(Protocol):
    def fill_all(
        self,
        patches: list[Patch],
        states: States,
        weights: NDArray[np.int64],
        gained: NDArray[np.int64],
        *,
        independent: bool,
    ) -> list[Outcome]:
        """Try the patches in order, or in any order if they are `independent`."""


Successor = Callable[[Field, Laid | None, int], Machine]
"""Starts another rule from a pattern, its pieces and a seed."""


class DeadEnd(NamedTuple):
    """A cell near which no tiles were found to fit. If it is `certain`, more tries cannot help."""

    cell: Offset
    certain: bool


class RefillEngine:
    """What all the runs of one setup share."""

    def __init__(self, setup: Setup) -> None:
        assert setup.program.refill is not None
        self.setup, self.stage = setup, setup.program.refill
        self.labelling = labelling = labelling_of(setup.constraints, setup.grid)
        self.hopeless_site = narrow(labelling)
        origin = (0,) * len(setup.grid.shape)
        if setup.grid.pins:
            # Growth starts among the pins, so that it carries on what they have begun.
            pins = np.array(list(setup.grid.pins))
            origin = tuple(
                pins[np.abs(pins - np.median(pins, axis=0)).sum(axis=1).argmin()].tolist()
            )
        self.blocks = Blocks(labelling.options.shape, setup.grid.cyclic, self.stage.block, origin)


class RefillMachine:
    """A cell that is still empty shows 0. The run is stable once it has filled all that it can.

    With a `successor`, it gives up on the blocks that resist, and leaves those to it.
    """

    granule = 1
    settling_steps = 0

    def __init__(
        self,
        engine: RefillEngine,
        filler: Filler,
        start: Field | None,
        seed: int,
        successor: Successor | None = None,
    ) -> None:
        self.setup, self._engine, self._filler = engine.setup, engine, filler
        self._seed, self._successor = seed, successor
        self._labelling = labelling = engine.labelling
        self._states = np.full(labelling.options.shape, EMPTY, dtype=np.int16)
        if start is not None:
            self._states = labelling.states_of(start)
            self._states[~labelling.allows(self._states)] = EMPTY
        self._schedule = Schedule(labelling, engine.blocks, self._states, seed)
        self._steering = Steering(labelling, engine.stage.steering)
        self.micro_steps = self.last_change = 0
        self._busy_until = 0
        self._impossible = False

    def advance(self, micro_steps: int, stop: bool) -> None:
        end, cells = self.micro_steps + micro_steps, self.setup.grid.cell_count
        while self._busy_until < end and not self.stable:
            sites = self._play_round()
            self._busy_until += min(cells, sites * _MICRO_STEPS_FOR_A_SITE)
        if stop and self.stable:
            end = min(end, -(-max(self.micro_steps, self.last_change) // cells) * cells)
        self.micro_steps = end

    def _play_round(self) -> int:
        """Gives the number of sites in its patches."""
        played = self._schedule.next_round()
        weights = self._steering.weights()
        gained, outcomes = np.zeros_like(weights), []
        parts = played.patches[: played.independent], played.patches[played.independent :]
        for patches, independent in zip(parts, (True, False), strict=True):
            if patches:
                outcomes += self._filler.fill_all(
                    patches, self._states, weights, gained, independent=independent
                )
        self._schedule.record(played, outcomes)
        self._impossible = Outcome.IMPOSSIBLE in outcomes
        if Outcome.FILLED in outcomes:
            self._steering.learn(gained)
            self.last_change = self._busy_until + 1
        return sum(math.prod(map(int.__sub__, each.stop, each.start)) for each in played.patches)

    @property
    def stable(self) -> bool:
        return self._schedule.finished or self._impossible or self._gave_up

    @property
    def _gave_up(self) -> bool:
        return self._successor is not None and self._schedule.stalled and not self._impossible

    @property
    def _complete(self) -> bool:
        return self._schedule.finished and self._engine.hopeless_site is None

    @cached_property
    def _final_measure(self) -> Measure:
        placements, shapes = self._labelling.placements(self._states), self.setup.constraints.shapes
        if placements is None:
            return self._measure_field()
        score = placements @ [shape.weight for shape in shapes]
        tiles = placements @ [shape.counted for shape in shapes]
        return Measure(True, int(score), int(tiles))

    def _measure_field(self) -> Measure:
        return measure(self.setup.constraints, self.setup.grid, self.field(), self.laid())

    def measure(self) -> Measure:
        return self._final_measure if self._complete else self._measure_field()

    @property
    def best(self) -> tuple[int, int] | None:
        if not self._complete:
            return None
        return self.measure().score, -(-self.last_change // self.setup.grid.cell_count)

    @property
    def best_tiles(self) -> int:
        return self.measure().tiles if self._complete else -1

    def field(self) -> Field:
        return self._labelling.field(self._states)

    def laid(self) -> Laid | None:
        return self._labelling.laid(self._states)

    def unfilled(self) -> NDArray[np.bool]:
        """True on each cell that has no value yet, and shows 0 for the time being."""
        return self._labelling.unfilled(self._states)

    @property
    def filled_share(self) -> float:
        return self._schedule.finished_share

    best_field, best_laid = field, laid

    def prices(self) -> None:
        return None

    @property
    def dead_end(self) -> DeadEnd | None:
        """Where the field could not be filled. None if it is, or if that is too early to say."""
        if site := self._engine.hopeless_site:
            return DeadEnd(self._labelling.cell_of(site), certain=True)
        site = self._schedule.hardest_site()
        if site and (self.stable or self._schedule.stalled):
            return DeadEnd(self._labelling.cell_of(site), certain=self._impossible)
        return None

    def settling(self) -> Machine:
        """If it has given up, the successor goes on from here. Otherwise there is nothing to do."""
        if self._successor and self._gave_up:
            return self._successor(self.field(), self.laid(), self._seed)
        idle = copy.copy(self)
        idle.micro_steps, idle._busy_until = 0, _FOR_EVER
        return idle

    def snapshot(self) -> Snapshot:
        schedule, steering = self._schedule, self._steering
        clocks = self.micro_steps, self.last_change, self._busy_until
        return {
            "counters": np.array([*clocks, self._impossible, schedule.tries, steering.sites_seen]),
            "states": self._states,
            "failures": schedule.failures,
            "caution": np.array(schedule.caution),
            "boosts": steering.boosts,
        }

    def restore(self, snapshot: Snapshot) -> None:
        self._check(snapshot)
        schedule, steering = self._schedule, self._steering
        *clocks, impossible, schedule.tries, steering.sites_seen = snapshot["counters"].tolist()
        self.micro_steps, self.last_change, self._busy_until = clocks
        self._impossible = bool(impossible)
        self._states[...], steering.boosts[:] = snapshot["states"], snapshot["boosts"]
        schedule.failures[:], schedule.caution = snapshot["failures"], float(snapshot["caution"])
        schedule.queue_unfinished()
        vars(self).pop("_final_measure", None)

    def _check(self, snapshot: Snapshot) -> None:
        """The kernel uses these numbers as indices, with no bounds check."""
        states, labelling = snapshot["states"], self._labelling
        if states.min() < EMPTY or states.max() >= len(labelling.labels):
            raise ValueError("a site has a state that does not exist")
        if not labelling.allows(states).all() or not labelling.agree(states):
            raise ValueError("a site has a state that it cannot have")
        unfinished = self._engine.blocks.having((states == EMPTY) & (labelling.options != NO_SITE))
        if not np.array_equal(unfinished, snapshot["failures"] >= 0):
            raise ValueError("the finished blocks are not those that are filled")
        numbers = np.append(snapshot["counters"], snapshot["caution"])
        if not (
            np.all((numbers >= 0) & (numbers < _FOR_EVER))
            and snapshot["failures"].min() >= FINISHED
        ):
            raise ValueError("a counter is out of range")
        if not self._steering.accepts(snapshot["boosts"]) or snapshot["caution"] > MOST_CAUTION:
            raise ValueError("a boost or the caution is out of range")
