import itertools
import signal
from types import SimpleNamespace

import numpy as np
import pytest

import tilerules as tr
from tests.samples import SHAKE, WIDE, assert_mean
from tilerules.running.plan import make_plan
from tilerules.tuning.knobs import Knobs
from tilerules.tuning.trial import Trial


@pytest.fixture(autouse=True)
def steady_clock(monkeypatch):
    """Time passes by a fixed amount at each look, so that a busy machine changes no result."""
    ticks = itertools.count()
    clock = SimpleNamespace(monotonic=lambda: next(ticks) * 0.01)
    for module in ("tune.clock", "search.time", "bench.time"):
        monkeypatch.setattr(f"tilerules.tuning.{module}", clock)
    monkeypatch.setattr("tilerules.tuning.bench._POLL_SECONDS", None)


def test_tuning_mends_poor_probabilities_and_writes_a_file_that_runs(cli):
    outcome = cli(*"tune point --size 8 --set C1.p=0.01 --time 1 --seed 1 --json".split())
    data = outcome.json
    assert (outcome.status, data["improved"], data["tiles"]) == (0, True, 16)
    assert set(data["parameters"]) == {"C1.p", "C2.p"}
    tuned = tr.load(data["out"])
    assert (tuned.default_rule, tuned.rules["ABC1C2"]) == ("ABC1C2-tuned", tr.load("point").rule())
    (group,) = tr.experiment(tuned, runs=2000, seed=2, engine="scalar").groups
    assert_mean(group.best_step, data["after"]["mean_steps"], data["after"]["standard_error"])
    assert group.best_step.mean() < data["before"]["mean_steps"] / 3


def test_with_the_goal_any_every_valid_pattern_is_the_target():
    tuning = tr.tune(WIDE.problem, rule=SHAKE, goal="any", time=0.3, seed=1)
    assert tuning.before.reached == tuning.before.valid > 0
    assert (tuning.score, tuning.before.mean_score) == (None, None)
    assert "runs that met a valid pattern" in [row[0] for row in tuning.table()[1]]


def test_the_target_is_the_best_score():
    tuning = tr.tune(WIDE.problem, rule=SHAKE, time=0.3, seed=1)
    best = [pattern for pattern in WIDE.patterns if pattern.score == WIDE.optimum]
    assert (tuning.score, tuning.tiles) in {(pattern.score, pattern.tiles) for pattern in best}


def test_place_is_tuned_by_its_best_score_and_is_the_default(monkeypatch):
    monkeypatch.setattr("tilerules.base.limits.DEFAULT_STEPS", 40)
    hot = {"place.temperature": 3, "place.cycle": 10**6}
    tuning = tr.tune("knights", 7, parameters=hot, time=0.35, seed=1)
    assert set(tuning.parameters) == {
        f"place.{x}" for x in ("temperature", "price", "rise", "fade")
    }
    assert tuning.problem.default_rule == "place-tuned"
    assert tuning.improved
    assert tuning.after.mean_score < tuning.before.mean_score


def test_with_no_time_to_confirm_a_gain_the_rule_stays_as_it_was():
    tuning = tr.tune("point", 8, time=0.001, seed=1)
    assert (tuning.improved, tuning.rule) == (False, tr.load("point").rule())


def test_ctrl_c_gives_the_unconfirmed_guess():
    def press(done, _note):
        if done > 0.3:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(tr.Interrupted) as stop:
        tr.tune("point", 8, time=2, seed=1, progress=press)
    assert stop.value.result.parameters != stop.value.result.original
    assert (stop.value.result.improved, stop.value.result.after) == (False, None)


def test_a_rule_without_noise_is_refused():
    with pytest.raises(tr.InputError, match="no probability"):
        tr.tune("point", 8, rule="AB")


def test_both_ends_of_a_schedule_are_tuned():
    plan = make_plan(tr.load("point"), parameters={"C1.p": tr.Schedule(0.5, 0.1, 10), "C2.p": 0})
    knobs = Knobs.of(plan)
    assert knobs.parameters(knobs.origin) == {"C1.p.start": 0.5, "C1.p.end": 0.1}


def test_a_failed_run_is_charged_the_whole_limit():
    trial = Trial(np.array([9, 9, 8, -np.inf]), np.array([10, 30, 2, -1]), limit=100)
    assert (trial.timing(9).reached, trial.timing(9).mean_steps) == (2, 120)
    assert trial.timing(10).mean_steps is None
