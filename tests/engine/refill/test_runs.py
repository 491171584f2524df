import itertools
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tilerules.engine.refill.blocks import Blocks

DATA = Path(__file__).parents[2] / "data"

LANDSCAPE = """
goal = "any"
dimensions = 2
tiles = [
  { pixels = "1", frequency = 6 }, { pixels = "2", frequency = 1 }, { pixels = "3", frequency = 3 },
]
"""
CHEQUERS = tr.learn(np.array([[1, 2], [2, 1]]), window=2, wrap=True)
TROMINOES = tr.Problem(tr.Tile("11 / 1#", "rotate"), solid=True, boundary="fixed", goal="any")


@pytest.fixture(scope="module")
def cave():
    return tr.load("cave")


def test_the_goal_any_runs_refill_to_its_first_pattern(cave):
    first, second = (tr.run(cave, 50, seed=seed) for seed in (1, 2))
    assert (first.rule, first.valid, first.stable) == ("refill", True, True)
    assert np.array_equal(first.field, first.best.field)
    assert first.best.step == first.steps < 100
    assert (first.field != second.field).mean() > 0.2


def test_a_blank_field_is_not_taken_for_the_answer(cave):
    simulation = tr.Simulation(cave, 50, seed=1)
    assert tr.verify(cave, simulation.field).valid
    assert (simulation.stable, simulation.best) == (False, None)


def test_frequencies_are_met_within_chance():
    field = tr.run(tr.loads(LANDSCAPE), 100, seed=1).field
    wanted = np.array([0, 0.6, 0.1, 0.3])
    error = np.sqrt(wanted * (1 - wanted) / field.size)
    assert (abs(np.bincount(field.ravel()) / field.size - wanted) <= 3 * error).all()


def test_a_tile_of_frequency_0_comes_only_where_it_must():
    tiles = [tr.Tile("1"), tr.Tile("2", frequency=0)]
    field = tr.run(tr.Problem(tiles, goal="any", pins={5: 2}), 3000, seed=1).field
    assert np.flatnonzero(field == 2).tolist() == [5]


def test_only_the_ratio_of_the_frequencies_matters():
    def field(unit):
        tiles = [tr.Tile("1", frequency=unit), tr.Tile("2", frequency=3 * unit)]
        return tr.run(tr.Problem(tiles, goal="any"), 600, seed=1, engine="reference").field

    assert np.array_equal(field(1), field(2.0**-1020))


def test_steering_brings_the_frequencies_nearer():
    def distances(steering):
        rule = tr.Refill(steering=steering)
        return [tr.run("rooms", 100, rule=rule, seed=seed).analysis.distance for seed in range(3)]

    assert max(distances(1)) < min(distances(0))


def test_workers_and_stepping_change_nothing(cave):
    whole = tr.run(cave, (200, 330), seed=1, workers=1)
    stepped = tr.Simulation(cave, (200, 330), seed=1, workers=3)
    stepped.micro_step(12_345)
    while not stepped.stable:
        stepped.micro_step(500_001)
    assert np.array_equal(stepped.field, whole.field)
    assert stepped.last_change == whole.last_change


@pytest.mark.parametrize("shape", [(9,), (3, 3), (4, 7), (6, 5), (3, 5, 7), (4, 3, 5)])
def test_blocks_that_threads_fill_together_never_touch(shape):
    lengths = tuple(4 * side for side in shape)
    for cyclic, origin in itertools.product([False, True], [0, 5]):
        blocks = Blocks(lengths, (cyclic,) * len(shape), 4 ** len(shape), (origin,) * len(shape))
        places = np.argwhere(np.ones(blocks.shape))[~blocks.is_last_around]
        ranks = blocks.ranks[~blocks.is_last_around]
        apart = abs(places[:, None] - places)
        touching = (np.minimum(apart, blocks.shape - apart) if cyclic else apart).max(axis=2) == 1
        assert not (touching & (ranks[:, None] == ranks)).any()


def test_a_run_resumes_from_its_checkpoint(tmp_path):
    settings = {"size": 70, "boundary": "cyclic", "checkpoint": tmp_path / "run.npz"}
    assert tr.run("squares", steps=12, seed=1, **settings).best is None
    resumed, whole = tr.run("squares", **settings), tr.run("squares", 70, boundary="cyclic", seed=1)
    assert whole.valid
    assert (resumed.steps, resumed.field.tolist()) == (whole.steps, whole.field.tolist())


def test_a_poor_opening_is_begun_again_three_times_even_across_checkpoints(tmp_path):
    # The pin forces the tile that is not wanted on the whole field.
    tiles = [tr.Tile("11"), tr.Tile("22", frequency=9)]
    problem = tr.Problem(tiles, cover="windows", goal="any", pins={0: 1}, size=1500)
    path, unfilled = tmp_path / "run.npz", []
    for steps in range(1, 23):
        result = tr.run(problem, steps=steps, seed=1, checkpoint=path)
        unfilled.append(result.unfilled.sum())
    assert (np.diff(unfilled) > 0).sum() == 3
    assert result.valid


@pytest.mark.parametrize(
    ("name", "value"),
    [("states", 30_000), ("states", 7), ("failures", -1), ("boosts", np.nan), ("caution", 1e9)],
)
def test_a_damaged_checkpoint_is_refused(tmp_path, cave, name, value):
    path = tmp_path / "run.npz"
    tr.run(cave, 50, steps=3, seed=1, checkpoint=path)
    arrays = dict(np.load(path))
    arrays[name][...] = value
    np.savez(path, **arrays)
    with pytest.raises(tr.InputError, match="damaged"):
        tr.run(cave, 50, checkpoint=path)


def test_ctrl_c_keeps_what_is_filled(cave):
    def interrupt(simulation):
        if simulation.steps == 10:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(tr.Interrupted) as stop:
        tr.run(cave, 100, seed=1, on_step=interrupt)
    kept, whole = stop.value.result.field, tr.run(cave, 100, seed=1).field
    assert kept[:16, :16].any()
    assert (kept[:16, :16] == whole[:16, :16]).all()
    assert not kept[70:, 70:].any()


def test_far_pins_decide_the_phase_of_a_lattice():
    for value in (1, 2):
        pins = {(3, 90): value, (95, 2): value, (95, 94): value}
        result = tr.run(CHEQUERS, 100, pins=pins, seed=1)
        assert result.valid
        assert result.field[0, 1] == value


def test_pins_that_clash_are_named(cli):
    tr.save_problem(CHEQUERS.replace(pins={(20, 20): 1, (20, 21): 1}), "clash.toml")
    outcome = cli("run", "clash.toml", "--size", 30, "--seed", 1)
    assert "no tiles can be made to fit near [19, 20]; try other pins" in outcome.out + outcome.err


def test_a_torus_that_cannot_be_filled_is_given_up():
    result = tr.run(CHEQUERS, 21, boundary="cyclic", seed=1)
    assert (result.best, result.stable, result.dead_end.certain) == (None, True, True)


def test_a_simulation_tells_its_dead_end_once_it_has_met_it():
    simulation = tr.Simulation(CHEQUERS, 5, boundary="cyclic", seed=1)
    assert simulation.dead_end is None
    simulation.step(100)
    assert simulation.dead_end == simulation.result().dead_end == ((0, 0), True, "tiles")
    assert tr.Simulation("point", 4, engine="reference").dead_end is None


def test_a_start_is_kept_but_around_a_new_pin(cave):
    before = tr.run(cave, 80, seed=1).field
    after = tr.run(cave, init=before, pins={(40, 40): (before[40, 40] + 1) % 3}, seed=2)
    assert after.valid
    assert 0 < (after.field != before).sum() < 300


def test_a_start_is_dropped_wherever_a_far_pin_rules_it_out():
    start = 1 + np.indices((30, 30)).sum(axis=0) % 2
    assert not tr.Simulation(CHEQUERS, init=start, pins={(0, 0): 1}).unfilled.any()
    assert tr.Simulation(CHEQUERS, init=start, pins={(0, 0): 2}).unfilled[1:].all()


def test_a_mask_is_kept_to(cave):
    result = tr.run(cave, 45, mask="disc", seed=1)
    assert result.valid
    assert result.field.any()


@pytest.mark.parametrize("shape", [(30,), (4, 4, 4)])
def test_examples_in_one_and_three_dimensions(shape):
    example = np.random.default_rng(1).random(shape) < 0.2
    result = tr.run(tr.learn(example.astype(int), window=2, wrap=True), [14] * len(shape), seed=1)
    assert result.valid
    assert result.field.any()


def test_edge_tiles_come_out_varied():
    result = tr.run(DATA / "edge-tiles.toml", goal="any", seed=1)
    assert (result.rule, result.valid) == ("refill", True)
    assert np.bincount(result.field.ravel())[2:].min() > 60


@pytest.mark.parametrize("problem", [tr.load("closed-loops", goal="any"), TROMINOES])
def test_loops_and_tilings_are_filled(problem):
    result = tr.run(problem, 60, seed=1)
    assert (result.rule, result.valid) == ("refill", True)


def test_place_serves_where_refill_declines():
    simulation = tr.Simulation("pentominoes", goal="any")
    assert simulation.prices is not None
    with pytest.raises(tr.InputError, match="refill cannot take this problem: it does not support"):
        tr.Simulation("pentominoes", rule="refill")


def test_refill_stands_alone():
    with pytest.raises(tr.InputError, match="only stage"):
        tr.run("point", rule=tr.Refill() | tr.Place())


def test_the_stage_is_saved_and_read():
    problem = tr.Problem("010", rules={"fill": tr.Refill(steering=0.5, block=64)})
    assert "version = 3" in tr.dumps(problem)
    assert tr.loads(tr.dumps(problem)).rules == problem.rules


def test_check_passes_it():
    report = tr.check(
        tr.learn(np.pad(np.ones((2, 2), int), 1), window=2, wrap=True), seed=1, effort=0.3
    )
    assert (report.rule, report.passed) == ("refill", True)


def test_a_pattern_that_is_unlike_its_example_gets_advice(cli):
    plain = ("islands", "--symmetry", "none", "--no-wrap", "--seed", 1)
    assert "far from the example" in cli("run", *plain, "--size", 96).out
    assert "Next" not in cli("run", "islands", "--seed", 1, "--size", 96).out
    assert "no window of 3x3 fits" in cli("run", *plain, "--size", 2).out


def test_a_start_may_be_an_image_in_the_examples_colours(tmp_path, cave):
    first = tr.run(cave, 30, seed=1)
    tr.save(first, tmp_path / "first.png")
    again = tr.run(cave, init=Image.open(tmp_path / "first.png"), seed=2)
    assert np.array_equal(again.field, first.field)


def test_a_setting_of_learn_is_not_taken_for_one_of_run():
    with pytest.raises(tr.InputError, match=r"run\(learn\(example, window="):
        tr.run("cave", window=2)
