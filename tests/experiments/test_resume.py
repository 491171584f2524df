import shutil
import signal
import sys
import time
from pathlib import Path

import pytest

import tilerules as tr
from tests.samples import SHAKE, WIDE, start_process

RELEASED = Path(__file__).parents[1] / "data" / "released"
SMALL = {"size": [4, 6], "runs": 24, "seed": 1, "trace": 5, "steps": 20}
LONG = "experiment point --size 16 --runs 70000 --seed 1 --workers 1 --out runs.csv".split()

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def table(tmp_path):
    tr.experiment("point", **SMALL, out=tmp_path / "runs.csv")
    return tmp_path / "runs.csv"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "runs.csv"
    tr.experiment("point", 16, runs=70_000, seed=1, out=path)
    return path.read_bytes()


def assert_carries_on(folder, unbroken):
    assert 0 < (folder / "runs.csv").stat().st_size < len(unbroken)
    tr.experiment("point", 16, runs=70_000, out=folder / "runs.csv")
    assert (folder / "runs.csv").read_bytes() == unbroken


@posix
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_process_is_carried_on_to_the_same_file(tmp_path, unbroken, name, status):
    path = tmp_path / "runs.csv"
    with start_process(*LONG, cwd=tmp_path) as process:
        while not (path.exists() and path.stat().st_size > 1000) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(tr.InputError, match="another process"):
            tr.experiment("point", 16, runs=70_000, out=path)
        process.send_signal(getattr(signal, name))
        process.send_signal(signal.SIGCONT)
        assert process.wait() == status
    assert_carries_on(tmp_path, unbroken)


@posix
def test_a_full_disk_gives_a_message_and_loses_nothing(tmp_path, unbroken):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_003, 1_000_003))

    process = start_process(*LONG, cwd=tmp_path, preexec_fn=small_disk)
    assert "the same command then carries on" in process.communicate()[1]
    assert process.returncode == 2
    assert_carries_on(tmp_path, unbroken)


def test_a_file_cut_anywhere_is_completed_byte_for_byte(table):
    whole = table.read_bytes()
    for length in [*range(0, len(whole), 211), len(whole) - 2, len(whole)]:
        table.write_bytes(whole[:length] + b"\0" * (length % 2 and length < len(whole)))
        tr.experiment("point", **SMALL, out=table)
        assert table.read_bytes() == whole


def test_rows_on_disk_are_not_run_again(table):
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:31]))
    notes = []
    tr.experiment("point", **SMALL, out=table, progress=lambda done, note: notes.append(note))
    assert int(notes[0].split()[0]) >= 30


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", ";").replace("true", "TRUE").encode("utf-16"),
        lambda text: text.replace("\n", ",,\n").replace(",9,", ",9.0,").encode(),
        lambda text: text.replace(",", ", ").replace("\n", "\n\n").encode(),
        lambda text: text.removesuffix("\n").replace("\n", "\r\n").encode(),
    ],
)
def test_a_file_that_a_spreadsheet_saved_reads_the_same(table, resave):
    rows = list(tr.load_experiment(table).rows())
    table.write_bytes(resave(table.read_text()))
    assert list(tr.load_experiment(table).rows()) == rows


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"runs": 25},
        {"size": [4]},
        {"size": [4, 8]},
        {"steps": 21},
        {"rule": "A"},
        {"engine": "scalar"},
        {"boundary": "fixed"},
        {"parameters": {"C2.p": 0.1}},
    ],
)
def test_other_settings_are_refused_and_nothing_is_touched(table, change):
    before = {path: path.read_bytes() for path in table.parent.iterdir()}
    with pytest.raises(tr.InputError, match="other settings"):
        tr.experiment("point", **SMALL | change, out=table)
    assert {path: path.read_bytes() for path in table.parent.iterdir()} == before


def test_rows_that_were_reordered_are_refused_with_their_line(table):
    lines = table.read_text().splitlines(keepends=True)
    lines[4], lines[5] = lines[5], lines[4]
    table.write_text("".join(lines))
    with pytest.raises(tr.InputError, match=r"runs.csv, line 5: this is not the row"):
        tr.experiment("point", **SMALL, out=table)


@pytest.mark.parametrize("name", ["mine.csv", "mine.csv.json"])
def test_some_other_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("[1, 2]\n")
    with pytest.raises(tr.InputError, match=r"mine\.csv"):
        tr.experiment("point", **SMALL, out=tmp_path / "mine.csv")
    assert (tmp_path / name).read_text() == "[1, 2]\n"


@pytest.mark.parametrize("engine", ["scalar", "bit-parallel"])
def test_experiments_of_format_1_still_open_replay_and_resume(tmp_path, engine):
    name = f"experiment-1-{engine}.csv"
    shutil.copy(RELEASED / f"{name}.json", tmp_path)
    whole = (RELEASED / name).read_text()
    assert tr.load_experiment(RELEASED / name).pattern(30).sum() == 9
    (tmp_path / name).write_text(whole[: len(whole) * 2 // 3])
    tr.experiment("point", **SMALL, engine=engine, out=tmp_path / name)
    assert (tmp_path / name).read_text() == whole
    assert all(row["score"] == row["tiles"] for row in tr.load_experiment(RELEASED / name).rows())


def test_experiments_of_format_2_still_open_replay_and_resume(tmp_path):
    name = "experiment-2.csv"
    shutil.copy(RELEASED / f"{name}.json", tmp_path)
    whole = (RELEASED / name).read_text()
    saved = tr.load_experiment(RELEASED / name)
    assert WIDE.judge(saved.pattern(12, best=False)).score == list(saved.rows())[11]["score"]
    (tmp_path / name).write_text(whole[: len(whole) * 2 // 3])
    tr.experiment(WIDE.problem, rule=SHAKE, runs=16, steps=4, trace=2, out=tmp_path / name)
    assert (tmp_path / name).read_text() == whole


@pytest.mark.parametrize("rule", [None, "default", "cellwise"])
@pytest.mark.parametrize("name", ["experiment-1-derived.csv", "experiment-2-cellwise.csv"])
def test_a_stored_experiment_of_the_cellwise_rule_resumes_by_any_name(tmp_path, name, rule):
    shutil.copy(RELEASED / f"{name}.json", tmp_path)
    whole = (RELEASED / name).read_text()
    (tmp_path / name).write_text(whole[: len(whole) * 2 // 3])
    settings = {"runs": 8, "steps": 5, "engine": "reference"}
    tr.experiment(tr.Problem("0110"), 9, rule=rule, **settings, out=tmp_path / name)
    assert (tmp_path / name).read_text() == whole


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [("cellwise", None, "random-sequence"), (None, "cellwise", "index")],
)
def test_a_new_experiment_of_the_cellwise_rule_resumes_by_any_name(tmp_path, first, second, order):
    path = tmp_path / "runs.csv"
    settings = {"runs": 8, "steps": 2, "engine": "reference", "order": order, "out": path}
    tr.experiment(tr.Problem("010"), 5, rule=first, **settings)
    whole = path.read_text()
    path.write_text(whole[: len(whole) * 2 // 3])
    tr.experiment(tr.Problem("010"), 5, rule=second, **settings)
    assert path.read_text() == whole
    with pytest.raises(tr.InputError, match="other settings"):
        tr.experiment(tr.Problem("010"), 5, rule=tr.Adjust(), **settings)
