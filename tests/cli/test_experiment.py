import csv
from pathlib import Path

import tilerules as tr


def test_comma_lists_sweep_and_each_run_gets_a_row(cli):
    arguments = "experiment point --size 4,6x8 --order index,pure-random --runs 5 --seed 1 --json"
    # Other hits would need a kernel of their own.
    arguments += " --set C1.p=0.1,0.25 --set C2.hits=[2,3] --engine reference --steps 2"
    groups = cli(*arguments.split(), "--out", "r.csv").json["groups"]
    with Path("r.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert (len(groups), len(rows)) == (8, 40)
    assert groups[-1]["size"] == [6, 8]
    assert groups[-1]["mean_tiles"] == sum(int(row["tiles"]) for row in rows[-5:]) / 5
    assert [rows[-1][key] for key in ("size", "order", "C1.p", "C2.hits")] == [
        "6x8",
        "pure-random",
        "0.25",
        "[2, 3]",
    ]


def test_the_summary_shows_runs_that_hit_the_limit(cli):
    out = cli(*"experiment point --size 7 --runs 9 --steps 10 --seed 1".split()).out
    assert "9 runs hit the limit of 10" in out
    assert "scalar engine (the work is small)" in out


def test_replay_saves_the_pattern_of_a_row(cli):
    cli(*"experiment domino --size 8 --runs 4 --steps 200 --seed 1 --out r.csv".split())
    data = cli("replay", "r.csv", 3, "--json", "--out", "row.txt").json
    row = list(tr.load_experiment("r.csv").rows())[2]
    assert tr.verify("domino", "row.txt").tiles == data["tiles"] == row["best_tiles"]
    assert cli("replay", "r.csv", 5).status == 2
