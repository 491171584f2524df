import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tilerules as tr
from tests.known import ENTRIES, problem_of
from tilerules import testing
from tilerules.analysis import regions


def by_definition(problem, field):
    """Tile count and cover levels from every placement in turn."""
    grid, tiles, levels = problem.grid(field.shape), 0, np.zeros(field.shape, dtype=int)
    axes = [
        range(n) if wraps else range(-4, n + 4)
        for n, wraps in zip(grid.shape, grid.cyclic, strict=True)
    ]
    for variant, anchor in itertools.product(problem.tileset.variants, itertools.product(*axes)):
        cells = []
        for offset, value in variant.pixels:
            cells.append(
                cell := grid.resolve(tuple(a + b for a, b in zip(anchor, offset, strict=True)))
            )
            if value != (0 if cell is None else field[cell]):
                break
        else:
            tiles += variant.counted
            for cell in filter(None, cells):
                levels[cell] += 1
    return tiles, levels


@given(st.data())
def test_the_analysis_follows_the_definitions_however_it_slices_the_field(data):
    problem = data.draw(testing.problems())
    field = data.draw(testing.fields(problem))
    tiles, levels = by_definition(problem, field)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regions, "_SLAB_CELLS", 1)
        patch.setattr(regions, "_THINNEST_SLAB", data.draw(st.integers(1, 8)))
        analysis = tr.verify(problem, field)
        offending = sorted(map(tuple, analysis.offending.tolist()))
    cells = list(analysis.grid.cells())
    assert (analysis.tiles, analysis.levels.tolist()) == (tiles, levels.tolist())
    assert offending == [c for c in cells if not levels[c] and (field[c] or not problem.gaps)]
    assert analysis.valid == (not offending)
    assert sorted(levels[c] for c in cells) == [
        k for k, n in analysis.cover.items() for _ in range(n)
    ]


@pytest.mark.parametrize("entry", [e for e in ENTRIES if e["quantity"] == "valid patterns"])
def test_brute_force_gives_the_published_numbers_of_valid_patterns(entry):
    problem = problem_of(entry)
    for size in (1, 2, 3):
        fields = np.reshape(list(itertools.product((0, 1), repeat=size**2)), (-1, size, size))
        assert (
            sum(tr.verify(problem, field).valid for field in fields) == entry["by_size"][str(size)]
        )


@pytest.mark.parametrize(
    ("size", "points", "notation"),
    [
        (5, [(n, 2 * n % 5) for n in range(5)], "1^(5+0) 2^20"),
        (6, list(itertools.product((0, 2, 4), repeat=2)), "1^(9+0) 2^18 3^0 4^9"),
        (7, [(n, 2 * n % 7) for n in range(7)], "1^(7+28) 2^14"),
        (4, [(0, 0)], "0^7 1^(1+8)"),
    ],
)
def test_distributions_are_written_as_in_the_paper(size, points, notation):
    field = np.zeros((size, size), dtype=int)
    field[tuple(zip(*points, strict=True))] = 1
    assert tr.verify("point", field).distribution == notation


def test_a_tile_wraps_onto_itself_on_a_small_torus():
    analysis = tr.verify("point", ["10", "00"])
    assert (analysis.valid, analysis.tiles, analysis.levels.tolist()) == (True, 1, [[1, 2], [2, 4]])
    assert not tr.verify("point", [[1]]).valid


def test_a_filler_covers_but_is_not_counted():
    analysis = tr.verify(tr.Problem(["010", "00"], boundary="fixed"), [1, 0, 0, 0])
    assert (analysis.valid, analysis.tiles) == (True, 1)


def test_a_broken_pin_and_a_value_outside_the_mask_offend():
    assert tr.verify("point", ["10", "00"], pins={(1, 1): 1}).offending.tolist() == [[1, 1]]
    assert tr.verify("point", ["10", "01"], mask=["11", "10"]).offending.tolist() == [[1, 1]]


def test_cover_levels_above_255_are_counted():
    assert tr.verify(tr.Problem(tr.Tile(np.ones((17, 17), int))), np.ones((3, 3))).cover == {289: 9}


@pytest.mark.parametrize(
    "pattern",
    [
        np.full((2, 2), 256),
        np.full((2, 2), 0.5),
        -np.eye(2),
        np.zeros((2, 2, 2)),
        np.zeros((0, 3)),
        None,
    ],
)
def test_what_is_not_a_pattern_is_refused(pattern):
    with pytest.raises(tr.InputError):
        tr.verify("point", pattern)
