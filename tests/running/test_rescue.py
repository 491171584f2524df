"""A run with no valid pattern gets help: place from refill, and refill from place."""

import signal
from pathlib import Path

import numpy as np
import pytest

import tilerules as tr
from tilerules.engine.place import machine as place_machine
from tilerules.engine.refill.schedule import Schedule
from tilerules.running import first_pattern, machines, simulation

EDGE_TILES = Path(__file__).parents[1] / "data" / "edge-tiles.toml"
DOMINOES = tr.Problem(tr.Tile("11", symmetry="rotate"), solid=True, dimensions=2, size=64)


@pytest.fixture
def short_settling(monkeypatch):
    """Place gives up after its closing, where it would go on for seconds."""
    monkeypatch.setattr(place_machine, "_SETTLING_PIXELS", 0)
    monkeypatch.setattr(place_machine, "_SETTLING_PIXELS_PER_MICRO_STEP", 0)
    monkeypatch.setattr(place_machine, "settling_shares", lambda *_: np.ones(10))


def spy_on(monkeypatch, module, name, *, interrupt_first=False):
    """Gives a list with an entry for each call that ran to its end."""
    real, begun, ended = getattr(module, name), [], []

    def spy(*arguments, **keywords):
        begun.append(name)
        if interrupt_first and len(begun) == 1:
            signal.raise_signal(signal.SIGINT)
        answer = real(*arguments, **keywords)
        ended.append(name)
        return answer

    monkeypatch.setattr(module, name, spy)
    return ended


def give_up_half_way(monkeypatch):
    """Refill gives up by itself only on fields that are too large for a quick test."""
    monkeypatch.setattr(Schedule, "stalled", property(lambda self: 0.5 < self.finished_share < 1))


@pytest.fixture
def holed(monkeypatch):
    give_up_half_way(monkeypatch)
    run = tr.Simulation(DOMINOES, rule="refill", seed=1)
    run.step(1000)
    assert run.stable
    assert run.unfilled.any()
    return run


@pytest.mark.usefixtures("short_settling")
def test_place_gets_a_first_pattern_once(monkeypatch):
    searches = spy_on(monkeypatch, simulation, "first_pattern")
    settlings = spy_on(monkeypatch, simulation, "settle")
    run = tr.Simulation(EDGE_TILES, 20, seed=1)
    best = run.best
    assert best.from_refill
    assert tr.verify(EDGE_TILES, best.field).valid
    assert np.array_equal(run.best.field, best.field)
    assert len(settlings) == 1
    run.step()
    assert run.result().to_data()["best"]["from_refill"]
    assert len(searches) == 1


def test_a_run_that_has_a_pattern_never_asks_refill(monkeypatch):
    searches = spy_on(monkeypatch, simulation, "first_pattern")
    for steps in (0, 200):
        assert not tr.run("domino", 8, rule="place", steps=steps, seed=1).best.from_refill
    assert not searches


@pytest.mark.usefixtures("short_settling")
def test_ctrl_c_abandons_the_search_for_labels(monkeypatch):
    labelled = spy_on(monkeypatch, first_pattern, "refill_obstacle", interrupt_first=True)
    with pytest.raises(tr.Interrupted) as stop:
        tr.run(EDGE_TILES, 20, steps=1, seed=1)
    assert (stop.value.result.steps, stop.value.result.best, labelled) == (1, None, [])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.usefixtures("short_settling")
def test_an_experiment_and_its_replay_measure_place_alone():
    rows = tr.experiment(EDGE_TILES, 20, runs=1, steps=1, seed=1)
    assert rows.groups[0].best_tiles.tolist() == [-1]
    assert rows.pattern(1) is None


def test_place_closes_the_holes_once(monkeypatch, holed):
    started = spy_on(monkeypatch, machines, "_place_maker")
    result = holed.result()
    assert not result.valid
    assert result.best.settled
    assert not result.best.from_refill
    assert result.best.analysis.valid
    assert holed.best.tiles == 64 * 64 // 2
    assert len(started) == 1


def test_ctrl_c_abandons_the_closing_and_a_later_call_does_it(monkeypatch, holed):
    started = spy_on(monkeypatch, machines, "_place_maker", interrupt_first=True)
    assert (holed.best, started) == (None, [])
    assert holed.best.analysis.valid
