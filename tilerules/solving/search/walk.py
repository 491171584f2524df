"""The stage `place` as a search: one cycle at a time, on any tables and any of their cells."""

import dataclasses
import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.engine.place.compiled import CompiledPlaceMachine
from tilerules.engine.place.cycles import Shares
from tilerules.engine.place.engine import PlaceEngine
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.groups import NO_GROUPS, Groups, GroupTables
from tilerules.engine.place.kernel import driver
from tilerules.engine.place.schedule import settings_at
from tilerules.engine.place.settings import Schedule
from tilerules.engine.place.state import (
    BEST_GAIN,
    BEST_STEP,
    TOTAL_FAULTS,
    TOTAL_GAIN,
    Journal,
    PlaceState,
)
from tilerules.engine.place.streams import stream_keys
from tilerules.engine.place.tables.format import Tables
from tilerules.engine.place.traits import Traits
from tilerules.engine.place.visit_order import VisitOrder
from tilerules.model.problem import Problem
from tilerules.model.rules.place import Place
from tilerules.model.tiles.tile import Tile
from tilerules.running.pacing import Pacer
from tilerules.running.plan import make_plan
from tilerules.solving.race import Race

# Even a short cycle yields this many times. More would let it stop sooner, and take more calls.
_LEAST_PIECES = 4
# Cells take turns in blocks of this many: fewer suit the cache, and more are closer to random.
_BLOCK = 2**12
# The surcharge of a cell that takes no turns, in tiles. Nothing would mend a fault there, so it
# must be far more than any move can gain.
_HELD_CELL_SURCHARGE = 100

# How widely `random_parameters` spreads the logarithms of temperature, price, rise and fade. A
# wider spread suits more kinds of tile, and wastes more cycles on poor settings.
_PARAMETER_SPREADS = [0.3, 0.3, 0.9, 0.5]

# A cycle that has met no valid pattern goes on at its final prices, for up to its own length; but
# only for this share of it if the race has a pattern. More rescues more, and delays the next.
_EXTRA_SHARE = 0.25
# It looks this many times per length whether it can stop.
_EXTRA_CHECKS = 16
# A cycle is shortened to fit the time limit, but only once its speed is known well enough: when the
# time left is less than this many times what it has used. It then plans to use only this share of
# the time left, to be sure of reaching its end.
TIME_LEFT_TO_USED, _SHARE_OF_TIME_LEFT = 4, 0.93
# The temperature has fallen to that of the placements with few copies after this share of a cycle.
# Sooner leaves more time for them, and less for those with many.
_COPIES_FALL_SHARE = 2 / 3

# For the cost of a step, as measured: the share of cells that try a move (in a layout all do),
# and the share of its tries that a wrong cell makes before one is accepted.
_TRYING_SHARE, _TRIES_MADE_SHARE = 0.4, 0.5
# And the table entries that a move reads for each count, and for each placement that needs a cell.
_ENTRIES_PER_COUNT, _ENTRIES_PER_MATCHED = 4, 12


@dataclass(frozen=True, eq=False)
class Outcome:
    """A pattern: its cells' `values`, its `present` placements, and how many `faults` it has.

    `gain` is its score, signed so that more is better.
    """

    values: NDArray[np.uint8]
    present: NDArray[np.int32]
    gain: int
    faults: float

    @property
    def valid(self) -> bool:
        return not self.faults


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """What a walk runs on: some tables, and the numbers of all their `cells`.

    One of these cells stands for up to `most_copies` cells of the field.
    """

    tables: Tables
    traits: Traits
    cells: NDArray[np.int32]
    most_copies: int = 1
    groups: GroupTables = NO_GROUPS

    @classmethod
    def of(cls, engine: PlaceEngine) -> "SearchSpace":
        return cls(engine.tables, engine.traits, engine.order.cells, groups=engine.group_tables)

    @cached_property
    def cost_of_a_move(self) -> float:
        tables = self.tables
        # The affected cells are read twice: to make the move, and to undo it.
        entries = tables.needs.longest + 2 * tables.affected.longest
        entries += _ENTRIES_PER_COUNT * len(tables.count_weights)
        entries += _ENTRIES_PER_MATCHED * tables.matched_at.longest
        return entries * costs.CACHED_LOOKUP

    @cached_property
    def most_repairs(self) -> int:
        return self.tables.repairs.longest

    def cost_of_a_step(self, cells: int, total_faults: int, tries: float) -> float:
        """If so many cells take turns, and a wrong one may make so many tries."""
        wrong_cells = min(cells, total_faults / ONE_FAULT / self.most_copies)
        moves = (1 if self.traits.is_layout else _TRYING_SHARE) * cells
        moves += _TRIES_MADE_SHARE * min(tries, self.most_repairs) * wrong_cells
        # A visit draws its cell, and then decides whether to try a move.
        return cells * 2 * costs.COMPUTED_ELEMENT + moves * self.cost_of_a_move

    def merit(self, outcome: Outcome) -> float:
        """The gain that would be left if mending each fault cost one tile."""
        return outcome.gain - self.traits.heaviest * outcome.faults


def random_parameters(random: np.random.Generator) -> Place:
    """The stage with its parameters varied at random, since no one setting suits all tiles."""
    usual = Place()
    temperature, price, rise, fade = np.exp(random.normal(0, _PARAMETER_SPREADS))
    return dataclasses.replace(
        usual,
        temperature=usual.temperature * temperature,
        price=usual.price * price,
        rise=usual.rise * rise,
        fade=min(1.0, usual.fade * rise * fade),
        drift=usual.drift * random.choice([-1, 0, 1]),
    )


class Walk:
    """A run of `place` from `start`, or from an empty field.

    If `active` cells are given, only they take turns, and the others are held as they are.
    """

    def __init__(
        self,
        race: Race,
        space: SearchSpace,
        random: np.random.Generator,
        start: Outcome | None = None,
        active: NDArray[np.int32] | None = None,
    ) -> None:
        tables = space.tables
        self._race, self._space = race, space
        self._state, self._journal = PlaceState.blank(tables), Journal.blank(tables)
        self._groups = Groups.blank(space.groups)
        self._keys = np.array(stream_keys(int(random.integers(2**63))), dtype=np.uint64)
        self._tick, self._pacer = 0, Pacer(2**10)
        cells = space.cells if active is None else active
        self._order = VisitOrder(cells.copy(), _BLOCK, shuffled=True)
        if active is not None:
            self._state.surcharges[:] = _HELD_CELL_SURCHARGE * space.traits.heaviest
            self._state.surcharges.reshape(-1, tables.layer_size)[:, active] = 0
        values, present = tables.empty_values, np.zeros(0, dtype=np.int32)
        if start:
            values, present = start.values, start.present
        schedule = settings_at(Place(), space.traits, np.ones(1))
        driver.begin(tables, self._state, self._journal, self._groups, schedule, values, present)
        # With the goal "any", a valid empty field would end the walk before it has begun. So, as
        # in a run, that does not count, and every cell tries a move in the first step.
        self._all_try_in_first_step = (
            space.traits.any_goal
            and self.best_gain is not None
            and (start is None or np.array_equal(self._state.values, tables.empty_values))
        )
        if self._all_try_in_first_step:
            self._state.best[BEST_STEP] = -1
        # This loads the kernel, which should not count as the time of the first cycle.
        self._call_kernel(schedule, micro_steps=0)

    @property
    def best_gain(self) -> int | None:
        """That of the best valid pattern met."""
        best = self._state.best
        return None if best[BEST_STEP] < 0 else int(best[BEST_GAIN])

    def outcome(self) -> Outcome:
        """The best valid pattern met; the present one if it is as good, or if none was valid."""
        state, best_gain = self._state, self.best_gain
        gain, faults = self._journal.counters[[TOTAL_GAIN, TOTAL_FAULTS]].tolist()
        faults += ONE_FAULT * self._groups.any_split
        values, unmet_needs = state.values, state.unmet_needs
        if best_gain is not None and (faults or gain < best_gain):
            values, unmet_needs = state.best_values, state.best_unmet_needs
            gain, faults = best_gain, 0
        present = np.flatnonzero(unmet_needs == 0).astype(np.int32)
        return Outcome(values.copy(), present, gain, faults / ONE_FAULT)

    def cycle(
        self,
        place: Place,
        steps: float,
        copies: tuple[float, float] = (1, 1),
        first_share: float = 0.0,
    ) -> Work[None]:
        """One cycle of about that many steps; fewer if the race would end first.

        A placement that stands for several changes the score by more, and needs a temperature to
        match. So that is multiplied by `copies`: the first number at the start, the second later.
        With a `first_share` above 0, the steps are those of the cycle's last part alone.
        """
        yield costs.COMPUTED_ELEMENT * len(self._space.tables.kinds)
        started, share, done, left = time.monotonic(), first_share, 0, math.ceil(steps)
        while left and not self._cannot_improve():
            count = min(left, self._steps_per_piece(), math.ceil(steps / _LEAST_PIECES))
            shares = share + (1 - share) * np.arange(1, count + 1) / left
            yield from self._advance(self._schedule(place, shares, copies))
            share, done = shares[-1], done + count
            left = self._steps_that_fit(left - count, done, time.monotonic() - started)
        extra_steps = steps * _EXTRA_SHARE if self._race.best else steps
        while self.best_gain is None and extra_steps > 0:
            count = min(self._steps_per_piece(), math.ceil(steps / _EXTRA_CHECKS))
            yield from self._advance(self._schedule(place, np.ones(count), copies))
            extra_steps -= count

    def _cannot_improve(self) -> bool:
        return self.best_gain == self._space.traits.gain_per_score * self._race.bound

    def _steps_that_fit(self, wanted: int, done: int, seconds_used: float) -> int:
        seconds_left = self._race.seconds_left
        if seconds_left >= TIME_LEFT_TO_USED * seconds_used:
            return wanted
        return min(wanted, math.ceil(_SHARE_OF_TIME_LEFT * seconds_left * done / seconds_used))

    def _schedule(self, place: Place, shares: Shares, copies: tuple[float, float]) -> Schedule:
        schedule = settings_at(place, self._space.traits, shares)
        first, last = copies
        scale = first * (last / first) ** np.minimum(1, shares / _COPIES_FALL_SHARE)
        for setting in ("right_cell_temperature", "wrong_cell_temperature", "drift"):
            schedule[setting] *= scale
        if self._all_try_in_first_step and self._tick == 0:
            schedule["idle_try_chance"][0] = 1
        return schedule

    def _cost_of_a_step(self, tries: float) -> float:
        faults = int(self._journal.counters[TOTAL_FAULTS])
        return self._space.cost_of_a_step(len(self._order.cells), faults, tries)

    def _steps_per_piece(self) -> int:
        return math.ceil(costs.PIECE / self._cost_of_a_step(tries=1))

    def _advance(self, schedule: Schedule) -> Work[None]:
        """Do these steps, in calls that are short enough to notice the end of the race."""
        cells, first = len(self._order.cells), self._tick
        end = first + len(schedule) * cells
        while self._tick < end:
            if self._race.over.is_set():
                yield 0
            started, micro_steps = time.perf_counter(), min(end - self._tick, self._pacer.amount)
            self._call_kernel(schedule[(self._tick - first) // cells :], micro_steps)
            self._pacer.learn(micro_steps, started)
        tries = float(schedule["wrong_cell_tries"][-1])
        yield 2 * costs.ARRAY_ROUND + len(schedule) * self._cost_of_a_step(tries)

    def _call_kernel(self, schedule: Schedule, micro_steps: int) -> None:
        arrays = self._space.tables, self._state, self._journal, self._groups, self._order
        driver.advance(*arrays, schedule, self._keys, self._tick, self._tick + micro_steps, True)
        self._tick += micro_steps


def load_rule() -> None:
    """Compile the kernel, or load it from the disk, by a step on a field of one cell."""
    engine = PlaceEngine(make_plan(Problem(Tile("1")), 1, "place").setup)
    CompiledPlaceMachine(engine, np.zeros(1, dtype=np.uint8), seed=0).advance(1, stop=False)
