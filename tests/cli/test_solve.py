import itertools
import signal
from pathlib import Path

import pytest

import tilerules as tr
from tests.language import pieces_key
from tilerules.constraints import features
from tilerules.solving import portfolio
from tilerules.solving.proofs import sweeping


def test_json_and_files_hold_the_proved_optimum(cli):
    outcome = cli("solve", "point", "--size", 11, "--json", "--out", "a.txt", "--out", "a.png")
    assert outcome.status == 0
    found = outcome.json
    assert (found["tiles"], found["bound"], found["optimal"]) == (27, 27, True)
    assert found["method"] in portfolio.METHODS
    checked = cli("verify", "point", "a.txt", "--json").json
    assert (checked["valid"], checked["field"]) == (True, found["field"])
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_options_change_the_problem(cli):
    arguments = ["--size", 9, "--goal", "min", "--gaps", "--mask", "diamond", "--pin", "4,4=1"]
    outcome = cli("solve", "domino", *arguments)
    assert "Optimal: 1 tile," in outcome.out


def test_it_says_when_nothing_is_valid(cli):
    outcome = cli("solve", "domino", "--size", 2, "--boundary", "cyclic", "--out", "a.txt")
    assert outcome.status == 0
    assert "No valid pattern exists" in outcome.out
    assert not Path("a.txt").exists()


def test_it_says_when_the_bound_is_not_met(cli):
    Path("start.txt").write_text("1010\n0000\n" * 2)
    arguments = ["--init", "start.txt", "--goal", "min", "--methods", "place", "--time", 0.2]
    outcome = cli("solve", "point", *arguments)
    assert "none has fewer than 3" in outcome.out


def test_counts_that_do_not_fit_are_named_as_a_cause(cli):
    Path("many.toml").write_text(
        'gaps = true\nsolid = true\ntiles = [{ pixels = "11", count = 5 }]'
    )
    assert "or loosen the counts." in cli("solve", "many.toml", "--size", 9).out


def test_a_reward_is_reported_as_a_score(cli):
    Path("mast.toml").write_text('reward = 2\ngaps = true\ntiles = [{ pixels = "+1+", count = 1 }]')
    assert "Optimal: score 7 with 1 tile," in cli("solve", "mast.toml", "--size", 9).out


def test_ctrl_c_reports_and_writes_the_best(cli, monkeypatch):
    entry = portfolio.METHODS["place"]

    def interrupted_search(race, random):
        work = entry.method(race, random)
        while race.best is None:
            yield next(work)
        signal.raise_signal(signal.SIGINT)
        yield from work

    monkeypatch.setitem(portfolio.METHODS, "place", entry._replace(method=interrupted_search))
    arguments = ["--size", 99, "--methods", "place", "--workers", 1, "--time", 600]
    outcome = cli("solve", "point", *arguments, "--json", "--out", "a.txt")
    assert (outcome.status, outcome.json["interrupted"]) == (130, True)
    assert cli("verify", "point", "a.txt").status == 0


@pytest.mark.parametrize("wrong", [("--time", -1), ("--goal", "most"), ("--out", "a.doc")])
def test_bad_input(cli, wrong):
    outcome = cli("solve", "point", *wrong)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("error:")


def test_it_restates_the_problem_and_gives_the_score(cli):
    outcome = cli("solve", "wealth", "--size", 4)
    assert tr.load("wealth").statement in outcome.out
    assert "Optimal: score 28 with " in outcome.out


def test_pieces_go_to_a_file_and_come_back_as_a_start(cli):
    first = cli("solve", "domino-tiling", "--size", 4, "--json", "--out", "a.json").json
    again = cli("solve", "domino-tiling", "--init", "a.json", "--json").json
    assert (len(first["pieces"]), again["method"]) == (8, "init")
    assert pieces_key(again["pieces"]) == pieces_key(first["pieces"])


def test_an_invalid_start_gets_a_note(cli):
    Path("ones.txt").write_text("1111\n" * 4)
    outcome = cli("solve", "point", "--init", "ones.txt")
    assert "ones.txt is not valid" in outcome.err
    assert "Optimal: 4 tiles" in outcome.out


def test_more_time_is_advised_only_if_something_was_cut_short(cli, monkeypatch):
    arguments = ["solve", "knights", "--methods", "sweep", "--time"]
    assert "longer --time" not in cli(*arguments, 600, "--size", 500).out
    monkeypatch.setattr(sweeping, "_find_or_rule_out", lambda *_: (1e-3 for _ in itertools.count()))
    assert "longer --time" in cli(*arguments, 0.1, "--size", 8).out


def test_it_shows_the_reasons_that_explain_the_result(cli):
    assert "Declined" not in cli("solve", "domino", "--size", 4).out
    named = cli("solve", "domino", "--size", 4, "--methods", "winding,sweep")
    assert "Optimal" in named.out
    assert "winding: it does not support fixed edges." in named.out
    found = cli("solve", "knights", "--size", 500, "--methods", "sweep", "--json").json
    assert found["declined"]["sweep"].startswith("it takes up to 100,000 pixels")


def test_it_says_when_no_bound_is_known(cli, monkeypatch):
    monkeypatch.setitem(features._PROBLEM_KEYS, "name", lambda _: [features.Feature("rivers")])
    outcome = cli("solve", "point", "--gaps", "--out", "a.svg")
    assert "0 tiles, found by inspection; no bound is known" in outcome.out
    assert "Declined by counting, cp-sat, density, lp, sweep: it does not support" in outcome.out


def test_the_goal_any_has_words_of_its_own(cli):
    arguments = ["solve", "domino-tiling", "--goal", "any", "--methods", "sweep", "--size"]
    assert "A valid pattern, found by sweep" in cli(*arguments, 4).out
    assert "No valid pattern exists" in cli(*arguments, 3).out
    assert "No valid pattern found; one may still exist" in cli(*arguments, 200).out
