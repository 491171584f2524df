"""`tilerules learn`: write the problem whose patterns are like an example."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, say, warn
from tilerules.cli.overwriting import check_not_overwritten

if TYPE_CHECKING:
    from tilerules.learning.example import Example as ReadExample

Example = Annotated[
    str,
    Argument(metavar="EXAMPLE", help="A picture, text map, CSV or .npy; or a shipped example."),
]


def command(
    example: Example,
    window: options.Window = None,
    symmetry: options.Symmetry = None,
    wrap: options.Wrap = None,
    cell: options.Cell = None,
    dimensions: Annotated[
        int | None, options.count("1, 2 or 3, where a text or array leaves that in doubt.")
    ] = None,
    connected: Annotated[
        list[str] | None,
        Option(
            metavar="CELLS",
            help="Colours, characters or tile numbers that must all be joined. Repeatable.",
        ),
    ] = None,
    diagonal: Annotated[
        bool, Option("--diagonal", help="With --connected: a corner joins cells too.")
    ] = False,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A .toml problem file, or a picture of the tiles. Repeatable."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Learn tiles from an example, and write them as a problem file.

    Without --out, the file's text is printed.
    """
    from tilerules.drawing.formats.writers import WRITERS
    from tilerules.drawing.save import save
    from tilerules.files.atomic import check_writable, write_text
    from tilerules.files.learn import learn_with_example
    from tilerules.files.patterns import suffix_of
    from tilerules.files.problem_writer import dumps, problem_to_data

    out = out or []
    for path in out:
        suffix_of(path, [".toml", *WRITERS])
        check_writable(path)
    check_not_overwritten(example, out)
    if diagonal and not connected:
        raise InputError("--diagonal says how connected cells are joined; add --connected")
    group = {"values": connected, "diagonal": diagonal} if connected else None
    problem, read = learn_with_example(
        example, window, symmetry, wrap, cell, dimensions=dimensions, connected=group
    )
    assert problem.palette is not None
    counts = {
        "tiles": len(problem.tiles),
        "orientations": len(problem.tileset.orientations),
        "values": len(problem.palette.entries),
    }
    files = [path for path in out if path.suffix.lower() == ".toml"]
    text = dumps(problem)
    if files:
        fix = "use a smaller --window or --cell, or give the example itself to `tilerules run`"
        size = len(text.encode())
        limits.check_limit(size, limits.PROBLEM_FILE_BYTES, "bytes in the problem file", fix)
    for path in out:
        if path in files:
            write_text(path, text)
        else:
            save(problem, path)
    summary = (
        f"Learnt {counted(counts['tiles'], 'tile')} in "
        f"{counted(counts['orientations'], 'orientation')}, "
        f"with {counted(counts['values'], problem.palette.kind)}."
    )
    joined = {value for group in problem.connected for value in group.values}
    summary = "\n".join([summary, *_legend(read, joined)])
    if as_json:
        print_json(counts | {"problem": problem_to_data(problem)})
    elif out:
        say("\n".join([summary, *(f"Wrote {path}" for path in out)]))
        if files:
            say(f"Next: {shlex.join(['tilerules', 'run', str(files[0])])} --size 100")
    else:
        print(text, end="")
        warn(summary)


def _legend(example: "ReadExample", joined: set[int]) -> Iterator[str]:
    """A line for each value: what it stands for, and its share of the example."""
    palette, field = example.palette, example.field
    for value, entry in palette.entries:
        cells = field == value
        meaning = f"{entry!r}" if palette.kind == "character" else f"{entry}"
        if palette.kind == "block":
            row, column = divmod(int(cells.argmax()), field.shape[-1])
            meaning = f"the block in row {row}, column {column}"
        yield f"  {value} = {meaning}, {cells.mean():.1%}" + ", connected" * (value in joined)
