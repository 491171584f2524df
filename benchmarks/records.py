"""The one table of records. The benchmarks and the tests take their known answers from here.

Only the whole series of small sizes are elsewhere, in `tests/data/known-values.json`.
"""

from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import numpy as np

import tilerules as tr
from tests.solving.published import (
    CROSSES,
    DOMINOES,
    KNIGHTS,
    PENTOMINOES,
    ROOMS,
    SHOTS,
    SKEW,
    SQUARES,
    WEALTH,
    fixed,
    fleet,
    still_life,
)


class Standing(Enum):
    PROVED = "proved"
    """Published as exact, or equal to a bound that one can work out on paper, by "counting"."""
    BEST_KNOWN = "best known"
    """Published, but we know of no published proof that nothing beats it."""
    OURS = "our own"
    """The best that our own programs have found. It says nothing of how good they are."""


PROVED, BEST_KNOWN, OURS = Standing


@dataclass(frozen=True)
class Record:
    """`quantity` is "score", from `solve`, or else an attribute of the result of `enumerate`."""

    problem: tr.Problem
    value: int
    standing: Standing
    source: str
    quantity: str = "score"

    def ours(self, **settings):
        """Our answer, and whether it is proved. The settings are for `solve`."""
        if self.quantity != "score":
            return getattr(tr.enumerate_patterns(self.problem), self.quantity), True
        found = tr.solve(self.problem, **settings)
        return found.score, found.optimal

    def is_beaten_by(self, answer):
        """Raises if the answer beats a proved record, since one of the two is then wrong."""
        is_score = answer is not None and self.quantity == "score"
        beaten = is_score and self.problem.prefers(answer, self.value)
        if beaten and self.standing is PROVED:
            raise RuntimeError(f"{answer} contradicts {self.value}, from {self.source}")
        return beaten

    def is_met_by(self, answer):
        return answer == self.value or self.is_beaten_by(answer)

    def shown(self, answer):
        """An answer as a table shows it."""
        if answer is None:
            return "none"
        return f"{answer:,}" + " (A NEW RECORD)" * self.is_beaten_by(answer)

    def __str__(self):
        return f"{self.value:,}, {self.standing.value}"


def _layout(name, size):
    return tr.load(Path(__file__).parent / "layouts" / f"{name}.toml").replace(size=size)


def _tiling(piece, size):
    return fixed(tr.Tile(piece, "rotate"), size, solid=True)


def _with_edge_hull(tile):
    """A piece that may touch others at its corners only."""
    offsets = np.array([at for at, _ in tr.Problem(tile, dimensions=2).tileset.variants[0].kernel])
    kernel = np.zeros(np.ptp(offsets, axis=0) + 3, dtype=bool)
    kernel[tuple((offsets - offsets.min(axis=0) + 1).T)] = True
    beside = np.any([np.roll(kernel, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    return tr.Tile("/".join(map("".join, np.select([kernel, beside], ["1", "0"], "#"))), "all")


def _two_masts():
    """A 2 marks a cell that neither mast reaches."""
    (mast,) = _layout("masts", 42).tiles
    return fixed([tr.Tile("2"), mast], 42, goal="min")


HULLED_KNIGHT = "#0#0#/0###0/##1##/0###0/#0#0#"
RADIUS_3 = "###0###/#00000#/#00000#/0001000/#00000#/#00000#/###0###"
_POINT, _DOMINO = tr.load("point"), tr.load("domino")
_ELLS = fixed(tr.Tile("000#/0100/0110/0000", "rotate"), 40)
_TORUS = CROSSES.replace(boundary="cyclic")
_KNIGHT_COVERS = {8: 12, 18: 52, 19: 57, 20: 62, 21: 68, 22: 75, 23: 82, 24: 88, 25: 96, 26: 102}
_TORUS_COVERS = {18: 71, 21: 95, 22: 104, 23: 114, 24: 120, 26: 144, 27: 155}
_SOLVE, _PLACE = "solve", "the rule place"

PACKINGS_AND_COVERS = {
    **{
        f"knights-{n}": Record(
            KNIGHTS.replace(size=n), fewest, PROVED if n <= 21 else BEST_KNOWN, "OEIS A006075"
        )
        for n, fewest in _KNIGHT_COVERS.items()
    },
    **{
        f"torus-{n}": Record(_TORUS.replace(size=n), fewest, BEST_KNOWN, "OEIS A094087")
        for n, fewest in _TORUS_COVERS.items()
    },
    "domination-32": Record(CROSSES.replace(size=32), 227, PROVED, "OEIS A104519"),
    "double-cover-30": Record(_TORUS.replace(size=30, cover={"min": 2}), 360, PROVED, "counting"),
    "cross-min-60": Record(fixed("#0#/010/#0#", 60, goal="min"), 764, PROVED, "OEIS A321684"),
    **{
        f"point-{n}": Record(_POINT.replace(size=n), n * (n // 2) // 2, PROVED, "counting")
        for n in (21, 31, 51, 60, 100, 1000)
    },
    "point-min-60": Record(_POINT.for_goal("min").replace(size=60), 400, PROVED, "counting"),
    "3d-point-15": Record(
        tr.Problem(tr.Tile(np.pad([[[1]]], 1)), size=15), 383, BEST_KNOWN, "arXiv 2607.21517"
    ),
    "domino-40": Record(_DOMINO.replace(size=40), 280, PROVED, "counting"),
    "domino-cyclic-25": Record(
        _DOMINO.replace(size=25, boundary="cyclic"), 104, PROVED, "counting"
    ),
    "domino-min-40": Record(_DOMINO.for_goal("min").replace(size=40), 134, OURS, _SOLVE),
    "ell-40": Record(_ELLS, 201, OURS, _PLACE),
    "ell-min-40": Record(_ELLS.replace(goal="min"), 114, OURS, _SOLVE),
    "hulled-knights-31": Record(fixed(HULLED_KNIGHT, 31), 481, PROVED, "OEIS A030978"),
    "hulled-knights-min-30": Record(fixed(HULLED_KNIGHT, 30, goal="min"), 136, OURS, _PLACE),
    "radius-3-50": Record(fixed(RADIUS_3, 50), 252, OURS, _SOLVE),
    "disc-min-40": Record(
        tr.Problem("#000#/00000/00100/00000/#000#", size=40, goal="min"), 80, OURS, _SOLVE
    ),
    "two-masts": Record(_two_masts(), 882, PROVED, "inspection"),
    "dominoes-tile-40": Record(_tiling("11", 40), 800, PROVED, "counting"),
    "tees-tile-16": Record(_tiling("111/#1#", 16), 64, PROVED, "counting"),
    "trominoes-tile-30": Record(_tiling("11/1#", 30), 300, PROVED, "counting"),
    "pentominoes-tile-6x10": Record(PENTOMINOES, 12, PROVED, "counting"),
    "pentominoes-apart-10": Record(
        fixed([_with_edge_hull(tile) for tile in PENTOMINOES.tiles], 10, gaps=True),
        12,
        OURS,
        _SOLVE,
    ),
    "fewest-squares": Record(SQUARES, 8, PROVED, "OEIS A219158"),
    "v-packing": Record(_tiling("1##/1##/111", 16).replace(gaps=True), 49, PROVED, "OEIS A214294"),
}
"""For `solve.py records` and `place.py`."""

LANGUAGE = {
    **{name: PACKINGS_AND_COVERS[name] for name in ("knights-8", "domination-32")},
    "domination-9": Record(CROSSES, 20, PROVED, "OEIS A104519"),
    "shots": Record(SHOTS, 24, PROVED, "a public puzzle"),
    "still-life-4": Record(still_life(4), 8, PROVED, "OEIS A055397"),
    "still-life-6": Record(still_life(6), 18, PROVED, "OEIS A055397"),
    "domino-tilings": Record(DOMINOES, 12_988_816, PROVED, "OEIS A004003", "patterns"),
    "skew-tetrominoes": Record(SKEW, 14, PROVED, "OEIS A355477"),
    "two-ships": Record(fleet({2: 2}), 15_626, PROVED, "counting pairs", "patterns"),
    "fleet": Record(
        fleet({5: 1, 4: 1, 3: 2, 2: 1}),
        15_046_987_768,
        PROVED,
        "half of 30,093,975,536",
        "patterns",
    ),
    "pentominoes-3x20": Record(PENTOMINOES.replace(size="3x20"), 2, PROVED, "classical", "classes"),
    "pentominoes-6x10": Record(PENTOMINOES, 2339, PROVED, "classical", "classes"),
    "two-rooms": Record(ROOMS, 2, PROVED, "inspection"),
    "wealth": Record(WEALTH, 63, PROVED, "derived from arXiv 2502.05246"),
}
"""For `published.py`: an answer for each part of the problem language."""

LAYOUTS = {
    "crosses-8": Record(_layout("crosses", 8), 26, PROVED, "OEIS A369692"),
    "crosses-12": Record(_layout("crosses", 12), 52, PROVED, "OEIS A369692"),
    "crosses-16": Record(_layout("crosses", 16), 95, PROVED, "OEIS A369692"),
    "crosses-30": Record(_layout("crosses", 30), 310, BEST_KNOWN, "a conjecture"),
    # These count the empty set too.
    "sets-5": Record(
        _layout("connected-sets", 5), 2_301_877 + 1, PROVED, "OEIS A059525, plus 1", "patterns"
    ),
    "sets-7": Record(
        _layout("connected-sets", 7),
        4_872_949_974_666 + 1,
        PROVED,
        "OEIS A059525, plus 1",
        "patterns",
    ),
    "loop-9": Record(_layout("loop", 9), 50, PROVED, "OEIS A357357"),
    "loop-13": Record(_layout("loop", 13), 104, PROVED, "OEIS A357357"),
    "snake-8": Record(_layout("snake", 8), 42, PROVED, "OEIS A331968"),
    "snake-12": Record(_layout("snake", 12), 92, PROVED, "OEIS A331968"),
    "snake-17": Record(_layout("snake", 17), 182, PROVED, "OEIS A331968"),
    "cars": Record(_layout("cars", 7), 7 * 7 - 28, BEST_KNOWN, "a public puzzle: 28 cars"),
    "shed": Record(_layout("shed", "9x11"), 9 * 11 - 67, BEST_KNOWN, "players' layouts: 67 kegs"),
    "large-shed": Record(
        _layout("large-shed", "12x17"), 12 * 17 - 137, BEST_KNOWN, "players' layouts: 137 kegs"
    ),
    "kings": Record(_layout("kings", 8), 5_242, PROVED, "OEIS A002464", "patterns"),
    "numbers": Record(_layout("numbers", 6), 93, BEST_KNOWN, "IBM Ponder This, December 2012"),
    "armies": Record(_layout("armies", 8), 9, PROVED, "OEIS A250000"),
    "masts": Record(_layout("masts", 42), 882, PROVED, "inspection"),
}
"""For `layouts.py`: the problems with `connected`, `cover-by`, `limits` or `reward`."""

RECORDS = PACKINGS_AND_COVERS | LANGUAGE | LAYOUTS

MUST_PROVE = ("crosses-8", "loop-9", "snake-8", "cars", "shed")
"""The layouts with `connected` that are at most 9 cells wide."""
