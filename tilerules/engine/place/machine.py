"""One run of `place` on a whole field."""

import copy
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from tilerules.constraints.layout import existing
from tilerules.constraints.ragged import Integers
from tilerules.engine.machine import Measure, Setup, Snapshot
from tilerules.engine.place import climate
from tilerules.engine.place.field_tables import field_tables
from tilerules.engine.place.state import (
    BEST_GAIN,
    BEST_STEP,
    FAULTS,
    GAIN,
    LAST_CHANGE,
    Floats,
    Move,
    PlaceState,
)
from tilerules.engine.place.tables import WHOLE, WRONG, Bytes, Indices
from tilerules.engine.place.tours import banded_tour
from tilerules.engine.place.traits import Traits
from tilerules.model.fields.grid import Field

_MOST_ROWS = 4096
# Settling looks this often whether it is done.
_SETTLING_CHECK = 10
# With no valid pattern yet, it goes on for as long as the run did, within these steps,
_LEAST_PATIENT_STEPS, _MOST_PATIENT_STEPS = 2000, 20_000
# unless its tries have read this many pixels first: some seconds' worth, and more for a long run.
_PATIENT_PIXELS, _PIXELS_PER_MICRO_STEP = 2**29, 100


class PlaceEngine:
    """The tables for one setup, shared by all its runs. `cells` has the site of each cell."""

    def __init__(self, setup: Setup) -> None:
        assert setup.program.place is not None
        self.setup, self.place = setup, setup.program.place
        constraints, grid = setup.constraints, setup.grid
        self.traits = Traits.of(
            constraints, walls=grid.walls is not None, whole_tiles=not setup.program.clauses
        )
        self.tables, self.cells = field_tables(constraints, grid, self.traits)
        self.tour, self.halves = banded_tour(
            self.cells[existing(grid)],
            self.cells[0].size,
            constraints.margin[0],
            shuffled=setup.order == "random-sequence",
        )

    @cached_property
    def whole_tiles(self) -> Indices:
        return np.flatnonzero(self.tables.roles[self.tables.kinds] == WHOLE).astype(np.int32)

    @cached_property
    def frozen(self) -> bool:
        """Whether there is no move to make."""
        return not len(self.tables.anchored.steps)

    def values_of(self, field: Field) -> Bytes:
        values = self.tables.resting.copy()
        values[self.cells] = field
        return values

    def placements_of(self, laid: Integers) -> Indices:
        sites = self.cells.ravel()[laid[:, 1]]
        return np.asarray(laid[:, 0] * len(self.tables.resting) + sites, dtype=np.int32)

    def laid_of(self, misses: Integers) -> Integers | None:
        if not self.setup.constraints.has_pieces:
            return None
        shapes, sites = np.divmod(
            self.whole_tiles[misses[self.whole_tiles] == 0], len(self.tables.resting)
        )
        return np.column_stack([shapes, np.searchsorted(self.cells.ravel(), sites)])

    def tiles_of(self, misses: Integers) -> int:
        return int(self.tables.tiles[self.tables.kinds[misses == 0]].sum())


class PlaceMachine(ABC):
    """All of a run but its moves. The start stays on show until the first micro-step."""

    granule = 1

    def __init__(
        self, engine: PlaceEngine, start: Field, seed: int, laid: Integers | None = None
    ) -> None:
        self.setup, self.engine, self.seed = engine.setup, engine, seed
        self.micro_steps = 0
        self.settling_steps = 0
        self._sites = len(engine.tour.sites)
        self._settling: Floats | None = None
        self._pixels_left = 0.0
        self._fill(
            engine.values_of(start),
            engine.whole_tiles if laid is None else engine.placements_of(laid),
        )
        self._start = None if np.array_equal(start, self.state.values[engine.cells]) else start

    def _fill(self, values: Bytes, tiles: Indices) -> None:
        tables = self.engine.tables
        self.state, self.move = PlaceState.blank(tables), Move.blank(tables)
        self.tour = self.engine.tour._replace(sites=self.engine.tour.sites.copy())
        self.begin(values, tiles)

    @abstractmethod
    def begin(self, values: Bytes, tiles: Indices) -> None:
        """Fill the blank state from these values, with those of the whole `tiles` that fit."""

    @abstractmethod
    def visit_until(self, end: int, rows: Floats) -> None:
        """Do the micro-steps up to `end`, under `rows` of weather from the present step on."""

    def weather(self, count: int) -> Floats:
        """The rows for that many steps from the present one on."""
        steps = self.micro_steps // self._sites + np.arange(count)
        if self._settling is None:
            shares = climate.progress(self.engine.place, steps)
        else:
            shares = self._settling.take(steps, mode="clip")
        return climate.climate(self.engine.place, self.engine.traits, shares)

    def advance(self, micro_steps: int, stop: bool) -> None:
        end = self.micro_steps + micro_steps
        span = self._sites * (_MOST_ROWS if self._settling is None else _SETTLING_CHECK)
        while self.micro_steps < end:
            if stop and self.stable and self.micro_steps % self._sites == 0:
                return
            goal = min(end, (self.micro_steps // span + 1) * span)
            self.visit_until(goal, self.weather((goal - self.micro_steps) // self._sites + 2))
            self.micro_steps, self._start = goal, None
            if self._settling is not None and goal % span == 0:
                self._pixels_left -= _SETTLING_CHECK * self._pixels_in_a_step()

    def _pixels_in_a_step(self) -> float:
        """About how many the tries read, at present."""
        wrong = min(self._sites, int(self.move.counters[FAULTS]) / WRONG)
        aims = min(float(self.weather(1)[0, climate.AIMS]), self.engine.tables.remedies.longest)
        return self._sites + wrong * aims * self.engine.traits.pixels

    @property
    def last_change(self) -> int:
        return int(self.move.counters[LAST_CHANGE])

    @property
    def stable(self) -> bool:
        """Some move can always happen, if there is any. A settling run rests once it is done."""
        if self._settling is None:
            return self.engine.frozen and self._start is None
        checks, early = divmod(self.micro_steps, self._sites * _SETTLING_CHECK)
        closed = not early and checks * _SETTLING_CHECK >= len(self._settling)
        return closed and (bool(self.best) or self._pixels_left < 0)

    @property
    def best(self) -> tuple[int, int] | None:
        gain, step = self.state.record[[BEST_GAIN, BEST_STEP]].tolist()
        return None if step < 0 else (self.setup.constraints.sign * gain, step)

    @property
    def best_tiles(self) -> int:
        return self.engine.tiles_of(self.state.best_misses) if self.best else -1

    def measure(self) -> Measure:
        valid = self._start is None and not self.move.counters[FAULTS]
        score = self.setup.constraints.sign * int(self.move.counters[GAIN])
        return Measure(bool(valid), score, self.engine.tiles_of(self.state.misses))

    def field(self) -> Field:
        return self.state.values[self.engine.cells] if self._start is None else self._start.copy()

    def best_field(self) -> Field:
        return self.state.best_values[self.engine.cells]

    def laid(self) -> Integers | None:
        return self.engine.laid_of(self.state.misses)

    def best_laid(self) -> Integers | None:
        return self.engine.laid_of(self.state.best_misses)

    def prices(self) -> Floats:
        base = self.weather(1)[0, climate.BASE]
        prices: Floats = (base + self.state.prices[self.engine.cells]) * existing(self.setup.grid)
        return prices

    def settling(self) -> Self:
        """A copy that hurries to the end of the cycle, and stays there until it is valid."""
        done = self.micro_steps // self._sites
        share = climate.progress(self.engine.place, np.array([max(0, done - 1)]))[0]
        other = copy.copy(self)
        other.micro_steps, other._start = 0, None
        other._settling = climate.settling_shares(float(share), done)
        other.state, other.move, other.tour = copy.deepcopy((self.state, self.move, self.tour))
        other.state.record[BEST_STEP] = -1
        other._pixels_left = _PATIENT_PIXELS + _PIXELS_PER_MICRO_STEP * self.micro_steps
        patience = max(done, _LEAST_PATIENT_STEPS)
        more = len(other._settling) if self.best else min(patience, _MOST_PATIENT_STEPS)
        other.settling_steps = len(other._settling) + more
        return other

    def snapshot(self) -> Snapshot:
        state = self.state
        return {
            "counters": np.array([self.micro_steps, self.last_change, *state.record]),
            "values": state.values,
            "present": state.misses == 0,
            "prices": state.prices,
            "count_prices": state.count_prices,
            "best_values": state.best_values,
            "best_present": state.best_misses == 0,
            "sequence": self.tour.sites,
        }

    def restore(self, snapshot: Snapshot) -> None:
        self._check(snapshot)
        self._fill(snapshot["values"], np.flatnonzero(snapshot["present"]).astype(np.int32))
        state = self.state
        self.micro_steps, self.move.counters[LAST_CHANGE], *record = snapshot["counters"].tolist()
        state.record[:], state.best_misses[:] = record, ~snapshot["best_present"]
        state.prices[:], state.count_prices[:] = snapshot["prices"], snapshot["count_prices"]
        state.best_values[:], self.tour.sites[:] = snapshot["best_values"], snapshot["sequence"]
        if self.micro_steps:
            self._start = None

    def _check(self, snapshot: Snapshot) -> None:
        """The kernel indexes by these without a bounds check."""
        engine, values = self.engine, snapshot["values"]
        constrained = engine.values_of(self.setup.grid.constrain(values[engine.cells]))
        if (
            not np.isin(values, self.setup.constraints.values).all()
            or (values != constrained).any()
        ):
            raise ValueError("a cell holds a value that it cannot have")
        if snapshot["counters"][0] < 0:
            raise ValueError("the run has done fewer than no steps")
        stretches = np.arange(self._sites) // self.tour.stretch
        sites = snapshot["sequence"]
        if not np.array_equal(sites[np.lexsort((sites, stretches))], engine.tour.sites):
            raise ValueError("the update sequence does not visit each cell once")
