"""Cell updates a second against the C baselines, as ratios. Exits with 1 if a target is missed.

Our side is timed through the public calls, so it includes the exact test for stability and the
search for the best pattern after every step. The C programs do neither.
"""

import statistics
import sys
from functools import partial

from measuring import Table, c_rate, seconds, side_by_side

import tilerules as tr

STEPS = 10_000  # What a run takes unless told otherwise.


def one_run(problem: str, size: int, steps: int) -> float:
    work = partial(tr.run, problem, size, steps=steps, stop=False, seed=1)
    return size**2 * steps / seconds(work)


def ensemble(problem: str, workers: int) -> float:
    settings = {"runs": 2048, "steps": STEPS, "stop": False, "seed": 1, "workers": workers}
    return 31**2 * STEPS * 2048 / seconds(partial(tr.experiment, problem, 31, **settings))


def huge_field(workers: int) -> float:
    settings = {"order": "sublattice", "steps": STEPS, "seed": 1, "workers": workers}
    return 2048**2 * STEPS / seconds(partial(tr.run, "point", 2048, **settings))


LANES_C = partial(c_rate, "point_lanes", 31, STEPS)
# The work, our side, the other side, and the ratios that must be and should be reached.
COMPARISONS = [
    (
        "One run, 101x101, against point_scalar.c",
        partial(one_run, "point", 101, STEPS),
        partial(c_rate, "point_scalar", 101, STEPS),
        (1.0, 2),
    ),
    (
        "2,048 runs, 31x31, one core, against point_lanes.c",
        partial(ensemble, "point", 1),
        LANES_C,
        (1.0, 1.5),
    ),
    (
        "One 2048x2048 field, sublattice, one core, against point_lanes.c",
        partial(huge_field, 1),
        LANES_C,
        (1.0, 1.5),
    ),
    (
        "2,048 domino runs, 31x31, one core, against our scalar kernel",
        partial(ensemble, "domino", 1),
        partial(one_run, "domino", 31, 4 * STEPS),
        (20, 50),
    ),
    (
        "The 2,048 point runs, two cores against one",
        partial(ensemble, "point", 2),
        partial(ensemble, "point", 1),
        (1.7, 1.9),
    ),
    (
        "The 2048x2048 field, two cores against one",
        partial(huge_field, 2),
        partial(huge_field, 1),
        (1.7, 1.9),
    ),
]

if __name__ == "__main__":
    table = Table("Work", "Million updates/s", "Against", "Ratio", "Of medians", "Must", "Aim")
    for work, ours, theirs, (must, aim) in COMPARISONS:
        rates = side_by_side(ours, theirs)
        # Other work on a machine only ever slows a run, so the fastest says the most.
        (a, b), (middle_a, middle_b) = map(max, rates), map(statistics.median, rates)
        cells = f"{a / 1e6:,.0f}", f"{b / 1e6:,.0f}", f"{a / b:.2f}", f"{middle_a / middle_b:.2f}"
        table.row(work, *cells, str(must), str(aim), met=a / b >= must)
    sys.exit(bool(table.missed))
