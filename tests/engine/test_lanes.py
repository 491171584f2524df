import os

import numpy as np
import pytest

import tilerules as tr
from tests.samples import (
    QUIET,
    assert_frequencies,
    assert_mean,
    exact_outcomes,
    random_field,
    random_problem,
    reference_machine,
    start_process,
)
from tilerules.engine.bits import PARTS
from tilerules.engine.bitwise.lanes_board import make_board
from tilerules.engine.bitwise.logic import plane_count
from tilerules.running.engines import choose_engine
from tilerules.running.ensemble import Ensemble
from tilerules.running.plan import make_plan


def batch(problem, size, runs, steps, *, engine="bit-parallel", seed=1, stop=True, trace=0, **plan):
    made = make_plan(tr.load(problem), size, **plan)
    picked = choose_engine(engine, made.setup, runs)
    assert picked.name == engine
    return Ensemble(made.setup, made.start, picked, steps, stop, trace).batch(
        seed, runs, kept=range(runs)
    )


def test_the_tables_name_the_right_neighbours_in_three_dimensions():
    """The kernel sees only these tables, so its tests in two dimensions hold for any number."""
    problem = random_problem(3).replace(mask="disc", boundary=["cyclic", "fixed", "cyclic"])
    setup = make_plan(problem, (3, 4, 5), order="sublattice").setup
    board, stride = make_board(setup, None), plane_count(setup.program) * PARTS
    cells = [tuple(at) for at in np.transpose(np.unravel_index(board.positions, (3, 4, 5)))]
    assert sorted(cells) == sorted(setup.grid.cells())
    for table, offsets in (
        (board.near, setup.program.footprint),
        (board.far, setup.criteria.offsets),
    ):
        for (z, y, x), row in zip(cells, table // stride, strict=True):
            around = [((z + c) % 3, y + b, (x + a) % 5) for c, b, a in offsets]
            assert list(row) == [cells.index(at) if at in cells else len(cells) for at in around]


def test_transition_frequencies_are_those_of_the_reference():
    problem, shape = random_problem(2), (4, 6)
    field = random_field(problem, shape)
    after = batch(problem, shape, 8192, 1, init=field, order="synchronous", update_probability=0.6)
    fields = after.fields.reshape(-1, *shape)
    for cell, chances in exact_outcomes(problem, field).items():
        mixed = {value: 0.6 * chance for value, chance in chances.items()}
        mixed[field[cell]] = mixed.get(field[cell], 0) + 0.4
        assert_frequencies(fields[:, *cell], mixed)


@pytest.mark.parametrize(
    ("problem", "shape", "changes"),
    [
        ("point", (6, 6), {}),
        ("point", (2, 5), {}),
        (tr.load("point", mask="diamond", pins={(3, 3): 1}), (8, 8), {}),
        (random_problem(2).replace(boundary=["fixed", "cyclic"]), (3, 4), QUIET),
        (random_problem(2).replace(mask="disc", pins={(2, 2): 3}), (5, 5), {"E.p": 0}),
    ],
)
def test_every_lane_reports_what_is_true_of_its_own_patterns(problem, shape, changes):
    problem = tr.load(problem)
    found = batch(problem, shape, 1500, 40, parameters=changes, trace=5)
    assert len(np.unique(found.fields, axis=0)) > 1
    assert (found.best_tiles >= 0).any()
    for run in range(0, 1500, 23):
        field, steps = found.fields[run].reshape(shape), found.steps[run]
        last = tr.verify(problem, field)
        assert (last.valid, last.tiles) == (found.valid[run], found.tiles[run])
        assert found.stable[run] or steps == 40
        if problem.name == "point":
            assert reference_machine(problem, field).stable == found.stable[run]
        assert (found.trace[run] >= 0).sum() == steps // 5 + 1
        assert steps % 5 or found.trace[run, steps // 5] == last.tiles
        if found.best_tiles[run] >= 0:
            best = tr.verify(problem, found.best_fields[run].reshape(shape))
            assert (best.valid, best.tiles) == (True, found.best_tiles[run])
        assert not last.valid or not problem.prefers(last.tiles, found.best_tiles[run])


@pytest.mark.parametrize("order", ["index", "sublattice", "synchronous"])
@pytest.mark.parametrize(
    "changes", [{"C1.p": 0, "C2.p": 0}, {"C1.p": tr.Schedule(0, 0, 3), "C2.p": 0}]
)
def test_without_chance_every_lane_equals_the_scalar_run(order, changes):
    field = random_field(tr.load("point"), (7, 9))
    settings = {"init": field, "order": order, "parameters": changes, "update_probability": 1}
    lanes, scalar = (
        batch("point", None, 3, 9, engine=e, **settings) for e in ("bit-parallel", "scalar")
    )
    for name in ("steps", "stable", "valid", "tiles", "fields"):
        assert (getattr(lanes, name) == getattr(scalar, name)).all(), name


@pytest.mark.parametrize("stop", [True, False])
@pytest.mark.parametrize(("size", "runs"), [(6, 500), (13, 3)])
def test_the_judging_that_is_skipped_makes_no_difference(size, runs, stop):
    """With a trace no lane is screened, and with a schedule all are tested for stability."""
    quick, thorough = (
        batch("point", size, runs, 150, stop=stop, trace=n, order="index", parameters={"C1.p": p})
        for n, p in [(0, 0.25), (1, tr.Schedule(0.25, 0.25, 5))]
    )
    for name in ("steps", "stable", "valid", "tiles", "best_tiles", "best_step", "best_fields"):
        assert (getattr(quick, name) == getattr(thorough, name)).all(), name


def test_a_schedule_that_ends_at_zero_lets_runs_become_stable_only_then():
    found = batch("point", 7, 512, 100, parameters={"C1.p": tr.Schedule(0.3, 0, 30), "C2.p": 0})
    assert found.stable.all()
    assert 29 <= found.steps.min() <= found.steps.max() <= 33


@pytest.mark.parametrize(
    ("order", "init"), [("random-sequence", "zeros"), ("pure-random", "random")]
)
def test_means_and_standard_errors_agree_with_independent_runs(order, init):
    """Lanes share an update order, which must not make a batch's mean much noisier."""
    single = batch("point", 8, 3000, 10_000, engine="scalar", order=order, init=init).steps
    batches = np.array(
        [batch("point", 8, 512, 10_000, seed=n, order=order, init=init).steps for n in range(200)]
    )
    assert_mean(single, batches.mean(), batches.mean(axis=1).std() / np.sqrt(200))
    observed, if_independent = batches.mean(axis=1).std(ddof=1), single.std() / np.sqrt(512)
    # A standard deviation from n values has a relative error of about 1 / sqrt(2n); that of the
    # long-tailed single runs is twice as much.
    assert abs(observed / if_independent - 1) < 4 * np.hypot(1 / np.sqrt(400), 2 / np.sqrt(6000))


@pytest.mark.slow
def test_a_cpu_without_wide_vectors_gives_the_same_rows(tmp_path):
    tr.experiment("point", 8, runs=600, seed=1, engine="bit-parallel", out=tmp_path / "native.csv")
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "TILERULES_CACHE": str(tmp_path)}
    arguments = "--size 8 --runs 600 --seed 1 --engine bit-parallel --out plain.csv".split()
    start_process("experiment", "point", *arguments, env=plain, cwd=tmp_path).communicate()
    assert (tmp_path / "plain.csv").read_text() == (tmp_path / "native.csv").read_text()
