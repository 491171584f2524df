"""Regenerate every picture in docs/pictures/: `python docs/make_pictures.py [FOLDER]`."""

import argparse
import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

import tilerules as tr
from tilerules.drawing.cells.painting import pattern_panels
from tilerules.drawing.content import sheets
from tilerules.drawing.content.arrangement import Arrangement, Sheet, Text, arrange
from tilerules.drawing.content.exhibit import exhibit_of
from tilerules.drawing.content.tile_sheets import tile_sheet
from tilerules.drawing.formats.raster import render
from tilerules.drawing.palette import INK, PALE, WHITE
from tilerules.drawing.save import to_bytes
from tilerules.drawing.style import Style
from tilerules.files.shipped import shipped_examples, shipped_problems

SEED = 1
STEPS = 50_000
SECONDS = 10
MOST_ORIENTATIONS = 16
SIZES = {1: 40, 2: 12, 3: 6}

CELL, SIDE = 14, 16
BOX, GAP, MARGIN, HEADING = CELL * SIDE, 44, 20, 52
HEADINGS = ["Draw a tile", "Start from noise", "Tiles overlap and compete", "A pattern forms"]
KEY = "Blue: a kernel cell. Yellow to dark green: under one to four tiles. White: under none."


def overview() -> Image.Image:
    """Two problems, each from its tile to its pattern."""
    problems = [tr.load("point"), tr.load("domino", mask="disc")]
    lefts = [MARGIN + column * (BOX + GAP) for column in range(len(HEADINGS))]
    *tops, foot = [HEADING + row * (BOX + GAP) for row in range(len(problems) + 1)]
    texts = [
        Text(x, HEADING - 18, words, 18, INK) for x, words in zip(lefts, HEADINGS, strict=True)
    ]
    texts.append(Text(lefts[1], foot + 8, KEY, 14, INK))
    pictures = []
    for top, problem in zip(tops, problems, strict=True):
        texts += [Text(left - 30, top + BOX // 2 + 9, ">", 28) for left in lefts[1:]]
        for left, (picture, caption) in zip(lefts, story(problem), strict=True):
            corner = left + (BOX - picture.width) // 2, top + (BOX - picture.height) // 2
            pictures.append((picture, corner))
            texts.append(Text(left, top + BOX + 20, caption, 14))
    image = render(Arrangement(lefts[-1] + BOX + MARGIN, foot + 8 + MARGIN, texts=texts))
    for picture, corner in pictures:
        image.paste(picture, corner)
    return image


def story(problem):
    """The tile, the start, an early state and the best pattern, each with its caption."""
    bare = Style(cell_size=28, numbers=True, bare=True)
    yield render(arrange(tile_sheet(problem, bare), bare)), f"the {problem.name} tile"
    result = tr.run(problem, SIDE, seed=SEED, steps=STEPS)
    simulation = result.replay()
    yield state(problem, simulation.field), "step 0"
    simulation.step(2)
    yield state(problem, simulation.field), f"step 2: {simulation.tiles} tiles"
    best = result.best
    yield state(problem, best.field), f"step {best.step:,}: {best.tiles} tiles, no gaps"


def state(problem, field) -> Image.Image:
    style, analysis = Style(cell_size=CELL, bare=True), tr.verify(problem, field)
    # With no cell changed, no cell is marked: crosses would hide the noise.
    panels = pattern_panels(analysis, sheets.excerpt_for(analysis, style, SIDE), style, field)
    return render(arrange(Sheet("", [], panels), style))


def portrait(name: str) -> Image.Image:
    """A shipped problem's tiles beside the best pattern of its rule, or else of `solve`."""
    problem = tr.load(name)
    if not problem.rules:
        return beside_its_tiles(solved(problem))
    size = None if problem.size or problem.mask else SIZES[problem.dimensions]
    return beside_its_tiles(tr.run(problem, size, seed=SEED, steps=STEPS))


def recipes() -> list[tr.Problem]:
    page = Path(__file__).with_name("recipes.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```toml\n# (\S+)\.toml\n(.*?)^```", page, re.M | re.S)
    return [tr.loads(text, name) for name, text in blocks]


def solved(problem: tr.Problem) -> tr.Solution:
    start = tr.run(problem, seed=SEED).best
    solution = tr.solve(problem, time=SECONDS, seed=SEED, init=start)
    print(problem.name, solution)
    return solution


def beside_its_tiles(result) -> Image.Image:
    problem = result.problem
    # Where cover only counts neighbours, its colours would hide the pattern.
    style = Style(kernels_only=problem.cover is not None)
    pattern = render(arrange(sheets.whole_pattern_sheet(exhibit_of(result), style), style, 400))
    if len(problem.tileset.orientations) > MOST_ORIENTATIONS:
        return pattern
    tiles = render(arrange(tile_sheet(problem, Style()), Style(), 240))
    tiles = tiles.crop((0, 0, ImageOps.invert(tiles).getbbox()[2] + MARGIN, tiles.height))
    image = Image.new(
        "RGB", (tiles.width + pattern.width, max(tiles.height, pattern.height)), WHITE
    )
    image.paste(tiles)
    image.paste(pattern, (tiles.width, 0))
    return image


def save_sheets(folder: Path) -> None:
    """The pictures of docs/pictures.md."""
    tr.save(tr.load("point").templates("full"), folder / "sheet-templates.png", cell_size=16)
    run = tr.run("point", 4, rule="A", order="index", init="zeros", seed=SEED)
    tr.save(run, folder / "sheet-micro-steps.png", micro_steps=11, cell_size=20)
    early = tr.run("point", 12, seed=SEED, steps=2).analysis
    tr.save(early, folder / "style-numbers.png", palette="colour-blind", numbers=True)


def grown(problem: tr.Problem, size=None, seed: int = SEED) -> Image.Image:
    result = tr.run(problem, size, seed=seed)
    assert result.valid, problem.name
    return Image.open(io.BytesIO(to_bytes(result, ".png")))


def captioned(pictures: list[tuple[Image.Image, str]], columns: int, scale: int) -> Image.Image:
    """A table of enlarged pictures, each column as wide as it needs."""
    large = [ImageOps.scale(each, scale, Image.Resampling.NEAREST) for each, _ in pictures]
    widths = [max(each.width for each in large[at::columns]) + MARGIN for at in range(columns)]
    height = max(each.height for each in large) + 2 * MARGIN
    corners = [
        (MARGIN + sum(widths[: index % columns]), 2 * MARGIN + index // columns * height)
        for index in range(len(large))
    ]
    words = [caption for _, caption in pictures]
    texts = [Text(x, y - 8, text, 14, INK) for (x, y), text in zip(corners, words, strict=True)]
    image = render(Arrangement(MARGIN + sum(widths), corners[-1][1] + height - MARGIN, texts=texts))
    for picture, corner in zip(large, corners, strict=True):
        image.paste(PALE, (*corner, corner[0] + picture.width, corner[1] + picture.height))
        image.paste(picture, corner, picture.convert("RGBA"))
    return image


def save_learning(folder: Path) -> None:
    """The pictures of docs/learning.md."""
    pairs = []
    for name, example in shipped_examples().items():
        if example.path.suffix == ".png":
            # Only a corner of a map of sprites has room.
            drawn = Image.open(example.path)
            drawn = drawn.crop((0, 0, min(drawn.width, 28), min(drawn.height, 28)))
            caption = f"{name}, in part" if example.cell else name
            pairs += [(drawn, caption), (grown(tr.load(name), 70 // (example.cell or 1)), "")]
    captioned(pairs, columns=6, scale=3).save(folder / "learn-examples.png")
    tr.save(tr.load("cave"), folder / "learn-tiles.png", cell_size=16, bare=True)

    settings = [(2, "mirror"), (3, "none"), (3, "all"), (4, "mirror")]
    varied = [
        (grown(tr.learn("flowers", side, symmetry), 70), f"--window {side} --symmetry {symmetry}")
        for side, symmetry in settings
    ]
    captioned(varied, columns=4, scale=3).save(folder / "learn-settings.png")

    half = Image.new("RGBA", (70, 70))
    draw = ImageDraw.Draw(half)
    draw.rectangle((0, 0, 69, 69), outline="#1f5f99")
    draw.arc((13, 13, 56, 56), 40, 320, "#7dbb55", width=5)
    draw.rectangle((31, 32, 69, 37), "#1f5f99")
    painted = tr.load("islands", map=half)
    filled = [(grown(painted, seed=seed), f"--seed {seed}") for seed in (1, 2)]
    captioned([(half, "half.png"), *filled], columns=3, scale=4).save(folder / "learn-map.png")


def save_connected(folder: Path) -> None:
    """Each example without and with `connected`. The cells that are cut off are red."""
    pictures = []
    for name, values in [("cave", [0]), ("rooms", [1, 3, 4])]:
        plain = tr.load(name)
        joined = plain.replace(connected=values)
        field, picture = tr.run(plain, 70, seed=4).field, grown(plain, 70, 4).convert("RGB")
        for row, column in tr.verify(joined, field).offending.tolist():
            picture.putpixel((column, row), (229, 50, 45))
        pictures += [(picture, name), (grown(joined, 70, 4), "connected")]
    captioned(pictures, columns=4, scale=3).save(folder / "learn-connected.png")


def save_paper_plots(folder: Path) -> None:
    script = Path(__file__).parents[1] / "examples" / "reproduce_paper.py"
    with tempfile.TemporaryDirectory() as results:
        subprocess.run([sys.executable, script, "--out", results], check=True)
        for plot in Path(results).glob("*.png"):
            shutil.copy(plot, folder / f"paper-{plot.name}")


def main(folder: Path, paper: bool = False) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if paper:
        save_paper_plots(folder)
    overview().save(folder / "overview.png")
    for name in shipped_problems():
        portrait(name).save(folder / f"{name}.png")
    for problem in recipes():
        beside_its_tiles(solved(problem)).save(folder / f"recipe-{problem.name}.png")
    save_sheets(folder)
    save_learning(folder)
    save_connected(folder)
    for path in sorted(folder.glob("*.png")):
        with Image.open(path) as image:
            small = image.convert("RGB").quantize(200, Image.Quantize.MAXCOVERAGE)
        small.save(path, optimize=True)
        print(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent / "pictures")
    parser.add_argument("--paper", action="store_true", help="also the paper's plots, in minutes")
    main(**vars(parser.parse_args()))
