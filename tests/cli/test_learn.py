"""`learn`, and examples in the place of a problem."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tilerules.files.shipped import shipped_examples
from tilerules.model.connected import Group


@pytest.fixture
def mine(cli):
    return shutil.copy(shipped_examples()["rooms"].path, "mine.png")


def test_learn_writes_or_prints_the_problem(cli, mine):
    settings = "--window 2 --symmetry all --wrap".split()
    wanted = tr.learn(mine, 2, "all", wrap=True)
    outcome = cli("learn", mine, *settings, "--out", "a.toml", "--out", "tiles.svg")
    assert f"{len(wanted.tileset.orientations)} orientations, with 5 colours" in outcome.out
    assert tr.load("a.toml") == tr.loads(cli("learn", mine, *settings).out) == wanted
    assert cli("learn", mine, *settings, "--json").json["tiles"] == len(wanted.tiles)
    assert "#c4562f" in Path("tiles.svg").read_text()


def test_a_picture_reads_back_for_verify_and_show(cli, mine):
    with Image.open(mine) as image:
        turned = np.rot90(np.asarray(image))
    Image.fromarray(turned).save("turned.png")
    assert cli("verify", mine, "turned.png").status == 1
    assert cli("verify", mine, "turned.png", "--symmetry", "all").status == 0
    assert "valid" in cli("show", "rooms", "turned.png", "--out", "again.png").out
    with Image.open("again.png") as image:
        assert np.array_equal(image, turned)


@pytest.mark.parametrize("name", ["pipes", "dungeon", "platforms"])
def test_run_grows_a_pattern_in_the_examples_terms(cli, name):
    grown = f"grown{shipped_examples()[name].path.suffix}"
    field = cli("run", name, "--size", "12x16", "--seed", 1, "--out", grown, "--json").json["field"]
    assert cli("verify", name, grown, "--json").json["field"] == field
    for start in ("--init", "--map"):
        again = cli("run", name, start, grown, "--json").json
        assert (again["valid"], again["size"]) == (True, [12, 16])


def test_run_tells_of_dead_ends_once(cli):
    Path("steps.txt").write_text("abc\ndef\nghi\n")
    assert "--wrap" in cli("learn", "steps.txt", "--window", 2, "--out", "steps.toml").err
    for arguments in (["steps.txt", "--window", 2], ["steps.toml"]):
        outcome = cli("run", *arguments, "--size", 3, "--steps", 1)
        assert outcome.err.count("cannot fill a large field") == 1


def test_show_gives_a_copy_of_a_shipped_example(cli):
    cli("show", "dungeon", "--out", "copy.txt")
    assert Path("copy.txt").read_text() == shipped_examples()["dungeon"].path.read_text()


def test_list_names_the_examples(cli):
    assert [each["name"] for each in cli("list", "--json").json["examples"]] == [
        *shipped_examples()
    ]
    assert "\ncave " in cli("list").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("learn mine.png --out mine.png", "the example itself"),
        ("learn mine.png --out a.csv", "use one of .toml"),
        ("learn mine.png --connected #123456", "no such colour; choose from '#1d2230'"),
        ("learn mine.png --diagonal", "add --connected"),
        ("run point --window 2", "this is a problem already"),
        ("run caev", "did you mean 'cave'"),
        ("run gone.png", "no such file"),
        ("run pipes --size 2000 --out big.png", "pixels to draw"),
    ],
)
def test_bad_input(cli, mine, arguments, message):
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err


@pytest.mark.parametrize("command", ["learn", "run", "solve", "enumerate", "templates"])
def test_no_command_writes_over_its_example(cli, mine, command):
    before = Path(mine).read_bytes()
    outcome = cli(command, mine, "--out", Path(mine).resolve())
    assert (outcome.status, Path(mine).read_bytes()) == (2, before)
    assert "the example itself" in outcome.err


def test_templates_shows_the_tiles_of_a_learnt_problem_briefly(cli):
    tiles = tr.load("cave").tiles
    lines = cli("templates", "cave", "--out", "tiles.svg").out.splitlines()
    assert len(lines) < 30
    assert lines[4].startswith(f"x{max(tile.frequency for tile in tiles):g} ")
    assert "frequency" in Path("tiles.svg").read_text()
    document = cli("templates", "cave", "--json").json
    assert (document["templates"], len(document["tiles"])) == ([], len(tiles))


def test_verify_gives_a_learnt_patterns_distance_and_not_its_cover(cli, mine):
    *_, verdict, distance = cli("verify", mine, mine).out.splitlines()
    assert verdict == "Valid (fixed)."
    assert distance.startswith("Distance from the wanted frequencies: 0.000")


def test_learn_lists_the_values_and_marks_those_that_are_connected(cli):
    Path("level.txt").write_text("####\n#.+#\n#..#\n####\n")
    outcome = cli("learn", "level.txt", "--connected", ".", "--connected", "+", "--diagonal")
    assert tr.loads(outcome.out).connected == (Group((1, 2), diagonal=True),)
    assert "  0 = '#', 75.0%\n  1 = '.', 18.8%, connected\n" in outcome.err
    assert "  0 = the block in row 0, column 0" in cli("learn", "pipes").err


@pytest.mark.parametrize(
    ("example", "connected", "groups"),
    [
        ("cave", "#D9C4A0", [[0]]),
        ("cave", "#2b2233ff, #6b5568", [[1, 2]]),
        ("cave", [3, "#d9c4a0"], [[0, 3]]),
        ("cave", [{"values": "0,3"}, {"values": "#2b2233"}], [[0, 3], [1]]),
        ("dungeon", " .", [[0, 1]]),
        ("platforms", "-1,6", [[0, 1]]),
        ("platforms", 6, [[1]]),
        ("pipes", "1,2", [[1, 2]]),
    ],
)
def test_connected_is_named_in_the_examples_terms(example, connected, groups):
    assert [
        list(each.values) for each in tr.learn(example, connected=connected).connected
    ] == groups
