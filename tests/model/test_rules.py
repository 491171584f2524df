import dataclasses
from functools import reduce

import numpy as np
import pytest

import tilerules as tr
from tilerules.engine.reference.cell import Site
from tilerules.model.program import program_of
from tilerules.model.rules.schedule import outlook, probability_at

PAPER = (
    tr.Adjust()
    | tr.GapNoise(name="B", p=0.01)
    | tr.HitNoise(name="C1", hits=1, state=0, to=1, p=0.25)
    | tr.HitNoise(
        name="C2", hits=2, to=1, p=0.02, neighbours=tr.Neighbours("diagonal", state=1, count=1)
    )
)


def test_python_and_toml_give_the_same_immutable_value():
    assert tr.load("point").rule() == PAPER
    assert hash(tr.load("point").rule()) == hash(PAPER)
    with pytest.raises(dataclasses.FrozenInstanceError):
        PAPER.stages[1].p = 0.5


def test_composition_is_associative_and_keeps_the_templates():
    a, b, c, _ = PAPER.stages
    assert (a | b) | c == a | (b | c) == tr.load("point").rule("abc1")
    assert (a | tr.Rule([b], 3)).templates == (tr.Rule([a], 3) | b).templates == 3


def test_parameters_reach_into_stages_conditions_and_schedules():
    changed = PAPER.with_parameters(
        {
            "c1.P": {"start": 0.5, "end": 0, "steps": 9},
            "C1.p.end": 0.1,
            "C2.neighbours.count": [1, 2],
            "templates": "full",
        }
    )
    assert changed.stages[2].p == tr.Schedule(0.5, 0.1, 9)
    assert changed.stages[3].neighbours == tr.Neighbours("diagonal", state=1, count=range(1, 3))
    assert (changed.templates, PAPER.stages[2].p) == ("full", 0.25)


def test_unnamed_stages_go_by_their_kind_and_place():
    assert (tr.Adjust() | tr.GapNoise() | tr.GapNoise()).labels == (
        "adjust",
        "gap-noise-2",
        "gap-noise-3",
    )


def test_counts_may_be_a_value_a_set_or_a_range():
    assert (
        tr.Hits({1, 2, 3})
        == tr.Hits(range(1, 4))
        == tr.Hits(tr.Range(1, 3))
        == tr.Hits({"min": 1, "max": 3})
    )
    assert [n in tr.Hits([0, 2, 3]).count for n in range(5)] == [True, False, True, True, False]
    assert 4000 in tr.Hits(tr.Range(min=2)).count


def test_schedules_move_then_hold_or_repeat():
    steps = np.arange(5)
    assert probability_at(tr.Schedule(0.4, 0, 3), steps).tolist() == [0.4, 0.2, 0, 0, 0]
    assert probability_at(tr.Schedule(0.4, 0.1, 3, "geometric", True), steps) == pytest.approx(
        [0.4, 0.2, 0.1, 0.4, 0.2]
    )
    assert outlook(tr.Schedule(0.4, 0, 3), steps)[0].tolist() == [True, True, False, False, False]
    assert outlook(tr.Schedule(0.4, 0, 3, repeat=True), steps)[0].all()
    assert outlook(tr.Schedule(0, 1, 3), steps)[1].tolist() == [True, True, False, False, False]


def test_and_or_not_point_to_the_operators():
    with pytest.raises(TypeError, match="&"):
        _ = tr.Hits(1) and tr.State(0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tr.GapNoise(p=1.5), "from 0 to 1"),
        (lambda: tr.GapNoise(p=float("nan")), "from 0 to 1"),
        (lambda: tr.Hits([]), "empty"),
        (lambda: tr.Hits(tr.Range(3, 1)), "max"),
        (lambda: tr.Neighbours("more"), "did you mean 'moore'"),
        (lambda: tr.Schedule(0.5, 0, 9, "geometric"), "cannot touch 0"),
        (lambda: tr.Rule([tr.Adjust()], 4), "odd window"),
        (lambda: tr.Adjust(name="x") | tr.GapNoise(name="X"), "two stages"),
        (lambda: reduce(lambda c, _: ~c, range(16), tr.Hits(1)), "limit is 16"),
        (lambda: PAPER.with_parameters({"C1.p": {"strat": 1}}), "did you mean 'start'"),
        (lambda: PAPER.with_parameters({"C1.p": {"start": 1}}), "'end' is missing"),
        (lambda: PAPER.with_parameters({"C2.neighbours": {"were": 1}}), "did you mean 'where'"),
        (lambda: tr.Simulation("point", rule=tr.HitNoise(to=2, p=1)), "no tile has"),
        (lambda: tr.Simulation("point", rule=tr.HitNoise(when=tr.Neighbours([(1,)]), p=1)), "2D"),
    ],
)
def test_mistakes_are_explained(make, message):
    with pytest.raises(tr.InputError, match=message):
        make()


@pytest.mark.parametrize("colours", [84, 85, 255])
def test_adjust_takes_any_number_of_colours(colours):
    """Each tile is two cells of one colour, so a cell takes a neighbour's unless it has one."""
    problem = tr.Problem([tr.Tile([colour, colour]) for colour in range(1, colours + 1)])
    before = np.array([1, 1, 0, colours, colours, colours - 1, 2, 2, 0, 0, 0])
    program, grid = program_of(problem, tr.Adjust()), problem.grid(len(before))
    for cell, value in enumerate(before):
        beside = set(before.take([cell - 1, cell + 1], mode="wrap")) - {0}
        wanted = beside if beside and value not in beside else {value}
        site = Site(program, grid, before, np.zeros_like(before), (cell,))
        chances = site.outcomes([1.0] * len(program.clauses))
        assert chances == dict.fromkeys(wanted, 1 / len(wanted))
