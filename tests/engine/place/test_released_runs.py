"""Revision 1 of place gives the runs of the release 4d70900, where these digests were taken."""

import hashlib
import json

import pytest

import tilerules as tr

ERASE = tr.HitNoise(p=0.02, to=0, name="erase")
L = tr.Problem(tr.Tile("11/1#", "rotate"), solid=True)
RUNS = {
    "solid, with counts": ("pentominoes", {}),
    "solid, pinned": (L, {"size": 6, "pins": {(1, 1): 1}}),
    "solid, tiny torus": (L, {"size": "2x3"}),
    "packing": ("domino", {"size": 12, "rule": "place"}),
    "covering": ("domino-min", {"size": 12, "rule": "place", "order": "pure-random"}),
    "overlapping kernels": ("wealth", {"size": 8, "rule": "place"}),
    "forbidden tiles": ("still-life", {}),
    "colours": ("wang", {}),
    "loops, tiny torus": ("closed-loops", {"size": 3, "boundary": "cyclic"}),
    "map with sight": ("floor-plan", {}),
    "weights and counts": (
        tr.Problem([tr.Tile("010", count=3), tr.Tile("0220", weight=3)], gaps=True),
        {"size": 30},
    ),
    "hex": ("hard-hexagons", {"size": 9, "rule": "place"}),
    "3D": ("point-3d", {"size": 5, "rule": "place"}),
    "mixed": ("point", {"size": 9, "rule": tr.load("point").rule() | tr.Place()}),
    "mixed, place first": (
        "domino",
        {"size": 8, "rule": tr.Place() | tr.Adjust() | ERASE, "order": "pure-random"},
    ),
    "threads": ("domino-min", {"size": "400x30", "rule": "place", "workers": 2, "steps": 5}),
}
DIGESTS = {
    "solid, with counts": "73cf9ad8120a",
    "solid, pinned": "466c82287375",
    "solid, tiny torus": "f70c463ce593",
    "packing": "80803422b457",
    "covering": "88780811d2d8",
    "overlapping kernels": "064040e953de",
    "forbidden tiles": "399bb9741065",
    "colours": "0833c1a8dedd",
    "loops, tiny torus": "adbb3d172b16",
    "map with sight": "59b0d9016e7e",
    "weights and counts": "f1ad029e8fb1",
    "hex": "4aa04983124f",
    "3D": "985b7b584018",
    "mixed": "01af2e33a8f5",
    "mixed, place first": "950e1d7d0529",
    "threads": "a168880df77a",
}


def digest(problem, settings):
    defaults = {"steps": 260, "seed": 1, "parameters": {"place.revision": 1}}
    result = tr.run(problem, **defaults | settings)
    best = result.best and (result.best.field.tolist(), result.best.pieces, result.best.step)
    facts = result.field.tolist(), result.pieces, result.last_change, best
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_the_same_run_as_ever(name):
    assert digest(*RUNS[name]) == DIGESTS[name]
