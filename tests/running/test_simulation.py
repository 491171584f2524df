import signal
from dataclasses import dataclass

import numpy as np
import pytest

import tilerules as tr
from tests.samples import ORDERS, assert_frequencies, random_problem
from tilerules.running.engines import choose_engine
from tilerules.running.plan import make_plan


@pytest.mark.parametrize("order", ORDERS)
def test_stepping_in_pieces_equals_one_long_run(order):
    settings = {"order": order, "seed": 5, "parameters": {"C1.p": tr.Schedule(0.5, 0.1, 5000)}}
    whole = tr.run("point", (9, 7), steps=9000, stop=False, **settings)
    pieces = tr.Simulation("point", (9, 7), **settings)
    pieces.micro_step(100)
    assert pieces.best is not None
    pieces.step(8000)
    pieces.micro_step(63 * 1000 - 100)
    assert (pieces.field == whole.field).all()
    assert (pieces.steps, pieces.last_change) == (9000, whole.last_change)
    assert (pieces.best.tiles, pieces.best.step) == (whole.best.tiles, whole.best.step)


def test_a_run_without_a_seed_reports_one_that_repeats_it():
    first, other = (tr.run("point", 15, steps=20) for _ in range(2))
    replay = first.replay()
    replay.step(first.steps)
    assert (tr.run("point", 15, steps=20, seed=first.seed).field == first.field).all()
    assert (replay.field == np.asarray(first)).all()
    assert first.seed != other.seed


def test_a_run_stops_in_the_step_of_its_last_change_unless_told_not_to():
    stopped, endless = (tr.run("point", 8, seed=2, steps=900, stop=stop) for stop in (True, False))
    assert stopped.steps == -(-stopped.last_change // 64) < endless.steps == 900
    assert (endless.stable, endless.last_change) == (True, stopped.last_change)


def test_a_field_that_can_change_is_not_stable_however_long_it_rests():
    result = tr.run("point", 7, seed=1, steps=300, parameters={"C1.p": 1e-12, "C2.p": 0})
    assert result.last_change < 5 * 49
    assert (result.stable, result.steps) == (False, 300)


def test_the_best_pattern_is_the_first_best_of_all_the_steps():
    seen = []
    result = tr.run(
        "domino", 9, seed=3, steps=300, on_step=lambda s: seen.append(s.tiles * s.valid)
    )
    assert (result.best.tiles, result.best.step) == (max(seen), seen.index(max(seen)))
    assert len(seen) == 301


def test_a_large_noisy_field_gets_its_best_pattern_by_settling():
    result = tr.run("point", 101, seed=1, steps=30)
    assert (result.valid, result.best.settled, result.best.step) == (False, True, 30)
    assert tr.verify("point", result.best.field).valid


def test_the_rule_builds_around_pins_and_inside_the_mask():
    pins = {(4, 4): 1, (4, 5): 1, (2, 4): 0}
    result = tr.run("domino", 10, mask="diamond", pins=pins, seed=1, steps=500)
    for field in (result.field, result.best.field):
        assert [field[cell] for cell in pins] == [1, 1, 0]
        assert not field[~result.analysis.grid.mask].any()


def test_a_random_start_is_uniform_over_the_values():
    start = tr.Simulation(random_problem(2), (150, 200), seed=1).field
    assert_frequencies(start, {0: 1 / 3, 1: 1 / 3, 3: 1 / 3})


def test_the_other_goal_brings_a_rule_that_pursues_it():
    result = tr.run("point", 6, goal="min", gaps=False, engine="reference", steps=20, seed=1)
    assert (result.rule, tr.load("point", goal="MAX").default_rule) == ("place", "ABC1C2")
    assert tr.verify("point", result.best).tiles < 9


def test_the_field_is_a_copy_that_may_be_edited():
    simulation = tr.Simulation("point", 4, init="zeros", engine="reference")
    field = simulation.field
    field[0, 0] = 1
    assert (field.sum(), simulation.field.sum()) == (1, 0)


@pytest.mark.filterwarnings("error")
def test_a_subclass_may_keep_notes_under_the_names_of_settings_and_measures():
    names = "size rule problem seed grid mask score pieces analysis prices best_seen".split()

    class Noted(tr.Simulation):
        def __init__(self, size):
            self.size = size
            super().__init__("point", size, seed=1)
            for name in names:
                setattr(self, name, name)

    noted, plain = Noted(6), tr.Simulation("point", 6, seed=1)
    noted.step(3)
    plain.step(3)
    assert [getattr(noted, name) for name in names] == names
    assert (noted.tiles, noted.valid) == (plain.tiles, plain.valid)
    np.testing.assert_equal(noted.result().to_data(), plain.result().to_data())


@pytest.mark.filterwarnings("error")
def test_only_an_assignment_that_looks_like_a_change_of_the_run_warns():
    simulation = tr.Simulation("point", 4, seed=1, engine="reference")
    simulation.label = simulation.score = "mine"
    for name in ("mask", "seed", "rule", "grid"):
        with pytest.warns(tr.InputWarning, match=f"{name} does not change its run"):
            setattr(simulation, name, 7)
    assert (simulation.result().seed, simulation.result().size) == (1, (4, 4))
    with pytest.warns(tr.InputWarning, match="mask"):
        tr.run("point", 4, steps=0, on_step=lambda running: setattr(running, "mask", None))


@pytest.mark.parametrize(
    ("name", "size", "rule", "engine"),
    [
        ("point", 9, "ABC1C2", "scalar"),
        ("point", 5, "ABC1C2", "reference"),
        ("point", 9, "ABC1C2", "bit-parallel"),
        ("domino-tiling", 8, "place", "scalar"),
    ],
)
def test_with_the_goal_any_a_run_stops_at_its_first_valid_pattern(name, size, rule, engine):
    problem, settings = tr.load(name, goal="any"), {"rule": rule, "engine": engine, "steps": 500}
    for row in tr.experiment(problem, size, runs=3, seed=1, **settings).rows():
        stepped = tr.Simulation(problem, size, rule=rule, engine=engine, seed=row["seed"])
        while not stepped.valid:
            stepped.step()
        for on_step in (None, id):
            result = tr.run(problem, size, seed=row["seed"], on_step=on_step, **settings)
            assert result.steps == result.best.step == row["steps"] == stepped.steps > 0
            assert (result.best.field == stepped.field).all()
    longer = settings | {"steps": stepped.steps + 2, "stop": False}
    assert tr.run(problem, size, seed=row["seed"], **longer).steps == stepped.steps + 2


def test_the_callers_start_is_left_alone():
    start = np.ones((6, 6), dtype=np.uint8)
    assert tr.run("point", init=start, seed=1).tiles == 9
    assert start.all()


@dataclass(frozen=True)
class Crowd(tr.Stage):
    p: float

    def clauses(self, values):
        yield tr.Clause(when=tr.Hits(1) & tr.State(0), to=values[1], p=self.p)


@pytest.mark.parametrize(
    ("engine", "order"),
    [("reference", "index"), ("scalar", "index"), ("bit-parallel", "sublattice")],
)
def test_a_users_stage_runs_like_the_built_in_one_that_it_spells_out(engine, order):
    stages = list(tr.load("point").rule().stages)
    stages[2] = Crowd(0.25, name="C1")
    own, built_in = (
        tr.run("point", 7, rule=rule, engine=engine, order=order, seed=1, steps=5)
        for rule in (tr.Rule(stages), None)
    )
    assert (own.field == built_in.field).all()
    assert (own.rule, own.engine) == ("custom", engine)


def test_ctrl_c_gives_the_result_so_far():
    def press(simulation):
        if simulation.steps == 50:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(tr.Interrupted) as stop:
        tr.run("point", 11, seed=1, on_step=press)
    assert (stop.value.result.field == tr.run("point", 11, seed=1, steps=50).field).all()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


LARGE_TILE = tr.Problem(tr.Tile(np.pad(np.tri(7, k=-2, dtype=int)[:, :6], 1), "all"))


@pytest.mark.parametrize(
    ("problem", "size", "order", "runs", "engine", "reason"),
    [
        ("point", 20, "sublattice", 1, "scalar", "small"),
        ("point", 2048, "sublattice", 1, "bit-parallel", "packed"),
        ("point", 2048, "index", 1, "scalar", "only in the sublattice order"),
        ("point", 10, "index", 20, "scalar", "small"),
        ("point", 2048, "index", 512, "scalar", "1 GiB"),
        ("domino", 31, "random-sequence", 2048, "bit-parallel", "many runs"),
        ("sensor", 31, "random-sequence", 2048, "bit-parallel", "many runs"),
        ("point-3d", 64, "sublattice", 1, "bit-parallel", "packed"),
        (LARGE_TILE, 31, "index", 2048, "scalar", "gates"),
        (
            tr.load("point").replace(default_rule="AB"),
            31,
            "pure-random",
            2048,
            "scalar",
            "no noise",
        ),
    ],
)
def test_the_engine_is_chosen_by_the_work(problem, size, order, runs, engine, reason):
    picked = choose_engine("auto", make_plan(tr.load(problem), size, order=order).setup, runs)
    assert picked.name == engine
    assert reason in picked.reason
