import itertools

import pytest

import tilerules as tr
from tests.language import Case, Drawn
from tilerules.files.library import shipped_problems

NO_ROW = tr.Tile("000", count=0)
LAND = tr.Problem([tr.Tile(str(n), frequency=f) for n, f in enumerate([6, 1, 3], 1)], goal="any")
STRIPES = tr.Problem(tr.Tile("11 / 00", "rotate"), cover="windows")
MAST = tr.Problem(tr.Tile("+1+", name="mast"), dimensions=2, boundary="fixed", gaps=True)
DOMINO, SQUARE = tr.Tile("11", "rotate"), tr.Tile("11 / 11", count=0)
DOMINOES = tr.Problem(DOMINO, dimensions=2, boundary="fixed", solid=True)
WEIGHTED = [tr.Tile(str(colour), weight=weight) for colour, weight in enumerate([6, 1, 3], 1)]
ONE_A_ROW = {"values": 1, "each": "row", "count": 1}


@pytest.mark.parametrize(
    ("problem", "statement"),
    [
        ("sensor", "fewest tiles; every cell covered; kernels kept apart by their hulls"),
        ("wealth", "highest score; empty cells may stay uncovered; kernels may overlap"),
        ("pentominoes", "pieces may touch but not overlap; exactly 1 of each tile"),
        ("shots", "the 2nd tile forbidden"),
        ("floor-plan", "but the optional ones covered; kernels may touch; walls block sight"),
        ("closed-loops", "cover 1 or more on 0s, exactly 3 on 1s"),
        (tr.Problem("+1+", cover={"min": 2}), "cover 2 or more on every cell"),
        (STRIPES, "most tiles; every window of 2x2 equals the tile (4 orientations)"),
        (tr.load("point", goal="any"), "any valid pattern; every cell covered"),
        (LAND, "frequencies 6 to 1 to 3"),
        (tr.Problem("+1+", map=".#."), "cover passes through walls"),
        (tr.Problem(tr.Tile("1", count={"max": 3})), "at most 3 of the tile"),
        (MAST.replace(connected=1), "; the 1s connected"),
        (
            MAST.replace(connected=[{"values": [0, 1], "diagonal": True}]),
            "the 0s and 1s together connected, also by corners",
        ),
        (MAST.replace(cover_by={"mast": {0: 2}}), "'mast' gives cover exactly 2 on 0s"),
        (MAST.replace(cover_by={"mast": 1}), "'mast' gives cover exactly 1 on every cell"),
        (MAST.replace(limits=[ONE_A_ROW] * 4), "1s: exactly 1 in each row; further limits"),
        (
            MAST.replace(limits={"values": {1: 3, 0: -1}, "count": {"max": 0}}),
            "3 x 1s - 0s: 0 or less in all",
        ),
        (
            MAST.replace(limits={"tiles": "mast", "each": "ab", "counts": [1, 0]}),
            "a given total of 'mast' in each region",
        ),
        (MAST.replace(reward=2), "highest score, from the tiles' weights and 2 for each covered"),
    ],
)
def test_the_statement(problem, statement):
    assert statement in tr.load(problem).statement


@pytest.mark.parametrize(
    ("name", "key", "doubtful", "mended"),
    [
        ("overlap", "solid", tr.Problem("11"), {"solid": True}),
        ("hull", "+", tr.Problem("010", goal="min"), {"tiles": "+1+"}),
        ("one-row", "dimensions", tr.Problem(tr.Tile("1", "rotate")), {"dimensions": 2}),
        (
            "stick-out",
            "inside",
            tr.Problem(["1", NO_ROW], boundary="fixed"),
            {"boundary": "cyclic"},
        ),
        ("frequency", "any", LAND.for_goal("max"), {"goal": "any"}),
        ("frequency", "no other", LAND.replace(tiles=LAND.tiles[:1]), {"tiles": LAND.tiles}),
        (
            "frequency",
            "ignored",
            LAND.replace(tiles=["1", tr.Tile("0", frequency=2)], solid=True),
            {"solid": False},
        ),
        ("cyclic-map", "boundary", tr.Problem("1", map=".."), {"boundary": "fixed"}),
        ("filler-weight", "weight", tr.Problem(["1", tr.Tile("0", weight=2)]), {"tiles": "1"}),
        (
            "filler-outside",
            "weight = 0",
            tr.Problem(["1", tr.Tile("#+# / +0+ / #+#")], boundary="fixed"),
            {"tiles": ["1", tr.Tile("#+# / +2+ / #+#", weight=0)]},
        ),
        ("weight", "frequency", tr.Problem(WEIGHTED), {"tiles": LAND.tiles, "goal": "any"}),
        ("weight", "no say", tr.Problem(WEIGHTED, goal="any"), {"tiles": LAND.tiles}),
        (
            "weight",
            "the 2nd tile wherever",
            STRIPES.replace(tiles=[tr.Tile("11 / 22", "rotate"), tr.Tile("22 / 22", weight=9)]),
            {"limits": ONE_A_ROW},
        ),
        (
            "none-in-stock",
            "limits",
            DOMINOES.replace(tiles=[DOMINO, SQUARE]),
            {
                "tiles": [DOMINO, tr.Tile("11 / 11", name="none")],
                "limits": {"tiles": "none", "count": 0},
            },
        ),
        (
            "none-in-stock",
            "2nd tile",
            DOMINOES.replace(tiles=[tr.Tile("12", count=2), tr.Tile("22", count=0)]),
            {"tiles": [tr.Tile("12", count=2), tr.Tile("33", count=0)]},
        ),
        ("pinned-zero", "draw -", DOMINOES.replace(map="0.."), {"map": "-.."}),
        ("pinned-zero", "[0, 1]", DOMINOES.replace(pins={(0, 1): 0}), {"map": ".?.."}),
        ("unknown-value", "connected", MAST.replace(connected=2), {"connected": 0}),
        ("unknown-value", "cover-by", MAST.replace(cover_by={"mast": {2: 1}}), {"cover_by": None}),
        (
            "unknown-value",
            "0 and 1",
            MAST.replace(limits={"values": 7, "count": 1}),
            {"limits": ()},
        ),
        (
            "empty-region",
            "row 1",
            MAST.replace(map=".. / ## / ..", limits=ONE_A_ROW),
            {"limits": {"values": 1, "each": "row", "counts": [1, 0, 1]}},
        ),
        ("lines-in-1d", "dimensions", tr.Problem("1", limits=ONE_A_ROW), {"dimensions": 2}),
        (
            "out-of-reach",
            "draw +",
            tr.Problem([tr.Tile("010", name="well"), "2"], cover_by={"well": {2: 1}}),
            {"tiles": [tr.Tile("+1+", name="well"), "2"]},
        ),
        ("kept-apart", "draw +", tr.Problem("010", connected=1), {"tiles": "01+"}),
        ("sure-reward", "gaps", MAST.replace(gaps=False, reward=1), {"gaps": True}),
    ],
)
def test_a_note_names_the_key_and_can_be_turned_off(name, key, doubtful, mended):
    (note,) = doubtful.notes
    assert (note.name, key in note.text) == (name, True)
    assert doubtful.replace(**mended).notes == doubtful.replace(quiet=[name]).notes == []


@pytest.mark.parametrize(
    "problem",
    [
        tr.Problem([*WEIGHTED, tr.Tile("11", count=0)]),
        tr.Problem([*WEIGHTED, tr.Tile("4", weight=9, count={"max": 3})]),
        tr.Problem(WEIGHTED, connected=2),
        tr.Problem(["1", tr.Tile("+0+")]),
        tr.Problem(["1", tr.Tile("0+0")], boundary="fixed"),
        DOMINOES.replace(tiles=[tr.Tile("111", weight=7), "1"]),
        DOMINOES.replace(tiles=["1", "2", tr.Tile("11", count=0)]),
        DOMINOES.replace(map="0..", gaps=True),
        DOMINOES.replace(map="0..", tiles=[DOMINO, "0"]),
        MAST.replace(gaps=False, reward=1, map="..?"),
    ],
)
def test_what_only_resembles_a_slip_gets_no_note(problem):
    assert problem.notes == []


def test_zeros_between_kernel_pixels_can_stick_out_only_of_a_mask():
    problem = tr.Problem(["1", tr.Tile("10/01", count=0)], boundary="fixed")
    assert problem.notes == []
    assert [note.name for note in problem.replace(mask="disc").notes] == ["stick-out"]


def test_the_shipped_problems_mean_what_they_say():
    assert [name for name in shipped_problems() if tr.load(name).notes] == []


def test_overlap_is_found_exactly_where_two_placements_can_share_a_cell():
    for signs in map("".join, itertools.product("#01+", repeat=4)):
        if "1" in signs:
            case = Case((Drawn(signs, (4,), "mirror"),), (9,), ("cyclic",), "." * 9)
            shared = any(
                set(a.kernel) & set(b.kernel)
                and len(dict(a.needs + b.needs)) == len({*a.needs, *b.needs})
                for a, b in itertools.combinations(case.places, 2)
            )
            assert ("may overlap" in case.problem.statement) == shared, signs


def test_windows_get_no_note_on_overlap_or_hulls():
    assert [note.name for note in STRIPES.replace(cover=None, goal="min").notes] == [
        "overlap",
        "hull",
    ]
    assert STRIPES.replace(goal="min").notes == []
