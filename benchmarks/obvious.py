"""`solve` beside the obvious CP-SAT model, with the same time and the same workers.

python benchmarks/obvious.py [ROW ...] [--time 20] [--workers 2]

The obvious model has a Boolean for each placement and one sum for each cell. It is built from the
tiles alone, and building it counts as its time. `solve` loses a row if the obvious model
- finds a better score,
- proves its answer where `solve` does not, or
- proves it in under a third of the time, and over a second sooner.
"""

import argparse
import collections
import itertools
import sys
import time
from typing import NamedTuple

import numpy as np
from measuring import Table
from ortools.sat.python import cp_model

import tilerules as tr
from tilerules import Tile

MOST_TIMES_SLOWER, SECONDS_THAT_MATTER = 3, 1

PENTOMINOES = (
    "#11/11#/#1# 11111 1111/1### 11##/#111 11/11/1# 111/#1#/#1# "
    "1#1/111 1##/1##/111 1##/11#/#11 #1#/111/#1# 1111/#1## 11#/#1#/#11"
)


def box(*sides, **settings):
    return Tile(np.ones(sides, dtype=int), "all", **settings)


def tiling(tiles, size, **settings):
    usual = {"boundary": "fixed", "dimensions": size.count("x") + 1}
    return tr.Problem(tiles, size=size, solid=True, **usual | settings)


def packing(tiles, size, **settings):
    return tiling(tiles, size, gaps=True, **settings)


def cover(tiles, size, **settings):
    return tr.Problem(tiles, size=size, goal="min", **{"boundary": "fixed"} | settings)


def with_holes(side, share):
    return np.random.default_rng(side).random((side, side)) > share


def tower(radius, colour, weight):
    """A cell that reaches a disc."""
    span = range(-radius, radius + 1)
    signs = [["#+"[x * x + y * y <= radius**2 + 1] for x in span] for y in span]
    signs[radius][radius] = str(colour)
    return Tile("/".join(map("".join, signs)), weight=weight)


PLANKS = [(3, 7, 23), (4, 5, 21), (2, 9, 19), (5, 6, 33), (3, 4, 12), (7, 8, 60)]
ROWS = {
    "squares-13x15": tiling([box(n, n) for n in range(1, 14)], "13x15", goal="min"),
    "squares-17x19": tiling([box(n, n) for n in range(1, 18)], "17x19", goal="min"),
    "too-much-area": packing(
        [Tile("111/#1#", "all", count=54), Tile("1#1/111", "all", count=37)], "20x20"
    ),
    "tees-10x10": tiling(Tile("111/#1#", "all"), "10x10"),
    "pentominoes-5x12": tiling(
        [Tile(each, "all", count=1) for each in PENTOMINOES.split()], "5x12"
    ),
    "y-tiling-15x15": tiling(Tile("1111/#1##", "all"), "15x15"),
    "v-packing-12x12": packing(Tile("1##/1##/111", "all"), "12x12"),
    "bars-27x27": packing(box(1, 6), "27x27"),
    "planks-19x21": packing(
        [box(a, b, weight=weight, count={"max": 4}) for a, b, weight in PLANKS], "19x21"
    ),
    "distinct-squares-18x18": packing(
        [box(n, n, weight=n * n, count={"max": 1}) for n in range(1, 12)], "18x18"
    ),
    "dominoes-with-holes": packing(box(1, 2), "70x70", mask=with_holes(70, 0.15)),
    "trominoes-with-holes": packing(Tile("11/1#", "all"), "24x24", mask=with_holes(24, 0.25)),
    "torus-u-11x11": packing(Tile("1#1/111", "all"), "11x11", boundary="cyclic"),
    "hex-bars-14x14": packing(Tile("1111", "all"), "14x14", lattice="hex", mask="disc"),
    "bricks-6x6x6": packing(box(1, 2, 4), "6x6x6"),
    "y-cubes-5x5x5": tiling(Tile([[[1, 1, 1, 1], [-1, 1, -1, -1]]], "all"), "5x5x5"),
    "knights-12x12": cover("#+#+#/+###+/##1##/+###+/#+#+#", "12x12"),
    "towers-with-holes": cover(
        [tower(1, 1, 3), tower(3, 2, 10)], "20x20", mask=with_holes(20, 0.3)
    ),
    "hex-torus-cover-9x9": cover("#++/+1+/++#", "9x9", lattice="hex", boundary="cyclic"),
}


class Answer(NamedTuple):
    """The `score` is None if no pattern was found. With `proved`, there is then none."""

    score: int | None
    proved: bool
    seconds: float

    def __str__(self):
        score = "none" if self.score is None else f"{self.score:,}"
        return f"{score}, proved in {self.seconds:.1f} s" if self.proved else score


def obvious_model(problem):
    """No two kernels share a cell. Without gaps, each cell is under some pixel."""
    grid, model, score = problem.grid(), cp_model.CpModel(), []
    cells = dict.fromkeys(grid.cells())
    on, over = collections.defaultdict(list), collections.defaultdict(list)
    for tile in problem.tiles:
        placed = []
        for variant, anchor in itertools.product(
            tile.variants(problem.lattice, problem.dimensions), cells
        ):
            under = {
                at: grid.resolve(tuple(a + b for a, b in zip(anchor, at, strict=True)))
                for at, _ in variant.pixels
            }
            kernel = [under[at] for at, _ in variant.kernel]
            if all(cell in cells for cell in kernel):
                placed.append(model.new_bool_var(""))
                for cell in kernel:
                    on[cell].append(placed[-1])
                for cell in under.values():
                    over[cell].append(placed[-1])
        score.append(tile.weight * cp_model.LinearExpr.sum(placed))
        if tile.count is not None:
            model.add_linear_constraint(sum(placed), tile.count.least, tile.count.most)
    for cell in cells:
        if problem.solid and not problem.gaps:
            model.add_exactly_one(on[cell])
            continue
        model.add_at_most_one(on[cell])
        if not problem.gaps:
            model.add_bool_or(over[cell])
    (model.maximize if problem.goal == "max" else model.minimize)(sum(score))
    return model


def obvious(problem, options):
    started = time.monotonic()
    model, solver = obvious_model(problem), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.01, options.time - (time.monotonic() - started))
    solver.parameters.num_workers, solver.parameters.random_seed = options.workers, options.seed
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    proved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Answer(
        round(solver.objective_value) if found else None, proved, time.monotonic() - started
    )


def ours(problem, options):
    found = tr.solve(problem, time=options.time, seed=options.seed, workers=options.workers)
    return Answer(found.score, found.optimal or found.infeasible, found.seconds)


def beats(problem, one, other):
    """Whether `one` wins the row. A proof that the other answer contradicts is an error."""
    better = one.score is not None and (
        other.score is None or problem.prefers(one.score, other.score)
    )
    if better and other.proved:
        raise RuntimeError(f"{one} contradicts {other}")
    sooner = other.seconds > max(MOST_TIMES_SLOWER * one.seconds, one.seconds + SECONDS_THAT_MATTER)
    return better or (one.proved and (sooner or not other.proved))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rows", nargs="*", help="\n".join(ROWS))
    parser.add_argument("--time", type=float, default=20, help="seconds for each side")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    tr.solve(ROWS["knights-12x12"], 20, time=0.5)  # Loads the kernels, or compiles them.
    table = Table("Problem", "Obvious model", "`solve`", "Winner")
    for name in options.rows or ROWS:
        problem = ROWS[name]
        theirs, own = obvious(problem, options), ours(problem, options)
        won, lost = beats(problem, own, theirs), beats(problem, theirs, own)
        winner = "obvious" if lost else "`solve`" if won else ""
        table.row(name, str(theirs), str(own), winner, met=not lost)
    sys.exit(table.missed > 0)


if __name__ == "__main__":
    main()
