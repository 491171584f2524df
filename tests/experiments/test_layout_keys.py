"""Experiments on problems with a reward, or with regions that fix the size."""

import numpy as np
import pytest

import tilerules as tr

MAST = tr.Tile("+++ / +1+ / +++", name="mast")
REWARDS = np.arange(20).reshape(4, 5) - 6


def test_rows_summaries_and_files_keep_tiles_and_score_apart(tmp_path):
    problem = tr.Problem(MAST, gaps=True, reward=REWARDS, limits={"tiles": "mast", "count": 2})
    settings = {"runs": 3, "steps": 40, "trace": 20, "seed": 1, "out": tmp_path / "runs.csv"}
    made = tr.experiment(problem, **settings)
    saved = tr.load_experiment(settings["out"])
    assert (saved.problem.reward, list(saved.rows())) == (problem.reward, list(made.rows()))
    for row in saved.rows():
        best = saved.analysis(row["row"])
        assert (row["best_tiles"], row["best_score"]) == (2, 2 + REWARDS[best.levels > 0].sum())
        assert (row["trace"][-1], row["score_trace"][-1]) == (row["tiles"], row["score"])
    assert saved.table()[0][-1] == "best score: runs"
    assert saved.groups[0].to_data()["mean_best_score"] > 2
    with pytest.raises(tr.InputError, match="reward"):
        tr.experiment(problem.replace(reward=REWARDS + 1), **settings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"reward": REWARDS}, "reward is 4x5, but the field is 6x6"),
        ({"limits": {"values": 1, "each": ["aabbb"] * 4, "count": 1}}, "regions is 4x5, but"),
        ({"limits": {"values": 1, "each": "row", "counts": [1] * 4}}, "the field has 6 rows"),
    ],
)
def test_a_size_that_does_not_fit_is_refused_before_anything_is_written(tmp_path, keys, cause):
    with pytest.raises(tr.InputError, match=cause):
        tr.experiment(tr.Problem(MAST, **keys), [(4, 5), 6], out=tmp_path / "runs.csv")
    assert not list(tmp_path.iterdir())
