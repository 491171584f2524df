"""The studio in headless Chromium, served by the real command.

Each new connection costs a working process, so the tests share one page.
"""

import json
import re
import shlex
import signal
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect

import tilerules as tr
from tests.browser import chromium, studio_server
from tilerules.studio.document.gallery import entry_of

PATIENCE_MS = 180_000
# Lets a test cut the connection, as a sleeping laptop would.
KEEP_SOCKET = """window.WebSocket = class extends WebSocket {
  constructor(address) { super(address); window.lastSocket = this; }
};"""
L_WITH_HULL = ["000#", "0100", "0110", "0000"]
POINT = 'size = 6\n\n# A point.\n[[tiles]]\npixels = """\n000\n010\n000\n"""\n'

expect.set_options(timeout=PATIENCE_MS)


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@contextmanager
def serving(browser, folder):
    """The command in a folder that must stay empty, and a page that must have no error."""
    with studio_server(folder) as (server, address), browser.new_context() as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(KEEP_SOCKET)
        page, trouble = context.new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda sent: address in sent.url or trouble.append(sent.url))
        page.goto(address)
        expect(page.locator(".tile")).to_have_count(1)
        yield SimpleNamespace(page=page, server=server, address=address)
    assert (trouble, list(folder.iterdir())) == ([], [])


@pytest.fixture(scope="module")
def studio(browser, tmp_path_factory):
    with serving(browser, tmp_path_factory.mktemp("studio")) as running:
        yield running


@pytest.fixture
def page(studio, cli):
    """Downloads go to the folder of `cli`."""
    return studio.page


def open_text(page, text, name):
    """Opens a file, and pauses its run."""
    file = {"name": f"{name}.toml", "mimeType": "text/plain", "buffer": text.encode("utf-16")}
    page.set_input_files("#file", file)
    expect(page.locator("#command")).to_contain_text(f"run {name}.toml")
    expect(page.locator("#source")).to_have_value(text)
    page.click("#step")


def toml_has(page, words):
    expect(page.locator("#source")).to_have_value(
        re.compile(re.escape(words).replace("\\\n", "\\n"))
    )


def pixel(page, row, column):
    return page.locator(f'[data-at="{row + 1},{column + 1}"]')


def at_cell(page, row, column, side):
    x, y, width, height = page.locator("#field").bounding_box().values()
    return x + width * (column + 0.5) / side, y + height * (row + 0.5) / side


def download(page, suffix):
    page.click("#downloads summary")
    with page.expect_download() as started:
        page.click(f'[data-suffix="{suffix}"]')
    started.value.save_as(started.value.suggested_filename)
    return Path(started.value.suggested_filename)


def step_at_rest(page):
    # Answers come in order, so after a download no frame is under way.
    download(page, ".txt")
    return int(re.search(r"step ([\d,]+)", page.inner_text("#clock"))[1].replace(",", ""))


def workers(server, wanted):
    """The server's processes, once there are that many."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while len(found := psutil.Process(server.pid).children()) != wanted:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_an_l_is_painted_from_nothing_then_run_solved_and_downloaded(page, cli):
    page.click("#open-gallery")
    page.click('#entries [value="blank"]')
    expect(page.locator("#curtain")).to_contain_text("Paint a tile")
    page.get_by_label("Field size").fill("6")
    page.get_by_label("Symmetry", exact=True).select_option("rotate")
    for sign, brush in (("1", "Kernel"), ("0", "Hull")):
        page.get_by_role("button", name=brush, exact=True).click()
        for row, signs in enumerate(L_WITH_HULL):
            for column in (x for x, own in enumerate(signs) if own == sign):
                pixel(page, row, column).click()
    toml_has(page, "\n".join(L_WITH_HULL))
    problem = tr.load(download(page, ".toml"))
    assert problem.tiles == (tr.Tile(L_WITH_HULL, "rotate"),)
    page.click('[data-view="best"]')
    expect(page.locator("#verdict")).to_have_text("valid")
    assert tr.verify(problem, tr.load_pattern(download(page, ".txt"))).valid

    most = tr.enumerate_patterns(problem, tiles="max").tiles
    page.click('[data-job="solve"]')
    expect(page.locator("#outcome")).to_contain_text(f"{most} tiles, proved optimal")
    expect(page.locator("#command")).to_contain_text("tilerules solve blank.toml")
    solved = json.loads(download(page, ".json").read_text())
    assert (solved["tiles"], solved["valid"]) == (most, True)
    assert Image.open(download(page, ".png")).width > 6 * 32
    outcome = cli("run", "blank.toml", "--steps", 200, "--json")
    assert (outcome.status, outcome.json["size"]) == (0, [6, 6])


def test_the_keyboard_paints_and_grows_a_tile_and_undo_takes_it_back(page):
    open_text(page, POINT, "keys")
    pixel(page, 0, 0).focus()
    for key in ("ArrowLeft", "+", "ArrowDown", "2", "ArrowRight", "Delete"):
        page.keyboard.press(key)
    painted = POINT.replace("000\n010\n000", "+000\n2#10\n#000")
    expect(page.locator("#source")).to_have_value(painted)
    for _ in range(3):
        page.keyboard.press("Control+z")
    expect(page.locator("#source")).to_have_value(POINT)
    page.click("#redo")
    toml_has(page, "+000\n#010\n")


def test_the_controls_write_the_toml_and_the_toml_sets_the_controls(page):
    open_text(page, POINT, "both")
    page.click("#add-tile")
    second = page.locator(".tile").nth(1)
    second.get_by_label("Columns").fill("2")
    second.get_by_label("Weight").fill("-4")
    second.get_by_label("Count", exact=True).select_option("at most")
    second.get_by_text("Add hull").click()
    page.get_by_label("Goal").select_option("min")
    page.get_by_label("Cover", exact=True).select_option("exactly")
    page.get_by_label("Boundary").select_option("fixed")
    toml_has(page, "fixed")
    data = tomllib.loads(page.input_value("#source"))
    assert data["tiles"][1] == {"pixels": "000\n010\n000\n", "weight": -4, "count": {"max": 2}}
    assert (data["goal"], data["cover"], data["boundary"]) == ("min", 2, "fixed")
    expect(page.locator("#error")).to_contain_text("share an orientation")

    page.fill("#source", POINT.replace("010", "01x"))
    expect(page.locator("#coloured .faulty")).to_have_text("01x")
    expect(page.locator(".tile .message")).to_contain_text("'x' in row 2")
    page.fill("#source", f'goal = "min"\n{POINT}weight = 3\n')
    expect(page.get_by_label("Weight")).to_have_value("3")
    expect(page.locator("#worth")).to_contain_text("score")
    page.locator("#notes").get_by_text("I mean it").click()
    expect(page.locator("#notes")).to_be_empty()
    assert not tr.loads(page.input_value("#source")).notes


def test_walls_optional_cells_and_pins_are_painted_on_the_field(page):
    open_text(page, POINT, "plan")
    strokes = {"Wall": [(0, 0), (0, 3)], "Optional": [(2, 0)], "Pin 1": [(4, 4), (4, 5)]}
    for tool, (first, *rest) in strokes.items():
        page.get_by_role("button", name=tool).click()
        page.mouse.move(*at_cell(page, *first, 6))
        page.mouse.down()
        for cell in rest:
            page.mouse.move(*at_cell(page, *cell, 6))
        page.mouse.up()
    toml_has(page, "####..\n......\n?.....\n......\n....11\n......")
    page.get_by_role("button", name="Inspect").click()
    page.mouse.move(*at_cell(page, 4, 4, 6))
    expect(page.locator("#cell")).to_contain_text("[4, 4] holds 1, at cover level 0. It is not")


def test_a_slider_carries_the_run_on_and_the_copied_command_repeats_it(page, cli):
    open_text(page, POINT.replace("size = 6", "size = 11"), "odd")
    before = step_at_rest(page)
    page.locator("#sliders input").first.fill("150")
    expect(page.locator("#command")).to_contain_text("--init odd-start.json")
    page.click("#step")
    assert step_at_rest(page) == before + 1
    assert page.text_content("#last-step") == f"{before + 1:,}"
    with page.expect_download() as started:
        page.click("#download-origin")
    started.value.save_as("odd-start.json")
    download(page, ".toml")
    page.locator("#repeat").get_by_text("Copy").click()
    _, *words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert "--set" in words
    assert cli(*words, "--json").json["field"] == Path("odd.txt").read_text().split()


def test_a_name_stays_text(page):
    name = "</script><b>"
    rule = f'[rules."{name}"]\nstages = [{{ use = "place" }}]\n'
    open_text(page, f'name = "{name}"\n{POINT}name = "{name}"\n{rule}', "named")
    for part in ("#name", ".tile h3", "#rule", "#coloured", "#command"):
        expect(page.locator(part)).to_contain_text(name)
    assert page.locator("b:not(#worth, .cards b, #cell b)").count() == 0


def test_the_layout_keys_are_set_kept_and_explained(page):
    def enter(label, typed):
        page.get_by_label(label, exact=True).fill(typed)
        page.keyboard.press("Enter")

    limit = 'limits = [{ tiles = "dot", each = "row", count = 7 }]\n'
    open_text(page, f'{limit}{POINT}name = "dot"\n', "layout")
    expect(page.locator("#cell")).to_contain_text("needs exactly 7")
    enter("Name", "<b>")
    toml_has(page, 'tiles = "<b>"')
    enter("Reward", "3")
    enter("Connected", "0, 1")
    toml_has(page, "reward = 3\nconnected = [0, 1]")
    expect(page.locator("#legend")).to_contain_text("earned")
    enter("Connected", "")
    expect(page.locator("#source")).not_to_have_value(re.compile("connected"))


def test_cancel_ends_a_search_and_its_process(page, studio):
    open_text(page, entry_of("knights").text.replace("size = 8", "size = 50"), "hard")
    runner = workers(studio.server, 1)
    page.select_option("#seconds", "600")
    page.click('[data-job="solve"]')
    expect(page.locator("#doing")).to_contain_text("bound")
    page.click("#cancel")
    expect(page.locator("#outcome")).to_contain_text("Cancelled")
    assert workers(studio.server, 1) == runner


def test_check_and_density_show_what_they_found(page):
    open_text(page, 'size = 6\n[[tiles]]\npixels = "010"\n', "asked")
    page.click('[data-job="density"]')
    expect(page.locator("#outcome")).to_contain_text("1/2, optimal")
    expect(page.locator("#outcome")).to_contain_text("ignores the size")
    assert page.locator("#outcome img").evaluate("image => image.decode().then(() => true)")
    page.click('[data-job="check"]')
    expect(page.locator("#outcome")).to_contain_text("tilerules check asked.toml --rule place")
    expect(page.locator("#outcome summary", has_text="reaches-valid")).to_contain_text("passed")


def test_a_lost_connection_and_a_reload_keep_the_work(page):
    open_text(page, POINT, "kept")
    page.get_by_label("Goal").select_option("min")
    expect(page.locator("#statement")).to_contain_text("fewest")
    expect(page.locator("#clock")).to_contain_text("step 0")
    page.click("#step")
    text, pattern = page.input_value("#source"), download(page, ".txt").read_text()
    page.evaluate("lastSocket.close()")
    expect(page.locator("#offline")).to_be_visible()
    expect(page.locator("#offline")).to_be_hidden()
    assert download(page, ".txt").read_text() == pattern
    page.reload()
    assert (step_at_rest(page), Path("kept.txt").read_text()) == (1, pattern)
    assert page.input_value("#source") == text
    page.click("#undo")
    expect(page.get_by_label("Goal")).to_have_value("max")


def grown(page, *, after=None):
    """The field's picture once it is filled, under a command that holds `after`."""
    expect(page.locator("#command")).to_contain_text(re.compile(f"{after or ''}.*--out"))
    return np.asarray(Image.open(download(page, ".png")))


def test_an_example_is_grown_and_painted_around_and_undo_brings_it_back(page):
    page.click("#open-gallery")
    page.click('#examples [value="cave"]')
    first = grown(page, after="cave.toml")
    expect(page.locator("#tiles-panel")).to_be_hidden()
    water = [0x4F, 0x9F, 0xC4]
    cell = next((y, 24) for y in range(20, 40) if first[y, 24].tolist() != water)
    page.locator("#tools").get_by_label("Colour #4f9fc4").click()
    page.mouse.click(*at_cell(page, *cell, 48))
    painted = grown(page, after="--init")
    assert painted[cell].tolist() == water
    assert (painted == first).all(axis=2).mean() > 0.5
    page.click("#undo")
    expect(page.locator("#legend")).not_to_contain_text("pinned")
    assert np.array_equal(grown(page), first)
    page.click("#redo")
    expect(page.locator("#legend")).to_contain_text("pinned")
    page.get_by_text("Erase all").click()
    expect(page.locator("#legend")).not_to_contain_text("pinned")
    expect(page.locator('[data-job="density"]')).to_be_hidden()


def test_a_dropped_example_is_painted_on_and_outlasts_a_photograph_and_a_reload(page):
    drop = """(text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], "steps.txt"));
      document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(drop, "ab.\nb..\n...\n")
    expect(page.locator("#doubts")).to_contain_text("turn on Wrap")
    page.get_by_label("Wrap").check()
    expect(page.locator("#doubts")).to_be_empty()
    page.fill("#add-symbol", "~")
    page.keyboard.press("Enter")
    expect(page.locator('#colours [aria-pressed="true"]')).to_have_attribute(
        "title", 'Character "~"'
    )
    page.click("#example")
    toml_has(page, '"~"')
    expect(page.locator("#command")).to_contain_text("--out steps-grown.txt")
    assert set(download(page, ".txt").read_text()) == set("ab.~\n")

    noise = np.random.default_rng(1).integers(0, 256, (40, 40, 3), dtype=np.uint8)
    Image.fromarray(noise).save("holiday.png")
    page.set_input_files("#file", "holiday.png")
    expect(page.locator("#refused")).to_contain_text("photograph")
    page.locator("#refused").get_by_text("Close").click()
    page.reload()
    expect(page.locator("#colours button")).to_have_count(4)
    for _ in range(2):
        page.click("#undo")
    expect(page.locator("#colours button")).to_have_count(3)


def test_a_closed_tab_stops_its_run_and_ctrl_c_ends_the_server(browser, tmp_path_factory, cli):
    with serving(browser, tmp_path_factory.mktemp("ending")) as studio:
        first, server = studio.page, studio.server
        (worker,) = workers(server, 1)
        page = first.context.new_page()
        first.close()
        assert (workers(server, 0), worker.is_running()) == ([], False)
        page.goto(studio.address)
        expect(page.locator(".tile")).to_have_count(1)
        (worker,) = workers(server, 1)
        server.send_signal(signal.SIGINT)
        assert (server.wait(60), worker.is_running()) == (130, False)
        expect(page.locator("#offline")).to_contain_text("can be downloaded")
        assert download(page, ".toml").read_text() == entry_of(None).text
