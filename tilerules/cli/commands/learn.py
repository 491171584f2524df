"""`tilerules learn`: write the problem whose patterns are like an example."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, say, warn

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
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The problem file to write; without it, its text is printed."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Learn tiles from an example, and write them as a problem file."""
    from tilerules.files.atomic import check_writable, write_text
    from tilerules.files.learn import learn
    from tilerules.files.problem_writer import dumps, problem_to_data

    if out:
        if out.suffix.lower() != ".toml":
            fix = "name a .toml file, or use `tilerules run` to grow a pattern"
            raise InputError(f"learn writes a problem; {fix}", source=str(out))
        check_writable(out)
    problem = learn(example, window, symmetry, wrap, cell, dimensions=dimensions)
    assert problem.palette is not None
    counts = {
        "tiles": len(problem.tiles),
        "orientations": len(problem.tileset.orientations),
        "values": len(problem.palette.entries),
    }
    text = dumps(problem)
    if out:
        fix = "use a smaller --window or --cell, or give the example itself to `tilerules run`"
        size = len(text.encode())
        limits.check_limit(size, limits.PROBLEM_FILE_BYTES, "bytes in the problem file", fix)
        write_text(out, text)
    summary = (
        f"Learnt {counted(counts['tiles'], 'tile')} in "
        f"{counted(counts['orientations'], 'orientation')}, "
        f"with {counted(counts['values'], problem.palette.kind)}."
    )
    if as_json:
        print_json(counts | {"path": out and str(out), "problem": problem_to_data(problem)})
    elif out:
        say(f"{summary}\nWrote {out}\nNext: {shlex.join(['tilerules', 'run', str(out)])}")
    else:
        print(text, end="")
        warn(summary)
