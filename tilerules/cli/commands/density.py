"""`tilerules density`: the best pattern of the infinite plane, with a proved bound."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from tilerules.base.errors import InputError, blaming
from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, print_notes, progress, say, until_interrupted, warn
from tilerules.cli.picture_options import FOR_PATTERNS, StyleOptions, picture_options
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.periodic.result import Density


@picture_options(FOR_PATTERNS)
@problem_options()
def command(
    problem: options.ProblemName,
    # So that a line typed for run or solve still works.
    size: Annotated[str | None, Option(hidden=True)] = None,
    time: Annotated[float, options.duration("The time limit; a proof ends it sooner.")] = 20,
    *,
    changes: ProblemOptions,
    seed: options.Seed = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write the pattern and the proof, for verify.")
    ] = None,
    out: options.Outputs = None,
    as_json: options.Json = False,
    style: StyleOptions,
) -> None:
    """Find the best score per cell on the infinite plane, with a proof."""
    from tilerules.drawing.save import check_destination, save
    from tilerules.drawing.terminal.printing import print_pattern
    from tilerules.files.atomic import check_writable, user_path
    from tilerules.model.edgeless import local_settings, without_edges
    from tilerules.periodic.density import density, plane_of

    opened = changes.open(problem)
    opened = opened.replace(size=size) if size else opened
    with blaming(problem):
        plain = without_edges(opened)
        plane_of(plain)  # So that a refusal names the file, and comes before any note.
    for path in out or []:
        check_destination(path, plain)
    if certificate:
        taken = [user_path(path).resolve() for path in (Path(problem), *(out or []))]
        if check_writable(certificate).resolve() in taken:
            cause = "the problem or --out has this name too; give the certificate another"
            raise InputError(cause, source=str(certificate))
    if ignored := local_settings(opened):
        listed = " and ".join(filter(None, [", ".join(ignored[:-1]), ignored[-1]]))
        warn(f"note: density is for the infinite plane, so it ignores the problem's {listed}")
    print_notes(plain.notes)
    with progress(opened.name, compiles=True) as report:
        found, status = until_interrupted(
            lambda: density(plain, time=time, seed=seed, progress=report)
        )
    if as_json:
        print_json(found.to_data() | {"ignored": ignored, "interrupted": bool(status)})
    else:
        if found.analysis:
            print_pattern(found, **style)
        for line in _describe(found, interrupted=bool(status)):
            say(line)
    tell = warn if as_json else say
    if certificate:
        found.save_certificate(certificate)
        tell(f"Wrote the certificate to {certificate}")
    for path in out or []:
        if found.analysis:
            save(found, path, **style)
        tell(f"Wrote the pattern to {path}" if found.analysis else f"Nothing to write to {path}")
    raise Exit(status)


def _describe(found: "Density", *, interrupted: bool) -> Iterator[str]:
    ending = f"({'interrupted after ' * interrupted}{found.seconds:.1f} s, seed {found.seed})"
    if found.bound is None:
        yield f"No valid pattern exists, periodic or not: proved by {found.proof} {ending}."
        return
    side = "more" if found.problem.goal == "max" else "less"
    if found.density is None or found.periods is None:
        tried = counted(found.area, "cell")
        yield f"No periodic pattern found; periods of up to {tried} were tried {ending}."
        yield f"No pattern has a density of {side} than {found.bound}, by {found.proof}."
        return
    if found.optimal:
        yield f"Optimal: density {found.density}, proved by {found.proof} {ending}."
    else:
        yield (
            f"Density {found.density} ({float(found.density):.5g}); no pattern has {side} than "
            f"{found.bound} ({float(found.bound):.5g}), by {found.proof} {ending}."
        )
    area = math.prod(period[axis] for axis, period in enumerate(found.periods))
    worth = found.density * area
    held = f"score {worth}" if found.problem.tileset.weighted else counted(int(worth), "tile")
    periods = ", ".join(str(list(period)) for period in found.periods)
    yield f"One period has {held} in {counted(area, 'cell')}, and repeats by {periods}."
