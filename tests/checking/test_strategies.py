import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

import tilerules as tr
from tilerules import testing
from tilerules.checking.generators.strategies import FEATURES
from tilerules.model.fields.masks import DrawnMask
from tilerules.model.pixels import REACH
from tilerules.model.program import program_of

EVERY_FEATURE = ["all", "learning", "layout"]
FIRST_FOUND = settings(max_examples=1000, phases=["generate"])


@given(st.integers(1, 3).flatmap(lambda axes: testing.tiles(axes, max_side=2, colours=3)))
def test_tiles_have_a_kernel_and_keep_to_their_bounds(tile):
    assert 1 <= tile.pixels.max() <= 3
    assert max(tile.shape) <= 2


@given(testing.problems(features=EVERY_FEATURE), st.data())
def test_fields_keep_to_the_values_mask_and_pins(problem, data):
    field = data.draw(testing.fields(problem))
    assert set(field.flat) <= set(problem.values)
    assert np.array_equal(problem.grid(field.shape).constrain(field.copy()), field)


@given(testing.problems(features="all"), st.booleans(), st.data())
def test_valid_patterns_are_valid(problem, gap_free, data):
    analysis = tr.verify(problem, data.draw(testing.valid_patterns(problem, gap_free=gap_free)))
    assert analysis.valid
    assert not gap_free or tr.verify(problem, analysis.field, gaps=False).valid


# Many of these problems have no valid pattern, and on a larger field the search is slow to give up.
@given(
    testing.problems(features=EVERY_FEATURE).filter(lambda x: x.grid().cell_count < 10), st.data()
)
def test_valid_patterns_are_valid_with_layout_keys_and_windows(problem, data):
    assert tr.verify(problem, data.draw(testing.valid_patterns(problem, problem.size))).valid


@given(testing.valid_patterns("domino", size=(9, 12)))
def test_a_size_is_kept(pattern):
    assert pattern.shape == (9, 12)


@given(testing.problems(features="all"), st.data())
def test_rules_lower_against_their_problem(problem, data):
    program = program_of(problem, data.draw(testing.rules(problem)))
    assert bool(program.place) == (problem.solid or problem.sight) != bool(program.clauses)


@pytest.mark.parametrize(
    "feature",
    [
        lambda problem: problem.lattice == "hex",
        lambda problem: problem.dimensions == 3 and len(problem.values) == 3,
        lambda problem: problem.pins and isinstance(problem.mask, DrawnMask),
        lambda problem: not problem.tileset.variants[-1].counted,
    ],
    ids=["hex", "3D in colours", "mask and pins", "filler"],
)
def test_problems_of_every_kind_are_drawn(feature):
    assert feature(find(testing.problems(), feature, settings=FIRST_FOUND))


def test_every_feature_of_the_language_is_drawn_if_asked_for_and_else_never():
    def features(problem):
        tiles = problem.tiles
        used = {key: getattr(problem, key) for key in ("cover", "map", "solid", "sight")}
        used["reach"] = any((tile.pixels == REACH).any() for tile in tiles)
        used["weight"] = any(tile.weight != 1 for tile in tiles)
        used["count"] = any(tile.count and not tile.forbidden for tile in tiles)
        used["inside"] = any(tile.inside for tile in tiles)
        return {name for name, value in used.items() if value}

    seen = set()

    def completes(problem):
        seen.update(features(problem))
        return seen == set(FEATURES)

    assert completes(find(testing.problems(2, features="all"), completes, settings=FIRST_FOUND))
    with pytest.raises(NoSuchExample):
        find(testing.problems(), features, settings=settings(FIRST_FOUND, max_examples=30))


@pytest.mark.parametrize("feature", ["stored_cap", "scheduled"])
def test_rules_of_every_kind_are_drawn(feature):
    point = tr.load("point")
    programs = testing.rules(point).map(lambda rule: program_of(point, rule))
    assert getattr(find(programs, lambda x: getattr(x, feature), settings=FIRST_FOUND), feature)
