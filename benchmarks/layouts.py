"""The published answers for `connected`, `cover-by`, `limits` and `reward`, each within 20 s.

python benchmarks/layouts.py [ROW ...]    solve or enumerate
python benchmarks/layouts.py run          the rule place alone
python benchmarks/layouts.py large        a connected cover of 200x200

The problems are the files in `layouts/`, and their answers are in `records.py`.
"""

import sys
import time
from pathlib import Path

from measuring import Table

import tilerules as tr

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.records import LAYOUTS, MUST_PROVE

MOST_SECONDS = 20
AIMS = ("crosses-30", "snake-17")
"""These are shown, but may be missed."""
RUN_ROWS = ("crosses-16", "large-shed", "loop-13", "armies", "numbers", *AIMS)
RUN_STEPS, RUN_SEEDS = 30_250, range(1, 6)
"""Five cycles. A row is met if most of the seeds reach the record."""
LARGE_SIDE, LARGE_MARGIN = 200, 1.1
"""The large cover may have this many times a third of the cells."""


def runs():
    tr.run("domino", rule="place", steps=1)
    table = Table("Problem", "Record", "Five seeds", "Seconds each")
    for name in RUN_ROWS:
        record, started = LAYOUTS[name], time.monotonic()
        bests = [tr.run(record.problem, steps=RUN_STEPS, seed=seed).best for seed in RUN_SEEDS]
        seconds = (time.monotonic() - started) / len(bests)
        scores = [best and best.score for best in bests]
        met = 2 * sum(map(record.is_met_by, scores)) > len(scores)
        shown = " ".join(map(record.shown, scores))
        table.row(name, str(record), shown, f"{seconds:.1f}", met=met or name in AIMS)
    return table.missed


def large():
    problem = LAYOUTS["crosses-8"].problem.replace(size=LARGE_SIDE)
    tr.run(problem, 5, steps=1)
    table, third = Table("Call", "Cells", "Over a third", "Seconds"), LARGE_SIDE**2 / 3
    calls = {
        "run, 1,000 steps": lambda: tr.run(problem, steps=1000, seed=1).best,
        "solve": lambda: tr.solve(problem, time=MOST_SECONDS - 1, seed=1),
    }
    for name, call in calls.items():
        started = time.monotonic()
        score, seconds = call().score, time.monotonic() - started
        met = score <= LARGE_MARGIN * third and seconds <= MOST_SECONDS
        table.row(name, f"{score:,}", f"{score / third - 1:.1%}", f"{seconds:.1f}", met=met)
    return table.missed


def published(names):
    # Compiles the inner loops, if no earlier run has.
    tr.enumerate_patterns(LAYOUTS["sets-5"].problem, 3)
    table = Table("Problem", "Record", "Source", "Ours", "Proved", "Seconds")
    for name in names or LAYOUTS:
        record, started = LAYOUTS[name], time.monotonic()
        answer, proved = record.ours(time=MOST_SECONDS, seed=1)
        seconds = time.monotonic() - started
        # `solve` keeps to the time by itself.
        in_time = seconds <= MOST_SECONDS or record.quantity == "score"
        met = record.is_met_by(answer) and in_time and (proved or name not in MUST_PROVE)
        table.row(
            *(name, str(record), record.source, record.shown(answer)),
            *("yes" if proved else "no", f"{seconds:.1f}"),
            met=met or name in AIMS,
        )
    return table.missed


if __name__ == "__main__":
    part = {"run": runs, "large": large}.get(" ".join(sys.argv[1:]))
    sys.exit((part() if part else published(sys.argv[1:])) > 0)
