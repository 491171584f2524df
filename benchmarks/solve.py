"""The solver against a plain CP-SAT model, against records, and method by method.

python benchmarks/solve.py table [ROW ...]      ours beside the plain model
python benchmarks/solve.py known [WORD ...]     the entries of tests/data/known-values.json
python benchmarks/solve.py records [ROW ...]    the packings and covers of records.py
python benchmarks/solve.py methods [ROW ...]    each method alone, a run, and all methods together
python benchmarks/solve.py census SIZE ...      maximum point patterns, and their classes
"""

import argparse
import collections
import itertools
import re
import sys
import time
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

import tilerules as tr
from tilerules.solving.portfolio import METHODS

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.records import PACKINGS_AND_COVERS, RECORDS, Standing
from tests.known import ENTRIES, problem_of

POINT, DOMINO = tr.load("point"), tr.load("domino", gaps=True)
ELL = tr.Tile("000#/010#/0100/0110/0000", "all")
CROSS = RECORDS["cross-min-60"].problem

TABLE = [*(f"point-{n}" for n in (21, 31, 51, 100, 1000)), "domino-40", "domino-cyclic-25"]
VARIED = {
    "point-51": POINT.replace(size=51),
    "domino-fixed-40": DOMINO.replace(size=40),
    "3d-point-7": RECORDS["3d-point-15"].problem.replace(size=7),
    "domino-disc-200": DOMINO.replace(size=200, mask="disc"),
    "ell-disc-40": tr.Problem(ELL, boundary="fixed", mask="disc", size=40),
    "domino-disc-40": DOMINO.replace(size=40, mask="disc"),
    "cross-min-12": CROSS.replace(size=12),
    "cross-min-6x200": CROSS.replace(size="6x200"),
}
# By how much a score may fall short of its record. The slower rows vary with the seed.
SLACK = {
    **dict.fromkeys(["double-cover-30", "point-60", "point-min-60", "cross-min-60"], 1),
    **dict.fromkeys(["domino-40", "domino-min-40", "ell-40", "ell-min-40", "disc-min-40"], 1),
    **dict.fromkeys(["hulled-knights-min-30", "hulled-knights-31", "v-packing"], 1),
    **dict.fromkeys(["3d-point-15", "radius-3-50"], 2),
}
MOST_SHORTFALL = 0.01
MOST_PLAIN_CELLS = 10**5


def plain_cp_sat(problem, seconds, workers):
    """What a user would write: a Boolean per placement, at most one to a 2x2 block of cells."""
    started, grid, model = time.monotonic(), problem.grid(), cp_model.CpModel()
    chosen, blocks = [], collections.defaultdict(list)
    for variant, anchor in itertools.product(problem.tileset.variants, grid.cells()):
        kernel = [grid.resolve(tuple(np.add(anchor, at).tolist())) for at, _ in variant.kernel]
        if None not in kernel:
            chosen.append(model.new_bool_var(""))
            corners = np.array(kernel)[:, None] - list(np.ndindex(2, 2))
            corners = np.where(grid.cyclic, corners % grid.shape, corners).reshape(-1, 2)
            for corner in set(map(tuple, corners.tolist())):
                blocks[corner].append(chosen[-1])
    for members in blocks.values():
        model.add_at_most_one(members)
    model.maximize(sum(chosen))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    status = solver.solve(model)
    tiles = round(solver.objective_value) if status != cp_model.UNKNOWN else None
    return tiles, status == cp_model.OPTIMAL, time.monotonic() - started


def run_for(problem, seconds, seed):
    """The best score of the tile rule in about that time, settled at the end as a run is."""
    simulation = tr.Simulation(problem, rule="place", seed=seed)
    simulation.step()
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        simulation.step(100)
    return simulation.best and simulation.best.score


def solve(problem, options, **more):
    return tr.solve(problem, time=options.time, seed=options.seed, workers=options.workers, **more)


def cell(tiles, proved=False, seconds=None):
    if tiles is None:
        return "-"
    return f"{tiles:,}" + (f", proved in {seconds:.1f} s" if proved else "")


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def table(options):
    """Fails where we miss the optimum or its proof; otherwise no model can have done better."""
    print_row("Problem", "Plain CP-SAT", "tilerules", "Method")
    for name in options.rows or TABLE:
        problem, optimum = RECORDS[name].problem, RECORDS[name].value
        # The plain model has no cover, and the points need none: a fullest pattern has no gap.
        problem = problem.replace(gaps=True) if name.startswith("domino") else problem
        ours, plain = solve(problem, options), "not run"
        if problem.grid().cell_count <= MOST_PLAIN_CELLS:
            plain = cell(*plain_cp_sat(problem, options.time, options.workers))
        print_row(name, plain, cell(ours.tiles, ours.optimal, ours.seconds), str(ours.method))
        yield ours.optimal and ours.tiles == optimum


def known(options):
    print_row("Problem", "Quantity", "Size", "Known", "Ours")
    for entry in ENTRIES:
        problem, quantity = problem_of(entry), entry["quantity"]
        if not all(
            word in f"{problem.name} {quantity} {entry['boundary']}" for word in options.rows
        ):
            continue
        for size, value in entry["by_size"].items():
            if quantity in ("max", "min"):
                ours = solve(problem.replace(size=size), options)
                agrees, shown = ours.tiles == value, cell(ours.tiles, ours.optimal, ours.seconds)
            else:
                tiles = "max" if "maximum" in quantity else None
                found = tr.enumerate_patterns(problem, size, tiles=tiles)
                count = found.classes if "symmetry" in quantity else found.patterns
                agrees, shown = count == value, cell(count)
            print_row(problem.name, quantity, size, cell(value), shown + " DIFFERS" * (not agrees))
            yield agrees


class ReachedError(Exception):
    """Ends a search that has met a proved record, and could not prove it."""


def records(options):
    """A search goes on past any record that is not proved, since it might beat it."""
    print_row("Problem", "Record", "Source", "Ours", "Seconds to reach the record")
    outcomes = collections.defaultdict(collections.Counter)
    for name in options.rows or PACKINGS_AND_COVERS:
        record = RECORDS[name]
        score, seconds = chase(record, options)
        reached = "" if seconds is None else f"{seconds:.1f}"
        print_row(name, str(record), record.source, record.shown(score), reached)
        outcome = "beaten" if record.is_beaten_by(score) else "equalled" if reached else "missed"
        outcomes[record.standing][outcome] += 1
        yield bool(reached) or (
            score is not None and abs(score - record.value) <= SLACK.get(name, 0)
        )
    for standing, counts in outcomes.items():
        print(f"{standing.value}: {', '.join(f'{n} {outcome}' for outcome, n in counts.items())}")


def chase(record, options):
    """The score, and the seconds until it met the record; None if it never did."""
    started, reached = time.monotonic(), []

    def watch(_, note):
        best = re.match(r"(?:score )?(-?[\d,]*\d)", note)
        if best and record.is_met_by(score := int(best[1].replace(",", ""))):
            reached.append(time.monotonic() - started)
            if record.standing is Standing.PROVED:
                raise ReachedError(score)

    try:
        score = solve(record.problem, options, progress=watch).score
    except ReachedError as stop:
        (score,) = stop.args
    if record.is_met_by(score):
        reached.append(time.monotonic() - started)
    return score, min(reached, default=None)


def methods(options):
    """All together may trail the best method by 1%, and a run not at all. A star marks a proof."""
    names = options.alone or [
        name for name in METHODS if name not in ("lp", "density", "stitching")
    ]
    print_row("Problem", *names, "run", "all")
    for name in options.rows or VARIED:
        problem = VARIED[name]
        *alone, together = (solve(problem, options, methods=each) for each in [*names, None])
        run = run_for(problem, options.time, options.seed)
        shown = [cell(each.score or None) + "*" * each.optimal for each in [*alone, together]]
        print_row(name, *shown[:-1], cell(run), shown[-1])
        best = (max if problem.goal == "max" else min)(each.score for each in alone if each.score)
        trails = problem.prefers(best, together.score)
        near = not trails or abs(best - together.score) <= MOST_SHORTFALL * best
        yield near and not (run and problem.prefers(run, together.score))


def census(options):
    print_row("n", "Points", "Patterns", "Classes", "Seconds")
    for size in options.rows:
        started = time.monotonic()
        found = tr.enumerate_patterns(POINT, size, tiles="max")
        counts = (found.tiles, found.patterns, found.classes)
        print_row(size, *map(cell, counts), f"{time.monotonic() - started:.1f}")
        yield found.patterns > 0


def main():
    modes = {mode.__name__: mode for mode in (table, known, records, methods, census)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("mode", choices=modes, nargs="?", default="table")
    parser.add_argument("rows", nargs="*", help="\n".join(PACKINGS_AND_COVERS | VARIED))
    parser.add_argument("--time", type=float, default=20, help="seconds for each search")
    parser.add_argument("--alone", action="append", help="a method to run alone; default: each")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_intermixed_args()
    RECORDS["knights-20"].ours(time=0.5)  # Loads the kernels, or compiles them.
    misses = list(modes[options.mode](options)).count(False)
    sys.exit(f"{misses} missed" if misses else 0)


if __name__ == "__main__":
    main()
