import json
import signal
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import tilerules as tr
from tests.samples import start_process
from tilerules.drawing.formats.writers import WRITERS


def test_the_preset_reaches_a_stable_maximum_and_prints_plain_digits(cli):
    outcome = cli("run", "point", "--size", "20", "--seed", "1")
    rows = outcome.out.splitlines()[:20]
    assert outcome.status == 0
    assert tr.verify("point", rows).tiles == 100
    assert "Stable after" in outcome.out
    assert "Valid: 100 tiles" in outcome.out
    assert "\x1b" not in outcome.out


def test_json_is_what_the_python_call_gives(cli):
    arguments = (
        "run POINT --size 7x9 --rule abc1 --order index --init ones --set C1.p=.1 --steps 40"
    )
    data = cli(*arguments.split(), "--seed", "3", "--json", "--out", "best.txt").json
    settings = {"rule": "ABC1", "order": "index", "init": "ones", "parameters": {"C1.p": 0.1}}
    result = tr.run("point", (7, 9), steps=40, seed=3, **settings)
    for key in ("seed", "steps", "stable", "last_change", "valid", "tiles"):
        assert data[key] == getattr(result, key)
    assert data["field"] == ["".join(map(str, row)) for row in result.field]
    assert data["cover"] == {str(level): cells for level, cells in result.cover.items()}
    assert (data["best"]["tiles"], data["best"]["step"]) == (result.best.tiles, result.best.step)
    assert Path("best.txt").read_text().split() == data["best"]["field"]


def test_more_steps_are_advised_only_where_they_could_raise_the_score(cli):
    tiling = cli("run", "domino-tiling", "--size", "4", "--steps", "300", "--seed", "1").out
    assert "No valid pattern has a better score" in tiling
    assert "--steps" not in tiling
    assert "more --steps" in cli("run", "knights", "--rule", "place", "--steps", "50").out
    hopeless = cli("run", "domino-tiling", "--size", "3", "--pin", "1,1=0", "--steps", "50").out
    assert "see the note" in hopeless


def test_an_odd_size_gets_the_advice_to_use_abc1(cli):
    advised, following = (
        cli("run", "point", "--size", "11", "--steps", "20", "--seed", "1", *rule).out
        for rule in ([], ["--rule", "ABC1"])
    )
    assert "Out of steps" in advised
    assert "--rule ABC1" in advised
    assert "--rule ABC1" not in following


def test_with_no_valid_pattern_the_last_state_is_written_and_said_to_be(cli):
    outcome = cli("run", "domino", "--size", "1", "--steps", "5", "--out", "last.npy")
    assert "No valid pattern was met" in outcome.out
    assert "the last state" in outcome.out
    assert np.load("last.npy").shape == (1, 1)


def test_a_saved_pattern_starts_a_run_and_gives_its_size(cli):
    cli("run", "point", "--size", "6x8", "--seed", "1", "--out", "start.rle")
    data = cli("run", "point", "--init", "start.rle", "--json").json
    assert (data["size"], data["steps"], data["stable"]) == ([6, 8], 0, True)


def test_an_engine_that_cannot_take_the_work_says_why(cli):
    assert "scalar engine (one run is" in cli("run", "point", "--engine", "bit-parallel").out


def test_the_generated_source_can_be_shown(cli):
    source = cli("run", "domino", "--show-source").out
    assert "def update(" in source
    assert compile(source, "kernel", "exec").co_names


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_still_reports_and_writes_the_best(tmp_path):
    arguments = "--size 301 --steps 9999999 --json --out best.npy --out best.gif --checkpoint c"
    # A shell's background job ignores SIGINT and hands that on, so this run would never end.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = f"run point {arguments} --checkpoint-every 0.3".split()
    with start_process(*command, cwd=tmp_path, preexec_fn=listen) as process:
        while not (tmp_path / "c").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        data = json.loads(process.communicate()[0])
    assert (process.returncode, data["interrupted"]) == (130, True)
    assert tr.verify("point", tmp_path / "best.npy").tiles == data["best"]["tiles"]
    assert (tmp_path / "best.gif").stat().st_size


def test_the_suggested_command_keeps_the_changes_to_the_problem(cli):
    changes = "--boundary cyclic --mask diamond --pin 3,3=1 --goal min --gaps"
    out = cli(*f"run domino --size 8 --steps 0 --engine reference --seed 1 {changes}".split()).out
    assert f"`tilerules solve domino {changes} --size 8x8`" in out


def test_the_suggested_check_is_of_the_rule_that_got_stuck(cli):
    rule = "--rule A --set templates=full"
    out = cli(*f"run point --size 4 --init ones --engine reference {rule}".split()).out
    assert f"`tilerules check point {rule}`" in out


def test_ctrl_c_during_an_animation_does_not_lose_the_pattern(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setitem(WRITERS, ".gif", interrupt)
    assert cli(*"run point --size 4 --seed 1 --out a.gif --out a.txt".split()).status == 130
    assert [path.name for path in Path().iterdir()] == ["a.txt"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_reader_that_leaves_early_does_not_lose_the_files(tmp_path):
    arguments = "run point --size 4 --engine reference --seed 1 --out a.npy"
    with start_process(*arguments.split(), cwd=tmp_path) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)
    assert np.load(tmp_path / "a.npy").shape == (4, 4)
