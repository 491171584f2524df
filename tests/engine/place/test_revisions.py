"""What revision 2 of place mends, and that a stored run keeps the revision that it began with."""

import json
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

import tilerules as tr

RELEASED = Path(__file__).parents[2] / "data" / "released"
# Only 111111 is valid, and none of its cells lies in a tile.
ALL_ONES = tr.Problem([tr.Tile("10"), tr.Tile("0", count=0)], size=6, cover={"min": 0})
KNIGHTS = tr.Problem(tr.Tile("#0#0#/0###0/##1##/0###0/#0#0#"), boundary="fixed", size=31)
VILLAGE = tr.Problem(
    [tr.Tile("#+#/+1+/#+#", weight=0, name="road"), tr.Tile("2", name="house")],
    size=12,
    boundary="fixed",
    gaps=True,
    connected=1,
    cover_by={"road": {2: {"min": 1}}},
    limits=[{"tiles": "house", "each": "row", "count": {"max": 7}}],
    reward=1,
)


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_a_pattern_whose_colours_lie_in_no_tile(seed):
    assert tr.run(ALL_ONES, steps=250, seed=seed).best.field.tolist() == [1] * 6


def test_two_large_tiles_that_are_counted_share_a_field_with_many_small_ones():
    mast = ["+" * 11] * 5 + ["+++++1+++++"] + ["+" * 11] * 5
    tiles = [tr.Tile("2"), tr.Tile(mast, count=2, weight=0)]
    problem = tr.Problem(tiles, boundary="fixed", goal="min", size=22)
    assert tr.run(problem, steps=250, seed=1).best.score == 22 * 22 - 2 * 11 * 11


def test_a_packing_that_froze_in_two_crystals_becomes_one():
    def score(revision):
        return tr.run(KNIGHTS, steps=3250, seed=1, rule=tr.Place(revision=revision)).best.score

    # Knights on all the cells of one colour of the chessboard are 480 or 481.
    assert score(1) < 480 <= score(2)


def test_a_stored_run_keeps_its_revision_unless_another_is_asked_for(tmp_path):
    path, old = tmp_path / "run.npz", {"place.revision": 1}
    tr.run(ALL_ONES, 40, steps=5, seed=1, parameters=old, checkpoint=path)
    resumed = tr.run(ALL_ONES, 40, steps=20, checkpoint=path).field.tolist()
    assert resumed == tr.run(ALL_ONES, 40, steps=20, seed=1, parameters=old).field.tolist()
    assert resumed != tr.run(ALL_ONES, 40, steps=20, seed=1).field.tolist()
    with pytest.raises(tr.InputError, match="revision: 1 there, 2 here"):
        tr.run(ALL_ONES, 40, steps=30, parameters={"place.revision": 2}, checkpoint=path)


@pytest.mark.parametrize("revision", [0, 99, None, "2"])
def test_a_checkpoint_with_an_unknown_revision_is_damaged(tmp_path, revision):
    arrays = dict(np.load(RELEASED / "checkpoint-3-melting.npz"))
    header = json.loads(arrays["header"].tobytes())
    header["settings"]["place_revision"] = revision
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    np.savez(tmp_path / "run.npz", **arrays)
    with pytest.raises(tr.InputError, match=r"run\.npz.*damaged"):
        tr.run(KNIGHTS, checkpoint=tmp_path / "run.npz")


def test_a_stored_experiment_keeps_its_revision(tmp_path):
    path, settings = tmp_path / "runs.csv", {"runs": 2, "steps": 20, "seed": 1}
    old = tr.experiment(ALL_ONES, 40, rule=tr.Place(revision=1), out=path, **settings)
    again = tr.experiment(ALL_ONES, 40, rule=tr.Place(), out=path, **settings)
    new = tr.experiment(ALL_ONES, 40, rule=tr.Place(), **settings)
    fields = [
        each.pattern(1, best=False).tolist() for each in (old, again, tr.load_experiment(path), new)
    ]
    assert fields[0] == fields[1] == fields[2] != fields[3]
    with pytest.raises(tr.InputError, match="revision: 1 there, 2 here"):
        tr.experiment(ALL_ONES, 40, rule=tr.Place(revision=2), out=path, **settings)


@pytest.mark.parametrize(
    ("name", "problem", "checksum"),
    [("layout", VILLAGE, 2716515875), ("melting", KNIGHTS, 2892211570)],
)
def test_a_checkpoint_of_revision_2_resumes(tmp_path, name, problem, checksum):
    path = shutil.copy(RELEASED / f"checkpoint-3-{name}.npz", tmp_path)
    assert zlib.crc32(tr.run(problem, steps=1300, checkpoint=path).field) == checksum
