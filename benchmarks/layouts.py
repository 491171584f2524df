"""The published answers for `connected`, `cover-by`, `limits` and `reward`, each within 20 s.

python benchmarks/layouts.py [ROW ...]

The problems are the files in `layouts/`. The tests use `ROWS` too.
"""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import tilerules as tr

FOLDER = Path(__file__).with_suffix("")
MOST_SECONDS = 20


@dataclass(frozen=True)
class Row:
    """The `answer` is the best score, or with `counted` the number of valid patterns.

    `must_prove` says that `solve` must also prove its score. An `aim` is shown, but may be missed.
    """

    file: str
    size: int | str
    answer: int
    source: str
    counted: bool = False
    must_prove: bool = False
    aim: bool = False

    def problem(self):
        return tr.load(FOLDER / f"{self.file}.toml").replace(size=self.size)

    def ours(self, **settings):
        """Our answer, and whether it is proved. The settings are for `solve`."""
        if self.counted:
            return tr.enumerate_patterns(self.problem()).patterns, True
        found = tr.solve(self.problem(), **settings)
        return found.score, found.optimal

    def is_met_by(self, answer, proved):
        """A score that beats a best known one meets it."""
        if answer is None or (self.must_prove and not proved):
            return False
        beats = not self.counted and self.problem().prefers(answer, self.answer)
        return answer == self.answer or beats


ROWS = {
    "crosses-8": Row("crosses", 8, 26, "OEIS A369692", must_prove=True),
    "crosses-12": Row("crosses", 12, 52, "OEIS A369692"),
    "crosses-16": Row("crosses", 16, 95, "OEIS A369692"),
    "crosses-30": Row("crosses", 30, 310, "conjectured", aim=True),
    "sets-5": Row("connected-sets", 5, 2_301_877 + 1, "OEIS A059525, plus 1", counted=True),
    "sets-7": Row("connected-sets", 7, 4_872_949_974_666 + 1, "the same", counted=True),
    "loop-9": Row("loop", 9, 50, "OEIS A357357", must_prove=True),
    "loop-13": Row("loop", 13, 104, "OEIS A357357"),
    "snake-8": Row("snake", 8, 42, "OEIS A331968", must_prove=True),
    "snake-12": Row("snake", 12, 92, "OEIS A331968"),
    "snake-17": Row("snake", 17, 182, "OEIS A331968", aim=True),
    "cars": Row("cars", 7, 7 * 7 - 28, "a public puzzle: 28 cars", must_prove=True),
    "shed": Row("shed", "9x11", 9 * 11 - 67, "players' layouts: 67 kegs", must_prove=True),
    "large-shed": Row("large-shed", "12x17", 12 * 17 - 137, "players' best known: 137 kegs"),
    "kings": Row("kings", 8, 5_242, "OEIS A002464", counted=True),
    "numbers": Row("numbers", 6, 93, "IBM Ponder This, December 2012"),
    "armies": Row("armies", 8, 9, "OEIS A250000"),
    "masts": Row("masts", 42, 882, "inspection"),
}


def main():
    # A script finds this beside itself, but the tests would not.
    from measuring import Table

    # Compiles the inner loops, if no earlier run has.
    tr.enumerate_patterns(ROWS["sets-5"].problem(), 3)
    table = Table("Problem", "Published", "Source", "Ours", "Proved", "Seconds")
    for name in sys.argv[1:] or ROWS:
        row, started = ROWS[name], time.monotonic()
        answer, proved = row.ours(time=MOST_SECONDS, seed=1)
        seconds = time.monotonic() - started
        # `solve` keeps to the time by itself.
        in_time = seconds <= MOST_SECONDS or not row.counted
        table.row(
            *(name, f"{row.answer:,}", row.source, "none" if answer is None else f"{answer:,}"),
            *("yes" if proved else "no", f"{seconds:.1f}"),
            met=row.aim or (in_time and row.is_met_by(answer, proved)),
        )
    sys.exit(table.missed > 0)


if __name__ == "__main__":
    main()
