"""The rule refill beside its baseline in C, on large fields, and on drawn tiles.

Run `python benchmarks/refill.py [PART ...] [--size N] [--examples FOLDER]`. The parts are
pictures, scale, connected and drawn.
A folder of other examples has an index.json: a list of {file, window, symmetry, wrap}.

Our time is that of a whole `tr.run` on one worker, with its tables and the judge's verdict. The
baseline's is that of its filling alone. A picture is met if we finish it on as many seeds as the
baseline, in a median time of at most 1.5 times the baseline's. The distance is met if our median
over the pictures is no greater than the baseline's.
"""

import argparse
import json
import math
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from measuring import BASELINES, Table, command_cost, compiled

import tilerules as tr

ROOT = Path(__file__).parents[1]
SEEDS = range(1, 6)
BASELINE_SECONDS = 4

LANDSCAPE = tr.Problem(
    [tr.Tile("1", frequency=6), tr.Tile("2", frequency=1), tr.Tile("3", frequency=3)],
    dimensions=2,
    goal="any",
)
TROMINOES = tr.Problem(tr.Tile("11 / 1#", "rotate"), solid=True, boundary="fixed", goal="any")


class Example(NamedTuple):
    path: Path
    window: int
    symmetry: str
    wrap: bool


class Attempt(NamedTuple):
    """An attempt that did not finish took for ever, and has no distance."""

    seconds: float = math.inf
    distance: float | None = None


def shipped_pictures() -> list[Example]:
    """Those that the baseline can read: a cell is one pixel."""
    folder = ROOT / "tiles" / "examples"
    index = tomllib.loads((folder / "index.toml").read_text(encoding="utf-8"))
    return [
        Example(folder / name, each.get("window", 3), each.get("symmetry", "none"), each["wrap"])
        for name, each in index.items()
        if name.endswith(".png") and "cell" not in each
    ]


def pictures_in(folder: Path) -> list[Example]:
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    return [Example(folder / e["file"], e["window"], e["symmetry"], e["wrap"]) for e in index]


def baseline(example: Example, size: int, cyclic: bool) -> list[Attempt]:
    flags = ["--window", str(example.window), "--symmetry", example.symmetry]
    script = [sys.executable, BASELINES / "refill.py", example.path, *flags]
    tiles = subprocess.check_output([*script, *["--wrap"] * example.wrap])
    attempts = []
    for seed in SEEDS:
        command = [compiled("refill"), *map(str, (size, int(cyclic), seed, BASELINE_SECONDS))]
        empty, seconds, distance = map(float, subprocess.check_output(command, input=tiles).split())
        attempts.append(Attempt() if empty else Attempt(seconds, distance))
    return attempts


def ours(problem: tr.Problem, size: int, seed: int, workers: int = 1) -> Attempt:
    started = time.perf_counter()
    best = tr.run(problem, size, seed=seed, workers=workers).best
    return Attempt(time.perf_counter() - started, best.analysis.distance) if best else Attempt()


def median_distance(attempts: list[Attempt]) -> float:
    return median([each.distance for each in attempts if each.distance is not None] or [math.nan])


def pictures(examples: list[Example], size: int) -> int:
    table = Table("Example", "Orientations", "Edges", "Finished", "Seconds", "Ratio", "Distance")
    ratios, distances = [], []
    for example in examples:
        path, window, symmetry, wrap = example
        learnt = tr.learn(path, window=window, symmetry=symmetry, wrap=wrap)
        for boundary in ("fixed", "cyclic"):
            problem = learnt.replace(boundary=boundary)
            # The baseline counts windows, so with fixed edges our field is a little larger.
            side = size if boundary == "cyclic" else size + window - 1
            ours(problem, 20, seed=0)
            sides = (
                [ours(problem, side, seed) for seed in SEEDS],
                baseline(example, size, boundary == "cyclic"),
            )
            finished = [sum(each.seconds < math.inf for each in side) for side in sides]
            times = [median(each.seconds for each in side) for side in sides]
            distance = [median_distance(side) for side in sides]
            if times[1] < math.inf:
                ratios.append(times[0] / times[1])
                distances.append(distance)
            table.row(
                f"{path.stem}, {window}x{window}",
                f"{len(problem.tileset.orientations):,}",
                boundary,
                "{} / {}".format(*finished),
                "{:.3f} / {:.3f}".format(*times),
                f"{times[0] / times[1]:.2f}" if times[1] < math.inf else "-",
                "{:.2f} / {:.2f}".format(*distance),
                met=finished[0] >= finished[1] and times[0] <= 1.5 * times[1],
            )
    typical = np.median(distances, axis=0)
    summary = f"{median(ratios):.2f}", "{:.3f} / {:.3f}".format(*typical)
    table.row("Median", "", "", "", "", *summary, met=typical[0] <= typical[1])
    return table.missed


def scale() -> int:
    """Met if 1000x1000 takes at most 10 s and 500 MB, and no size twice as long for each cell."""
    table = Table("Size", "One worker", "Two workers", "Distance", "The command", "Its memory")
    problem = tr.load("rooms")
    ours(problem, 20, seed=0)
    per_cell = []
    for size in (500, 1000, 2000, 4000):
        one, two = ([ours(problem, size, seed, n) for seed in SEEDS[:3]] for n in (1, 2))
        times = [median(each.seconds for each in attempts) for attempts in (one, two)]
        per_cell.append(times[0] / size**2)
        seconds, megabytes = command_cost(f"run rooms --size {size} --seed 1 --out big.png")
        within = size != 1000 or (seconds <= 10 and megabytes <= 500)
        table.row(
            f"{size}x{size}",
            *(f"{each:.2f} s" for each in times),
            f"{median_distance(one):.3f}",
            f"{seconds:.1f} s",
            f"{megabytes:.0f} MB",
            met=within and per_cell[-1] <= 2 * per_cell[0],
        )
    return table.missed


def connected(size: int) -> int:
    """Met if each seed takes at most 20 s, and the group keeps two thirds of its share."""
    table = Table("Example", "Group", "Seconds", "Slowest", "Distance", "The group's share")
    cases = [
        ("cave", "Floor", {"connected": 0}),
        ("cave", "Floor, on a torus", {"connected": 0, "boundary": "cyclic"}),
        ("cave", "Rock", {"connected": [1, 2]}),
        ("cave", "Floor, and also rock", {"connected": [{"values": [0, 3]}, {"values": [1, 2]}]}),
        (
            "dungeon",
            "All that can be walked on",
            {"connected": tr.learn("dungeon", connected=".#'$>").connected},
        ),
        ("rooms", "Floor, doors and corridors", {"connected": [1, 3, 4]}),
        ("islands", "Land", {"connected": [1, 3, 4]}),
        ("circuit", "One kind of track", {"connected": 1}),
    ]
    ours(tr.load("cave").replace(connected=0), 40, seed=0)
    for name, words, changes in cases:
        problem = tr.load(name).replace(**changes)
        sides = [
            [group_attempt(each, size, seed, problem.connected[0].values) for seed in SEEDS]
            for each in (problem.replace(connected=None), problem)
        ]
        seconds, distances, shares = np.median(sides, axis=1).T
        slowest = max(each[0] for each in sides[1])
        table.row(
            name,
            words,
            "{:.2f} / {:.2f}".format(*seconds),
            f"{slowest:.2f}",
            "{:.2f} / {:.2f}".format(*distances),
            "{:.0%} / {:.0%}".format(*shares),
            met=slowest <= 20 and shares[1] >= 2 / 3 * shares[0],
        )
    return table.missed


def group_attempt(
    problem: tr.Problem, size: int, seed: int, values: tuple[int, ...]
) -> tuple[float, float, float]:
    """The seconds, the distance, and the share of the cells that hold the values."""
    started = time.perf_counter()
    result = tr.run(problem, size, seed=seed, workers=1)
    seconds = time.perf_counter() - started if result.valid else math.inf
    return seconds, result.analysis.distance or 0, float(np.isin(result.field, values).mean())


def drawn() -> int:
    """Met if every seed gives a valid pattern in 10 s, and the shares are within two points."""
    table = Table("Problem", "Size", "Median seconds", "Slowest")
    life = tr.load("still-life", goal="any").replace(map=None)
    cases = {
        "Tiles whose edges match": tr.load(ROOT / "tests" / "data" / "edge-tiles.toml", goal="any"),
        "Closed loops": tr.load("closed-loops", goal="any"),
        "Still life": life,
        "L trominoes": TROMINOES,
        "L trominoes on a torus": TROMINOES.replace(boundary="cyclic"),
    }
    ours(LANDSCAPE, 20, seed=0)
    for name, problem in cases.items():
        times = [ours(problem, 300, seed).seconds for seed in SEEDS]
        table.row(
            name, "300x300", f"{median(times):.2f}", f"{max(times):.2f}", met=max(times) <= 10
        )
    for size in (40, 100):
        fields = [tr.run(LANDSCAPE, size, seed=seed).field for seed in SEEDS]
        shares = np.array([np.bincount(field.ravel())[1:] / field.size for field in fields])
        worst = 100 * np.abs(shares - [0.6, 0.1, 0.3]).max()
        off = f"at most {worst:.1f} points off"
        table.row("Grass, sand and water", f"{size}x{size}", off, "", met=worst <= 2)
    return table.missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["pictures", "scale", "connected", "drawn"])
    parser.add_argument("--size", type=int, default=128)
    parser.add_argument("--examples", type=Path)
    given = parser.parse_args()
    examples = pictures_in(given.examples) if given.examples else shipped_pictures()
    parts = {
        "pictures": lambda: pictures(examples, given.size),
        "scale": scale,
        "connected": lambda: connected(given.size),
        "drawn": drawn,
    }
    sys.exit(bool(sum(parts[name]() for name in given.parts)))


if __name__ == "__main__":
    main()
