# The loops of every ensemble kernel. This text is appended to the rule's generated circuits.
#
# 512 runs advance together, one in each bit. When a run ends, its lane takes the batch's next run.

from typing import TYPE_CHECKING, Any

import numpy as np

from tilerules.engine.bits import LANES, PARTS, Words
from tilerules.engine.bitwise.lanes_board import (
    CHANGED,
    CLOCK,
    DUE,
    FINISHED,
    FRESH,
    HAS_BEST,
    IMPROVED,
    INTAKE,
    LIVE,
    NEXT_SCREENING,
    NOISY,
    RANDOM_PLANE,
    STABLE,
    STARTED,
    VALID,
    Lanes,
    LanesBoard,
)
from tilerules.engine.bitwise.tallies import add_tally, exceeds, flip, has, lane_number, list_lanes
from tilerules.engine.jit.coins import toss
from tilerules.engine.jit.decorators import inline, kernel, routine
from tilerules.engine.jit.rolls import below, choose_cells
from tilerules.engine.jit.words import Word, any_bit, blend, load, splat, store
from tilerules.engine.machine import SETTLING_STEPS
from tilerules.engine.odds import Odds
from tilerules.engine.orders import RANDOM_SEQUENCE, SYNCHRONOUS
from tilerules.engine.outcomes import Outcomes

if TYPE_CHECKING:
    # The printer writes these.
    generated: Any = ...
    MAXIMISE, COLOURS, PLANES, COLOUR_VALUES, thresholds_in = generated
    update, unrest, hits_to_store, random_colours, uncovered, placements = generated

at: Any = np.uint64

# The results of `uncovered`.
ANY_CELL, COLOURED_CELL = range(2)
# For how many steps lanes are not screened, once that has failed to rule them all out. More waste
# less time on screening, but are slower to notice that it would pay again.
SCREENING_PAUSE = 16


@inline
def read(view: Any, plane: int, slot: int) -> Word:
    state, neighbours, cell = view
    return load(state, neighbours[at(cell), slot] + plane * PARTS)


@inline
def place(cell: int, plane: int) -> Any:
    return (cell * PLANES + plane) * PARTS


@inline
def mask(lanes: Lanes, which: int) -> Word:
    return load(lanes.masks, which * PARTS)


@inline
def set_mask(lanes: Lanes, which: int, word: Word) -> None:
    store(lanes.masks, which * PARTS, word)


@routine
def copy_lanes(source: Words, target: Words, chosen: Word) -> None:
    for index in range(0, target.size, PARTS):
        store(target, index, blend(chosen, load(source, index), load(target, index)))


@routine
def choose_sequence(board: LanesBoard, lanes: Lanes) -> None:
    clock, cells = lanes.counters[CLOCK], lanes.sequence.size
    chosen = lanes.next_sequence if board.order == RANDOM_SEQUENCE else lanes.sequence
    if board.order != RANDOM_SEQUENCE or clock == 0:
        choose_cells(board.order, board.cells, chosen, lanes.order_key, clock * cells, cells)
    if board.order == RANDOM_SEQUENCE:
        for turn in range(cells):
            lanes.sequence[at(turn)] = chosen[at(turn)]


@inline
def shuffle_ahead(lanes: Lanes, clock: int, turn: int) -> None:
    """One swap of those that `choose_cells` would do for the next step.

    Among the updates it takes next to no time, since they leave the integer units idle.
    """
    sequence, cells = lanes.next_sequence, lanes.next_sequence.size
    other = at(turn + below(cells - turn, lanes.order_key, (clock + 1) * cells + turn))
    sequence[at(turn)], sequence[other] = sequence[other], sequence[at(turn)]


@routine
def update_lanes(board: LanesBoard, lanes: Lanes, odds: Odds) -> None:
    state, noisy, clock = lanes.state, mask(lanes, NOISY), lanes.counters[CLOCK]
    low, high = load(lanes.generator, 0), load(lanes.generator, PARTS)
    thresholds, synchronous = thresholds_in(odds), board.order == SYNCHRONOUS
    target, changed = lanes.pending if synchronous else state, mask(lanes, CHANGED)
    for turn in range(lanes.sequence.size):
        cell = lanes.sequence[at(turn)]
        if board.order == RANDOM_SEQUENCE:
            shuffle_ahead(lanes, clock, turn)
        planes, low, high = update((state, board.near, cell), thresholds, noisy, low, high)
        acting = splat(-1)
        if synchronous:
            acting, low, high = toss(acting, board.update_threshold, low, high)
        for plane in range(PLANES):
            word, old = planes[plane], load(state, place(cell, plane))
            if synchronous or board.pinned[cell]:
                moving = splat(0) if board.pinned[cell] and plane < COLOURS else acting
                word = blend(moving, word, old)
            changed |= word ^ old
            store(target, place(cell, plane), word)
    set_mask(lanes, CHANGED, changed)
    store(lanes.generator, 0, low)
    store(lanes.generator, PARTS, high)
    for index in range(0, lanes.pending.size, PARTS):
        store(state, index, load(lanes.pending, index))


@routine
def start_runs(board: LanesBoard, lanes: Lanes, runs: int, steps: int) -> None:
    """Start the batch's next runs in the free lanes."""
    counters, state = lanes.counters, lanes.state
    allowed = (counters[CLOCK] + 1) * counters[INTAKE]
    if allowed >= LANES:
        allowed = runs
    set_mask(lanes, FRESH, ~mask(lanes, LIVE))
    for lane in lanes.listed[: list_lanes(lanes.masks[FRESH], lanes.listed)]:
        if counters[STARTED] == min(runs, allowed):
            flip(lanes.masks[FRESH], lane)
        else:
            lanes.run[lane], lanes.began[lane] = counters[STARTED], counters[CLOCK]
            lanes.deadline[lane] = counters[CLOCK] + steps
            counters[STARTED] += 1
    fresh = mask(lanes, FRESH)
    set_mask(lanes, LIVE, mask(lanes, LIVE) | fresh)
    set_mask(lanes, NOISY, mask(lanes, NOISY) | fresh)
    set_mask(lanes, CHANGED, mask(lanes, CHANGED) | fresh)
    set_mask(lanes, HAS_BEST, mask(lanes, HAS_BEST) & ~fresh)
    low, high = load(lanes.generator, 0), load(lanes.generator, PARTS)
    for cell in range(board.start.size):
        drawn, low, high = random_colours(low, high)
        for plane in range(COLOURS):
            start = board.start[cell]
            word = drawn[plane] if start == RANDOM_PLANE else splat(-(start == plane))
            store(state, place(cell, plane), blend(fresh, word, load(state, place(cell, plane))))
    store(lanes.generator, 0, low)
    store(lanes.generator, PARTS, high)
    for cell in range(board.start.size * (PLANES > COLOURS)):
        digits = hits_to_store((state, board.near, cell))
        for plane in range(COLOURS, PLANES):
            old = load(state, place(cell, plane))
            store(state, place(cell, plane), blend(fresh, digits[plane - COLOURS], old))


@routine
def stable_among(board: LanesBoard, lanes: Lanes, odds: Odds, candidates: Word) -> Word:
    noisy = mask(lanes, NOISY)
    for cell in range(board.pinned.size):
        if not any_bit(candidates):
            break
        changing, stale = unrest((lanes.state, board.near, cell), odds, noisy)
        candidates &= ~(stale if board.pinned[at(cell)] else stale | changing)
    return candidates


@inline
def covered_among(board: LanesBoard, lanes: Lanes, candidates: Word, which: int) -> Word:
    # A fault mostly spoils several cells in a row, so every other cell is enough to find it.
    for first in range(2):
        for cell in range(first, board.pinned.size, 2):
            if not any_bit(candidates):
                return candidates
            candidates &= ~uncovered((lanes.state, board.far, cell))[which]
    return candidates


@routine
def count_tiles(board: LanesBoard, lanes: Lanes) -> None:
    """Counts in four digits held in registers, and moves them to the total before they overflow."""
    lanes.tiles[:] = 0
    ones = twos = fours = eights = splat(0)
    added = 0
    for cell in range(board.pinned.size):
        for placed in placements((lanes.state, board.far, cell)):
            eights |= fours & twos & ones & placed
            fours ^= twos & ones & placed
            twos ^= ones & placed
            ones ^= placed
            added += 1
            if added == 15:
                add_tally(lanes.tiles, (ones, twos, fours, eights))
                ones = twos = fours = eights = splat(0)
                added = 0
    add_tally(lanes.tiles, (ones, twos, fours, eights))


@routine
def find_finished(board: LanesBoard, lanes: Lanes, odds: Odds, stop: bool, scheduled: bool) -> None:
    """Find the lanes that are stable or out of steps."""
    live, clock = mask(lanes, LIVE), lanes.counters[CLOCK]
    set_mask(lanes, DUE, splat(0))
    due = 0
    for lane in range(LANES):
        due += lanes.deadline[at(lane)] == clock
    for lane in range(LANES * (due > 0)):
        if lanes.deadline[at(lane)] == clock:
            flip(lanes.masks[DUE], lane)
    may_end = live if stop else live & ~mask(lanes, NOISY)
    if not scheduled:
        # These were not stable a step ago, so only a change can have made them so.
        may_end &= mask(lanes, CHANGED)
    out_of_steps = live & mask(lanes, DUE)
    stable = stable_among(board, lanes, odds, may_end | out_of_steps)
    set_mask(lanes, STABLE, stable)
    set_mask(lanes, FINISHED, stable | out_of_steps)


@routine
def find_improved(board: LanesBoard, lanes: Lanes, tracing: bool) -> None:
    """Find the lanes that are at their best pattern so far, and judge the finished ones.

    A new best has changed, has a better count and is valid. Under noise, every lane may have an
    uncovered colour for most of the time. Screening for those is cheap, and spares us the count.
    """
    counters, finished = lanes.counters, mask(lanes, FINISHED)
    hopeful = mask(lanes, LIVE) & mask(lanes, CHANGED)
    set_mask(lanes, CHANGED, splat(0))
    set_mask(lanes, IMPROVED, splat(0))
    if not (tracing or any_bit(finished)):
        if counters[CLOCK] >= counters[NEXT_SCREENING]:
            hopeful = covered_among(board, lanes, hopeful, COLOURED_CELL)
            counters[NEXT_SCREENING] = counters[CLOCK] + SCREENING_PAUSE * any_bit(hopeful)
        if not any_bit(hopeful):
            return
    count_tiles(board, lanes)
    tiles, best = lanes.tiles, lanes.best_tiles
    hopeful &= ~mask(lanes, HAS_BEST) | (exceeds(tiles, best) if MAXIMISE else exceeds(best, tiles))
    valid = covered_among(board, lanes, hopeful | finished, ANY_CELL)
    improved = valid & hopeful
    if any_bit(improved):
        copy_lanes(tiles, best, improved)
        copy_lanes(lanes.state, lanes.best, improved)
    set_mask(lanes, HAS_BEST, mask(lanes, HAS_BEST) | improved)
    set_mask(lanes, VALID, valid)
    set_mask(lanes, IMPROVED, improved)


@routine
def extract(board: LanesBoard, planes: Words, lane: int, fields: Any, slot: int) -> None:
    """Copy a lane's pattern to `fields[slot]`, if there is such a slot."""
    for cell in range(board.positions.size * (0 <= slot < len(fields))):
        for plane in range(COLOURS):
            if has(planes[cell, plane], lane):
                fields[slot, board.positions[cell]] = COLOUR_VALUES[plane]


@routine
def record(board: LanesBoard, lanes: Lanes, outcomes: Outcomes, steps: int) -> None:
    """Write down what the survey found. A run that is out of steps goes on to settle."""
    masks, clock = lanes.masks, lanes.counters[CLOCK]
    for lane in lanes.listed[: list_lanes(masks[IMPROVED], lanes.listed)]:
        outcomes.best_step[lanes.run[lane]] = min(clock - lanes.began[lane], steps)
    for lane in range(LANES * (outcomes.trace_every > 0)):
        sample, since = divmod(clock - lanes.began[lane], outcomes.trace_every)
        if since == 0 and has(masks[NOISY], lane):
            outcomes.trace[lanes.run[lane], sample] = lane_number(lanes.tiles, lane)
    for lane in lanes.listed[: list_lanes(masks[FINISHED], lanes.listed)]:
        run = lanes.run[lane]
        if has(masks[NOISY], lane):
            flip(masks[NOISY], lane)
            outcomes.steps[run] = clock - lanes.began[lane]
            outcomes.stable[run] = has(masks[STABLE], lane)
            outcomes.valid[run] = has(masks[VALID], lane)
            outcomes.tiles[run] = lane_number(lanes.tiles, lane)
            extract(board, lanes.state, lane, outcomes.fields, run - outcomes.first_kept)
            if not outcomes.stable[run]:
                lanes.deadline[lane] = clock + SETTLING_STEPS
                flip(masks[CHANGED], lane)
                continue
        flip(masks[LIVE], lane)
        if has(masks[HAS_BEST], lane):
            outcomes.best_tiles[run] = lane_number(lanes.best_tiles, lane)
            extract(board, lanes.best, lane, outcomes.best_fields, run - outcomes.first_kept)


@kernel
def advance(
    board: LanesBoard,
    lanes: Lanes,
    outcomes: Outcomes,
    odds: Odds,
    ticks: int,
    steps: int,
    stop: bool,
) -> bool:
    """Move the clock on by at most `ticks` steps. True once every run of the batch has ended."""
    counters, runs = lanes.counters, outcomes.steps.size
    for tick in range(ticks):
        now = odds[min(tick, len(odds) - 1)]
        if counters[STARTED] < runs and any_bit(~mask(lanes, LIVE)):
            start_runs(board, lanes, runs, steps)
        find_finished(board, lanes, now, stop, len(odds) > 1)
        find_improved(board, lanes, outcomes.trace_every > 0)
        record(board, lanes, outcomes, steps)
        if counters[STARTED] == runs and not any_bit(mask(lanes, LIVE)):
            return True
        choose_sequence(board, lanes)
        update_lanes(board, lanes, now)
        counters[CLOCK] += 1
    return False
