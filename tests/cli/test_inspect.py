import subprocess
import sys
from pathlib import Path

from tilerules.cli import output

QUICK_COMMANDS = """
import runpy, sys
for arguments in ("--help", "list", "run --help", "templates point"):
    sys.argv[1:] = arguments.split()
    try:
        runpy.run_module("tilerules", run_name="__main__")
    except SystemExit as stop:
        assert not stop.code, arguments
    assert "typer" in sys.modules and "numba" not in sys.modules, arguments
"""


def test_quick_commands_do_not_import_numba():
    done = subprocess.run([sys.executable, "-c", QUICK_COMMANDS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "9 templates" in done.stdout


def test_list_names_every_shipped_problem(cli):
    shipped = sorted(path.stem for path in (Path(__file__).parents[2] / "tiles").glob("*.toml"))
    assert [entry["name"] for entry in cli("list", "--json").json["problems"]] == shipped
    assert "ABC1C2*" in cli("list").out


def test_templates_are_printed_under_any_reduction(cli):
    assert "24 templates (minimal)" in cli("templates", "domino").out
    listed = cli("templates", "point", "--templates", "3", "--json").json["templates"]
    assert {
        "reference": 1,
        "pixels": ["000", "010", "000"],
        "neighbourhood": ["000", "0#0", "000"],
    } in listed


def test_verify_gives_its_verdict_as_the_exit_status(cli):
    Path("p.txt").write_text("101\n000\n101\n")
    assert cli("verify", "point", "p.txt", "--boundary", "fixed").status == 0
    outcome = cli("verify", "point", "p.txt", "--json")
    assert (outcome.status, outcome.json["valid"], len(outcome.json["offending"])) == (1, False, 9)
    assert "[0, 1] is not covered; the tile would fit if" in cli("verify", "point", "p.txt").out


def test_an_undecided_split_cannot_be_taken_for_a_verdict(cli, monkeypatch):
    Path("board.txt").write_text("011111\n" + "111111\n" * 4 + "111110\n")
    arguments = ("domino-tiling", "board.txt", "--gaps", "--boundary", "fixed")
    assert cli("verify", *arguments).status == 1
    monkeypatch.setattr("tilerules.analysis.split._QUICK_STEPS", 1)
    monkeypatch.setattr("tilerules.base.limits.SPLIT_STEPS", 10)
    words, data = cli("verify", *arguments), cli("verify", *arguments, "--json")
    assert (words.status, data.status) == (3, 3)
    assert (data.json["valid"], data.json["undecided"]) == (None, True)
    assert "There may be one or none" in words.out
    assert "Not valid" not in words.out
    assert "fixed: undecided; this attempt" in cli("show", *arguments, "--out", "b.json").out
    assert cli("verify", "domino-tiling", "b.json", "--gaps").status == 3


def test_verify_takes_the_boundary_from_a_file_that_states_one(cli):
    Path("p.rle").write_text("x = 3, y = 3, rule = B3/S23:P3,3\nobo2$obo!")
    assert cli("verify", "point", "p.rle").status == 0
    assert cli("verify", "point", "p.rle", "--boundary", "cyclic").status == 1


def test_progress_estimates_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr(output.time, "monotonic", iter([100, 110]).__next__)
    with output.progress("job\x1b") as report:
        report(0, "")
        report(0.25, "5 of 20 runs")
    assert capsys.readouterr() == ("", "job\\x1b: 25%, 5 of 20 runs, about 30 s left\n")


def test_a_clock_that_stands_still_for_compiling_does_not_lengthen_the_time_left(
    capsys, monkeypatch
):
    monkeypatch.setattr(output.time, "monotonic", iter([100, 110]).__next__)
    with output.progress("job", seconds=60) as report:
        report(0, "")
        report(0.0001, "compiling")
    assert capsys.readouterr().err == "job: 0%, compiling, at most 60 s left\n"


def test_verify_says_when_the_file_was_made_for_another_field(cli):
    cli(*"run domino --size 6 --mask diamond --seed 1 --steps 200 --out d.json".split())
    assert cli("verify", "domino", "d.json", "--mask", "diamond").status == 0
    unmasked = cli("verify", "domino", "d.json", "--pin", "0,0=1")
    assert unmasked.status == 1
    assert "other settings (mask, pins)" in unmasked.err


def test_verify_gives_reasons_and_broken_counts_in_json(cli):
    Path("p.txt").write_text("1100\n0000\n0000\n0000\n")
    first, *_ = cli("verify", "point", "p.txt", "--json").json["reasons"]
    assert (first["cell"], first["cause"]) == ([0, 0], "cover")
    assert first["nearest"] == {"tile": 0, "cell": [0, 1], "holds": 1, "wants": 0, "others": 0}
    Path("p.txt").write_text("11111\n")
    outcome = cli("verify", "pentominoes", "p.txt", "--json")
    assert (outcome.status, outcome.json["offending"]) == (1, [])
    assert [count["tile"] for count in outcome.json["broken_counts"]] == [0, *range(2, 12)]
    assert "The 1st tile has 0 placements" in cli("verify", "pentominoes", "p.txt").out


def test_verify_explains_the_layout_keys(cli):
    Path("lane.toml").write_text(
        'boundary = "fixed"\ngaps = true\ndimensions = 2\nconnected = 1\nreward = 10\n'
        'tiles = [{ name = "Lane", pixels = "1" }]\n'
        'limits = [{ tiles = "Lane", each = "row", count = 1 }]\n'
    )
    Path("p.txt").write_text("101\n100\n")
    words = " ".join(cli("verify", "lane.toml", "p.txt").out.split())
    assert "3 tiles, score 33" in words
    assert "a reward of 30" in words
    assert "The limit, on 'Lane', has a total of 2 in row 0 (needs exactly 1)." in words
    assert "[0, 2] is cut off from [0, 0]" in words
    data = cli("verify", "lane.toml", "p.txt", "--json").json
    assert (data["reward"], data["reasons"][0]["cut_off_from"]) == (30, [0, 0])
    assert data["broken_counts"][0]["wrong"] == [{"region": 0, "total": 2, "allowed": 1}]


def test_an_oversized_certificate_is_refused_as_one(cli, monkeypatch):
    Path("c.json").write_text('{"format": "tilerules-certificate",' + " " * 2**20, "utf-16")
    monkeypatch.setattr("tilerules.base.limits.CERTIFICATE_BYTES", 2**20)
    assert "over the limit of 1 MiB" in cli("verify", "point", "c.json").err


def test_templates_know_reach_and_forbidden_tiles(cli):
    listed = cli("templates", "closed-loops", "--json").json["templates"]
    assert [each["reference"] for each in listed] == ["+", "+", 1, "+", "+"]
    assert "do not apply to a solid problem" in cli("templates", "domino-tiling").err
