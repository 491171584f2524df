"""One run of `refill`, with steps and a best pattern like those of any other rule."""

import copy
import sys
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Machine, Measure, Snapshot
from tilerules.engine.partly_filled import DeadEnd, FillingMachine
from tilerules.engine.refill.engine import RefillEngine
from tilerules.engine.refill.filling import Filler, Filling
from tilerules.engine.refill.measuring import measure
from tilerules.engine.refill.revising.revision import Revision
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid

# A round takes this many micro-steps for each site that it tries, but at most one step. So a large
# field is filled in one or two hundred steps, which suits an animation.
_MICRO_STEPS_FOR_A_SITE = 100
# The same for the work of a revision, which can be hundreds of times as much.
_MICRO_STEPS_FOR_A_REVISED_SITE = 4
# The run gives up after this many failures in a row. More would finish a few more fields, and delay
# the answer where there is no pattern.
_MOST_FAILURES_IN_A_ROW = 1000

Successor = Callable[[Field, Laid | None, int], Machine]
"""Starts another rule from a pattern, its pieces and a seed."""


class RefillMachine(FillingMachine):
    """A cell that is still empty shows 0. The run is stable once it has filled all that it can.

    With a `successor`, it soon gives up on the blocks that keep failing, and leaves those to it.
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
        self.setup, self._labelling = engine.setup, engine.labelling
        self._hopeless_site, self._seed, self._successor = engine.hopeless_site, seed, successor
        self._filling = Filling(engine, filler, start, seed)
        self._revision: Revision | None = None
        if self.setup.constraints.groups or self.setup.constraints.counts:
            self._revision = Revision(self._labelling, filler, self._filling.states, seed)
        self.micro_steps = self.last_change = 0
        self._next_round_at = 0

    def advance(self, micro_steps: int, stop: bool) -> None:
        end, cells = self.micro_steps + micro_steps, self.setup.grid.cell_count
        last_round_at = self.micro_steps - 1
        while self._next_round_at < end and not self.stable:
            last_round_at = self._next_round_at
            duration, some_try_succeeded = self._play_round()
            self._next_round_at += min(cells, duration)
            if some_try_succeeded:
                self.last_change = last_round_at + 1
        if stop and self.stable:
            # It ends with the step in which its last round began.
            end = min(end, (last_round_at // cells + 1) * cells)
        self.micro_steps = end

    def _play_round(self) -> tuple[int, bool]:
        """Gives its micro-steps, and whether it changed anything."""
        filling, revision = self._filling, self._revision
        if revision and self._is_full:
            changes_before = revision.changes
            work = revision.play_round(filling.weights())
            return work * _MICRO_STEPS_FOR_A_REVISED_SITE, revision.changes > changes_before
        tries_before, sites = filling.schedule.tries, filling.play_round()
        tries = filling.schedule.tries - tries_before
        return sites * _MICRO_STEPS_FOR_A_SITE, filling.failures_in_a_row < tries

    @property
    def stable(self) -> bool:
        if self._filling.schedule.finished:
            return self._is_complete or self.hopeless or self._has_given_up
        return self._filling.impossible or self._has_given_up

    @property
    def _has_given_up(self) -> bool:
        if self._revision and self._revision.has_given_up:
            return True
        out_of_patience = self._filling.failures_in_a_row >= _MOST_FAILURES_IN_A_ROW
        return self._filling.schedule.stalled and (self._successor is not None or out_of_patience)

    @property
    def _is_full(self) -> bool:
        return self._filling.schedule.finished and self._hopeless_site is None

    @property
    def _is_complete(self) -> bool:
        return self._is_full and (self._revision is None or self._revision.finished)

    @property
    def filled_share(self) -> float:
        return self._filling.schedule.finished_share

    @property
    def hopeless(self) -> bool:
        """Whether it is known that no run of `refill` can succeed, whatever its seed."""
        return self._cannot_be_filled or bool(self._revision and self._revision.hopeless)

    @property
    def _cannot_be_filled(self) -> bool:
        return self._hopeless_site is not None or self._filling.impossible

    @property
    def dead_end(self) -> DeadEnd | None:
        schedule, labelling = self._filling.schedule, self._labelling
        revision, certain = self._revision, self.hopeless and labelling.exact
        if self._cannot_be_filled or (schedule.stalled and not self.hopeless):
            site = self._hopeless_site or schedule.hardest_site()
            return DeadEnd(labelling.cell_of(site), certain)
        if revision and (revision.hopeless or revision.has_given_up):
            flat, cause = revision.hopeless or revision.hardest_fault()
            cell = tuple(map(int, np.unravel_index(flat, self.setup.grid.shape)))
            return DeadEnd(cell, certain, cause)
        return None

    def field(self) -> Field:
        if self._revision and self._revision.begun:
            return self._revision.field.reshape(self.setup.grid.shape).copy()
        return self._labelling.field(self._filling.states)

    def laid(self) -> Laid | None:
        return self._labelling.laid(self._filling.states)

    def unfilled(self) -> NDArray[np.bool]:
        if self._is_full:
            return np.zeros(self.setup.grid.shape, dtype=np.bool)
        return self._labelling.unfilled(self._filling.states)

    def prices(self) -> None:
        return None

    def measure(self) -> Measure:
        return self._final_measure if self._is_complete else self._measure_field()

    def _measure_field(self) -> Measure:
        field = self.field()
        measured = measure(self.setup.constraints, self.setup.grid, field, self.laid())
        if self._revision and not self._revision.holds(field):
            return measured._replace(valid=False)
        return measured

    @cached_property
    def _final_measure(self) -> Measure:
        placements = self._labelling.placements(self._filling.states)
        if placements is None:
            return self._measure_field()
        shapes = self.setup.constraints.shapes
        score = placements @ [shape.weight for shape in shapes]
        tiles = placements @ [shape.counted for shape in shapes]
        return Measure(valid=True, score=int(score), tiles=int(tiles))

    @property
    def best(self) -> tuple[int, int] | None:
        """Only a complete field counts, although one with empty cells can be valid by chance."""
        if not self._is_complete:
            return None
        return self.measure().score, -(-self.last_change // self.setup.grid.cell_count)

    @property
    def best_tiles(self) -> int:
        return self.measure().tiles if self._is_complete else -1

    best_field, best_laid = field, laid

    def settling(self) -> Machine:
        """If it has given up, the successor goes on from here. Otherwise there is nothing to do."""
        if self._successor and self._has_given_up and not self._filling.impossible:
            return self._successor(self.field(), self.laid(), self._seed)
        # A copy that shows the same pattern, and whose next round never comes.
        idle = copy.copy(self)
        idle.micro_steps, idle._next_round_at = 0, sys.maxsize
        return idle

    def snapshot(self) -> Snapshot:
        clocks = [self.micro_steps, self.last_change, self._next_round_at]
        revised = self._revision.snapshot() if self._revision else {}
        return {**self._filling.snapshot(), **revised, "clocks": np.array(clocks, dtype=np.int64)}

    def restore(self, snapshot: Snapshot) -> None:
        if snapshot["clocks"].min() < 0:
            raise ValueError("the run has done fewer than no steps")
        self._filling.restore(snapshot)
        if self._revision:
            self._revision.restore(snapshot, is_full=self._is_full)
        self.micro_steps, self.last_change, self._next_round_at = snapshot["clocks"].tolist()
