"""The published answers of the problem language. Each must come out, and within a minute.

python benchmarks/published.py [ROW ...]
"""

import sys
import time
from pathlib import Path

from measuring import Table

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from benchmarks.records import LANGUAGE

MOST_SECONDS = 60


def main():
    LANGUAGE["two-rooms"].ours()  # Compiles the inner loops, if no earlier run has.
    table = Table("Problem", "Record", "Source", "Ours", "Proved", "Seconds")
    for name in sys.argv[1:] or LANGUAGE:
        record, started = LANGUAGE[name], time.monotonic()
        answer, proved = record.ours(seed=1)
        seconds = time.monotonic() - started
        table.row(
            *(name, str(record), record.source, record.shown(answer)),
            *("yes" if proved else "no", f"{seconds:.1f}"),
            met=record.is_met_by(answer) and seconds <= MOST_SECONDS,
        )
    sys.exit(table.missed > 0)


if __name__ == "__main__":
    main()
