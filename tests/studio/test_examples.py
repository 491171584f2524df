"""Examples in the studio: opened, painted, grown and painted around, driven in this process."""

import base64
import io
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tests.studio.test_document import after
from tests.studio.test_run import ROOM, exported, stepped
from tilerules.files.shipped import shipped_examples
from tilerules.studio.document.examples import example_file, learn_again
from tilerules.studio.document.form import read
from tilerules.studio.document.gallery import decoded, entry_of, examples
from tilerules.studio.requests import Job, StartRun, StepRun, parse_request
from tilerules.studio.signs import SIGN_OF, from_signs, to_signs
from tilerules.studio.work import growth
from tilerules.studio.work.jobs import do_job
from tilerules.studio.work.run import LiveRun

STRIPES = {
    "rows": ["1122", "1122"],
    "palette": {"1": "#000000", "2": "#ff0000", "3": "#00ff00"},
    "window": 2,
    "symmetry": "none",
    "wrap": True,
}


def png(pixels):
    stream = io.BytesIO()
    Image.fromarray(np.asarray(pixels, dtype=np.uint8)).save(stream, "PNG")
    return stream.getvalue()


def opened(content, suffix, **more):
    request = {"ask": "decode", "content": base64.b64encode(content).decode(), "suffix": suffix}
    return decoded(parse_request(request | more))


def learnt(example, text="", **more):
    change = {"change": "learn", "example": example, **more}
    request = parse_request({"ask": "read", "text": text, "name": "p", "change": change})
    return learn_again(text, "p", request.change)


def started(text, **settings):
    run = LiveRun(StartRun(ask="start", text=text, name="p", rule="refill", **settings))
    return run, run.opening(ROOM, "live")["frame"]


def test_every_value_has_one_sign():
    signs = to_signs(np.arange(256, dtype=np.uint8))
    assert signs.startswith("0123456789")
    assert from_signs(signs).tolist() == list(range(256))


def test_the_gallery_learns_each_example_as_learn_does_and_saves_it_again():
    entries = {entry["name"]: entry for entry in examples()}
    assert entries.keys() == {"sketch", *shipped_examples()}
    for name in ("town", "pipes", "dungeon", "platforms"):
        problem, wanted = tr.loads(entries[name]["text"]), tr.learn(name)
        assert (problem.tiles, problem.palette) == (wanted.tiles, wanted.palette)
        example = entry_of(name).example
        suffix, content = example_file(example)
        again = opened(content, suffix, cell=shipped_examples()[name].cell).example
        assert (again.rows, again.palette) == (example.rows, example.palette)


def test_an_enlarged_picture_is_scaled_back_and_another_cell_size_cuts_it_anew():
    small = np.kron(np.eye(2), [[10, 20], [30, 40]])
    entry = opened(png(np.kron(small, np.ones((5, 5)))), ".png")
    assert (len(entry.example.rows), entry.notes[0].count("5 pixels")) == (4, 1)
    cut = learnt(entry.example.model_dump() | {"window": 2}, cell=2)
    assert (len(cut.example.rows), tr.loads(cut.text).palette.block_side) == (2, 2)


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        (png(np.random.default_rng(1).integers(0, 256, (40, 40, 3))), ".png", "photograph"),
        (b"\xff" * (2**21 + 1), ".jpg", "2 MiB.*photograph"),
        (png(np.eye(300) * 255), ".png", "90,000 cells in the example.*cell size"),
        (png(np.eye(9))[:50], ".png", "not a whole picture"),
        (b"", "/../a.png", "refused"),
    ],
    ids=["photograph", "long", "wide", "cut", "path"],
)
def test_a_file_is_refused_in_the_pages_words(content, suffix, message):
    with pytest.raises(tr.InputError, match=message) as refusal:
        opened(content, suffix)
    assert "--" not in str(refusal.value)
    assert refusal.value.source is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": []}, "refused"),
        ({"rows": ["11", "1"]}, "differ in length"),
        ({"rows": ["1" * 257] * 256}, "65,536"),
        ({"rows": ["14", "11"]}, "palette lacks"),
        ({"rows": ["1#", "11"]}, "refused"),
        ({"palette": {"1": "red", "2": "#ff0000"}}, "give a colour"),
        ({"palette": {"1": "a", "2": "#ff0000"}}, "alike"),
        ({"rows": ["00", "00"], "palette": {"0": "a"}}, "all background"),
        ({"window": 6}, "refused"),
        ({"symmetry": "some"}, "refused"),
        ({"path": "a.png"}, "refused"),
    ],
)
def test_a_bad_example_is_refused(changes, message):
    with pytest.raises(tr.InputError, match=message):
        learnt(STRIPES | changes)


def test_learning_again_keeps_the_field_and_the_pins_whose_colour_is_left():
    text = after(learnt(STRIPES).text, change="resize", size="4x8")
    text = after(text, change="set", key="boundary", value="cyclic")
    for sign, cell in (("1", [0, 0]), ("2", [3, 3])):
        text = after(text, change="paint", cells=[cell], sign=sign)
    problem = tr.loads(learnt(STRIPES | {"rows": ["1133", "1133"]}, text).text)
    grid = problem.grid()
    assert (grid.shape, grid.cyclic, grid.pins) == ((4, 8), (True, True), {(0, 0): 1})
    assert problem.palette.by_value == {1: "#000000", 3: "#00ff00"}


def test_a_learnt_text_lists_no_tile_and_says_if_it_cannot_fill_a_large_field():
    ramp = STRIPES | {"rows": ["123", "123"]}
    wrapped, cut = (read(learnt(ramp | {"wrap": on}).text, "p") for on in (True, False))
    assert (wrapped["form"]["tiles"], wrapped["problem"]["rule"]) == ([], "refill")
    assert (wrapped["problem"]["signs"], wrapped["problem"]["doubts"]) == (["1", "2", "3"], [])
    assert "turn on Wrap" in cut["problem"]["doubts"][0]


def test_colours_above_nine_are_painted_on_a_tile_and_on_the_field():
    text = after('size = 3\n[[tiles]]\npixels = "1 / 0"\n', change="draw", rows=["1", "+"], tile=0)
    rows = [f"{SIGN_OF[255]}#", f"+{SIGN_OF[10]}"]
    text = after(text, change="draw", rows=rows)
    assert tr.loads(text).tiles[1] == tr.Tile([[255, "#"], ["+", 10]])
    assert read(text, "p")["form"]["tiles"][1]["rows"] == rows
    painted = after(text, change="paint", cells=[[2, 1]], sign=SIGN_OF[255])
    assert tr.loads(painted).grid().pins == {(2, 1): 255}
    assert after(painted, change="paint", cells=[[2, 1]], sign=".") == text


def test_a_growing_field_shows_what_is_not_filled_and_nothing_as_invalid():
    run, frame = started(entry_of("town").text)
    shares, meanings = [frame["growth"]["filled"]], set()
    while not frame["stable"]:
        frame = run.step(StepRun(ask="step", count=1))
        shares.append(frame["growth"]["filled"])
        meanings |= {look["meaning"] for look in frame["legend"]["looks"]}
    assert (shares[0], shares[-1], frame["growth"]["done"]) == (0, 1, True)
    assert any(0.3 < share < 0.7 for share in shares)
    assert meanings == {"not filled"}


def test_the_rest_flows_around_a_painted_cell_and_the_command_repeats_that(cli, monkeypatch):
    monkeypatch.setattr(growth, "_TRYING_SECONDS", 600)
    monkeypatch.setattr(growth, "_SEEDS_TRIED", 4)
    text = entry_of("town").text
    before = stepped(started(text)[0], 1000)["pattern"]
    old = from_signs(before["signs"]).reshape(48, 48)
    value = 12 if old[24, 24] != 12 else 14
    text = after(text, change="paint", cells=[[24, 24]], sign=SIGN_OF[value])
    run, _ = started(text, origin=before)
    frame = stepped(run, 1000)
    new = from_signs(frame["pattern"]["signs"]).reshape(48, 48)
    assert (new[24, 24], frame["valid"]) == (value, True)
    others = [tr.run(tr.loads(text), init=old, seed=seed).best.field for seed in range(1, 5)]
    assert (new != old).sum() == min((each != old).sum() for each in others) < old.size / 2

    Path("p.toml").write_text(text)
    Path("p-start.json").write_bytes(exported(run, ".json", origin=True))
    assert cli(*shlex.split(frame["command"])[1:]).status == 0
    picture = Image.open(io.BytesIO(exported(run, ".png")))
    assert np.array_equal(Image.open("p-grown.png"), picture)
    large = Image.open(io.BytesIO(exported(run, ".png", enlarged=True)))
    assert np.array_equal(np.asarray(large)[::21, ::21], picture)


def test_painted_cells_that_cannot_be_fitted_are_pointed_out():
    text = after(learnt(STRIPES).text, change="paint", cells=[[20, 30]], sign="1")
    text = after(text, change="paint", cells=[[21, 30]], sign="2")
    report = stepped(started(text)[0], 1000)["growth"]
    assert not report["done"]
    assert np.abs(np.subtract(report["deadEnd"]["cell"], (20, 30))).max() <= 1
    assert "painted cells" in report["deadEnd"]["words"]


def test_the_goal_any_chooses_refill_for_painted_tiles_too():
    text = after(entry_of(None).text, change="set", key="goal", value="any")
    assert read(text, "p")["problem"]["rule"] == "refill"
    frame = stepped(started(text)[0], 1000)
    assert frame["growth"]["done"]
    assert tr.verify(tr.loads(text), from_signs(frame["pattern"]["signs"]).reshape(30, 30)).valid


def test_solve_finds_a_pattern_for_a_learnt_problem_and_claims_no_optimum():
    text = after(learnt(STRIPES).text, change="resize", size="6")
    answer = do_job(Job(ask="solve", text=text, name="p"), lambda done, note: None)
    assert tr.verify(tr.loads(text), from_signs(answer["pattern"]["signs"]).reshape(6, 6)).valid
    assert answer["headline"] == "A valid pattern was found"
    assert not any("bound" in fact for fact in answer["facts"])


def test_erase_all_frees_the_pins_that_are_not_shown_and_keeps_the_walls():
    text = after(learnt(STRIPES).text, change="resize", size="2x600")
    for sign, cell in (("1", [0, 0]), ("2", [1, 599]), ("#", [0, 5])):
        text = after(text, change="paint", cells=[cell], sign=sign)
    grid = tr.loads(after(text, change="unpin")).grid()
    assert (grid.shape, grid.pins, np.argwhere(grid.walls).tolist()) == ((2, 600), {}, [[0, 5]])


def test_an_example_that_is_smaller_than_a_window_opens_with_wrap():
    assert opened(b"ab\nba\n", ".txt").example.wrap
    assert not opened(b"aba\nbab\naba\n", ".txt").example.wrap
    with pytest.raises(tr.InputError, match="choose a window of 2, or turn on Wrap"):
        learnt(STRIPES | {"window": 3, "wrap": False})


def test_the_page_counts_turned_windows_too():
    text = learnt(STRIPES | {"symmetry": "all"}).text
    assert read(text, "p")["problem"]["windows"]["count"] == 6
