# The loops of every packed-field kernel. This text is appended to the rule's generated circuits.
#
# Every thread runs `advance`, on its share of each phase, and meets the others at barriers.

from typing import TYPE_CHECKING, Any

import numpy as np

from tilerules.engine.bits import PARTS, Words
from tilerules.engine.bitwise.packed_board import (
    ARRIVALS,
    BEST_STEP,
    BEST_TILES,
    INVALID_AT,
    LAST_TILES,
    PRIMED,
    RESTLESS_AT,
    STABLE,
    STEP,
    TILES,
    VALID,
    Numbers,
    Packed,
    PackedBoard,
    Team,
)
from tilerules.engine.jit.barrier import atomic_add, atomic_load, wait_for_all
from tilerules.engine.jit.decorators import inline, kernel, routine
from tilerules.engine.jit.words import (
    Word,
    any_bit,
    bit_count,
    blend,
    constant,
    funnel,
    load,
    splat,
    store,
)
from tilerules.engine.odds import Odds

if TYPE_CHECKING:
    # The printer writes these.
    generated: Any = ...
    MAXIMISE, COLOURS, PLANES, thresholds_in = generated
    update, unrest, hits_to_store, uncovered, placements = generated

at: Any = np.uint64


@inline
def read(view: Any, plane: int, slot: int) -> Word:
    state, plane_size, position, distances = view
    distance = constant(distances, slot)
    index = plane * plane_size + position + (distance >> 6)
    return funnel(load(state, index + 1), load(state, index), distance)


@inline
def view_of(board: PackedBoard, run: Packed, job: int, distances: Numbers) -> Any:
    return run.state, board.plane_size, board.positions[at(job)], distances


@inline
def share(bounds: Numbers, phase: int, team: Team, thread: int) -> tuple[int, int]:
    first, count = bounds[phase], bounds[phase + 1] - bounds[phase]
    return first + count * thread // team.size, first + count * (thread + 1) // team.size


@routine
def meet(team: Team) -> None:
    wait_for_all(team.shared[ARRIVALS], team.size, team.yield_function)


@routine
def update_blocks(
    board: PackedBoard, run: Packed, odds: Odds, phase: int, team: Team, thread: int
) -> Any:
    """Update our share of a phase. Gives the last job that changed a value, and its changes."""
    state, near, thresholds = run.state, board.near[phase], thresholds_in(odds)
    changes, last_job, last_bits = team.block_changes[thread], -1, splat(0)
    first, last = share(board.blocks, phase, team, thread)
    for block in range(first, last):
        low, high = load(run.generators[block], 0), load(run.generators[block], PARTS)
        begin, end = board.jobs[block], board.jobs[block + 1]
        for job in range(begin, end):
            movable, changed = load(board.movable, job * PARTS), splat(0)
            planes, low, high = update(
                view_of(board, run, job, near), thresholds, movable, low, high
            )
            for plane in range(PLANES):
                index = plane * board.plane_size + board.positions[at(job)]
                acting = movable if plane < COLOURS else load(board.members, job * PARTS)
                old = load(state, index)
                flipped = acting & (old ^ planes[plane])
                store(state, index, old ^ flipped)
                if plane < COLOURS:
                    changed |= flipped
            store(changes, (job - begin) * PARTS, changed)
        store(run.generators[block], 0, low)
        store(run.generators[block], PARTS, high)
        # From the end, this mostly takes one test for the block instead of one for each job.
        for job in range(end - 1, begin - 1, -1):
            bits = load(changes, (job - begin) * PARTS)
            if any_bit(bits):
                last_job, last_bits = job, bits
                break
    return last_job, last_bits


@routine
def exchange(board: PackedBoard, run: Packed, phase: int, team: Team, thread: int) -> None:
    """Once the phase is complete, copy its cells to their ghosts."""
    meet(team)
    copies, begin, end = board.copies, board.exchanges[phase], board.exchanges[phase + 1]
    if begin == end:
        return
    first, last = share(board.exchanges, phase, team, thread)
    # No two threads may write to one 64-bit part.
    while begin < first < end and copies.ghosts[first] == copies.ghosts[first - 1]:
        first += 1
    while begin < last < end and copies.ghosts[last] == copies.ghosts[last - 1]:
        last += 1
    for plane in range(PLANES):
        parts = run.state[plane]
        for copy in range(at(first), at(last)):
            source, ghost = parts[copies.sources[copy]], copies.ghosts[copy]
            rotation = at(copies.rotations[copy])
            bits = source << rotation | source >> (-rotation & at(63))
            parts[ghost] ^= (parts[ghost] ^ bits) & copies.masks[copy]
    meet(team)


@routine
def prime(board: PackedBoard, run: Packed, team: Team, thread: int) -> None:
    """Give a new run its ghosts and the stored hits of its start."""
    for phase in range(len(board.near)):
        exchange(board, run, phase, team, thread)
    for phase in range(len(board.near) * (PLANES > COLOURS)):
        first, last = share(board.blocks, phase, team, thread)
        for job in range(board.jobs[first], board.jobs[last]):
            digits = hits_to_store(view_of(board, run, job, board.near[phase]))
            for plane in range(COLOURS, PLANES):
                index = plane * board.plane_size + board.positions[job]
                members, old = load(board.members, job * PARTS), load(run.state, index)
                store(run.state, index, blend(members, digits[plane - COLOURS], old))
        exchange(board, run, phase, team, thread)


@routine
def survey(board: PackedBoard, run: Packed, odds: Odds, step: int, team: Team, thread: int) -> Any:
    """Whether the field is stable and whether it is valid. One witness stops every thread."""
    restless, invalid = team.shared[RESTLESS_AT], team.shared[INVALID_AT]
    for phase in range(len(board.near)):
        first, last = share(board.blocks, phase, team, thread)
        for job in range(board.jobs[first], board.jobs[last]):
            seek_unrest, seek_gaps = (
                atomic_load(restless, 0) != step,
                atomic_load(invalid, 0) != step,
            )
            members = load(board.members, job * PARTS)
            if seek_unrest:
                changing, stale = unrest(
                    view_of(board, run, job, board.near[phase]), odds, splat(-1)
                )
                if any_bit(changing & load(board.movable, job * PARTS) | stale & members):
                    restless[0] = step
            elif not seek_gaps:
                break
            if seek_gaps and any_bit(
                uncovered(view_of(board, run, job, board.far[phase]))[0] & members
            ):
                invalid[0] = step
    meet(team)
    return restless[0] != step, invalid[0] != step


@routine
def count_tiles(board: PackedBoard, run: Packed, team: Team, thread: int) -> int:
    before, tiles = atomic_load(team.shared[TILES], 0), 0
    for phase in range(len(board.near)):
        first, last = share(board.blocks, phase, team, thread)
        for job in range(board.jobs[first], board.jobs[last]):
            for placed in placements(view_of(board, run, job, board.far[phase])):
                tiles += bit_count(placed & load(board.members, job * PARTS))
    meet(team)
    atomic_add(team.shared[TILES], 0, tiles)
    meet(team)
    return int(atomic_load(team.shared[TILES], 0) - before)


@routine
def copy_share(source: Words, target: Words, team: Team, thread: int) -> None:
    words = source.size // PARTS
    for word in range(words * thread // team.size, words * (thread + 1) // team.size):
        store(target, word * PARTS, load(source, word * PARTS))
    meet(team)


@kernel
def advance(
    board: PackedBoard, run: Packed, odds: Odds, steps: int, stop: bool, team: Team, thread: int
) -> None:
    """Do up to `steps` steps. A call for none counts the tiles even of an invalid pattern."""
    counters, changes = run.counters, team.changes[thread]
    first_step, best, best_step = counters[STEP], counters[BEST_TILES], counters[BEST_STEP]
    if not counters[PRIMED]:
        prime(board, run, team, thread)
    step, stable, valid, tiles = first_step, False, False, -1
    while True:
        now = odds[min(step - first_step, len(odds) - 1)]
        # A stable field never changes again, so its verdict stands.
        if not stable:
            stable, valid = survey(board, run, now, step, team, thread)
            tiles = count_tiles(board, run, team, thread) if valid or steps == 0 else -1
        if valid and (best < 0 or (tiles > best if MAXIMISE else tiles < best)):
            best, best_step = tiles, step
            copy_share(run.state, run.best, team, thread)
        if step == first_step + steps or (stop and stable):
            break
        for phase in range(len(board.near)):
            job, bits = update_blocks(board, run, now, phase, team, thread)
            if job >= 0:
                changes[0], changes[1] = step, job
                store(changes, 2, bits)
            exchange(board, run, phase, team, thread)
        step += 1
    if thread == 0:
        counters[STEP], counters[STABLE], counters[PRIMED] = step, stable, True
        counters[VALID], counters[LAST_TILES] = valid, tiles
        counters[BEST_TILES], counters[BEST_STEP] = best, best_step
