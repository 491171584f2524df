# The loops of every ensemble kernel. This text is appended to the rule's generated circuits.
#
# 512 runs advance together, one in each bit. When a run ends, its lane takes the batch's next run.

from typing import TYPE_CHECKING, Any

import numpy as np

from tilerules.engine.bits import LANES, PARTS, Words
from tilerules.engine.bitwise.lanes_board import (
    CLOCK,
    DUE,
    FINISHED,
    FRESH,
    HAS_BEST,
    IMPROVED,
    INTAKE,
    LIVE,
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
from tilerules.engine.jit.rolls import choose_cells
from tilerules.engine.jit.words import Word, any_bit, blend, load, splat, store
from tilerules.engine.machine import SETTLING_STEPS
from tilerules.engine.odds import Odds
from tilerules.engine.orders import SYNCHRONOUS
from tilerules.engine.outcomes import Outcomes

if TYPE_CHECKING:
    # The printer writes these.
    generated: Any = ...
    MAXIMISE, COLOURS, PLANES, COLOUR_VALUES, thresholds_in = generated
    update, unrest, hits_to_store, random_colours, uncovered, placements = generated

at: Any = np.uint64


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
def update_lanes(board: LanesBoard, lanes: Lanes, odds: Odds) -> None:
    state, noisy = lanes.state, mask(lanes, NOISY)
    low, high = load(lanes.generator, 0), load(lanes.generator, PARTS)
    thresholds, synchronous = thresholds_in(odds), board.order == SYNCHRONOUS
    target = lanes.pending if synchronous else state
    for turn in range(lanes.sequence.size):
        cell = lanes.sequence[at(turn)]
        planes, low, high = update((state, board.near, cell), thresholds, noisy, low, high)
        acting = splat(-1)
        if synchronous:
            acting, low, high = toss(acting, board.update_threshold, low, high)
        for plane in range(PLANES):
            word = planes[plane]
            if synchronous or board.pinned[cell]:
                moving = splat(0) if board.pinned[cell] and plane < COLOURS else acting
                word = blend(moving, word, load(state, place(cell, plane)))
            store(target, place(cell, plane), word)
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


@routine
def valid_among(board: LanesBoard, lanes: Lanes, candidates: Word) -> Word:
    for cell in range(board.pinned.size):
        if not any_bit(candidates):
            break
        candidates &= ~uncovered((lanes.state, board.far, cell))[0]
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
def survey(board: LanesBoard, lanes: Lanes, odds: Odds, stop: bool) -> None:
    """Find the lanes that are stable, out of steps, or at their best pattern so far."""
    live, clock = mask(lanes, LIVE), lanes.counters[CLOCK]
    set_mask(lanes, DUE, splat(0))
    due = 0
    for lane in range(LANES):
        due += lanes.deadline[at(lane)] == clock
    for lane in range(LANES * (due > 0)):
        if lanes.deadline[at(lane)] == clock:
            flip(lanes.masks[DUE], lane)
    may_end = live if stop else live & (mask(lanes, DUE) | ~mask(lanes, NOISY))
    stable = stable_among(board, lanes, odds, may_end)
    finished = stable | live & mask(lanes, DUE)
    count_tiles(board, lanes)
    tiles, best = lanes.tiles, lanes.best_tiles
    better = ~mask(lanes, HAS_BEST) | (exceeds(tiles, best) if MAXIMISE else exceeds(best, tiles))
    valid = valid_among(board, lanes, live & better | finished)
    improved = valid & better
    if any_bit(improved):
        copy_lanes(tiles, best, improved)
        copy_lanes(lanes.state, lanes.best, improved)
    set_mask(lanes, HAS_BEST, mask(lanes, HAS_BEST) | improved)
    set_mask(lanes, STABLE, stable)
    set_mask(lanes, FINISHED, finished)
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
    counters, runs, cells = lanes.counters, outcomes.steps.size, board.pinned.size
    for tick in range(ticks):
        now = odds[min(tick, len(odds) - 1)]
        if counters[STARTED] < runs and any_bit(~mask(lanes, LIVE)):
            start_runs(board, lanes, runs, steps)
        survey(board, lanes, now, stop)
        record(board, lanes, outcomes, steps)
        if counters[STARTED] == runs and not any_bit(mask(lanes, LIVE)):
            return True
        first_tick = counters[CLOCK] * cells
        choose_cells(board.order, board.cells, lanes.sequence, lanes.order_key, first_tick, cells)
        update_lanes(board, lanes, now)
        counters[CLOCK] += 1
    return False
