"""Each property fails for a rule broken on purpose, and only when there is cause."""

from dataclasses import dataclass

import numpy as np
import pytest

import tilerules as tr
from tests.samples import SHAKE, WIDE
from tilerules.engine import odds
from tilerules.engine.place.compiled import CompiledPlaceMachine
from tilerules.engine.scalar.machine import ScalarMachine

FULL = tr.Rule([tr.Adjust()], "full")
NO_NOISE = {"B.p": 0, "C.p": 0}


@dataclass(frozen=True)
class Erase(tr.Stage):
    def clauses(self, values):
        yield tr.Clause(when=tr.Hits(value=1), to=0)


def verdict(name, problem, size=None, **settings):
    settings = {"seed": 1, "effort": 0.1} | settings
    return tr.check(problem, size, properties=name, **settings).properties[name]


def is_stuck(problem, field, **settings):
    simulation = tr.Simulation(problem, init=field, engine="reference", **settings)
    return simulation.stable and not simulation.valid


@pytest.mark.parametrize("templates", ["full", 3])
def test_adjust_alone_with_long_templates_has_invalid_stable_states(templates):
    rule = FULL.with_templates(templates)
    field = verdict("stable-is-valid", "point", rule=rule).counterexample.field
    assert field.shape == (2, 2)
    assert is_stuck("point", field, rule=rule)
    assert not verdict("stable-is-valid", "point", rule=rule, pattern=np.ones((6, 6))).passed


def test_a_stable_invalid_state_too_rare_to_draw_is_found_by_running_and_shrunk():
    field = verdict("stable-is-valid", "domino", 12, parameters=NO_NOISE).counterexample.field
    assert is_stuck("domino", field, parameters=NO_NOISE)
    for cell in np.argwhere(field):
        emptier = field.copy()
        emptier[tuple(cell)] = 0
        assert not is_stuck("domino", emptier, parameters=NO_NOISE)


def test_a_sampled_counterexample_is_shrunk_to_a_smaller_size():
    # So little effort exhausts no size at all.
    found = verdict("stable-is-valid", "domino", parameters=NO_NOISE, effort=0.001, seed=2)
    assert not found.proved
    assert found.counterexample.field.size < 25


def test_noise_that_is_annealed_away_leaves_the_rule_stuck():
    cooling = {"B.p": tr.Schedule(0.5, 0, 100), "C.p": tr.Schedule(0.1, 0, 100)}
    example = verdict("stable-is-valid", "domino", "1x4", parameters=cooling).counterexample
    assert "once the schedules have ended" in example.explanation
    assert is_stuck("domino", example.field, parameters=NO_NOISE)


def test_a_pin_that_the_rule_cannot_cover_is_found():
    example = verdict("stable-is-valid", "point", 4, rule="A", pins={(0, 0): 0}, boundary="fixed")
    assert example.counterexample.analysis.offending.tolist() == [[0, 0]]


def test_an_adjusting_stage_that_spoils_valid_patterns_is_named():
    example = verdict("adjust-keeps-valid", "point", rule=tr.Adjust() | Erase()).counterexample
    assert example.analysis.valid
    assert "stage erase changes" in example.explanation


def test_noise_turned_up_to_certainty_is_not_taken_for_adjust():
    rule = tr.Adjust() | tr.HitNoise(p=1, to=0)
    assert verdict("adjust-keeps-valid", "point", 4, rule=rule).status == "passed"


def test_templates_cut_too_short_accept_what_the_tiles_forbid():
    rule = FULL.with_templates(3)
    wide = tr.Problem("00100")
    assert not verdict("accepted-is-valid", wide, rule=rule).counterexample.analysis.valid
    assert verdict("accepted-is-valid", wide, 12, rule=FULL).status == "passed"


def test_a_bare_cell_is_accepted_only_where_gaps_are_allowed():
    settings = {"pattern": [[1, 1, 0, 0]], "properties": "accepted-is-valid"}
    for gaps, status in ((True, "passed"), (False, "not exercised")):
        report = tr.check("domino", gaps=gaps, **settings)
        assert report.properties["accepted-is-valid"].status == status


def test_a_gap_that_flickers_for_ever_is_a_trap_although_it_is_not_stable():
    example = verdict("reaches-valid", "domino", parameters={"C.p": 0}).counterexample
    assert example.field.tolist() == [[0, 0, 1, 1]]
    assert "2 fields" in example.explanation
    assert tr.run("domino", init=example.field, parameters={"C.p": 0}, seed=1).best is None


def test_a_trap_on_a_large_field_is_found_by_running():
    example = verdict("reaches-valid", "domino", 12, parameters=NO_NOISE).counterexample
    assert is_stuck("domino", example.field, parameters=NO_NOISE)


def test_a_rule_that_could_succeed_but_never_does_fails_as_too_slow():
    example = verdict("reaches-valid", "domino", 40, parameters={"C.p": 0}).counterexample
    assert "met no valid pattern" in example.explanation


def test_a_kernel_with_the_wrong_odds_is_caught(monkeypatch):
    honest = odds.to_threshold
    monkeypatch.setattr(odds, "to_threshold", lambda p: honest(np.divide(p, 2)))
    example = verdict("kernel-equals-reference", "domino", effort=0.3).counterexample
    again = verdict("kernel-equals-reference", "domino", pattern=example.field, seed=example.seed)
    assert again.counterexample.explanation == example.explanation


@pytest.mark.parametrize(("name", "lie"), [("stable", True), ("last_change", 0), ("best", (99, 0))])
def test_a_kernel_that_misreports_is_caught(monkeypatch, name, lie):
    monkeypatch.setattr(ScalarMachine, name, lie)
    example = verdict("kernel-equals-reference", "domino", 4).counterexample
    assert f"{name} is {lie} in the kernel" in example.explanation


def test_no_rule_is_blamed_on_a_size_without_a_valid_pattern():
    report = tr.check("domino", 1, parameters=NO_NOISE, effort=0.1)
    assert is_stuck("domino", [[0]], parameters=NO_NOISE)
    assert report.passed
    assert "never exercised" in report.conclusion
    for name in ("stable-is-valid", "reaches-valid"):
        assert report.properties[name].status == "not exercised"
        assert report.properties[name].skipped == {"no valid pattern exists": [(1, 1)]}


def test_only_an_exhausted_size_is_called_proved():
    small, large = (verdict("accepted-is-valid", "point", n, boundary="fixed") for n in (4, 7))
    assert (small.proved, small.sampled, small.cases) == ([(4, 4)], [], 79)
    assert (large.proved, large.sampled) == ([], [(7, 7)])
    assert "proved" not in " ".join(large.evidence())


def test_a_rule_without_adjust_does_not_exercise_it():
    assert verdict("adjust-keeps-valid", "point", rule=tr.GapNoise()).status == "not exercised"


def test_a_wider_problem_is_judged_by_all_its_terms():
    report = tr.check(WIDE.problem, rule=SHAKE, seed=1, effort=0.1)
    statuses = {name: each.status for name, each in report.properties.items()}
    assert statuses["reaches-valid"] == statuses["kernel-equals-reference"] == "passed"
    assert report.properties["accepted-is-valid"].notes == [
        "templates cannot express counts of tiles, cover levels other than one or more, "
        "forbidden tiles, tiles that must lie inside the field"
    ]
    example = verdict(
        "stable-is-valid", WIDE.problem, rule=SHAKE.with_parameters({"hit-noise.p": 0})
    )
    assert not WIDE.judge(example.counterexample.field).valid


def test_a_broken_count_is_named():
    problem = tr.Problem(tr.Tile("010", count=2), gaps=True)
    example = verdict("stable-is-valid", problem, 6, rule=tr.Adjust(), pattern=[1, 0, 1, 0, 1, 0])
    assert "has 3 placements, but its count is" in example.counterexample.explanation


def test_place_is_checked_where_no_rule_is_named_unless_a_property_needs_cell_stages():
    report = tr.check("domino-tiling", 4, seed=1, effort=0.1)
    assert (report.rule, report.conclusion) == ("place", "Passed.")
    passed = [name for name, each in report.properties.items() if each.status == "passed"]
    assert passed == ["reaches-valid", "kernel-equals-reference", "best-is-valid"]
    assert report.properties["stable-is-valid"].notes == ["place is never stable"]
    assert tr.check(tr.Problem("010"), 4, properties="stable-is-valid").rule == "default"


def test_the_cell_stages_of_a_mixed_rule_are_checked_too():
    report = tr.check("point", 4, rule=tr.Adjust() | Erase() | tr.Place(), seed=1, effort=0.1)
    failed = [name for name, each in report.properties.items() if not each.passed]
    assert failed == ["adjust-keeps-valid"]


def test_a_place_kernel_with_other_prices_is_caught(monkeypatch):
    honest = CompiledPlaceMachine.schedule

    def dearer(*given):
        schedule = honest(*given)
        schedule["surcharge_rise"] *= 1.01
        return schedule

    monkeypatch.setattr(CompiledPlaceMachine, "schedule", dearer)
    assert not verdict("kernel-equals-reference", "knights", 4).passed


@pytest.mark.parametrize(
    ("name", "lie", "words"),
    [
        ("best_field", lambda run: np.zeros((5, 5), np.uint8), "is not covered"),
        ("best_tiles", 99, "tiles=99"),
        ("measure", lambda run: (True, 0, 0), "it takes"),
    ],
)
def test_a_false_claim_about_a_pattern_is_caught(monkeypatch, name, lie, words):
    monkeypatch.setattr(CompiledPlaceMachine, name, lie)
    assert words in verdict("best-is-valid", "knights", 5).counterexample.explanation
