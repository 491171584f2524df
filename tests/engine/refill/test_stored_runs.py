"""Runs of refill that were stored in version 3 go on, and replay, as they began."""

import shutil
import zlib
from pathlib import Path

import pytest

import tilerules as tr

RELEASED = Path(__file__).parents[2] / "data" / "released"
TROMINOES = tr.Problem(tr.Tile("11 / 1#", "rotate"), solid=True, goal="any")
LOOPS = tr.Problem([tr.Tile("#+# / +1+ / #+#")], cover={1: 3}, boundary="fixed", goal="any")
PROBLEMS = {"windows": RELEASED / "learnt-3.toml", "joints": TROMINOES, "promises": LOOPS}


@pytest.mark.parametrize(
    ("name", "steps", "checksum"),
    [("windows", 7, 295663203), ("joints", 18, 643250147), ("promises", 11, 3793679074)],
)
def test_a_checkpoint_resumes(tmp_path, name, steps, checksum):
    path = shutil.copy(RELEASED / f"checkpoint-3-{name}.npz", tmp_path)
    result = tr.run(PROBLEMS[name], 48, checkpoint=path)
    assert (result.valid, result.steps, zlib.crc32(result.field)) == (True, steps, checksum)


def test_a_checkpoint_from_the_middle_of_a_revision_resumes(tmp_path):
    limit = {"values": 3, "count": {"max": 10}}
    problem = tr.load(PROBLEMS["windows"]).replace(connected=[1, 2], limits=limit)
    path = shutil.copy(RELEASED / "checkpoint-3-revising.npz", tmp_path)
    stored = tr.run(problem, steps=8, checkpoint=path)
    assert (stored.unfilled.any(), stored.valid) == (False, False)
    result = tr.run(problem, checkpoint=path)
    assert (result.valid, result.steps, zlib.crc32(result.field)) == (True, 9, 1820766522)


def test_an_experiment_replays_and_resumes(tmp_path):
    name = "experiment-3.csv"
    shutil.copy(RELEASED / f"{name}.json", tmp_path)
    whole = (RELEASED / name).read_text()
    assert tr.load_experiment(RELEASED / name).analysis(3).valid
    (tmp_path / name).write_text(whole[: len(whole) * 2 // 3])
    tr.experiment(PROBLEMS["windows"], 24, runs=8, out=tmp_path / name)
    assert (tmp_path / name).read_text() == whole
