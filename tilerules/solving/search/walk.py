"""The tile rule as a search: one cycle of it at a time, on any tables and any of their sites."""

import dataclasses
import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers
from tilerules.engine.place import climate
from tilerules.engine.place.compiled import CompiledPlaceMachine, place_kernel
from tilerules.engine.place.machine import PlaceEngine
from tilerules.engine.place.state import (
    BEST_GAIN,
    BEST_STEP,
    FAULTS,
    GAIN,
    Floats,
    Move,
    PlaceState,
)
from tilerules.engine.place.streams import stream_keys
from tilerules.engine.place.tables import WRONG, Bytes, Indices, Tables
from tilerules.engine.place.tours import Tour
from tilerules.engine.place.traits import Traits
from tilerules.model.problem import Problem
from tilerules.model.rules.place import Place
from tilerules.model.tiles.tile import Tile
from tilerules.running.pacing import Pacer
from tilerules.running.plan import make_plan
from tilerules.solving.race import Race

_PIECE_SECONDS = 0.01
_SECONDS_PER_CALL, _SECONDS_PER_VISIT, _SECONDS_PER_ENTRY = 2e-4, 4e-8, 2.5e-9
_SECONDS_TO_BEGIN_A_PLACEMENT = 2e-8
_LEAST_PIECES = 4
# So many sites at a time stay in the processor's cache.
_STRETCH = 2**12
# The price of a cell that takes no turns, in tiles. Nothing would mend it.
_OUT_OF_REACH = 100


@dataclass(frozen=True, eq=False)
class Outcome:
    """A pattern: its variables' `values`, its `present` placements, and how many `faults` it has.

    `gain` is its score, signed so that more is better.
    """

    values: Bytes
    present: Indices
    gain: int
    faults: float

    @property
    def valid(self) -> bool:
        return not self.faults


@dataclass(frozen=True, eq=False)
class Course:
    """What the rule runs on: its tables, and all their `sites`.

    One site stands for up to so many `copies` of a cell.
    """

    tables: Tables
    traits: Traits
    sites: Integers
    copies: int = 1

    @cached_property
    def seconds_per_move(self) -> float:
        tables = self.tables
        entries = tables.needs.longest + 2 * tables.covers.longest
        return _SECONDS_PER_ENTRY * (entries + 4 * len(tables.spans) + 12 * tables.watchers.longest)

    @cached_property
    def most_remedies(self) -> int:
        return self.tables.remedies.longest

    def merit(self, outcome: Outcome) -> float:
        """The gain, where mending a fault is reckoned to cost a tile."""
        return outcome.gain - self.traits.heavy * outcome.faults


def varied(random: np.random.Generator) -> Place:
    """The rule with its parameters moved at random, since no one setting suits all tiles."""
    usual = Place()
    warmth, price, rise, fade = np.exp(random.normal(0, [0.3, 0.3, 0.9, 0.5]))
    return dataclasses.replace(
        usual,
        temperature=usual.temperature * warmth,
        price=usual.price * price,
        rise=usual.rise * rise,
        fade=min(1.0, usual.fade * rise * fade),
        drift=usual.drift * random.choice([-1, 0, 1]),
    )


class Walk:
    """The rule from `start`, or from an empty field. If `sites` are given, only they take turns."""

    def __init__(
        self,
        race: Race,
        course: Course,
        random: np.random.Generator,
        start: Outcome | None = None,
        sites: Integers | None = None,
    ) -> None:
        tables = course.tables
        self._race, self._course = race, course
        self._state, self._move = PlaceState.blank(tables), Move.blank(tables)
        self._keys = np.array(stream_keys(int(random.integers(2**63))), dtype=np.uint64)
        self._tick, self._pacer = 0, Pacer(2**10)
        visited = course.sites if sites is None else sites
        self._tour = Tour.of(visited)._replace(stretch=_STRETCH)
        if sites is not None:
            self._state.prices[:] = _OUT_OF_REACH * course.traits.heavy
            self._state.prices[sites] = 0
        values, present = tables.resting, np.zeros(0, dtype=np.int32)
        if start:
            values, present = start.values, start.present
        weather = climate.climate(Place(), course.traits, np.ones(1))
        place_kernel().begin(tables, self._state, self._move, weather[0], values, present)
        self._call(weather, 0)

    @property
    def best_gain(self) -> int | None:
        """That of the best valid pattern met."""
        record = self._state.record
        return None if record[BEST_STEP] < 0 else int(record[BEST_GAIN])

    def outcome(self) -> Outcome:
        """The best valid pattern met; the present one if it is as good, or if none was valid."""
        state, best = self._state, self.best_gain
        gain, faults = self._move.counters[[GAIN, FAULTS]].tolist()
        values, misses = state.values, state.misses
        if best is not None and (faults or gain < best):
            values, misses, gain, faults = state.best_values, state.best_misses, best, 0
        present = np.flatnonzero(misses == 0).astype(np.int32)
        return Outcome(values.copy(), present, gain, faults / WRONG)

    def cycle(self, place: Place, steps: float, copies: tuple[float, float] = (1, 1)) -> Work[None]:
        """One cycle of about that many steps; fewer if the race would end first.

        Where a placement stands for several, the temperature is for so many `copies`: the first
        number at the start, and the second at the end.
        """
        yield _SECONDS_TO_BEGIN_A_PLACEMENT * len(self._course.tables.kinds)
        started, share, done, left = time.monotonic(), 0.0, 0, math.ceil(steps)
        while left and not self._unbeatable():
            count = min(left, self._steps_per_piece(), math.ceil(steps / _LEAST_PIECES))
            shares = share + (1 - share) * np.arange(1, count + 1) / left
            yield from self._advance(self._weather(place, shares, copies))
            share, done = shares[-1], done + count
            left = self._in_time(left - count, done, time.monotonic() - started)
        # The last faults may take a while. That is worth more as long as nothing valid is known.
        patience = steps / 4 if self._race.best else steps
        while self.best_gain is None and patience > 0:
            count = min(self._steps_per_piece(), math.ceil(steps / 16))
            yield from self._advance(self._weather(place, np.ones(count), copies))
            patience -= count

    def _unbeatable(self) -> bool:
        return self.best_gain == self._race.constraints.sign * self._race.bound

    def _in_time(self, left: int, done: int, seconds: float) -> int:
        """The steps left, cut to fit once the cycle has used a fifth of the time that it had."""
        remaining = self._race.seconds_left
        if 4 * seconds <= remaining:
            return left
        return min(left, math.ceil(0.85 * remaining * done / seconds))

    def _weather(self, place: Place, shares: Floats, copies: tuple[float, float]) -> Floats:
        rows = climate.climate(place, self._course.traits, shares)
        first, last = copies
        scale = first * (last / first) ** np.minimum(1, 1.5 * shares)
        rows[:, [climate.HEAT, climate.STIR, climate.DRIFT]] *= scale[:, None]
        return rows

    def _seconds_per_step(self, aims: float) -> float:
        course, sites = self._course, len(self._tour.sites)
        wrong = min(sites, int(self._move.counters[FAULTS]) / WRONG / course.copies)
        moves = 0.4 * sites + 0.5 * min(aims, course.most_remedies) * wrong
        return sites * _SECONDS_PER_VISIT + moves * course.seconds_per_move

    def _steps_per_piece(self) -> int:
        return math.ceil(_PIECE_SECONDS / self._seconds_per_step(1))

    def _advance(self, rows: Floats) -> Work[None]:
        """A step for each row of weather, in calls short enough to notice the end of the race."""
        sites, first = len(self._tour.sites), self._tick
        end = first + len(rows) * sites
        while self._tick < end:
            if self._race.over.is_set():
                yield 0
            started, ticks = time.perf_counter(), min(end - self._tick, self._pacer.amount)
            self._call(rows[(self._tick - first) // sites :], ticks)
            self._pacer.learn(ticks, started)
        yield _SECONDS_PER_CALL + len(rows) * self._seconds_per_step(rows[-1, climate.AIMS])

    def _call(self, rows: Floats, ticks: int) -> None:
        parts = self._course.tables, self._state, self._move, self._tour
        place_kernel().advance(*parts, rows, self._keys, self._tick, self._tick + ticks, True)
        self._tick += ticks


def load_rule() -> None:
    """Compile the kernel, or load it from the disk, by a step on a field of one cell."""
    engine = PlaceEngine(make_plan(Problem(Tile("1")), 1, "place").setup)
    CompiledPlaceMachine(engine, np.zeros(1, dtype=np.uint8), seed=0).advance(1, stop=False)
