import inspect
import re
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import tiny_case
from tests.samples import (
    ORDERS,
    RARE_CASES,
    SHAKE,
    WIDE,
    assert_frequencies,
    exact_outcomes,
    random_field,
    random_problem,
)
from tilerules import testing
from tilerules.engine.dice import PRECISION, Dice
from tilerules.engine.jit import rolls
from tilerules.engine.scalar import machine, matching, printer
from tilerules.running.engines import Engine, choose_engine
from tilerules.running.machines import machine_maker
from tilerules.running.plan import make_plan


def state(simulation):
    best = simulation.best
    counts = (
        simulation._machine.measure(),
        simulation.micro_steps,
        simulation.last_change,
        simulation.stable,
    )
    return simulation.field.tolist(), counts, best and (best.tiles, best.step, best.field.tolist())


def assert_equals_reference(problem, field, pieces, **settings):
    kernel, reference = (
        tr.Simulation(problem, init=field, engine=engine, **settings)
        for engine in ("scalar", "reference")
    )
    for piece in pieces:
        kernel.micro_step(piece)
        reference.micro_step(piece)
        assert (kernel.field == reference.field).all()
        assert kernel.stable == reference.stable
    assert state(kernel) == state(reference)


def uncompiled(source):
    """The generated module as plain Python, which lets a test try many more rules."""

    def dice(key):
        found = Dice(0, 0)
        found.keys = [int(key)]
        return found

    names = {
        **dict.fromkeys(("inline", "routine", "kernel"), lambda function: function),
        "chance": lambda limit, key, tick: dice(key).chance(
            int(limit) / 2**PRECISION, 0, int(tick)
        ),
        "below": lambda count, key, tick: dice(key).below(int(count), 0, int(tick)),
    }
    names["choose_cells"] = type(uncompiled)(
        rolls.choose_cells.py_func.__code__, vars(rolls) | names
    )
    source = inspect.getsource(matching) + source
    exec(re.sub(r"from tilerules\.engine\.(jit|scalar\.matching).*", "", source), names)
    names["at"] = lambda index: int(index) % 2**64
    return SimpleNamespace(**names)


@settings(max_examples=100)
@given(st.data(), st.sampled_from(ORDERS), st.integers(0, 2**64 - 1), st.sampled_from([0, 400]))
def test_generated_code_equals_the_reference_on_random_problems(data, order, seed, inline_tests):
    problem = data.draw(testing.problems(features="cellwise"))
    field, rule = data.draw(testing.fields(problem)), data.draw(testing.rules(problem))
    pieces = data.draw(st.lists(st.integers(0, 60), min_size=2, max_size=3))
    with (
        mock.patch.object(machine, "load_module", uncompiled),
        mock.patch.object(machine, "scalar_source", printer.scalar_source.__wrapped__),
        mock.patch.object(printer, "_MOST_INLINE_TESTS", inline_tests),
    ):
        assert_equals_reference(problem, field, pieces, rule=rule, order=order, seed=seed)


@pytest.mark.parametrize("engine", ["scalar", "reference"])
def test_engines_judge_the_whole_language_as_the_brute_force_does(monkeypatch, engine):
    monkeypatch.setattr(machine, "load_module", uncompiled)
    cellwise = dict.fromkeys(("solid", "sight", "windows"), False)
    for case in [*RARE_CASES, *(tiny_case(n, 130, **cellwise) for n in range(60))]:
        setup = make_plan(case.problem, rule=tr.GapNoise()).setup
        make = machine_maker(Engine(engine, ""), setup, 1)
        fields = [random_field(case.problem, case.shape, n) for n in range(4)]
        for field in fields + [pattern.field for pattern in case.patterns[:3]]:
            truth, run = case.judge(field), make(field, 0)
            assert run.measure() == (truth.valid, truth.score, truth.tiles), case
            assert run.best == ((truth.score, 0) if truth.valid else None)


def recoloured(colours):
    tiles = [tr.Tile([0, colours[0], 0]), tr.Tile([colours[1], colours[0]], "mirror")]
    rule = tr.Adjust() | SHAKE.stages[0] | tr.HitNoise(p=0.2, when=tr.State(0), to="matched")
    return tr.Problem(tiles, rules={"own": rule}, map=[-5] * 6 + [-4, colours[1], -5])


@pytest.mark.parametrize("order", ["pure-random", "synchronous"])
def test_high_colours_run_as_low_ones_do(monkeypatch, order):
    monkeypatch.setattr(machine, "load_module", uncompiled)
    low, high = (
        tr.run(recoloured(colours), order=order, seed=1, steps=20, stop=False)
        for colours in [(1, 2), (70, 255)]
    )
    assert (np.array([0, 70, 255])[low.field] == high.field).all()
    assert low.last_change == high.last_change > 100
    assert_equals_reference(high.problem, np.full(9, 255), [4, 40], order=order, seed=2)


def test_the_scalar_engine_takes_63_values_and_declines_more(monkeypatch):
    monkeypatch.setattr(machine, "load_module", uncompiled)
    tiles = [tr.Tile([colour]) for colour in range(193, 256)]
    rule = tr.HitNoise(p=0.5, when=tr.State(tr.Range(0, 254)), to="random")
    assert_equals_reference(tr.Problem(tiles[1:]), np.full(5, 254), [60], rule=rule, seed=1)
    with pytest.raises(tr.InputError, match=r"64 different values .* the limit is 63"):
        tr.run(tr.Problem(tiles), rule=rule)
    assert tr.run(tr.Problem(tiles), 5, rule=rule, engine="reference", steps=1).steps == 1


def test_the_compiled_kernel_finds_a_negative_optimum_and_resumes_with_it(tmp_path):
    settings = {"seed": 1, "init": "zeros", "checkpoint": tmp_path / "run.npz"}
    for steps in (150, 151):
        best = tr.run(WIDE.problem, rule=SHAKE, steps=steps, **settings).best
        assert WIDE.judge(best.field).score == WIDE.optimum == -1
    assert best.step < 150
    assert_equals_reference(WIDE.problem, best.field, [7, 200], rule=SHAKE, seed=2)


@pytest.mark.parametrize(
    ("tile", "settings", "named"),
    [
        (tr.Tile("010", weight=2), {}, "weights"),
        (tr.Tile("010", count={"max": 2}), {}, "counts"),
        (tr.Tile("010", inside=True), {}, "inside"),
        ([tr.Tile("010"), tr.Tile("101", count=0)], {}, "forbidden"),
        (tr.Tile("010"), {"cover": 1}, "cover levels"),
        (tr.Tile("010"), {"map": "..?.."}, "optional"),
    ],
)
def test_the_bit_parallel_engine_declines_what_it_does_not_know(tile, settings, named):
    setup = make_plan(tr.Problem(tile, **settings), rule=SHAKE, order="sublattice").setup
    for runs in (1, 1000):
        engine = choose_engine("bit-parallel", setup, runs)
        assert engine.name == "scalar"
        assert named in engine.reason


@pytest.mark.parametrize("name", ["point", "domino", 2])
@settings(max_examples=15)
@given(data=st.data(), order=st.sampled_from(ORDERS), seed=st.integers(0, 2**64 - 1))
def test_the_compiled_kernel_equals_the_reference(name, data, order, seed):
    problem = tr.load(name) if isinstance(name, str) else random_problem(name)
    assert_equals_reference_with_any_edges(problem, data, order, seed)


@pytest.mark.parametrize("dimensions", [1, 3])
@settings(max_examples=10)
@given(data=st.data(), order=st.sampled_from(ORDERS), seed=st.integers(0, 2**64 - 1))
def test_the_kernel_equals_the_reference_in_other_dimensions(dimensions, data, order, seed):
    """A kernel sees only flat arrays, so to compile it again would show nothing new."""
    with mock.patch.object(machine, "load_module", uncompiled):
        assert_equals_reference_with_any_edges(random_problem(dimensions), data, order, seed)


def assert_equals_reference_with_any_edges(problem, data, order, seed):
    edges = data.draw(st.tuples(*[st.sampled_from(["cyclic", "fixed"])] * problem.dimensions))
    problem = problem.replace(boundary=edges)
    field = data.draw(testing.fields(problem))
    if data.draw(st.booleans()):
        mask = np.random.default_rng(seed).random(field.shape) < 0.8
        mask.flat[0] = True
        problem = problem.replace(mask=mask, pins={(0,) * field.ndim: 1})
    changes = {"B.p": tr.Schedule(0.9, 0, 4)} if data.draw(st.booleans()) else {}
    pieces = [7, 2 * field.size, 3 * field.size]
    assert_equals_reference(problem, field, pieces, order=order, seed=seed, parameters=changes)


def test_a_field_is_not_stable_while_a_synchronous_change_is_pending():
    settings = {
        "order": "synchronous",
        "update_probability": 1,
        "parameters": {"C1.p": 0, "C2.p": 0},
    }
    field = np.tile([[1, 0], [0, 0]], (2, 2))
    field[0, 0] = 0
    assert_equals_reference("point", field, [15], **settings)


def test_a_9x9_tile_in_eight_orientations_equals_the_reference():
    pixels = np.pad(np.random.default_rng(1).integers(0, 2, (7, 7)), 1)
    problem = tr.Problem(tr.Tile(pixels, "all"), gaps=True)
    field = np.pad(pixels, 1).astype(np.uint8)
    field[5, 5] ^= 1
    rule = tr.Adjust() | tr.GapNoise(p=0.001)
    assert len(problem.templates("minimal")) == 648
    assert_equals_reference(problem, field, [field.size], rule=rule, seed=1)


def test_transition_frequencies_are_those_of_the_reference():
    problem = random_problem(2)
    field = random_field(problem, (4, 6))
    repeats = 2000
    tiled = np.concatenate([field] * repeats)
    after = tr.run(problem, init=tiled, order="synchronous", update_probability=1, steps=1, seed=1)
    copies = after.field.reshape(repeats, *field.shape)
    for cell, chances in exact_outcomes(problem, field).items():
        assert_frequencies(copies[:, *cell], chances)


def test_a_sweep_over_sizes_and_probabilities_shares_one_kernel():
    sources = {
        tr.Simulation("point", size, parameters={"C1.p": p}, boundary=edge).source
        for size, p, edge in [(5, 0.1, "cyclic"), ((8, 3), 0.7, "fixed")]
    }
    assert len(sources) == 1


def test_a_stage_name_stays_a_comment_in_the_generated_code():
    rule = tr.Adjust(name='x"""\nraise SystemExit\r{0}\0')
    source = tr.Simulation("point", 4, rule=rule, engine="reference").source
    assert all(line.lstrip()[0] == "#" for line in source.splitlines() if "SystemExit" in line)
    assert uncompiled(source).MAXIMISE is True
