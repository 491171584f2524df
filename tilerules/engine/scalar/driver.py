# The loops of every scalar kernel. This text is appended to the rule's generated functions.
#
# Most cells of a pattern cannot change until a neighbour does. Such a cell falls asleep, and its
# updates cost one test until a change nearby wakes it. That is exact, because no random number
# depends on how many were drawn before it.

from typing import TYPE_CHECKING, Any

from tilerules.engine.dice import ORDER_STREAM, UPDATE_STREAM
from tilerules.engine.jit.decorators import inline, kernel, routine
from tilerules.engine.jit.rolls import chance, choose_cells
from tilerules.engine.odds import Odds
from tilerules.engine.orders import SYNCHRONOUS
from tilerules.engine.scalar.board import (
    ASLEEP,
    AWAKE,
    BEST_SCORE,
    BEST_STEP,
    BEST_TILES,
    CLASS_SHIFT,
    LAST_CHANGE,
    OBSERVED,
    PINNED,
    STABLE,
    TICK,
    Bytes,
    Run,
    ScalarBoard,
)
from tilerules.engine.scalar.matching import at, matches, whole

if TYPE_CHECKING:
    # The printer writes these.
    generated: Any = ...
    MAXIMISE, STORED_CAP, COVERS, BANS, TO_EXTENT, BIT = generated
    update, reachable, enough, allows, tally = generated


@inline
def write(board: ScalarBoard, run: Run, cell: int, value: int, stored: int) -> None:
    """Set a cell and its ghosts, and wake the cells that read them."""
    copy = cell
    while True:
        run.field[at(copy)] = value
        if STORED_CAP:
            run.stored[at(copy)] = stored
        for index in range(board.watchers.size):
            watcher = at(copy + board.watchers[at(index)])
            if watcher < at(run.flags.size):
                run.flags[watcher] |= AWAKE
        copy = whole(board.twin[at(copy)])
        if copy == cell:
            return


@inline
def commit(board: ScalarBoard, run: Run, cell: int, value: int, stored: int, tick: int) -> bool:
    if value != run.field[at(cell)]:
        run.counters[LAST_CHANGE] = tick + 1
    elif not STORED_CAP or stored == run.stored[at(cell)]:
        return False
    write(board, run, cell, value, stored)
    return True


@inline
def visit(board: ScalarBoard, run: Run, odds: Odds, turn: int, tick: int) -> bool:
    """Update the cell whose turn it is. True if that woke any other."""
    cell, keys = whole(run.sequence[at(turn)]), run.keys
    value, hits, certain = update(board, run.field, run.stored, cell, odds, keys, tick)
    lasting = whole(run.flags[at(cell)]) & ~AWAKE
    if lasting & PINNED:
        value, certain = whole(run.field[at(cell)]), True
    if board.order != SYNCHRONOUS:
        run.flags[at(cell)] = lasting | (not certain)
        return commit(board, run, cell, value, min(hits, STORED_CAP), tick)
    if chance(board.update_threshold, keys[UPDATE_STREAM], tick):
        # A cell whose change is pending stays awake, or the field would seem stable until then.
        stored = min(hits, STORED_CAP)
        certain &= value == run.field[at(cell)]
        if STORED_CAP:
            certain &= stored == run.stored[at(cell)]
        run.flags[at(cell)] = lasting | (not certain)
        run.pending[0, at(turn)], run.pending[1, at(turn)] = value + 1, stored
    return False


@routine
def visit_turns(board: ScalarBoard, run: Run, odds: Odds, first: int, last: int, base: int) -> None:
    """Lists the awake cells a few turns ahead, since a branch on each would be mispredicted."""
    queue = run.queue
    while first < last:
        end, queued = min(first + queue.size, last), 0
        for turn in range(first, end):
            queue[at(queued)] = turn
            queued += run.flags[run.sequence[at(turn)]] & AWAKE
        first = end
        for index in range(queued):
            turn = whole(queue[at(index)])
            if visit(board, run, odds, turn, base + turn):
                first = turn + 1
                break


@routine
def publish(board: ScalarBoard, run: Run, tick: int) -> None:
    """End a synchronous step. A pending value is kept plus one, so that 0 means none."""
    for turn in range(run.sequence.size):
        if run.pending[0, turn]:
            value, stored = whole(run.pending[0, turn]) - 1, whole(run.pending[1, turn])
            commit(board, run, whole(run.sequence[turn]), value, stored, tick)
            run.pending[0, turn] = 0


@routine
def prime(board: ScalarBoard, run: Run, odds: Odds) -> None:
    """Give a new run the stored hits of its start."""
    for index in range(board.cells.size):
        cell = whole(board.cells[at(index)])
        hits = reachable(board, run.field, run.stored, cell, odds)[1]
        write(board, run, cell, whole(run.field[at(cell)]), min(hits, STORED_CAP))


@routine
def is_stable(board: ScalarBoard, run: Run, odds: Odds) -> bool:
    for index in range(board.cells.size):
        cell = whole(board.cells[at(index)])
        flags = run.flags[at(cell)]
        if flags & AWAKE:
            values, hits = reachable(board, run.field, run.stored, cell, odds)
            if values != BIT[run.field[at(cell)]] and not flags & PINNED:
                return False
            if STORED_CAP and min(hits, STORED_CAP) != run.stored[at(cell)]:
                return False
    return True


@inline
def fits(board: ScalarBoard, field: Bytes, cell: int, stencil: int) -> int:
    found = matches(board, field, cell, stencil, stencil + 1)
    if TO_EXTENT and found:
        return matches(board, board.extent, cell, stencil + TO_EXTENT, stencil + TO_EXTENT + 1)
    return found


@inline
def offends(board: ScalarBoard, run: Run, cell: int) -> bool:
    value, level, stencil = whole(run.field[at(cell)]), 0, COVERS[0]
    while level < enough(value) and stencil < COVERS[1]:
        level += fits(board, run.field, cell, stencil)
        stencil += 1
    if not allows(run.flags[at(cell)] >> CLASS_SHIFT, value, level):
        return True
    banned = 0
    for stencil in range(*BANS):
        banned += fits(board, run.field, cell, stencil)
    return banned > 0


@routine
def none_offends(board: ScalarBoard, run: Run, awake: int) -> bool:
    """Among the cells that are awake, or those that are not."""
    for index in range(board.cells.size):
        cell = whole(board.cells[at(index)])
        if run.flags[at(cell)] & AWAKE == awake and offends(board, run, cell):
            return False
    return True


@inline
def placements(board: ScalarBoard, field: Bytes, first: int, last: int) -> int:
    found = 0
    for index in range(board.cells.size):
        for stencil in range(first, last):
            found += fits(board, field, whole(board.cells[at(index)]), stencil)
    return found


@kernel
def measure(board: ScalarBoard, run: Run) -> tuple[bool, int, int]:
    valid, score, tiles = tally(board, run.field)
    valid = valid and none_offends(board, run, AWAKE) and none_offends(board, run, ASLEEP)
    return valid, score, tiles


@routine
def observe(board: ScalarBoard, run: Run, step: int) -> None:
    """Keep the pattern if it is the best so far. The cheapest ways to rule that out go first."""
    if not none_offends(board, run, AWAKE):
        return
    counters = run.counters
    counts_hold, score, tiles = tally(board, run.field)
    best = counters[BEST_SCORE]
    better = counters[BEST_TILES] < 0 or (score > best if MAXIMISE else score < best)
    if counts_hold and better and none_offends(board, run, ASLEEP):
        counters[BEST_SCORE], counters[BEST_TILES], counters[BEST_STEP] = score, tiles, step
        for index in range(run.field.size):
            run.best[at(index)] = run.field[at(index)]


@kernel
def advance(board: ScalarBoard, run: Run, odds: Odds, micro_steps: int, stop: bool) -> None:
    counters, count = run.counters, board.cells.size
    tick = counters[TICK]
    end, first_step = tick + micro_steps, tick // count
    if STORED_CAP and counters[OBSERVED] < 0:
        prime(board, run, odds[0])
    while True:
        step, turn = divmod(tick, count)
        now = odds[min(step - first_step, len(odds) - 1)]
        if turn == 0 and counters[OBSERVED] < counters[LAST_CHANGE]:
            counters[OBSERVED] = counters[LAST_CHANGE]
            observe(board, run, step)
        if tick == end or (stop and turn == 0):
            counters[STABLE] = is_stable(board, run, now)
            if tick == end or counters[STABLE]:
                break
        last = min(count, turn + end - tick)
        choose_cells(board.order, board.cells, run.sequence, run.keys[ORDER_STREAM], tick, last)
        visit_turns(board, run, now, turn, last, tick - turn)
        tick += last - turn
        if board.order == SYNCHRONOUS and last == count:
            publish(board, run, tick - 1)
    counters[TICK] = tick
