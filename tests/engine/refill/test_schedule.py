"""The patches that are tried: what they may touch, and how large they may be."""

import itertools
import math
import random

import numpy as np
import pytest

import tilerules as tr
from tilerules.engine.refill.blocks import Block
from tilerules.engine.refill.effort import PatchMaker
from tilerules.engine.refill.engine import RefillEngine
from tilerules.engine.refill.kernel import fill_patches
from tilerules.engine.refill.labels.labelling import EMPTY
from tilerules.engine.refill.patch import Outcome
from tilerules.engine.refill.schedule import Schedule
from tilerules.engine.refill.workspace import patch_rows, tables_of, workspace_for
from tilerules.running.plan import make_plan


def engine_on_a_torus(shape, block):
    problem = tr.Problem("1", dimensions=len(shape), cover="windows", pins={(5,) * len(shape): 1})
    return RefillEngine(make_plan(problem, shape, tr.Refill(block=block)).setup)


def sites_of(box, shape, margin=0):
    sides = zip(box.start, box.stop, shape, strict=True)
    spans = ([x % side for x in range(low - margin, high + margin)] for low, high, side in sides)
    return set(itertools.product(*spans))


@pytest.mark.parametrize(("shape", "block"), [((24, 20), 16), ((21, 30), 9), ((6, 8, 10), 8)])
def test_no_independent_patch_reads_what_another_writes(shape, block):
    engine, dice, pairs = engine_on_a_torus(shape, block), random.Random(1), 0
    states = np.full(shape, EMPTY, dtype=np.int16)
    schedule = Schedule(engine.labelling, engine.blocks, states, seed=1)
    while not schedule.finished:
        coming = schedule.next_round()
        for reader, writer in itertools.permutations(coming.independent, 2):
            written = sites_of(writer if writer.erases else writer.block, shape)
            assert not written & sites_of(reader, shape, reader.lookahead + 1)
            pairs += 1
        for patch in [*coming.independent, *coming.others]:
            outcome = dice.choice([Outcome.FILLED, Outcome.FAILED])
            if outcome == Outcome.FILLED:
                states[tuple(map(slice, patch.block.start, patch.block.stop))] = 0
            schedule.record(patch, outcome)
    assert pairs


@pytest.mark.parametrize("lengths", [(10**7,), (4000, 4000), (2, 10**6), (300, 300, 300)])
@pytest.mark.parametrize("state_count", [2, 2**14])
def test_a_repair_stays_small_however_often_it_has_failed(lengths, state_count):
    maker, corner = PatchMaker(lengths, 16, state_count, seed=1), (0,) * len(lengths)
    for failures in range(1, 80):
        patch = maker.repair(
            failures, Block(0, corner, lengths), failures, corner, (2,) * len(corner)
        )
        sites = math.prod(map(min, lengths, (side + 2 * patch.lookahead for side in patch.sides)))
        # The site that it is for adds one to each side.
        assert sites <= 2 * min(2**16, 2**24 // state_count)


def test_the_kernel_asks_for_room_for_a_patch_and_one_site_all_round():
    shape, block = (40, 7), Block(0, (8, 0), (12, 7))
    tables = tables_of(engine_on_a_torus(shape, 16).labelling)
    rows = patch_rows([PatchMaker(shape, 4, 1, seed=1).first_try(1, block, effort=0)])
    states = np.full(math.prod(shape), EMPTY, dtype=np.int16)
    weights, gained, outcomes = np.ones((3, 1), dtype=np.int64)

    def needed(room):
        work = workspace_for(tables, room)
        return fill_patches(tables, work, rows, states, weights, gained, outcomes)

    # It looks 3 rows ahead on each side, and goes round the other axis just once.
    positions = (4 + 2 * 3 + 2) * (7 + 2)
    assert (needed(positions - 1), needed(positions)) == (positions, 0)
