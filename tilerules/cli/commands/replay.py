"""`tilerules replay`: get back the pattern of one row of an experiment."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tilerules.cli import options
from tilerules.cli.output import print_json, say, warn
from tilerules.cli.picture_options import FOR_PATTERNS, StyleOptions, picture_options
from tilerules.cli.quantities import parse_count


@picture_options(FOR_PATTERNS)
def command(
    table: Annotated[Path, Argument(metavar="FILE", help="An experiment's CSV file.")],
    row: Annotated[
        int, Argument(metavar="ROW", help="The number in its first column.", parser=parse_count)
    ],
    last: Annotated[bool, Option("--last", help="The last state, not the best pattern.")] = False,
    out: options.Outputs = None,
    as_json: options.Json = False,
    *,
    style: StyleOptions,
) -> None:
    """Do one run of an experiment again, and show its best pattern."""
    from tilerules.drawing.save import check_destination, save
    from tilerules.drawing.terminal.printing import print_found
    from tilerules.drawing.words import verdict
    from tilerules.experiments.experiment import load_experiment

    result = load_experiment(table)
    for path in out or []:
        check_destination(path, result.problem)
    best = None if last else result.analysis(row)
    analysis = best or result.analysis(row, best=False)
    assert analysis is not None
    what = "last state" if best is None else "best valid pattern"
    if as_json:
        print_json(
            {
                "problem": result.problem.name,
                "row": row,
                "best": best is not None,
                **analysis.to_data(),
            }
        )
    else:
        print_found(analysis, saved=bool(out), **style)
        say(f"Row {row}, {what}: {verdict(analysis)}")
    for path in out or []:
        save(analysis, path, **style)
        (warn if as_json else say)(f"Wrote the {what} to {path}")
