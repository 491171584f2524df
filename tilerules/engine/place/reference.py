"""Runs `place` by its definition.

The moves never read the kernel's tables. Only the results are copied into the kernel's arrays, so
that both kinds of run report and save their state alike.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice
from tilerules.engine.place import streams
from tilerules.engine.place.connecting import Joining
from tilerules.engine.place.definition import Visit, update_count_surcharges
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.machine import PlaceMachine
from tilerules.engine.place.patterns import Pattern
from tilerules.engine.place.placements import Board, Cell, Placement
from tilerules.engine.place.settings import Schedule, Settings
from tilerules.engine.place.state import BEST_GAIN, BEST_STEP, LAST_CHANGE, TOTAL_FAULTS, TOTAL_GAIN


class ReferencePlaceMachine(PlaceMachine):
    @cached_property
    def _board(self) -> Board:
        return Board(self.setup.constraints, self.setup.grid, self.engine.traits)

    @cached_property
    def _dice(self) -> Dice:
        return Dice.with_keys(streams.stream_keys(self.seed))

    @cached_property
    def _cell_by_number(self) -> dict[int, Cell]:
        return {self._board.number_of(cell): cell for cell in self.setup.grid.cells()}

    @cached_property
    def _numbers(self) -> dict[Placement, int]:
        """The number that the kernel has for each placement."""
        board, per_shape = self._board, len(self.state.values)
        return {
            each: each.shape_index * per_shape + board.number_of(each.anchor)
            for each in board.placements
        }

    def begin(self, values: NDArray[np.uint8], tiles: NDArray[np.int32]) -> None:
        board, start = self._board, values[self.engine.cell_numbers]
        pattern = Pattern.of(board, board.empty_field if board.traits.disjoint else start)
        if board.traits.disjoint:
            by_number = {number: each for each, number in self._numbers.items() if each.is_tile}
            for tile in filter(None, map(by_number.get, tiles.tolist())):
                if tile.matches(start) and pattern.tiles_in_the_way(tile) == set():
                    pattern = pattern.with_tiles(laid=[tile])
        self.pattern = pattern
        self._copy_to_arrays()
        self._keep_if_best(step=0)

    def visit_until(self, end: int, schedule: Schedule) -> None:
        cells, numbers = self._cell_count, self.engine.numbers_by_layer
        self._surcharges = self.state.surcharges[numbers]
        for tick in range(self.micro_steps, end):
            if self._finished:
                break
            settings = Settings(*schedule[tick // cells - self.micro_steps // cells].tolist())
            if tick % cells == 0:
                self._join_groups(settings, tick)
            self.visit(self._next_cell(tick), settings, tick)
            if (tick + 1) % cells == 0:
                update_count_surcharges(self.state.count_surcharges, self.pattern, settings)
                self._copy_to_arrays()
                self._keep_if_best(step=(tick + 1) // cells)
        self._copy_to_arrays()
        self.state.surcharges[numbers] = self._surcharges

    def _join_groups(self, settings: Settings, tick: int) -> None:
        board, groups = self._board, len(self.setup.constraints.groups)
        for group in range(groups):
            first_draw = (tick // self._cell_count * groups + group) * board.numbered_cells
            joining = Joining(board, group, settings, self._surcharges[0], self._dice, first_draw)
            self.change_to(joining.of(self.pattern), tick)

    def groups_are_connected(self) -> bool:
        return not any(map(self.pattern.is_split, range(len(self.setup.constraints.groups))))

    def visit(self, cell: Cell, settings: Settings, tick: int) -> None:
        visit = Visit(
            board=self._board,
            settings=settings,
            surcharges=self._surcharges,
            count_surcharges=self.state.count_surcharges,
            dice=self._dice,
            tick=tick,
        )
        self.change_to(visit.at(cell, self.pattern), tick)

    def change_to(self, pattern: Pattern, tick: int) -> None:
        if pattern is not self.pattern:
            self.pattern, self.journal.counters[LAST_CHANGE] = pattern, tick + 1

    def _next_cell(self, tick: int) -> Cell:
        cells, block_size, shuffled = self.order
        turn = tick % len(cells)
        block_start = turn - turn % block_size
        block_end = min(block_start + block_size, len(cells))
        if shuffled:
            # One swap of a Fisher-Yates shuffle: take any cell of the block that has had no turn.
            drawn = turn + self._dice.below(block_end - turn, streams.ORDER, tick)
            cells[turn], cells[drawn] = cells[drawn], cells[turn]
            return self._cell_by_number[cells[turn]]
        drawn = block_start + self._dice.below(block_end - block_start, streams.ORDER, tick)
        return self._cell_by_number[cells[drawn]]

    def _copy_to_arrays(self) -> None:
        pattern, state, counters = self.pattern, self.state, self.journal.counters
        state.values[self.engine.cell_numbers] = pattern.values
        state.unmet_needs[:] = 1
        state.unmet_needs[[self._numbers[each] for each in pattern.present]] = 0
        layers, cells = range(len(self.engine.traits.layers)), self._cell_by_number.values()
        faults = sum(pattern.fault(layer, cell) for layer in layers for cell in cells)
        faults += sum(pattern.count_faults)
        counters[TOTAL_FAULTS] = round(ONE_FAULT * faults)
        counters[TOTAL_GAIN] = pattern.gain

    def _keep_if_best(self, step: int) -> None:
        state, (gain, faults) = self.state, self.journal.counters[[TOTAL_GAIN, TOTAL_FAULTS]]
        better = not self._has_best or gain > state.best[BEST_GAIN]
        if better and not faults and self.groups_are_connected():
            state.best[[BEST_GAIN, BEST_STEP]] = gain, step
            state.best_values[:], state.best_unmet_needs[:] = state.values, state.unmet_needs
