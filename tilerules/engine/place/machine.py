"""One run of `place` on a whole field: all of it but the moves."""

import copy
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import existing
from tilerules.engine.machine import Measure, Snapshot
from tilerules.engine.place.cycles import SETTLING_CHECK, Shares, cycles_at, settling_shares
from tilerules.engine.place.engine import PlaceEngine
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.groups import Groups
from tilerules.engine.place.schedule import settings_at
from tilerules.engine.place.settings import Schedule
from tilerules.engine.place.state import (
    BEST_GAIN,
    BEST_STEP,
    LAST_CHANGE,
    TOTAL_FAULTS,
    TOTAL_GAIN,
    Journal,
    PlaceState,
)
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid

# The schedule is computed for this many steps at a time: more take memory, and fewer take calls.
_STEPS_PER_CALL = 4096

# If a run has met no valid pattern, its settling goes on for as many steps as the run did, within
# these limits. More would rescue more runs, and delay the answer where there is no pattern.
_LEAST_EXTRA_STEPS, _MOST_EXTRA_STEPS = 2000, 20_000
# It gives up sooner once its tries have read this many pixels: some seconds' worth, and more for
# each micro-step of the run. That bounds the delay on a large field or with large tiles.
_SETTLING_PIXELS, _SETTLING_PIXELS_PER_MICRO_STEP = 2**29, 100


class PlaceMachine(ABC):
    """A subclass makes the moves, by the kernel or by the definition.

    With disjoint tiles, a start loses its coloured cells that belong to no tile. The caller still
    sees the start as it was given, until the first micro-step.
    """

    granule = 1
    """It can stop after any micro-step."""

    def __init__(
        self, engine: PlaceEngine, start: Field, seed: int, laid: Laid | None = None
    ) -> None:
        self.setup, self.engine, self.seed = engine.setup, engine, seed
        self.micro_steps = 0
        self.settling_steps = 0
        self._cell_count = len(engine.order.cells)
        self._settling_shares: Shares | None = None
        self._settling_pixels_left = 0.0
        self._all_try_in_first_step = False
        self._load(engine.values_of(start), engine.tiles_to_lay(laid))
        unchanged = np.array_equal(start, self.state.values[engine.cell_numbers])
        self._shown_start = None if unchanged else start
        if self._finished and not unchanged and engine.has_moves:
            # Where gaps are allowed, a random start is often cleared to a blank field. That is
            # valid, but the same for every seed. So in the first step every cell tries a move.
            self._all_try_in_first_step = True
            self.state.best[BEST_STEP] = -1

    def _load(self, values: NDArray[np.uint8], tiles: NDArray[np.int32]) -> None:
        tables, order = self.engine.tables, self.engine.order
        self.state, self.journal = PlaceState.blank(tables), Journal.blank(tables)
        self.groups = Groups.blank(self.engine.group_tables)
        self.order = order._replace(cells=order.cells.copy())
        self.begin(values, tiles)

    @abstractmethod
    def begin(self, values: NDArray[np.uint8], tiles: NDArray[np.int32]) -> None:
        """Fill the blank state from these values, with those of the disjoint `tiles` that fit."""

    @abstractmethod
    def visit_until(self, end: int, schedule: Schedule) -> None:
        """Do the micro-steps up to `end`, or until the run has finished.

        `schedule` begins with the present step.
        """

    @abstractmethod
    def groups_are_connected(self) -> bool: ...

    def schedule(self, count: int) -> Schedule:
        """The settings of that many steps, from the present one on."""
        steps = self.micro_steps // self._cell_count + np.arange(count)
        if self._settling_shares is None:
            cycles, shares = cycles_at(self.engine.place, steps)
        else:
            cycles, shares = np.zeros_like(steps), self._settling_shares.take(steps, mode="clip")
        schedule = settings_at(self.engine.place, self.engine.traits, shares, cycles)
        if self._all_try_in_first_step:
            schedule["idle_try_chance"][steps == 0] = 1
        return schedule

    def advance(self, micro_steps: int, stop: bool) -> None:
        end, cells = self.micro_steps + micro_steps, self._cell_count
        settling = self._settling_shares is not None
        per_call = cells * (SETTLING_CHECK if settling else _STEPS_PER_CALL)
        while self.micro_steps < end:
            if stop and self.stable and self.micro_steps % cells == 0:
                return
            reached = min(end, (self.micro_steps // per_call + 1) * per_call)
            self.visit_until(reached, self.schedule((reached - self.micro_steps) // cells + 2))
            if stop and self._finished:
                last_step = max(int(self.state.best[BEST_STEP]), self.micro_steps // cells + 1)
                reached = min(reached, last_step * cells)
            self.micro_steps, self._shown_start = reached, None
            if settling and reached % per_call == 0:
                self._settling_pixels_left -= SETTLING_CHECK * self._pixels_per_step()

    def _pixels_per_step(self) -> float:
        """About how many pixels the tries of a step read, at present."""
        wrong_cells = min(self._cell_count, int(self.journal.counters[TOTAL_FAULTS]) / ONE_FAULT)
        most_tries = float(self.schedule(1)["wrong_cell_tries"][0])
        tries = min(most_tries, self.engine.tables.repairs.longest)
        return self._cell_count + wrong_cells * tries * self.engine.traits.pixels_per_try

    @property
    def last_change(self) -> int:
        return int(self.journal.counters[LAST_CHANGE])

    @property
    def _has_best(self) -> bool:
        return bool(self.state.best[BEST_STEP] >= 0)

    @property
    def _finished(self) -> bool:
        """Whether any valid pattern will do, and the run has one. Nothing changes after that."""
        return self.engine.traits.any_goal and self._has_best

    @property
    def stable(self) -> bool:
        """As long as there are moves, some can always happen. But a run may be done with them."""
        if self._finished:
            return self._shown_start is None
        if self._settling_shares is None:
            return not self.engine.has_moves and self._shown_start is None
        checks, since_check = divmod(self.micro_steps, self._cell_count * SETTLING_CHECK)
        closed = not since_check and checks * SETTLING_CHECK >= len(self._settling_shares)
        return closed and (self._has_best or self._settling_pixels_left < 0)

    @property
    def best(self) -> tuple[int, int] | None:
        gain, step = self.state.best[[BEST_GAIN, BEST_STEP]].tolist()
        return None if step < 0 else (self.engine.score(gain, self.state.best_unmet_needs), step)

    @property
    def best_tiles(self) -> int:
        return self.engine.tile_count(self.state.best_unmet_needs == 0) if self._has_best else -1

    def measure(self) -> Measure:
        gain, faults = self.journal.counters[[TOTAL_GAIN, TOTAL_FAULTS]].tolist()
        return Measure(
            valid=self._shown_start is None and not faults and self.groups_are_connected(),
            score=self.engine.score(gain, self.state.unmet_needs),
            tiles=self.engine.tile_count(self.state.unmet_needs == 0),
        )

    def field(self) -> Field:
        if self._shown_start is not None:
            return self._shown_start.copy()
        return self.state.values[self.engine.cell_numbers]

    def best_field(self) -> Field:
        return self.state.best_values[self.engine.cell_numbers]

    def laid(self) -> Laid | None:
        return self.engine.pieces_among(self.state.unmet_needs == 0)

    def best_laid(self) -> Laid | None:
        return self.engine.pieces_among(self.state.best_unmet_needs == 0)

    def prices(self) -> NDArray[np.float64]:
        base_price = float(self.schedule(1)["base_price"][0])
        prices = base_price + self.state.surcharges[self.engine.numbers_by_layer].max(axis=0)
        return np.where(existing(self.setup.grid), prices, 0.0)

    def settling(self) -> Self:
        """A copy that hurries to the end of the cycle, and stays there until it is valid."""
        done = self.micro_steps // self._cell_count
        _, (share,) = cycles_at(self.engine.place, np.array([max(0, done - 1)]))
        shares = settling_shares(float(share), done)
        other = copy.copy(self)
        other.state, other.journal, other.order = copy.deepcopy(
            (self.state, self.journal, self.order)
        )
        other.groups = self.groups.copy()
        other.micro_steps, other._shown_start, other._settling_shares = 0, None, shares
        other._all_try_in_first_step = self._all_try_in_first_step and not done
        other.state.best[BEST_STEP] = -1
        other._settling_pixels_left = (
            _SETTLING_PIXELS + _SETTLING_PIXELS_PER_MICRO_STEP * self.micro_steps
        )
        extra_steps = min(max(done, _LEAST_EXTRA_STEPS), _MOST_EXTRA_STEPS)
        other.settling_steps = len(shares) + (len(shares) if self._has_best else extra_steps)
        return other

    def snapshot(self) -> Snapshot:
        """Checkpoints store the arrays under these names, so the names must stay."""
        state = self.state
        return {
            "counters": np.array([self.micro_steps, self.last_change, *state.best]),
            "values": state.values,
            "present": state.unmet_needs == 0,
            "prices": state.surcharges,
            "count_prices": state.count_surcharges,
            "best_values": state.best_values,
            "best_present": state.best_unmet_needs == 0,
            "sequence": self.order.cells,
        }

    def restore(self, snapshot: Snapshot) -> None:
        self._check(snapshot)
        self._load(snapshot["values"], np.flatnonzero(snapshot["present"]).astype(np.int32))
        state = self.state
        self.micro_steps, self.journal.counters[LAST_CHANGE], *best = snapshot["counters"].tolist()
        state.best[:] = best
        state.surcharges[:] = snapshot["prices"]
        state.count_surcharges[:] = snapshot["count_prices"]
        state.best_values[:] = snapshot["best_values"]
        state.best_unmet_needs[:] = ~snapshot["best_present"]
        self.order.cells[:] = snapshot["sequence"]
        if self.micro_steps:
            self._shown_start = None

    def _check(self, snapshot: Snapshot) -> None:
        """The kernel uses these numbers as indices and as lengths of loops, with no check."""
        engine, values = self.engine, snapshot["values"]
        constrained = engine.values_of(self.setup.grid.constrain(values[engine.cell_numbers]))
        if (
            not np.isin(values, self.setup.constraints.values).all()
            or (values != constrained).any()
        ):
            raise ValueError("a cell holds a value that it cannot have")
        surcharges = np.append(snapshot["prices"], snapshot["count_prices"])
        if not (np.isfinite(surcharges) & (surcharges >= 0)).all():
            raise ValueError("a surcharge is out of range")
        if snapshot["counters"][0] < 0:
            raise ValueError("the run has done fewer than no steps")
        cells, blocks = snapshot["sequence"], np.arange(self._cell_count) // self.order.block_size
        if not np.array_equal(cells[np.lexsort((cells, blocks))], engine.order.cells):
            raise ValueError("the update sequence does not visit each cell once")
