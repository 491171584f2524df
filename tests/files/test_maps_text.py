"""Maps from drawings, tables and arrays."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import tilerules as tr
from tests.files.plans import FOLDER, GUARD, PLAN, WALLS, framed, read

SIGNS = np.where(WALLS, "#", ".")


@pytest.fixture
def saved(tmp_path):
    def save(text, name="plan.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "rows", "note"),
    [
        ("plan.txt", PLAN, ""),
        ("arena.map", PLAN, ""),
        ("pandas.csv", PLAN, ""),
        ("occupancy.csv", PLAN, "1 as walls (47 cells), 0 as floor"),
        ("floats.csv", PLAN, "--walls 1"),
        ("occupancy.npy", PLAN, "--walls 1"),
        ("spaces.txt", PLAN, "floor for 49 blanks"),
        ("tiled-small.csv", ["--..", ".--.", "..--"], "-1 as outside"),
        ("empty-edge.csv", ["-###", "-...", "...-", "###-"], "outside for 4 blanks"),
        ("blank-row.txt", ["#####", "#...#", "#####", "-----", "#####", "#...#", "#####"], "7x5"),
        (
            "shifted-rooms.txt",
            ["######---", "#....#---", "#....#---", "---....##", "---#....#", "---######"],
            "6x9",
        ),
    ],
)
def test_files_that_people_have(name, rows, note):
    found, said = read(FOLDER / name)
    assert (found, note in said, bool(said)) == (rows, True, bool(note))


def as_r(frame, between=",", corner='"",', names=True):
    """As write.csv, write.csv2 and write.table do."""
    lines = [corner * names + between.join(f'"V{n + 1}"' for n in range(frame.shape[1]))]
    for number, row in enumerate(frame.to_numpy().tolist(), 1):
        lines.append(between.join([f'"{number}"'] * names + list(map(json.dumps, row))))
    return "\n".join(lines) + "\n"


WRITERS = {
    "pandas": lambda frame: frame.to_csv(),
    "no index": lambda frame: frame.to_csv(index=False),
    "no header": lambda frame: frame.to_csv(header=False),
    "bare": lambda frame: frame.to_csv(header=False, index=False),
    "tabs": lambda frame: frame.to_csv(sep="\t"),
    "decimal commas": lambda frame: frame.to_csv(sep=";", decimal=","),
    "named index": lambda frame: frame.to_csv(index_label="row"),
    "named columns": lambda frame: frame.add_prefix("col_").to_csv(index=False),
    "printed": lambda frame: frame.to_string(),
    "titled": lambda frame: "Ground floor\n\n" + frame.to_csv(header=False, index=False),
    "write.csv": as_r,
    "write.csv2": lambda frame: as_r(frame, ";", '"";'),
    "write.table": lambda frame: as_r(frame, " ", ""),
    "no row names": lambda frame: as_r(frame, names=False),
}


@pytest.mark.parametrize("writer", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("cells", [SIGNS, WALLS, WALLS * 1, WALLS * 1.0, WALLS * 100])
def test_the_tables_of_pandas_and_r(saved, writer, cells):
    assert read(saved(writer(pd.DataFrame(cells))))[0] == PLAN


@pytest.mark.parametrize(
    ("wall", "floor"),
    [(1, 0), (0, 1), (0, 255), (255, 0), (2, 1), (-1, 0), (0, -1), (0.9, 0.1), (1, np.nan)],
)
def test_the_number_that_runs_around_a_plan_is_its_wall(tmp_path, wall, floor):
    numbers = np.where(WALLS, wall, floor)
    np.save(tmp_path / "plan.npy", numbers)
    np.savetxt(tmp_path / "plan.txt", numbers, header="made by a script")
    for source in (tmp_path / "plan.npy", tmp_path / "plan.txt", pd.DataFrame(numbers)):
        rows, note = read(source)
        assert (rows, "--walls" in note) == (PLAN, True)


def test_an_occupancy_grid_has_unknown_cells_outside(saved):
    grid = np.pad(WALLS * 100, 2, constant_values=-1)
    text = pd.DataFrame(grid).to_csv(header=False, index=False)
    for source in (grid, grid.tolist(), text, saved(text)):
        assert read(source)[0] == framed(PLAN, "-")


def test_numbers_from_0_to_255_are_greys():
    assert read(np.pad(~WALLS * 255, 2, constant_values=255))[0] == framed(PLAN, ".")
    assert read(np.pad(~WALLS * 254, 2, constant_values=205))[0] == framed(PLAN, "-")


def test_obstacles_on_open_ground_are_the_ones(saved):
    assert read(saved("0,0,0,0\n0,1,0,0\n0,0,0,0\n0,0,0,0"))[0] == ["....", ".#..", "....", "...."]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(PLAN).replace("#", "1").replace(".", "0"),
        "\n".join(PLAN).replace("#", "X"),
        "\n".join(PLAN).replace("#", "\u2588").replace(".", " "),
        "# The ground floor\n" + "\n".join(PLAN),
        "```\n" + "\n".join(PLAN) + "\n```\n",
        "\n".join(",".join(row) for row in PLAN).replace(".", ""),
        "\n".join("\t".join(row) for row in PLAN).replace(".", "").replace("#", "1"),
        "\n".join(",".join(row) for row in PLAN).replace(".", "Floor").replace("#", "Wall"),
        str(WALLS * 1),
        "\n".join(f"| {' | '.join(row)} |" for row in ["ABCDEFGHIJKL", ["---"] * 12, *PLAN]),
        json.dumps(WALLS.tolist()),
    ],
)
def test_other_ways_to_draw_the_plan(saved, text):
    assert read(saved(text, "plan.txt"))[0] == PLAN


def test_walls_of_lines_and_bars(saved):
    text = "+---+---+\n|   |   |\n|       |\n+---+---+\n"
    assert read(saved(text, "plan.txt"))[0] == ["#" * 9, "#...#...#", "#.......#", "#" * 9]


def test_digits_that_draw_no_walls_still_pin_their_cells(saved):
    for source in (saved("0100\n0001\n", "pins.txt"), np.array([[0, 1, 0, 0], [0, 0, 0, 1]])):
        rows, note = read(source)
        assert (rows, "--walls 1" in note) == (["0100", "0001"], True)
    assert read(saved("0,1,.\n.,.,1\n")) == (["01.", "..1"], "")


def test_a_first_row_that_could_be_pins_is_kept_with_a_note(saved):
    rows, note = read(saved("0,1,2\n.,.,#\n"), tr.Problem([tr.Tile("1/2")]))
    assert (rows, "heading" in note) == (["012", "..#"], True)


@pytest.mark.parametrize(
    ("legend", "row"),
    [
        ({"walls": 1}, "-.#.#."),
        ({"walls": "1,2", "floor": -1}, "..###."),
        ({"walls": "2..", "optional": 1}, "-.?#?#"),
        ({"walls": [0], "outside": "..-1"}, "-#...."),
        ({"walls": 3, "pinned": [0, 1]}, "-01.1#"),
    ],
)
def test_the_legend_says_what_numbers_stand_for(saved, legend, row):
    assert read(saved("-1,0,1,2,1,3\n" * 2), **legend) == ([row] * 2, "")


def test_naming_the_walls_as_floor_swaps_the_two():
    swapped = [row.translate(str.maketrans("#.", ".#")) for row in PLAN]
    assert read(FOLDER / "occupancy.csv", floor=1) == (swapped, "")
    assert read(FOLDER / "plan.txt", walls=".") == (swapped, "")
    assert read(WALLS, walls=True) == (PLAN, "")


def test_other_characters_must_be_named(saved):
    path = saved("#####\n#.T #\n#####\n", "plan.txt")
    with pytest.raises(tr.InputError, match=r"plan.txt: 'T' in row 2, column 3 .* --walls T"):
        read(path)
    assert read(path, walls="T", optional="blank") == (["#####", "#.#?#", "#####"], "")
    assert "has no 'Q'" in read(path, walls="Q")[1]


def test_a_boolean_array_in_hand_stays_true_on_the_floor():
    assert read(~WALLS) == (PLAN, "")
    assert "~array" in read(WALLS)[1]


def test_a_drawing_in_a_problem_file_is_in_signs_whatever_the_palette():
    problem = tr.Problem("01", palette=["~", "T"], map="#.1/0..")
    assert tr.loads(tr.dumps(problem)) == problem


def test_layers_of_a_table(saved):
    problem = tr.Problem("1", dimensions=3)
    rows, _ = read(saved("1.0,0.0\n0.0,0.0\n\n0.0,0.0\n0.0,1.0\n"), problem)
    assert rows == [["#.", ".."], ["..", ".#"]]


def test_a_problem_file_holds_the_legend_and_can_quiet_the_note(tmp_path, recwarn):
    shutil.copy(FOLDER / "occupancy.csv", tmp_path)
    path, guard = tmp_path / "p.toml", (FOLDER / "guard.toml").read_text()
    for keys in (
        'map = { source = "occupancy.csv", Walls = 1 }',
        'map = "occupancy.csv"\nquiet = ["map-reading"]',
    ):
        path.write_text(f"{keys}\n{guard}")
        problem = tr.load(path)
        assert (problem.map.to_rows(), problem.notes, len(recwarn)) == (PLAN, [], 0)
        assert tr.loads(tr.dumps(problem)) == problem
    assert tr.load(path, map={"walls": 0}).map.to_rows()[0] == "." * 12


def test_the_indented_skew_tetromino_is_no_square():
    with pytest.warns(tr.InputWarning, match='"#11 / 11#"'):
        assert tr.load(FOLDER / "indented-skew.toml").tiles == (tr.Tile("#11/11#", "all"),)


@pytest.mark.filterwarnings("ignore::tilerules.InputWarning")
def test_masks_are_read_as_maps_are(saved):
    def inside(mask):
        return tr.load(GUARD, mask=mask).grid().mask.tolist()

    floor = (~WALLS).tolist()
    assert inside(FOLDER / "plan.txt") == inside(FOLDER / "arena.map") == floor
    assert inside({"source": FOLDER / "occupancy.csv", "walls": 1}) == floor
    assert inside({"source": FOLDER / "plan.jpg", "cell": 10}) == floor
    assert inside(saved(" 11\n11\n", "m.txt")) == [[False, True, True], [True, True, False]]
    with pytest.warns(tr.InputWarning, match="do not line up"):
        assert inside(saved(" 10\n11\n", "m.txt")) == [[True, False], [True, True]]
    with pytest.warns(tr.InputWarning, match="--walls 1"):
        assert inside(FOLDER / "occupancy.csv") == WALLS.tolist()


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("0,,1\n01", ["01", "01"]),
        ("#,#,.\t#\n.\t.\t#\t.\n", ["##.#", "..#."]),
        (".,.;.;\n#;.;#\n", ["...", "#.#"]),
    ],
)
def test_a_drawing_with_stray_separators_opens_with_a_note(saved, text, rows):
    for source in (text, saved(text)):
        found, note = read(source)
        assert found == rows
        assert "fails as a table" in note


@pytest.mark.parametrize(
    ("source", "legend", "message"),
    [
        (FOLDER / "plan.xlsx", {}, "plan.xlsx: .* save the sheet as CSV"),
        ("type octile\nheight 2\nwidth 2\nmap\n..\n", {"floor": "."}, "2 rows of 2"),
        ("1.0,0.0\n1.0\n0.0,0.0", {}, "line 2: this row has 1 cells"),
        ("1.0,0.0\n1.0,0.0", {"walls": 1, "floor": "0..1"}, "1 is named twice"),
        ("1.5,0.0\n1.0,0.0", {"pinned": 1.5}, "whole number"),
        ("..\n..", {"wall": 1}, "did you mean 'walls'"),
        ("..\n..", {"cell": 0}, "cell must be"),
        (np.zeros((2, 2), complex), {}, "complex"),
    ],
)
def test_a_refusal_names_its_cause(source, legend, message):
    with pytest.raises(tr.InputError, match=message):
        read(source, **legend)
