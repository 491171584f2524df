"""Problems with windows, the goal "any" and high colours, as `learn` makes them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

import tilerules as tr
from tilerules import testing

# Stripes that bend, in colours that need more than a digit or a signed byte.
WINDOWS = [
    [[0, 0], [200, 200]],
    [[200, 200], [255, 255]],
    [[255, 255], [0, 0]],
    [[0, 200], [200, 255]],
    [[200, 255], [255, 0]],
    [[255, 0], [0, 200]],
]
STRIPES = tr.Problem(map(tr.Tile, WINDOWS), cover="windows", goal="any", boundary="fixed")


def has_only_known_windows(pattern):
    found = sliding_window_view(pattern, (2, 2)).reshape(-1, 2, 2).tolist()
    return all(window in WINDOWS for window in found)


@settings(max_examples=8)
@given(testing.valid_patterns(STRIPES, size=(4, 6)), testing.rules(STRIPES))
def test_the_strategies_give_valid_patterns_and_rules_that_run(pattern, rule):
    assert has_only_known_windows(pattern)
    assert tr.Simulation(STRIPES, init=pattern, rule=rule, engine="reference").valid


def test_check_exercises_place():
    report = testing.assert_sound(STRIPES, effort=0.3)
    exercised = [name for name, each in report.properties.items() if each.status == "passed"]
    assert exercised == ["reaches-valid", "kernel-equals-reference", "best-is-valid"]
    assert min(map(min, report.properties["kernel-equals-reference"].sampled)) > 2


def test_an_experiment_is_stored_and_replayed(tmp_path):
    start = np.full((5, 5), 255)
    tr.experiment(STRIPES, 5, runs=3, init=["random", start], seed=1, out=tmp_path / "runs.csv")
    saved = tr.load_experiment(tmp_path / "runs.csv")
    for row in saved.rows():
        assert row["valid"]
        assert row["steps"] == row["best_step"]
        assert has_only_known_windows(saved.pattern(row["row"]))


@settings(max_examples=15)
@given(testing.problems(1, colours=255, features="map"), st.data())
def test_drawn_problems_may_have_high_colours(problem, data):
    assert set(data.draw(testing.fields(problem)).flat) <= set(problem.values)


@pytest.mark.parametrize("size", ["1x3", "3x1"])
def test_a_counterexample_in_high_colours_can_be_repeated(cli, size):
    stuck = {"stuck": tr.HitNoise(p=0)}
    problem = tr.Problem(tr.Tile([200]), dimensions=2, pins={(0, 0): 200}, rules=stuck)
    tr.save_problem(problem, "high.toml")
    line = f"check high.toml --property stable-is-valid --size {size} --json"
    example = cli(*line.split()).json["properties"][0]["counterexample"]
    again = cli(*example["command"].split()[1:], "--json").json["properties"][0]["counterexample"]
    assert again["field"] == example["field"]
    assert np.max(again["field"]) == 200
    assert "at most 255" in cli("check", "high.toml", "--pattern", "0,256").err
