"""Problems that several tests use. Their known answers are in benchmarks/records.py."""

import numpy as np

import tilerules as tr
from tilerules import Tile


def fixed(tiles, size=None, **settings):
    return tr.Problem(tiles, size=size, boundary="fixed", dimensions=2, **settings)


def still_life(side):
    ring = "0" * (side + 2)
    plan = " / ".join([ring, *["0" + "." * side + "0"] * side, ring])
    return fixed("+++/+1+/+++", map=plan, cover={0: [0, 1, 2, 4, 5, 6, 7, 8], 1: [3, 4]})


def fleet(numbers):
    ships = [Tile("1" * length, "rotate", count=number) for length, number in numbers.items()]
    return fixed(ships, 10, solid=True, gaps=True)


KNIGHTS = fixed("#+#+#/+###+/##1##/+###+/#+#+#", 8, goal="min")
CROSSES = fixed("#+#/+1+/#+#", 9, goal="min")
SHOTS = fixed([Tile("1"), Tile("0000", "rotate", count=0, inside=True)], 10, goal="min", gaps=True)
DOMINOES = fixed(Tile("11", "rotate"), 8, solid=True)
SKEW = fixed(Tile("#11/11#", "all"), 8, solid=True, gaps=True)
_FIVES = (
    "#11/11#/#1# 11111 1111/1### 11##/#111 11/11/1# 111/#1#/#1# "
    "1#1/111 1##/1##/111 1##/11#/#11 #1#/111/#1# 1111/#1## 11#/#1#/#11"
)
PENTOMINOES = fixed([Tile(each, "all", count=1) for each in _FIVES.split()], "6x10", solid=True)
_SENSOR = ["".join("1" if x == y == 0 else "+" for x in range(-4, 5)) for y in range(-4, 5)]
ROOMS = fixed("/".join(_SENSOR), map="...#... / ...#... / ...#...", sight=True, goal="min")
_TOUCHING = [Tile(pair, "rotate", weight=-4) for pair in ("11", "1#/#1")]
WEALTH = tr.Problem([Tile("1", weight=7), *_TOUCHING], size=6, gaps=True)
SQUARES = fixed([Tile(np.ones((n, n), int)) for n in range(1, 14)], "13x15", solid=True, goal="min")
