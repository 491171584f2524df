import pytest

import tilerules as tr
from tilerules import testing
from tilerules.checking.properties import kernel_equals_reference
from tilerules.checking.properties.findings import disagreeing_templates, idle_stages
from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.model.program import program_of


def idle(problem, rule):
    findings = idle_stages(RuleUnderTest(tr.load(problem), rule, 3, seed=0, effort=1))
    return [(finding.message.partition(":")[0], finding.proved) for finding in findings]


def test_gap_noise_never_fires_under_minimal_point_templates_but_does_under_full_ones():
    rule = tr.load("point").rule("ABC1C2")
    assert idle("point", rule) == [("stage B can never fire", True)]
    assert "stage B can never fire" not in dict(idle("point", rule.with_templates(3)))


def test_a_stage_is_idle_if_those_before_it_never_leave_what_it_needs():
    rule = tr.Adjust() | tr.HitNoise(p=0.5, hits=2, state=1, to=0, name="late")
    assert idle("point", rule) == [("stage late can never fire", True)]
    assert idle("point", tr.Rule(rule.stages[::-1])) == []


def test_the_reference_is_run_where_it_would_take_gigabytes_only_if_it_is_named(monkeypatch):
    monkeypatch.setattr(kernel_equals_reference, "_MOST_PLACED_PIXELS", 100)
    name = "kernel-equals-reference"
    verdict = tr.check("domino", 6, rule="place", seed=0).properties[name]
    assert verdict.status == "not exercised"
    assert verdict.skipped == {"the reference would take too much memory": [(6, 6)]}
    testing.assert_sound("domino", "place", size=6, properties=name)


def test_an_idle_stage_that_reads_stored_hits_is_not_called_proved():
    crowd = tr.Neighbours(hits=tr.Range(1), count=9)
    rule = tr.Adjust() | tr.HitNoise(p=0.5, neighbours=crowd, name="X")
    assert idle("point", rule) == [("stage X may never fire", False)]


def test_templates_disagree_only_if_they_can_hit_together():
    assert not list(disagreeing_templates(program_of(tr.load("point"))))
    (finding,) = disagreeing_templates(
        program_of(tr.Problem([tr.Tile("010"), tr.Tile("020")]), tr.Adjust())
    )
    assert "A2 for 1 and A5 for 2" in finding.message


def test_a_seed_repeats_a_check_and_another_does_not():
    def document(seed):
        report = tr.check("domino", 8, seed=seed, effort=0.1, properties="accepted-is-valid")
        return report.to_data()["properties"]

    assert document(5) == document(5) != document(6)


def test_ctrl_c_keeps_the_verdicts_so_far():
    def press(_done, _note):
        raise KeyboardInterrupt

    with pytest.raises(tr.Interrupted) as stop:
        tr.check("point", 3, progress=press)
    assert list(stop.value.result.properties) == ["stable-is-valid"]
    assert not stop.value.result.passed


def test_a_report_shows_as_a_table():
    report = tr.check("point", 4, properties="stable-is-valid")
    headers, (row,) = report.table()
    assert dict(zip(headers, row, strict=True))["verdict"] == "passed"
    assert "proved on size 4x4" in report._repr_html_()


def test_assert_sound_shows_the_counterexample():
    with pytest.raises(AssertionError, match=r"(?s)Failed: reaches-valid.*\n    0011\n"):
        testing.assert_sound("domino", parameters={"C.p": 0}, properties="reaches-valid")


def test_assert_sound_does_not_pass_by_testing_nothing():
    with pytest.raises(AssertionError, match="never exercised"):
        testing.assert_sound("domino", size=1, effort=0.1)


def test_assert_valid_names_the_cells():
    testing.assert_valid("domino", [[1, 1, 0]])
    with pytest.raises(AssertionError, match=r"not valid at cell \[0, 3\]\n1100"):
        testing.assert_valid("domino", [[1, 1, 0, 0]])


def test_the_goal_can_be_replaced():
    report = tr.check("point", 3, rule="A", goal="min", properties="stable-is-valid", seed=1)
    assert report.problem.goal == "min"


def test_too_many_colours_are_refused_with_advice_that_a_check_can_follow():
    problem = tr.Problem([tr.Tile([[value]]) for value in range(1, 70)])
    with pytest.raises(tr.InputError, match="fewer colours, or check the rule place"):
        tr.check(problem, rule=tr.Rule([tr.Adjust()]))
