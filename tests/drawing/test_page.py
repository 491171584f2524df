"""The HTML player in headless Chromium."""

import itertools

import numpy as np
import pytest

import tilerules as tr
from tests.browser import chromium
from tests.language import tiny_case
from tilerules.analysis.cover import analyse_pieces
from tilerules.drawing.palette import PALETTES
from tilerules.files.shipped import shipped_examples

# Points at every cell in turn, and reads what the page then says.
SURVEY = """() => picture.slots.map(([, x, y]) => {
  const box = field.getBoundingClientRect();
  const scale = box.width / picture.size[0];
  const at = { clientX: box.left + x * scale, clientY: box.top + y * scale };
  field.dispatchEvent(new PointerEvent("pointermove", at));
  return ["cell", "value", "hits", "cover"].map((id) => document.getElementById(id).textContent);
})"""


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, tmp_path):
    """Saves a value and opens it; afterwards, the page must have had no error and no request."""
    page, path, trouble = browser.new_page(), tmp_path / "p.html", []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda sent: sent.url == path.as_uri() or trouble.append(sent.url))

    def open_page(thing, **options):
        tr.save(thing, path, **options)
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert trouble == []


def test_the_page_has_a_palettes_blocks_and_values_above_9(visit):
    analysis = tr.verify("pipes", shipped_examples()["pipes"].path)
    page = visit(analysis)
    values = [int(value) for _, value, _, _ in page.evaluate(SURVEY)]
    assert values == analysis.field.ravel().tolist()
    assert max(values) > 9
    assert page.evaluate("() => data.looks.some((look) => look.pixels.length === 7)")


def test_play_pause_and_scrub(visit, restless):
    page = visit(restless)
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 3600)
    status = page.locator("#status")
    assert status.inner_text().endswith(f": {restless.best.tiles} tiles, valid")
    page.click("#play")
    page.clock.run_for(350)
    page.get_by_text("Pause").click()
    page.clock.run_for(1000)
    assert status.inner_text().startswith("step 3:")
    page.locator("#scrub").fill("12")
    assert status.inner_text().startswith(f"step 12: {restless.tiles} tile")
    page.click("#play")
    page.clock.run_for(1000)
    assert status.inner_text().startswith("best pattern")
    assert page.inner_text("#play") == "Play"


def test_the_chart_plots_tiles_against_time_and_seeks(visit, restless):
    page, simulation, tiles = visit(restless), restless.replay(), []
    for _ in range(restless.steps + 1):
        tiles.append(simulation.tiles)
        simulation.step()
    points = page.get_attribute("#curve", "points").split()
    x, y = np.array([point.split(",") for point in points], dtype=float).T
    assert np.corrcoef(x, range(len(tiles)))[0, 1] == pytest.approx(1)
    assert np.corrcoef(y, tiles)[0, 1] == pytest.approx(-1)
    page.click("#chart", position={"x": x[5], "y": 80})
    assert page.inner_text("#status").startswith("step 5:")


def test_pointing_names_the_tiles_on_a_cell(visit):
    page = visit(["10100", "00000", "00000", "00000"], problem="point", cell_size=20)
    centre = "[...pen.getImageData(10 * SHARPNESS, 10 * SHARPNESS, 1, 1).data]"
    assert tuple(page.evaluate(centre)[:3]) == PALETTES["paper"].kernels[0]
    page.hover("#field", position={"x": 30, "y": 70})
    assert page.inner_text("#cell") == "Cell (3, 1)"
    assert sorted(page.locator("#tiles li").all_inner_texts()) == [
        "Tile at (0, 0)",
        "Tile at (0, 2)",
    ]
    page.hover("#title")
    assert page.is_hidden("#facts")
    assert page.is_hidden("#controls")


@pytest.mark.parametrize(
    ("problem", "shape"),
    [
        (tr.load("domino", mask="diamond"), (9, 9)),
        (tr.load("point"), (2, 2)),
        (tr.Problem("#00/010/00#", lattice="hex", boundary="cyclic,fixed"), (6, 7)),
        (tr.Problem(tr.Tile(np.pad([[[1]]], 1))), (3, 4, 5)),
        (tr.Problem(["010", "0220", "00"]), (70,)),
    ],
    ids=["masked", "tiny", "hex", "3D", "1D"],
)
def test_pointing_agrees_with_the_analysis(visit, problem, shape):
    run = tr.run(problem, shape, rule=tr.Adjust(), steps=2, seed=2, engine="reference")
    analysis, hits = run.analysis, run.analysis.hits()
    assert analysis.tiles
    assert visit(analysis).evaluate(SURVEY) == [
        [f"Cell ({', '.join(map(str, cell))})"]
        + [str(array[cell]) for array in (analysis.field, hits, analysis.levels)]
        for cell in analysis.grid.cells()
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_tiles_on_a_cell_add_up_to_its_cover_in_the_whole_language(visit, seed):
    features = [{"sight": True, "dimensions": 2}, {"solid": True}, {}][seed % 3]
    cases = (tiny_case(n, boundary="fixed", **features) for n in itertools.count(100 * seed))
    case, pattern = next((c, p) for c in cases for p in c.patterns if p.tiles > 1)
    pieces = pattern.pieces and [{"tile": tile, "cells": cells} for tile, cells in pattern.pieces]
    page = visit(analyse_pieces(case.problem, pattern.field, pieces))
    counts = "picture.slots.map(([p]) => placementsOn(frames[0], canvas.cellAt(p)).size)"
    places = page.evaluate("picture.slots.map(([place]) => place)")
    levels = np.ravel(pattern.levels)[places].tolist()
    assert [int(cover) for *_, cover in page.evaluate(SURVEY)] == levels
    assert page.evaluate(counts) == levels


def test_a_wall_hides_a_tile_from_the_cell_behind_it(visit):
    problem = tr.Problem("++1++", map="..#.. / .....", sight=True, boundary="fixed")
    page = visit(tr.verify(problem, [[0, 1, 0, 0, 0]] * 2), cell_size=20)
    page.hover("#field", position={"x": 70, "y": 10})
    assert page.inner_text("#tiles") == "No tile covers it"
    page.hover("#field", position={"x": 70, "y": 30})
    assert page.inner_text("#tiles") == "Tile at (1, 1)"


def test_the_page_of_a_tile_rule_shows_prices_and_no_hits(visit):
    # Pins that touch leave cells wrong for good, so their prices rise however the rule is tuned.
    clash = {(4, 4): 1, (4, 5): 1}
    run = tr.run("point", 9, goal="min", pins=clash, rule="place", seed=1, steps=40)
    simulation = run.replay()
    simulation.step(40)
    page = visit(run, cell_size=20)
    page.check("#prices")
    page.locator("#scrub").fill("40")
    pixels = np.reshape(
        page.evaluate("pen.getImageData(0, 0, 180, 180).data.join()").split(","), (180, 180, 4)
    )
    colours = pixels[10::20, 2::20, :3].reshape(-1, 3).astype(int)
    shades = [PALETTES["paper"].prices.index(tuple(colour)) for colour in colours]
    by_price = np.array(shades)[simulation.prices.ravel().argsort()]
    assert (np.diff(by_price) >= 0).all()
    assert by_price[0] < by_price[-1]
    assert "lowest price" in page.inner_text("#legend")
    page.hover("#field")
    assert (page.is_visible("#cover"), page.is_visible("#hits")) == (True, False)


def test_a_cropped_mask_shows_its_middle_under_the_true_indices(visit, monkeypatch):
    monkeypatch.setattr("tilerules.drawing.formats.page._SIDE", 4)
    analysis = tr.run("point", 12, mask="disc", steps=1, seed=1, engine="reference").analysis
    said = [(cell, int(cover)) for cell, _, _, cover in visit(analysis).evaluate(SURVEY)]
    middle = range(4, 8)
    assert said == [(f"Cell ({y}, {x})", analysis.levels[y, x]) for y in middle for x in middle]


def test_hits_are_those_of_the_rule_that_ran(visit):
    rules = {"first": tr.Adjust(), "wide": tr.Rule([tr.Adjust()], "full")}
    problem = tr.Problem("000/010/000", rules=rules)
    run = tr.run(problem, 4, rule="wide", init="ones", engine="reference")
    assert run.analysis.hits().all()
    assert {hits for _, _, hits, _ in visit(run).evaluate(SURVEY)} == {"0"}


@pytest.mark.parametrize("name", ["</script><b>", "</title><!--<script>$body"])
def test_a_problems_name_stays_text(visit, name):
    problem = tr.load("point").replace(name=name, description=name)
    page = visit(tr.run(problem, 4, seed=1, engine="reference"))
    assert page.inner_text("h1") == page.title() == f"{name}, 4x4 cyclic"
    assert name in page.inner_text("#notes")
    assert page.locator("b").count() == 0
    page = visit(problem)
    assert page.locator("svg > text").first.text_content() == f"{name}, 9 templates"
    assert page.locator("b, script").count() == 0
