"""The entry points of the kernel for mixed rules."""

from tilerules.engine.jit.decorators import kernel
from tilerules.engine.jit.references import by_reference
from tilerules.engine.mixed.clauses import forget_hits, run_clauses, set_with_ghosts, store_hits
from tilerules.engine.mixed.engine import ClauseBoard, ClauseState
from tilerules.engine.odds import Odds
from tilerules.engine.place.kernel.driver import finish_step, is_finished, next_cell
from tilerules.engine.place.kernel.lookups import Keys, at, int64
from tilerules.engine.place.kernel.overlapping import set_value
from tilerules.engine.place.kernel.visit import visit
from tilerules.engine.place.settings import Schedule
from tilerules.engine.place.state import WRITTEN_COUNT, Journal, PlaceState
from tilerules.engine.place.tables.format import Tables
from tilerules.engine.place.visit_order import VisitOrder


@kernel
def store_all_hits(board: ClauseBoard, padded: ClauseState) -> None:
    """Give a new run the stored hits of its start."""
    board, padded = by_reference(board), by_reference(padded)
    for cell in board.scalar.cells:
        forget_hits(padded)
        store_hits(board, padded, int64(cell))


@kernel
def advance(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    order: VisitOrder,
    schedule: Schedule,
    keys: Keys,
    board: ClauseBoard,
    padded: ClauseState,
    odds: Odds,
    start: int,
    end: int,
) -> None:
    """Do the micro-steps from `start` up to `end`. `schedule` and `odds` begin with that step."""
    tables, state, journal = by_reference(tables), by_reference(state), by_reference(journal)
    board, padded = by_reference(board), by_reference(padded)
    cell_count, clauses = len(order.cells), board.clauses
    step, turn = divmod(start, cell_count)
    row = block_start = block_end = 0
    for tick in range(start, end):
        if is_finished(tables, state):
            return
        if not block_start <= turn < block_end:
            block_start = turn - turn % order.block_size
            block_end = min(block_start + order.block_size, cell_count)
        settings, odds_now = schedule[min(row, len(schedule) - 1)], odds[min(row, len(odds) - 1)]
        cell = next_cell(order, block_start, block_end, turn, keys, tick)
        padded_cell = int64(board.padded_cells[at(cell)])
        # First the clauses before `place`; then `place` and those after it. As a loop, the code
        # of the clauses is compiled only once.
        for second_part in range(2):
            if second_part and visit(tables, state, journal, None, settings, keys, cell, tick):
                for index in range(journal.counters[WRITTEN_COUNT]):
                    written = at(journal.written[index, 0])
                    new = state.values[written]
                    set_with_ghosts(board, padded.field, board.padded_cells[written], new)
            first = clauses.before_place if second_part else 0
            last = len(clauses.targets) if second_part else clauses.before_place
            if first < last:
                value = run_clauses(board, padded, odds_now, padded_cell, first, last, tick)
                if value != padded.field[at(padded_cell)]:
                    set_value(tables, state, journal, settings, cell, value, tick)
                    set_with_ghosts(board, padded.field, padded_cell, value)
        turn += 1
        if turn == cell_count:
            step, row, turn = step + 1, row + 1, 0
            finish_step(tables, state, journal, settings, step, True)
