"""The judge against the brute force, over the whole language."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import cases, pieces_key, sees, tiny_case
from tilerules.analysis import regions
from tilerules.analysis.cover import analyse
from tilerules.analysis.symmetry import Symmetries, permuted
from tilerules.model.lattice import box


def some_fields(case, seed):
    """Valid fields, any fields, and fields with a value where it may not be."""
    dice = random.Random(seed)
    yield from (each.field for each in dice.sample(case.patterns, min(3, len(case.patterns))))
    for wild in (0, 0, 0, 0.2):
        values = [dice.choice([0, 1, 2] if dice.random() < wild else each) for each in case.choices]
        yield np.reshape(values, case.shape)


def agrees_on(case, field):
    analysis = tr.verify(case.problem, field)
    offending = sorted(map(tuple, analysis.offending.tolist()))
    if case.solid:
        truths = case.patterns_of(field)
        assert (analysis.valid, analysis.undecided) == (bool(truths), False)
        if truths:
            assert analysis.score == (min if case.goal == "min" else max)(t.score for t in truths)
            found = (pieces_key(analysis.pieces), analysis.levels.tolist(), analysis.tiles)
            assert found in [(t.pieces, t.levels.tolist(), t.tiles) for t in truths]
    else:
        truth = case.judge(field)
        assert (analysis.valid, offending) == (truth.valid, truth.offending)
        assert (analysis.tiles, analysis.score) == (truth.tiles, truth.score)
        assert analysis.levels.tolist() == truth.levels.tolist()
        assert analysis.reward == truth.reward
        broken = [
            (each.limit, [wrong.total for wrong in each.wrong])
            if hasattr(each, "limit")
            else each.tile
            for each in analysis.broken_counts
        ]
        assert broken == truth.broken_counts + truth.broken_limits
    if analysis.distance is not None and (not case.solid or truths):
        distances = [case.distance(each) for each in (truths if case.solid else [truth])]
        assert pytest.approx(analysis.distance) in distances
    return analysis, offending


WINDOWS = {"windows": True, "frequency": True}
KINDS = [{}, {"solid": True}, {"sight": True}, WINDOWS]


@pytest.mark.parametrize("fixed", [*KINDS, {"frequency": True, "high_colours": True}], ids=str)
@given(st.data())
def test_the_judge_equals_the_brute_force_however_it_slices_the_field(fixed, data):
    agrees_in_any_slices(data.draw(cases(130, **fixed)), data)


@pytest.mark.parametrize("fixed", [{"solid": False}, *KINDS[1:]], ids=str)
@settings(max_examples=15)
@given(st.data())
def test_and_so_with_the_layout_keys(fixed, data):
    agrees_in_any_slices(data.draw(cases(40, layouts=True, **fixed)), data)


def agrees_in_any_slices(case, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regions, "_SLAB_CELLS", 1)
        patch.setattr(regions, "_THINNEST_SLAB", data.draw(st.integers(1, 5)))
        for field in some_fields(case, data.draw(st.integers(0, 99))):
            agrees_on(case, field)


@pytest.mark.parametrize("seed", range(45))
def test_reasons_and_placements_agree_with_the_verdict(seed):
    case = tiny_case(
        seed, 130, seed % 3 == 0, **({} if seed < 30 else WINDOWS | {"high_colours": seed % 2})
    )
    *_, field = some_fields(case, seed)
    analysis, offending = agrees_on(case, field)
    assert [cell for cell in case.cells if analysis.why(cell)] == offending
    levels, orientations = np.zeros(case.shape, int), case.problem.tileset.orientations
    for index, anchors, seen in analysis.placements(box([0] * field.ndim, case.shape)):
        offsets = np.array([offset for offset, _ in orientations[index].variant.pixels])
        for cell in map(tuple, (anchors[:, None] + offsets)[seen].tolist()):
            if cell in case.cells:
                levels[cell] += 1
    assert levels.tolist() == analysis.levels.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_every_valid_set_of_pieces_is_accepted_as_users_write_it(seed):
    case = tiny_case(seed, 130, solid=True)
    for truth in case.patterns[:: len(case.patterns) // 5 + 1]:
        pieces = [{"tile": tile, "cells": cells} for tile, cells in truth.pieces]
        analysis = tr.verify(case.problem, truth.field, pieces=pieces)
        if "cyclic" not in case.boundary:
            assert (analysis.valid, analysis.score) == (True, truth.score)
        assert pieces_key(analysis.pieces) == truth.pieces
        again = tr.verify(case.problem, truth.field, pieces=analysis.pieces)
        assert again.laid.tolist() == analysis.laid.tolist()


@pytest.mark.parametrize("seed", range(80))
def test_symmetries_map_valid_patterns_to_valid_patterns(seed):
    case = tiny_case(seed, 130, **KINDS[seed % 4], high_colours=seed % 3 == 0, layouts=seed >= 50)
    grid, truths = case.problem.grid(), {(each.key, each.score) for each in case.patterns}
    symmetries = Symmetries.of(case.problem, grid)
    members = np.argwhere(symmetries.allowed)
    for truth in case.patterns[:: len(case.patterns) // 4 + 1]:
        own = analyse(case.problem, truth.field)
        for member in members[:: len(members) // 6 + 1]:
            field = permuted(own.field, symmetries.permutation(*member))
            laid = symmetries.moved(own.laid, *member) if case.solid else None
            image = analyse(case.problem, field, grid, laid)
            assert image.valid
            assert ((field.tobytes(), pieces_key(image.pieces)), own.score) in truths


def test_a_lamp_lights_what_it_sees():
    walls = np.random.default_rng(0).random((9, 9)) < 0.2
    lamp = np.pad([[1]], 8, constant_values=-2)
    problem = tr.Problem(tr.Tile(lamp), map=~walls, sight=True, boundary="fixed")
    cells = list(itertools.product(range(9), repeat=2))
    for eye in [cell for cell in cells[::7] if not walls[cell]]:
        field = np.zeros((9, 9), int)
        field[eye] = 1
        lit = [sees(eye, cell, walls.__getitem__) for cell in cells]
        assert tr.verify(problem, field).levels.ravel().tolist() == lit
