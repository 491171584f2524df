"""The rule place beside its baseline in C, on large fields, and from a new tile to a picture.

Run `python benchmarks/place.py [table] [fresh] [valid] [latency] [scale] [holes] [--cellwise]`.

A row is met if place finds a valid pattern on every seed, its median is within 1% or one tile of
the baseline's or better, and it takes at most 1.5 times the baseline's processor time.
"""

import argparse
import statistics
import subprocess
import sys
import time
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measuring import BASELINES, SCRATCH, Table, command_cost, compiled, seconds

import tilerules as tr

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.records import HULLED_KNIGHT, RADIUS_3, RECORDS

STEPS, SEEDS = 10_000, (1, 2, 3)


@dataclass(frozen=True)
class Case:
    """`flags` are those of baselines/priced_tiles.py. `record` is a name in records.py.

    With a `median`, the row is met only if the median score is at least that good.
    """

    name: str
    pixels: str
    side: int
    flags: str
    record: str | None = None
    median: int | None = None

    @property
    def problem(self) -> tr.Problem:
        flags = self.flags.split()
        return tr.Problem(
            tr.Tile(self.pixels, "rotate" if "--turn" in flags else "none"),
            dimensions=2,
            size=self.side,
            boundary="cyclic" if "--cyclic" in flags else "fixed",
            goal="min" if "--min" in flags else "max",
            solid="--solid" in flags,
            cover={"min": int(flags[-1])} if "--cover" in flags else None,
        )


POINT, DOMINO, L = "000/010/000", "0000/0110/0000", "000#/0100/0110/0000"
TABLE = [
    Case("point", POINT, 60, "--cyclic", "point-60"),
    Case("domino", DOMINO, 40, "--turn", "domino-40"),
    Case("L", L, 40, "--turn", "ell-40"),
    Case("point", POINT, 60, "--cyclic --min", "point-min-60"),
    Case("cross", "#0#/010/#0#", 60, "--min", "cross-min-60"),
    Case("knight with a hull", HULLED_KNIGHT, 30, "--min", "hulled-knights-min-30"),
    Case("knight with a hull", HULLED_KNIGHT, 31, "", "hulled-knights-31", median=480),
    Case("point with a hull of radius 3", RADIUS_3, 50, "", "radius-3-50", median=248),
    Case("domino", DOMINO, 40, "--turn --min", "domino-min-40"),
    Case("L", L, 40, "--turn --min", "ell-min-40"),
    Case("disc", "#000#/00000/00100/00000/#000#", 40, "--cyclic --min", "disc-min-40"),
    Case("cross, covered twice", "#+#/+1+/#+#", 30, "--cyclic --min --cover 2", "double-cover-30"),
    Case(
        "diamond", "###0###/##000##/#00000#/0001000/#00000#/##000##/###0###", 37, "--cyclic --min"
    ),
    Case("slash", "000#/0100/0010/#000", 34, "--turn --cyclic"),
    Case("solid domino", "11", 40, "--turn --solid", "dominoes-tile-40"),
    Case("solid T", "111/#1#", 16, "--turn --solid", "tees-tile-16"),
    Case("solid L", "11/1#", 30, "--turn --solid", "trominoes-tile-30"),
]
# The rule's numbers were not chosen on any of these.
# The baseline needs kernels that cannot overlap.
FRESH = [
    Case("Z", "0000#/01100/00110/#0000", 35, "--turn"),
    Case("Z", "0000#/01100/00110/#0000", 35, "--turn --min"),
    Case("block", "0000/0110/0110/0000", 35, "--min"),
    Case("bar", "00000/01110/00000", 35, "--turn"),
    Case("U", "00000/01010/01110/00000", 36, "--turn --min"),
    Case("camel", "##+#+##/#######/+#####+/###1###/+#####+/#######/##+#+##", 30, "--min"),
    Case("thin domino", "#00#/0110/#00#", 35, "--turn --min"),
    Case("king, covered thrice", "+++/+1+/+++", 31, "--cyclic --min --cover 3"),
    Case("P", "0000/0110/0110/0100/000#", 36, "--turn --cyclic"),
    Case("oblong", "00000/00100/00000", 38, "--cyclic --min"),
    Case("plus", "#000#/00100/01110/00100/#000#", 35, ""),
]


def baseline(case: Case) -> tuple[list[int | None], float]:
    script = [sys.executable, BASELINES / "priced_tiles.py", case.pixels, str(case.side)]
    tables = subprocess.check_output([*script, *case.flags.split()])
    runs = [
        subprocess.check_output([compiled("priced_tiles"), str(STEPS), str(seed)], input=tables)
        for seed in SEEDS
    ]
    counts, times = zip(*(run.split()[:2] for run in runs), strict=True)
    return [int(n) if int(n) >= 0 else None for n in counts], statistics.mean(map(float, times))


def ours(problem: tr.Problem, rule: str, seeds=SEEDS) -> tuple[list[int | None], float]:
    started = time.process_time()
    results = [tr.run(problem, rule=rule, steps=STEPS, seed=seed) for seed in seeds]
    spent = (time.process_time() - started) / len(seeds)
    return [result.best and result.best.score for result in results], spent


def shown(scores: list[int | None]) -> str:
    return " ".join("none" if score is None else f"{score:,}" for score in scores)


def compare(cases: list[Case], cellwise: bool) -> int:
    table = Table("Tile", "Field", "`cellwise`", "C baseline", "`place`", "Record", "Time")
    for case in cases:
        problem, sign = case.problem, -1 if "--min" in case.flags else 1
        (theirs, their_time), (scores, our_time) = baseline(case), ours(problem, "place")
        their_median, median = (
            statistics.median(-1e9 if n is None else sign * n for n in each)
            for each in (theirs, scores)
        )
        good = None not in scores and median >= their_median - max(1, abs(their_median) / 100)
        good &= case.median is None or median >= sign * case.median
        record = RECORDS[case.record] if case.record else None
        table.row(
            case.name,
            f"{problem.boundary[0]} {case.side}, {problem.goal}",
            shown(ours(problem, "cellwise", [1])[0]) if cellwise and not problem.solid else "",
            *(
                " ".join(map(record.shown, each)) if record else shown(each)
                for each in (theirs, scores)
            ),
            str(record or ""),
            f"{our_time / their_time:.2f}",
            met=good and our_time <= 1.5 * their_time,
        )
    return table.missed


def validity() -> int:
    table = Table("Problem", "Scores", "Seconds")
    for name in ("loops", "closed-loops", "still-life", "wang"):
        scores, spent = ours(tr.load(name), "place")
        table.row(name, shown(scores), f"{spent:.1f}", met=None not in scores)
    return table.missed


def latency() -> int:
    """A tile that no run has seen, to a picture at 30x30, in a process of its own."""
    table = Table("New tile", "Seconds")
    for case in FRESH[:4]:
        tr.save_problem(case.problem, SCRATCH / "new.toml")
        spent, _ = command_cost("run new.toml --size 30 --out new.png")
        table.row(f"{case.name}, {case.problem.goal}", f"{spent:.1f}", met=spent <= 3)
    return table.missed


def scale() -> int:
    """Met if a cell costs at most twice as much at 1000x1000 as at 300x300."""
    table = Table("Dominoes", "ns a cell", "Bytes a cell", "Steps in a minute", "Score", "Bound")
    for goal in ("max", "min"):
        first = None
        for side in (300, 1000):
            tracemalloc.start()
            alone = tr.Simulation("domino", side, rule="place", goal=goal, seed=1, workers=1)
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            cost = seconds(lambda alone=alone: alone.step(30)) / 30 / side**2
            first = first or cost
            cells = [f"{cost * 1e9:.0f}", f"{peak / side**2:.0f}"]
            minute = _minute(goal, side) if side == 1000 else ["", "", ""]
            table.row(f"{goal}, {side}x{side}", *cells, *minute, met=cost <= 2 * first)
    return table.missed


def _minute(goal: str, side: int) -> list[str]:
    """A run on all cores, stopped in time to settle."""
    started = time.perf_counter()
    run = tr.Simulation("domino", side, rule="place", goal=goal, seed=1)
    while time.perf_counter() - started < 50:
        run.step(10)
    score, spent = run.best.score, time.perf_counter() - started
    bound = tr.solve("domino", side, goal=goal, time=1, methods="sweep").bound
    return [f"{run.steps:,} ({spent:.0f} s)", f"{score:,}", f"{bound:,}"]


def holes() -> int:
    """L trominoes at 300x300 with the goal "any", from a tiling that has scattered holes."""
    table = Table("Boundary", "Holes", "Steps", "Pieces kept", "Seconds")
    for boundary, count in (("cyclic", 12), ("fixed", 48)):
        problem = tr.Problem(tr.Tile("11/1#", "rotate"), solid=True, boundary=boundary, goal="any")
        mask = np.ones((300, 300), dtype=bool)
        mask.flat[np.random.default_rng(0).choice(mask.size, count, replace=False)] = False
        start = tr.run(problem.replace(mask=mask), 300, rule="place", seed=1, workers=1)
        started = time.process_time()
        closed = tr.run(problem, init=start, rule="place", seed=1, workers=1)
        spent = time.process_time() - started
        kept = set(map(str, start.pieces)) & set(map(str, closed.pieces))
        share = f"{len(kept) / start.tiles:.0%}"
        table.row(boundary, str(count), str(closed.steps), share, f"{spent:.1f}", met=closed.valid)
    return table.missed


def main() -> int:
    parts = {
        "table": lambda: compare(TABLE, arguments.cellwise),
        "fresh": lambda: compare(FRESH, arguments.cellwise),
        "valid": validity,
        "latency": latency,
        "scale": scale,
        "holes": holes,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--cellwise", action="store_true", help="also run the cellwise rule")
    arguments = parser.parse_args()
    tr.run("domino", rule="place", steps=1)
    return sum(parts[name]() for name in arguments.parts or parts) > 0


if __name__ == "__main__":
    sys.exit(main())
