from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tilerules as tr
from tilerules import testing
from tilerules.files.atomic import atomic_writer
from tilerules.model.program import program_of

CLEAN = '''\
# Café
name = "mine"
boundary = "fixed"

[[tiles]]
symmetry = "rotate"
pixels = """
0000
0110
0000
"""

[rules.Mine]
stages = [
  { use = "adjust" },
  { use = "gap-noise", p = 0.5 },
  { use = "hit-noise", hits = 1, to = 1, p = 0.07, neighbours = { where = "von-neumann" } },
]
'''


def loaded(folder, content):
    (folder / "mine.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return tr.load(folder / "mine.toml")


def test_a_tile_alone_is_a_problem_with_the_defaults(tmp_path):
    problem = loaded(tmp_path, '[[tiles]]\npixels = "000/010/000"')
    assert (problem.name, problem.boundary, problem.goal, problem.gaps) == (
        "mine",
        ("cyclic",) * 2,
        "max",
        False,
    )
    assert problem.rule().stages[0] == tr.Adjust(name=problem.rule().stages[0].name)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("  {", "\u00a0 {").replace("name = ", "name\u00a0=\u00a0"),
        CLEAN.replace("\n0", "\n\t  0"),
        CLEAN.replace("0000", "0 0 0 0").replace("0110", "0 1 1 0 "),
        CLEAN.replace("0000", "0;0;0;0").replace("0110", "0;1;1;0;"),
        CLEAN.replace('"""\n0', '"""\n\n\n0').replace('0\n"""', '0\n \n\n"""'),
        CLEAN.replace("fixed", "FIXED")
        .replace("symmetry", "Symmetry")
        .replace("gap-noise", "Gap_Noise"),
        CLEAN.replace("neighbours", "neighbors").replace("von-neumann", "von Neumann"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    assert loaded(tmp_path, content) == loaded(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("boundary", "boundry", 3, "did you mean 'boundary'"),
        ('"fixed"', '"fixd"', 3, "did you mean 'fixed'"),
        ('"fixed"', '["fixed", "fixed", "cyclic"]', 3, "3 boundaries"),
        ('"fixed"', "fixed", 3, "not valid TOML"),
        ('"fixed"', "\u201cfixed\u201d", 3, "curly"),
        ('boundary = "fixed"', 'gaps = "yes"', 3, "true or false"),
        ('boundary = "fixed"', 'default-rule = "Mien"', 3, "did you mean 'Mine'"),
        ('boundary = "fixed"', "version = 4", 3, "upgrade"),
        ('boundary = "fixed"', 'mask = "diamnod"', 3, "did you mean 'diamond'"),
        ('boundary = "fixed"', 'mask = "gone.txt"', 3, "gone.txt: no such file"),
        ('boundary = "fixed"', "size = 1000000", 3, "limit"),
        ('boundary = "fixed"', "pins = [{ at = [1] }]", 3, "2 numbers"),
        ("[[tiles]]", "[tiles]", 5, "double brackets"),
        ("symmetry", "gaps", 6, "move it above"),
        ("pixels", "pixel", 7, "did you mean 'pixels'"),
        ("0110", "011", 9, "row 2 has 3 pixels"),
        ("0110", ".XX.", 9, "0 (hull), 1-9 (kernel colours), + (reach) and #"),
        ("stages", "stage", 14, "did you mean 'stages'"),
        ('"adjust"', '"ajust"', 15, "did you mean 'adjust'"),
        ("p = 0.5", "p = 5", 16, "from 0 to 1"),
        ("p = 0.5", 'p = "0.5"', 16, "expected a probability"),
        ("p = 0.5", "p = { start = 1, ned = 0, steps = 5 }", 16, "did you mean 'end'"),
        ("hits = 1", "hit = 1", 17, "did you mean 'hits'"),
        ("to = 1", "to = 2", 17, "no tile has"),
        (", p = 0.07", "", 17, "'p' is missing"),
        ("where", "wher", 17, "did you mean 'where'"),
        ("hits = 1", "when = { any = [{ stat = 1 }] }", 17, "did you mean 'state'"),
        ("hits = 1", "when = " + "{ not = " * 20 + "{}" + " }" * 20, 17, "limit is 16"),
        ("hits = 1", "when = " + "{ not = " * 60 + "{}" + " }" * 60, 17, "limit of 16"),
    ],
)
def test_a_mistake_gets_its_file_line_cause_and_fix(tmp_path, old, new, line, message):
    with pytest.raises(tr.InputError) as error:
        loaded(tmp_path, CLEAN.replace(old, new))
    assert str(error.value).startswith(f"{tmp_path / 'mine.toml'}, line {line}: ")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "[[tiles]]"),
        ("#" * (2**24 + 1), "16 MiB"),
        (b"\x89PNG\0\0\0", "not a text file"),
        ("x = " + "[" * 5000, "nests"),
    ],
    ids=["empty", "huge", "binary", "deep"],
)
def test_what_is_no_problem_file_is_refused(tmp_path, content, message):
    with pytest.raises(tr.InputError, match=r"mine\.toml") as error:
        loaded(tmp_path, content)
    assert message in str(error.value)


def test_a_mask_file_is_sought_beside_the_problem(tmp_path):
    (tmp_path / "shape.txt").write_text("011\n110\n")
    problem = loaded(tmp_path, f'mask = "shape.txt"\n{CLEAN}')
    assert (problem.grid().shape, problem.grid().cell_count) == ((2, 3), 4)


@given(st.data(), st.text(), st.text(min_size=1))
def test_any_problem_survives_saving(tmp_path_factory, data, text, rule_name):
    problem = data.draw(testing.problems())
    rules = {rule_name: data.draw(testing.rules(problem))}
    problem = problem.replace(name=text, description=text, rules=rules, default_rule=rule_name)
    path = tmp_path_factory.getbasetemp() / "round-trip.toml"
    tr.save_problem(problem, path)
    back = tr.load(path)
    assert back.replace(tiles=problem.tiles) == problem
    assert back.tileset == problem.tileset


def test_a_users_stage_is_saved_as_the_clauses_that_it_stands_for(tmp_path):
    @dataclass(frozen=True)
    class Flip(tr.Stage):
        def clauses(self, values):
            for value in values:
                yield tr.Clause(when=tr.State(value) & ~tr.Hits(), to=1 - value, p=0.5)

    problem = tr.Problem("010", rules={"own": tr.Adjust() | Flip()})
    tr.save_problem(problem, tmp_path / "own.toml")
    assert program_of(tr.load(tmp_path / "own.toml")).clauses == program_of(problem).clauses


def test_a_file_of_format_1_still_reads():
    problem = tr.load(Path(__file__).parents[1] / "data" / "released" / "problem-1.toml")
    assert problem.rule().stages[1].p == tr.Schedule(0.5, 0.1, 30, "geometric", repeat=True)
    assert (problem.values, problem.pins, problem.grid().cell_count) == (
        (0, 1, 3),
        (((0, 1), 3),),
        5,
    )


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    def fail():
        with atomic_writer(tmp_path / "kept") as stream:
            stream.write(b"new")
            raise OSError(28, "No space left on device")

    (tmp_path / "kept").write_text("old")
    with pytest.raises(tr.InputError, match="No space"):
        fail()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept", "old")]
