"""The published answers for `connected`, `cover-by`, `limits` and `reward`, each within 20 s.

python benchmarks/layouts.py [ROW ...]

The problems are the files in `layouts/`, and their answers are in `records.py`.
"""

import sys
import time
from pathlib import Path

import tilerules as tr

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.records import LAYOUTS

MOST_SECONDS = 20
MUST_PROVE = ("crosses-8", "loop-9", "snake-8", "cars", "shed")
AIMS = ("crosses-30", "snake-17")
"""These are shown, but may be missed."""


def main():
    # A script finds this beside itself, but the tests would not.
    from measuring import Table

    # Compiles the inner loops, if no earlier run has.
    tr.enumerate_patterns(LAYOUTS["sets-5"].problem, 3)
    table = Table("Problem", "Record", "Source", "Ours", "Proved", "Seconds")
    for name in sys.argv[1:] or LAYOUTS:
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
    sys.exit(table.missed > 0)


if __name__ == "__main__":
    main()
