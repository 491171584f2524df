import csv
from collections import Counter

import numpy as np
import pytest

import tilerules as tr
from tests.samples import SHAKE, WIDE, assert_mean
from tilerules.experiments import statistics

ENGINES = {"scalar": 40, "bit-parallel": 1100}


def test_a_sweep_has_a_group_for_each_combination_that_applies():
    axes = {"size": [4, (4, 6)], "rule": ["A", "ABC1C2"], "parameters": {"C1.p": [0.1, 0.25]}}
    found = tr.experiment("point", **axes, runs=3, steps=1, seed=1, engine="reference")
    assert [(group.size, group.rule, group.parameters) for group in found.groups] == [
        (size, rule, parameters)
        for size in [(4, 4), (4, 6)]
        for rule, parameters in [("A", {}), ("ABC1C2", {"C1.p": 0.1}), ("ABC1C2", {"C1.p": 0.25})]
    ]
    assert [row["row"] for row in found.rows()] == list(range(1, 19))
    assert [row["C1.p"] for row in found.rows()][:6] == [None] * 3 + [0.1] * 3


def test_a_parameter_that_no_rule_has_is_refused():
    with pytest.raises(tr.InputError, match="unknown stage 'C9'"):
        tr.experiment("point", 4, rule=["A", "ABC1"], parameters={"C9.p": 0.1})


@pytest.mark.parametrize(("engine", "runs"), ENGINES.items())
def test_rows_do_not_depend_on_the_workers(engine, runs):
    one, three, reseeded = (
        list(tr.experiment("point", [6, 8], runs=runs, engine=engine, seed=s, workers=w).rows())
        for s, w in [(1, 1), (1, 3), (2, 1)]
    )
    assert one == three != reseeded


def test_a_scalar_row_is_the_run_with_its_seed():
    for row in tr.experiment("point", 9, runs=20, steps=60, seed=1).rows():
        run = tr.run("point", 9, steps=60, seed=row["seed"])
        expected = run.steps, run.stable, run.valid, run.tiles, run.best.tiles, run.best.step
        assert tuple(row.values())[8:] == (*expected, run.last_change, run.tiles, run.best.tiles)


@pytest.mark.parametrize(("engine", "runs"), ENGINES.items())
def test_any_rows_pattern_can_be_got_back_from_the_file(tmp_path, monkeypatch, engine, runs):
    monkeypatch.setattr("tilerules.experiments.result._KEPT_CELLS", 1000)
    start = np.eye(9, dtype=int)
    settings = {"init": ["random", start], "mask": "diamond", "steps": 30, "engine": engine}
    tr.experiment("point", 9, runs=runs, out=tmp_path / "runs.csv", **settings)
    saved = tr.load_experiment(tmp_path / "runs.csv")
    rows = list(saved.rows())[:: runs // 3]
    assert any(row["best_tiles"] for row in rows)
    for row in rows:
        last, best = (saved.pattern(row["row"], best=best) for best in (False, True))
        judged = tr.verify(saved.problem, last)
        assert (judged.valid, judged.tiles) == (row["valid"], row["tiles"])
        assert (best is None) == (row["best_tiles"] is None)
        if best is not None:
            judged = tr.verify(saved.problem, best)
            assert (judged.valid, judged.tiles) == (True, row["best_tiles"])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("column", ["valid", "tiles", "best_tiles"])
def test_replaying_a_row_puts_its_figures_to_the_judge(engine, column):
    found = tr.experiment("point", 6, runs=2, seed=1, engine=engine)
    assert found.analysis(1).valid
    getattr(found.groups[0], column)[0] ^= True
    with pytest.raises(tr.InputError, match=f"gave other {column}"):
        found.analysis(1)


def test_a_row_without_a_valid_pattern_has_no_best_one():
    found = tr.experiment(
        "point", 6, rule=tr.HitNoise(p=0), init="ones", runs=1, engine="reference"
    )
    assert (next(found.rows())["best_tiles"], found.pattern(1)) == (None, None)


def test_runs_at_the_step_limit_are_kept_out_of_the_steps():
    (group,) = tr.experiment("point", 10, runs=200, steps=30, seed=1).groups
    data = group.to_data()
    assert 0.25 < data["stable_share"] < 0.5
    assert data["out_of_steps"] == 200 - group.stable.sum()
    assert data["mean_steps"] == pytest.approx(group.steps[group.stable].mean())
    assert data["steps_quantiles"]["0.25"] == np.sort(group.steps)[49]
    assert data["steps_quantiles"]["0.5"] is None
    assert data["mean_stable_tiles"] == 25 > data["mean_tiles"]
    assert sum(data["tiles_histogram"].values()) == 200


def test_with_the_goal_any_the_steps_are_those_to_a_valid_pattern(cli):
    found = tr.experiment("domino-tiling", 8, goal="any", rule="place", runs=12, steps=5, seed=1)
    (group,), met = found.groups, [row["steps"] for row in found.rows() if row["valid"]]
    assert 0 < len(met) == 12 - group.to_data()["out_of_steps"] < 12
    assert group.mean_steps == np.mean(met)
    assert "steps to valid" in found.table()[0]
    out = cli(
        *"experiment domino-tiling --size 8 --goal any --runs 12 --steps 5 --seed 1".split(),
        "--rule=place",
    ).out
    assert f"{12 - len(met)} runs hit the limit" in out


def test_without_stopping_there_is_no_time_to_stability():
    (group,) = tr.experiment("point", 4, runs=5, steps=50, stop=False, seed=1).groups
    assert (group.stable_share, group.mean_steps, set(group.steps)) == (1, None, {50})


@pytest.mark.parametrize(("order", "expected"), [("random-sequence", 45), ("pure-random", 71)])
def test_4096_runs_average_the_known_steps(order, expected):
    (group,) = tr.experiment("point", 10, runs=4096, order=order, seed=1).groups
    assert group.engine == "bit-parallel"
    assert_mean(group.steps, expected, 0.5)


def test_a_trace_is_the_tile_count_over_time():
    found = tr.experiment("point", 8, runs=6, steps=40, trace=4, seed=1)
    curves = []
    for row in found.rows():
        curves.append(counts := [])
        observe = lambda simulation, counts=counts: counts.append(simulation.tiles)  # noqa: E731
        tr.run("point", 8, steps=40, stop=False, seed=row["seed"], on_step=observe)
        assert row["trace"] == counts[: row["steps"] + 1 : 4]
    assert found.groups[0].mean_trace == pytest.approx(np.mean(curves, axis=0)[::4])


def test_scores_go_beside_tiles_through_the_file_and_may_be_minus_one(tmp_path):
    settings = {"rule": SHAKE, "runs": 60, "steps": 4, "trace": 2, "seed": 1}
    found = tr.experiment(WIDE.problem, **settings, out=tmp_path / "runs.csv")
    saved = tr.load_experiment(tmp_path / "runs.csv")
    rows = list(saved.rows())
    assert (rows, saved.to_data()) == (list(found.rows()), found.to_data())
    for row in rows:
        last, best = WIDE.judge(saved.pattern(row["row"], best=False)), saved.pattern(row["row"])
        assert (row["tiles"], row["score"]) == (last.tiles, last.score)
        assert row["score_trace"][-1] == last.score
        assert row["best_score"] == (None if best is None else WIDE.judge(best).score)
    bests = [row["best_score"] for row in rows]
    assert {None, -1} < set(bests)
    (group,), met = saved.groups, [score for score in bests if score is not None]
    assert group.to_data()["best_score_histogram"] == Counter(met)
    assert group.to_data()["mean_best_score"] == group.best_score.mean() == np.mean(met)
    assert group.mean_score_trace[-1] == group.mean_score
    assert "best score: runs" in saved.table()[0]


@pytest.mark.parametrize(
    ("settings", "rules"),
    [
        ({"parameters": {"place.temperature": [0.1, 0.2]}}, ["place"] * 2),
        ({"order": ["pure-random", "index"]}, ["default"] * 2),
        ({"parameters": {"templates": "full"}}, ["default"]),
        ({"rule": [None, SHAKE], "parameters": {"hit-noise.p": 0.1}}, ["place", "custom"]),
    ],
)
def test_with_no_rule_named_one_is_chosen_for_the_whole_sweep(settings, rules):
    found = tr.experiment(tr.Problem("010"), 4, runs=1, steps=1, engine="reference", **settings)
    assert [group.rule for group in found.groups] == rules


def test_a_solid_row_is_replayed_with_its_pieces_from_a_start_with_pieces(tmp_path):
    start = tr.run("domino-tiling", 4, steps=50, seed=1).best
    settings = {"init": [start, "zeros"], "runs": 4, "steps": 30, "out": tmp_path / "runs.csv"}
    rows = list(tr.experiment("domino-tiling", 4, seed=1, **settings).rows())
    saved = tr.load_experiment(tmp_path / "runs.csv")
    assert (rows[0]["rule"], rows[0]["best_step"]) == ("place", 0)
    assert saved.analysis(1).pieces == start.pieces
    for row in rows[4:]:
        run = tr.run("domino-tiling", 4, init="zeros", steps=30, seed=row["seed"])
        assert saved.analysis(row["row"]).pieces == run.best.pieces
    assert list(tr.experiment("domino-tiling", 4, **settings).rows()) == rows


def test_names_stay_text_in_the_csv(tmp_path):
    problem = tr.load("point")
    problem = problem.replace(
        rules={'=1+1,"x"\n': problem.rule()}, default_rule=None, odd_size_rule=None
    )
    tr.experiment(problem, 4, runs=2, out=tmp_path / "runs.csv")
    with (tmp_path / "runs.csv").open() as stream:
        assert [row["rule"] for row in csv.DictReader(stream)] == ['\'=1+1,"x" '] * 2
    assert len(tr.load_experiment(tmp_path / "runs.csv")) == 2


@pytest.mark.parametrize(("freedom", "tabled"), [(1, 12.706), (2, 4.303), (5, 2.571), (30, 2.042)])
def test_students_quantile_matches_the_tables(freedom, tabled):
    assert statistics.student_quantile(freedom) == pytest.approx(tabled, rel=0.002)


def test_intervals_cover_the_true_mean_and_widen_for_correlated_batches():
    random, everything = np.random.default_rng(1), np.ones(6, dtype=bool)
    intervals = [statistics.interval(random.normal(size=6), everything, 1) for _ in range(4000)]
    assert_mean([low < 0 < high for low, high in intervals], 0.95)
    clustered, everything = np.repeat(random.normal(size=20), 50), np.ones(1000, dtype=bool)
    naive, robust = (np.ptp(statistics.interval(clustered, everything, size)) for size in (1, 50))
    assert robust / naive == pytest.approx(np.sqrt(999 / 19))
