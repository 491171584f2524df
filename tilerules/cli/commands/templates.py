"""`tilerules templates`: the templates that shifting a problem's tiles gives."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, print_notes, say, warn
from tilerules.cli.overwriting import protect_example
from tilerules.cli.picture_options import FOR_TEMPLATES, StyleOptions, picture_options

if TYPE_CHECKING:
    from tilerules.model.problem import Problem

_GAP = "   "
# About one screen of them.
_MOST_WINDOWS = 24


@picture_options(FOR_TEMPLATES)
def command(
    problem: options.ProblemName,
    rule: options.RuleName = None,
    reduction: Annotated[
        str | None,
        Option(
            "--templates", metavar="KIND", help="full, minimal or an odd window; else the rule's."
        ),
    ] = None,
    neighbourhood: Annotated[
        bool, Option("--neighbourhood", help="Show the centre as #, as matching sees it.")
    ] = False,
    out: options.Outputs = None,
    as_json: options.Json = False,
    *,
    style: StyleOptions,
) -> None:
    """Print the templates that are derived from a problem's tiles.

    A learnt problem has no templates, so its commonest tiles are printed instead.
    """
    from tilerules.drawing.save import save
    from tilerules.files.library import load
    from tilerules.model.pixels import REACH, to_lines, to_rows

    opened = load(problem)
    protect_example(problem, out)
    print_notes(opened.notes)
    if opened.windows:
        _show_windows(opened, out or [], style, as_json=as_json)
        return
    if obstacle := opened.cell_stage_obstacle:
        warn(
            f"note: templates serve the stages that change one cell, which do not apply {obstacle}"
        )
    elif opened.has_layout_keys:
        warn("note: templates show the tiles alone, not connected, cover-by, limits or reward")
    templates = opened.templates(reduction or opened.reduction(rule))
    for path in out or []:
        save(templates, path, problem=opened, **style)
    full, open_centre = templates.to_arrays(), templates.to_arrays(centre=False)
    if as_json:
        listed = [
            {
                "reference": "+" if template.value == REACH else template.value,
                "pixels": to_rows(a),
                "neighbourhood": to_rows(b),
            }
            for template, a, b in zip(templates, full, open_centre, strict=True)
        ]
        print_json({"problem": opened.name, "reduction": templates.reduction, "templates": listed})
        return
    say(
        f"{opened.name}: {counted(len(templates), 'template')} ({templates.reduction}) from "
        f"{counted(len(opened.tileset.variants), 'orientation')}; the reference is at the centre"
    )
    if forbidden := sum(tile.forbidden for tile in opened.tiles):
        say(f"No template comes from the {counted(forbidden, 'forbidden tile')}.")
    drawings = open_centre if neighbourhood else full
    blocks = [[f"A{n}", *to_lines(drawing)] for n, drawing in enumerate(drawings, 1)]
    for line in _side_by_side(blocks):
        say(line)
    for path in out or []:
        say(f"Wrote {path}")


def _show_windows(
    problem: "Problem", out: list[Path], style: StyleOptions, *, as_json: bool
) -> None:
    from tilerules.drawing.save import save
    from tilerules.model.pixels import to_lines, to_rows

    for path in out:
        save(problem, path, **style)
    tiles = sorted(problem.tiles, key=lambda tile: -tile.frequency)
    if as_json:
        listed = [{"pixels": to_rows(tile.pixels), "frequency": tile.frequency} for tile in tiles]
        print_json({"problem": problem.name, "reduction": None, "templates": [], "tiles": listed})
        return
    orientations = counted(len(problem.tileset.orientations), "orientation")
    say(f"{problem.name}: {counted(len(tiles), 'tile')} in {orientations}.")
    say("They are matched whole, as windows, so there are no templates.")
    shown = tiles[:_MOST_WINDOWS]
    which = "Each" if len(shown) == len(tiles) else f"The {len(shown)} commonest, each"
    say(f"{which} under its frequency:")
    for line in _side_by_side([[f"x{tile.frequency:g}", *to_lines(tile.pixels)] for tile in shown]):
        say(line)
    if len(shown) < len(tiles) and not out:
        say("\n--json lists them all, and --out tiles.png draws them.")
    for path in out:
        say(f"Wrote {path}")


def _side_by_side(blocks: list[list[str]]) -> Iterator[str]:
    width = max(len(line) for block in blocks for line in block)
    per_row = max(1, shutil.get_terminal_size().columns // (width + len(_GAP)))
    for first in range(0, len(blocks), per_row):
        yield ""
        for lines in zip(*blocks[first : first + per_row], strict=True):
            yield _GAP.join(line.ljust(width) for line in lines).rstrip()
